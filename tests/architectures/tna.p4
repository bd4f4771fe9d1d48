#include <tofino1_base.p4>
header a_t { bit<8> pub; bit<8> sec; bit<8> out1; }
header b_t { bit<8> b; }
struct headers_t { b_t bridged; a_t a; }
struct meta_t { bit<8> m; }

parser ParseIn(packet_in pkt, out headers_t hdr, out meta_t meta, out ingress_intrinsic_metadata_t intr) {
    state start {
        pkt.extract(intr);
        transition select(intr.resubmit_flag) { 1: again; 0: first; }
    }
    state again { meta.m = pkt.lookahead<bit<8>>(); pkt.advance(64); transition rest; }
    state first { meta = port_metadata_unpack<meta_t>(pkt); transition rest; }
    state rest { pkt.extract(hdr.a); /*parser*/ transition accept; }
}
control In(inout headers_t hdr, inout meta_t meta, in ingress_intrinsic_metadata_t intr,
           in ingress_intrinsic_metadata_from_parser_t parsed,
           inout ingress_intrinsic_metadata_for_deparser_t dprsr, inout ingress_intrinsic_metadata_for_tm_t tm) {
    /*locals*/
    apply { tm.ucast_egress_port = 1; hdr.bridged = { 0 }; /*ingress*/ }
}
control DeparseIn(packet_out pkt, inout headers_t hdr, in meta_t meta, in ingress_intrinsic_metadata_for_deparser_t dprsr) {
    /*deparser_locals*/
    apply { /*deparser*/ pkt.emit(hdr); }
}
parser ParseOut(packet_in pkt, out headers_t hdr, out meta_t meta, out egress_intrinsic_metadata_t intr) {
    state start { meta.m = 0; pkt.extract(intr); pkt.extract(hdr.bridged); pkt.extract(hdr.a); transition accept; }
}
control Out(inout headers_t hdr, inout meta_t meta, in egress_intrinsic_metadata_t intr,
            in egress_intrinsic_metadata_from_parser_t parsed,
            inout egress_intrinsic_metadata_for_deparser_t dprsr, inout egress_intrinsic_metadata_for_output_port_t port) {
    apply { /*egress*/ }
}
control DeparseOut(packet_out pkt, inout headers_t hdr, in meta_t meta, in egress_intrinsic_metadata_for_deparser_t dprsr) {
    Mirror() mirror;
    apply { /*egress_deparser*/ pkt.emit(hdr.a); }
}
Switch(Pipeline(ParseIn(), In(), DeparseIn(), ParseOut(), Out(), DeparseOut())) main;
