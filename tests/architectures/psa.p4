#include <psa.p4>
header a_t { bit<8> pub; bit<8> sec; bit<8> out1; }
struct headers_t { a_t a; }
struct meta_t { bit<8> m; }
struct carried_t { bit<8> c; }

parser ParseIn(packet_in pkt, out headers_t hdr, inout meta_t meta, in psa_ingress_parser_input_metadata_t istd,
               in carried_t resubmitted, in carried_t recirculated) {
    state start { pkt.extract(hdr.a); /*parser*/ transition accept; }
}
control In(inout headers_t hdr, inout meta_t meta, in psa_ingress_input_metadata_t istd, inout psa_ingress_output_metadata_t ostd) {
    /*locals*/
    apply { send_to_port(ostd, (PortId_t) 1); /*ingress*/ }
}
control DeparseIn(packet_out pkt, out carried_t i2e, out carried_t resubmitted, out carried_t normal,
                  inout headers_t hdr, in meta_t meta, in psa_ingress_output_metadata_t istd) {
    /*deparser_locals*/
    apply { i2e.c = 0; resubmitted.c = 0; normal.c = 0; /*deparser*/ pkt.emit(hdr); }
}
parser ParseOut(packet_in pkt, out headers_t hdr, inout meta_t meta, in psa_egress_parser_input_metadata_t istd,
                in carried_t normal, in carried_t i2e, in carried_t e2e) {
    state start { pkt.extract(hdr.a); /*egress_parser*/ transition accept; }
}
control Out(inout headers_t hdr, inout meta_t meta, in psa_egress_input_metadata_t istd, inout psa_egress_output_metadata_t ostd) {
    apply { /*egress*/ }
}
control DeparseOut(packet_out pkt, out carried_t e2e, out carried_t recirculated, inout headers_t hdr, in meta_t meta,
                   in psa_egress_output_metadata_t istd, in psa_egress_deparser_input_metadata_t edstd) {
    apply { e2e.c = 0; recirculated.c = 0; /*egress_deparser*/ pkt.emit(hdr); }
}
PSA_Switch(IngressPipeline(ParseIn(), In(), DeparseIn()), PacketReplicationEngine(),
           EgressPipeline(ParseOut(), Out(), DeparseOut()), BufferingQueueingEngine()) main;
