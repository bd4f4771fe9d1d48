// rejected: secrets move the cursor and decide an error
header H { @label(high) bit<32> size; }
header Options { @label(high) varbit<64> data; }
parser P(packet_in packet, out H h, out Options options) {
    state start {
        packet.extract(h);
        verify(h.size < 64, error.HeaderTooShort); //~ T-Public
        packet.extract(options, h.size); //~ T-Public //~ T-ExternOut
        packet.advance(h.size); //~ T-Public
        transition accept;
    }
}
