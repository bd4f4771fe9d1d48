// refused: after this assignment, `g` would call itself.
control Main() {
    action f() { }
    action g() { f(); }
    apply {
        f = g;
        g();
    }
}
