// secure: both runs read the same undefined value, and the write does nothing.
control Main(inout bit<32> lo, inout bit<32>[2] cells, in bit<32> i) {
    apply {
        lo = cells[i];
        cells[i] = 7;
    }
}
