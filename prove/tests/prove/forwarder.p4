// Routes by the destination, and carries the source along.
#include <v1model.p4>

header ipv4_t { bit<8> ttl; bit<32> src; bit<32> dst; }
struct headers_t { ipv4_t ipv4; }
struct meta_t { }

parser Parse(packet_in packet, out headers_t hdr, inout meta_t meta, inout standard_metadata_t standard) {
    state start { packet.extract(hdr.ipv4); transition accept; }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Route(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t standard) {
    action forward(bit<9> port) { standard.egress_spec = port; hdr.ipv4.ttl = hdr.ipv4.ttl - 1; }
    table routes { key = { hdr.ipv4.dst: lpm; } actions = { forward; } }
    apply { routes.apply(); }
}
control Leave(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t standard) { apply { } }
control Deparse(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }

V1Switch(Parse(), Skip(), Route(), Leave(), Skip(), Deparse()) main;
