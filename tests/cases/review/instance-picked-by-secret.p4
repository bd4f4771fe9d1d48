// leak: a secret picks which public counter counts
#include <v1model.p4>
control C(in <bit<1>, high> which) {
    counter(1, CounterType.packets) seen[2];
    apply {
        seen[which].count(0); //~ T-ExternState
    }
}
