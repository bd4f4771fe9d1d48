// leak: a secret picks which instance answers, and a dropped answer still has its effect
extern Cell { Cell(); @noSideEffects bit<8> get(); bit<8> next(); }
control C(in <bit<2>, high> which, out bit<8> shown) {
    Cell() cells[3];
    apply {
        shown = cells[which].get(); //~ T-Assign
        cells[which].next(); //~ T-ExternState
    }
}
