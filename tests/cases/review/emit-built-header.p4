// leak: a secret is packed into a public field on its way out
header H { bit<8> a; }
control D(packet_out packet, in <bit<8>, high> secret) {
    apply {
        packet.emit<H>({ secret }); //~ T-Assign
    }
}
