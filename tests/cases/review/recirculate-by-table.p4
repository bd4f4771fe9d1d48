// leak: a table with a secret key may recirculate
#include <v1model.p4>
control C(in <bit<8>, high> secret) {
    action again() { recirculate_preserving_field_list(0); }
    table t {
        key = { secret : exact; } //~ T-TblDecl
        actions = { again; }
    }
    apply { t.apply(); }
}
