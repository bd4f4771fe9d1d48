// leak: the colour of a secret meter is copied to a public field
#include <v1model.p4>
control C(in <bit<8>, high> k, in bit<8> j, inout bit<2> colour) {
    @label(high) direct_meter<bit<2>>(MeterType.packets) rate;
    action mark() {
        rate.read(colour); //~ T-ExternOut
    }
    table t { key = { j : exact; } actions = { mark; } meters = rate; }
    apply { t.apply(); }
}
