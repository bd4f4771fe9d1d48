// rejected: a secret chooses which public header is emitted
header H { bit<8> a; }
control D(packet_out packet, in H first, in H second, in <bool, high> secret) {
    apply {
        packet.emit(secret ? first : second); //~ T-Public
    }
}
