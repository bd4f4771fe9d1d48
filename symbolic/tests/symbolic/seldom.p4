// Each line below the control takes the place of the word in it, in turn.
#include <v1model.p4>

header h_t { bit<8> a; }
header o_t { varbit<16> d; }
struct all_t {
    bit<8> x; bit<8> y; bit<16> w; bit<72> long; int<8> i; int<8> j; int<1> tiny; bool b;
    h_t h; h_t[3] st; o_t o; <bit<8>, high> s; <h_t, high> t;
}

void both(out bit<8> first, out bit<8> second) { second = first + 1; first = 7; }
void swell(inout bit<8> n) { n = n + 1; }
void toggle(inout <h_t, high> h, in <bit<8>, high> n) {
    if (n[0:0] == 1) { h.setInvalid(); } else { h.setValid(); }
}
void inner(inout <bit<8>, high> n, out <bit<8>, high> m) { n = n + 3; m = n; }
void outer(inout <bit<8>, high> n, inout <h_t, high> h) { inner(n, h.a); }
bit<8> same(in bit<8> n) { return n; }
void touch(inout all_t v, out h_t h) { v.x = 1; h.setValid(); }
void whole(inout all_t v) { all_t own = v; touch(own, own.h); touch(v, v.st[0]); v.y = own.y; }
void early(inout bit<8> n) { if (n > 200) { exit; } else if (n > 100) { return; } n = 0; }

control C(inout all_t v) {
    register<bit<8>>(3) cells;
    direct_counter(CounterType.packets) hits;
    direct_meter<bit<8>>(MeterType.packets) pace;
    Checksum16() sum;
    apply { CASE }
}
// Cases
v.w[11:2][6:3] = v.x[3:0]; swell(v.w[13:3][9:2]);
v.x = v.w[12:5]; v.y = (bit<8>) v.i[7:3];
v.i = v.i |+| v.j; v.j = v.j |-| v.i; v.tiny = v.tiny |+| v.tiny;
v.i = ~v.i; v.j = -v.j; v.x = ~v.x; v.y = -v.y;
int n = (int) v.i; v.j = (int<8>) (-n * 3 - 1); v.b = n < 5; v.w = (bit<16>) (n * n);
int n = (int) v.i; v.x = v.x << n; v.j = v.j >> n;
int n = (int) v.x[1:0]; cells.write((bit<32>) n, v.y); cells.read(v.x, 1);
cells.write((bit<32>) v.x[1:0], v.y); cells.read(v.y, (bit<32>) v.x[2:0]);
v.b = (bool) v.x[7:7]; v.x = (bit<8>) (bit<1>) v.b;
both(_, v.x); both(v.y, _);
hits.count(); hits.count();
v.w = sum.get({ v.x, v.y, v.h });
hash(v.b, HashAlgorithm.crc16, 8w1, { v.x }, 8w9);
hash(v.x, HashAlgorithm.crc16, v.i, { v.o.d }, v.j);
hash(v.o.d, HashAlgorithm.identity, 8w0, { v.x }, 16w999);
hash(v.w, HashAlgorithm.identity, v.o.d, { v.x }, 16w999);
int n = 0; hash(n, HashAlgorithm.identity, 8w0, { v.x }, 16w999); v.w = (bit<16>) n;
toggle(v.t, v.s); outer(v.s, v.t);
for (bit<8> turn in 0 .. 2) { outer(v.s, v.t); toggle(v.t, v.s); }
v.st.pop_front(1); v.x = v.st[v.long].a;
v.st.push_front(2); v.x = v.st[((bit<72>) v.y[1:0] << 64) + 1].a;
pace.read(v.x); v.y = v.x + 1;
if (v.s[0:0] == 1) { outer(v.s, v.t); toggle(v.t, v.s); }
for (bit<8> turn in 0 .. 1) { if (v.s[0:0] == 1 || turn == 1) { outer(v.s, v.t); } v.s = v.s >> 1; }
if (v.s[0:0] == 1) { v.x = same(1); } v.y = same(v.y);
whole(v); v.x = v.x + 1;
if (v.b) { if (v.x > v.y) { exit; } swell(v.x); } early(v.x); v.y = v.x;
