// rejected: the whole packet is secret, and the parser reads it into public places
header H { bit<8> a; }
parser P(@label(high) packet_in packet, out H h, out bit<8> next, out bit<32> size) {
    state start {
        packet.extract(h); //~ T-ExternOut
        next = packet.lookahead<bit<8>>(); //~ T-Assign
        size = packet.length(); //~ T-Assign
        transition accept;
    }
}
