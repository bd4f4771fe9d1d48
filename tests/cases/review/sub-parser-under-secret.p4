// rejected: a secret decides whether a sub-parser consumes bytes
@label(high) header H { bit<8> a; }
parser Inner(packet_in packet, out H h) { state start { packet.extract(h); transition accept; } }
parser P(packet_in packet, out H first, out H second) {
    Inner() inner;
    state start {
        packet.extract(first);
        if (first.a == 1) {
            inner.apply(packet, second); //~ T-SubControl
        }
        transition accept;
    }
}
