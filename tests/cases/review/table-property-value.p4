// rejected: a property that only the target understands reads a secret
control C(in <bit<8>, high> secret, inout bit<8> shown) {
    action set(bit<8> v) { shown = v; }
    table t { //~ T-TblDecl
        actions = { set; }
        hint = { 1, secret };
    }
    apply { t.apply(); }
}
