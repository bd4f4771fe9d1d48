// leak: a public counter counts only when a secret holds
#include <v1model.p4>
control C(in <bool, high> secret) {
    counter(4, CounterType.packets) seen;
    apply {
        if (secret) {
            seen.count(0); //~ T-ExternState
        }
    }
}
