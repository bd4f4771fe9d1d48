// leak: a secret index picks which public cell changes.

header cell_t { <bit<8>, low> v; }

struct state_t {
    <bit<32>, high> pos;
    cell_t[2] cells;
}

control Example(inout state_t s) {
    apply {
        s.cells[s.pos].v = 1; //~ T-IndexWrite
    }
}
