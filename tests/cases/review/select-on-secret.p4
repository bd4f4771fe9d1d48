// rejected: a secret field steers the parser
header H { @label(high) bit<8> kind; bit<8> open; }
parser P(packet_in packet, out H h, out H inner) {
    value_set<bit<8>>(4) kinds;
    state start {
        packet.extract(h);
        transition select(h.open, h.kind) { (1, kinds): more; default: accept; } //~ T-Public
    }
    state more { packet.extract(inner); transition accept; }
}
