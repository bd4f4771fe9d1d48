// leak: a public direct counter shows which entry a secret key hit
#include <v1model.p4>
control C(in <bit<8>, high> k) {
    direct_counter(CounterType.packets) hits;
    table t {
        key = { k : exact; } //~ T-ExternState //~ T-TblDecl
        actions = { NoAction; }
        counters = hits;
    }
    apply { t.apply(); }
}
