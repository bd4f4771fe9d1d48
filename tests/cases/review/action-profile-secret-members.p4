// rejected: a secret extern chooses the table's action
extern Chooser { Chooser(); void prefer(in bit<8> member); }
control C(in <bit<8>, high> secret, in bit<8> k, inout bit<8> shown) {
    @label(high) Chooser() chooser;
    action set(bit<8> v) { shown = v; }
    table t { //~ T-TblDecl
        key = { k : exact; }
        actions = { set; }
        implementation = chooser;
    }
    apply { chooser.prefer(secret); t.apply(); }
}
