// secure: each field goes out under its own label
header H { bit<8> a; @label(high) bit<8> key; }
struct headers { H outer; H[2] inner; }
control D(packet_out packet, in headers hdr, in bool which) {
    apply {
        packet.emit(hdr);
        packet.emit(which ? hdr.outer : hdr.inner[0]);
    }
}
