// leak: the validity of a public header is public.

header cell_t { <bit<8>, low> v; }

struct state_t {
    <bool, high> secret;
    cell_t cell;
}

control Example(inout state_t s) {
    apply {
        if (s.secret) { s.cell.setValid(); } //~ T-SetValid
    }
}
