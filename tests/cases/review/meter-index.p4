// leak: a secret picks which public meter is charged
#include <v1model.p4>
control C(in <bit<32>, high> k, out <bit<2>, high> colour) {
    meter(8, MeterType.packets) rate;
    apply {
        rate.execute_meter(k, colour); //~ T-ExternState
    }
}
