// Each case goes in `Sub`. LABEL is the one label that decides whether it may check.
#include <v1model.p4>

typedef <bit<8>, high> hi_t;
header h_t { bit<8> a; }
header_union u_t { <h_t, high> written; <h_t, LABEL> sibling; }
struct r_t { bit<8> a; }
struct box_t { r_t r; bit<8>[2] ps; h_t[2] st; }
struct first_t { <bit<8>, LABEL> a; bit<8> b; }
struct none_t { }
header_union early_t { <h_t, LABEL> a; h_t b; }
header_union late_t { h_t a; <h_t, LABEL> b; }
struct all_t {
    box_t[2] boxes; <box_t, high>[2] hboxes; first_t first; none_t none; early_t early; late_t late;
    hi_t h; <bool, high> hb; hi_t[2] hs; <h_t, high> hh; <h_t, high>[2] hst; <r_t, high> hr;
    bit<8> p; bool pb; bit<8>[2] ps; r_t pr;
    <bit<8>, LABEL> x; u_t u;
}

@pure extern bit<8> touch(out bit<8> x);
@pure extern void fill(out h_t x);
void h_in(in hi_t x) { }
void h_out(out hi_t x) { }
void h_inout(inout hi_t x) { }
void hh_out(out <h_t, high> x) { }
void hh_inout(inout <h_t, high> x) { }
void p_in(in bit<8> x) { }

control Sub(inout all_t v) {
    @label(high) register<bit<8>>(2) secrets;
    register<bit<8>>(2) publics;
    action h_data(hi_t x) { }
    action h_bound(in hi_t x) { }
    action p_data(bit<8> x) { }
    action p_set() { v.p = 0; }
    DECLARATIONS
    apply { STATEMENTS }
}

control Main(inout all_t v) {
    Sub() sub;
    apply { APPLY }
}
