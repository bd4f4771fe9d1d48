// leak: a secret chooses which public header is emitted, directly or through a generic function
header H { bit<8> a; }
void send<T>(packet_out packet, in T what) { packet.emit(what); }
control D(packet_out packet, in H first, in H second, in <bool, high> secret) {
    apply {
        packet.emit(secret ? first : second); //~ T-Assign
        send(packet, secret ? first : second); //~ T-ArgIn //~ T-Assign
    }
}
