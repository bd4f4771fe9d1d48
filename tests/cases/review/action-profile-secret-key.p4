// secure: a lookup does not change an action profile
#include <v1model.p4>
control C(in <bit<8>, high> key, out <bit<8>, high> found) {
    action set(bit<8> v) { found = v; }
    table t {
        key = { key : exact; }
        actions = { set; }
        implementation = action_profile(16);
    }
    apply { t.apply(); }
}
