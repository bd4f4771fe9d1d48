// leak: a secret decides whether a public header is emitted
header H { bit<8> a; }
control D(packet_out packet, in H h, in <bool, high> secret) {
    apply {
        if (secret) {
            packet.emit(h); //~ T-Assign
        }
    }
}
