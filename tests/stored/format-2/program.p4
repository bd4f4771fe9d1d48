#include <v1model.p4>
header h_t { bit<8> kind; bit<8> secret; bit<32> address; }
struct H { h_t h; }
struct M { }
parser P(packet_in pkt, out H hdr, inout M m, inout standard_metadata_t sm) {
    value_set<bit<8>>(4) kinds;
    state start { pkt.extract(hdr.h); transition select(hdr.h.kind) { kinds: accept; default: reject; } }
}
control Skip(inout H hdr, inout M m) { apply { } }
control I(inout H hdr, inout M m, inout standard_metadata_t sm) {
    register<bit<8>>(4) seen;
    action_selector(HashAlgorithm.crc16, 8, 4) paths;
    action send(bit<9> port) { sm.egress_spec = port; }
    table routes { key = { hdr.h.address : lpm; } actions = { send; } }
    table acl { key = { hdr.h.secret : ternary; hdr.h.kind : range; } actions = { send; } }
    table spread { key = { hdr.h.kind : exact; hdr.h.address : selector; } actions = { send; } implementation = paths; }
    apply { spread.apply(); routes.apply(); acl.apply(); seen.read(hdr.h.kind, 1); }
}
control E(inout H hdr, inout M m, inout standard_metadata_t sm) {
    apply { if (sm.egress_port == 1) { hdr.h.secret = 0; } }
}
control D(packet_out pkt, in H hdr) { apply { pkt.emit(hdr); } }
V1Switch(P(), Skip(), I(), E(), Skip(), D()) main;
