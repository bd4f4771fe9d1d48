// undecided: only the fifth copy of a multicast shows the secret.
#include <v1model.p4>

header a_t { bit<8> pub; @label(high) bit<8> sec; }
struct headers_t { a_t a; }
struct meta_t { }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start { pkt.extract(hdr.a); transition accept; }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { sm.mcast_grp = 1; }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    register<bit<8>>(1) count;
    apply {
        bit<8> n;
        count.read(n, 0); count.write(0, n + 1);
        if (n == 4) { hdr.a.pub = hdr.a.sec; }
    }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
