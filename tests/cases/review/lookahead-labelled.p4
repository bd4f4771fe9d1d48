// rejected: a lookahead has the labels of the type that it is read as
header H { bit<8> open; @label(high) bit<8> key; }
parser P(packet_in packet, out bit<8> a, out bit<8> b) {
    state start {
        a = packet.lookahead<H>().open;
        b = packet.lookahead<H>().key; //~ T-Assign
        transition accept;
    }
}
