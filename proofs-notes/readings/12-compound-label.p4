// secure: the label on `mine` joins into its leaves, and the copy is checked leaf by leaf.
struct data_t {
    bit<8> plain;
    <bit<8>, B> bobs;
}

control Main(inout <data_t, A> mine, in data_t shared, inout <bit<8>, A> a, inout <bit<8>, top> t) {
    apply {
        mine = shared;
        a = mine.plain;
        t = mine.bobs;
    }
}
