// secure: an action falls off its end, and `exit` copies out through two frames and a table.
control Main(inout bit<8> x, inout bit<8> y) {
    action falls_off() { y = 1; }
    action inner(inout bit<8> a) {
        a = a + 1;
        exit;
    }
    action outer(inout bit<8> b) {
        b = 10;
        inner(b);
        b = 0;
    }
    table t {
        actions = { outer(x); }
        const default_action = outer(x);
    }
    apply {
        falls_off();
        t.apply();
        y = 2;
    }
}
