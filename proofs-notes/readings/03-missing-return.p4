// refused: one path through `f` has no result.
bit<8> f(in bool b) {
    if (b) { return 1; }
}
