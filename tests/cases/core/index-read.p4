// leak: a secret index picks which public cell is read.

header cell_t { <bit<8>, low> v; }

struct state_t {
    <bit<8>, low> lo;
    <bit<32>, high> pos;
    cell_t[2] cells;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.cells[s.pos].v; //~ T-Index
    }
}
