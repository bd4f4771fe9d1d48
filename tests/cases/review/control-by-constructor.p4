// leak: a control that is passed to another is applied under a secret
control Step(inout bit<8> x);
control Bump(inout bit<8> x) { apply { x = x + 1; } }
control Maybe(inout bit<8> x, in <bool, high> go)(Step step) {
    apply {
        if (go) {
            step.apply(x); //~ T-SubControl
        }
    }
}
control C(inout bit<8> x, in <bool, high> go) {
    Maybe(Bump()) maybe;
    apply { maybe.apply(x, go); }
}
