#include <pna.p4>
header a_t { bit<8> pub; bit<8> sec; bit<8> out1; }
struct headers_t { a_t a; }
struct meta_t { bit<8> m; }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, in pna_main_parser_input_metadata_t istd) {
    state start { pkt.extract(hdr.a); transition accept; }
}
control Main(inout headers_t hdr, inout meta_t meta, in pna_main_input_metadata_t istd, inout pna_main_output_metadata_t ostd) {
    /*locals*/
    apply { send_to_port(1); /*main*/ }
}
control Deparse(packet_out pkt, in headers_t hdr, in meta_t meta, in pna_main_output_metadata_t ostd) {
    /*deparser_locals*/
    apply { /*deparser*/ pkt.emit(hdr); }
}
PNA_NIC(Parse(), Main(), Deparse()) main;
