// leak: one packet leaves its secret account in a register, and the next shows it in a public field.
//
// A switch remembers the last account seen on each flow, to notice when a flow changes hands. It
// reads the register before it writes, so from a zeroed switch no single packet shows anything.
#include <core.p4>
#include <v1model.p4>

header session_t {
    bit<8> flow;
    @label(high) bit<32> account;
    @label(high) bit<8> changed_hands;
    bit<32> debug;
}

struct headers_t {
    session_t session;
}

control Track(inout headers_t hdr) {
    @label(high) register<bit<32>>(256) last_account;

    apply {
        @label(high) bit<32> previous;
        last_account.read(previous, (bit<32>) hdr.session.flow);
        last_account.write((bit<32>) hdr.session.flow, hdr.session.account);

        if (previous != 0 && previous != hdr.session.account) {
            hdr.session.changed_hands = 1;
        }
        hdr.session.debug = previous; // leaks
    }
}
