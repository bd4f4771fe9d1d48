// secure: the parser loops on a public field of a stack with secret fields
header Label { @label(high) bit<7> id; bit<1> last; }
parser P(packet_in packet, out Label[4] labels, out bit<32> depth) {
    state start {
        packet.extract(labels.next);
        depth = labels.lastIndex;
        transition select(labels.last.last) { 0: start; 1: accept; }
    }
}
