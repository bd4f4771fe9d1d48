// One call of each extern that the generator uses, so that the front end tells it their flows.
#include <v1model.p4>

header fixed_t { bit<8> a; }
header variable_t { varbit<8> a; }

parser P(packet_in pkt, out fixed_t h, out variable_t v) {
    state start {
        pkt.extract(h);
        pkt.extract(v, 8);
        pkt.advance(pkt.length());
        verify(pkt.lookahead<bit<8>>() == 0, error.NoMatch);
        transition accept;
    }
}

control C(packet_out pkt, inout fixed_t h, inout standard_metadata_t sm) {
    register<bit<8>>(1) r;
    counter(1, CounterType.packets) c;
    meter(1, MeterType.packets) m;
    direct_meter<bit<8>>(MeterType.packets) d;
    apply {
        r.read(h.a, 0);
        r.write(0, h.a);
        c.count(0);
        m.execute_meter(0, h.a);
        d.read(h.a);
        hash(h.a, HashAlgorithm.crc16, h.a, h.a, h.a);
        random(h.a, h.a, h.a);
        digest(1, h.a);
        log_msg("{}", { h.a });
        mark_to_drop(sm);
        clone(CloneType.I2E, 1);
        clone_preserving_field_list(CloneType.I2E, 1, 1);
        resubmit_preserving_field_list(1);
        recirculate_preserving_field_list(1);
        truncate(1);
        verify_checksum(true, h.a, h.a, HashAlgorithm.csum16);
        verify_checksum_with_payload(true, h.a, h.a, HashAlgorithm.csum16);
        update_checksum(true, h.a, h.a, HashAlgorithm.csum16);
        update_checksum_with_payload(true, h.a, h.a, HashAlgorithm.csum16);
        pkt.emit(h);
    }
}
