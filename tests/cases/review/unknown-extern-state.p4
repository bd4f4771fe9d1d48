// leak: what one method stores, another may return
extern Box { Box(); void put(in bit<8> v); bit<8> take(); }
control C(in <bit<8>, high> secret, out bit<8> shown) {
    @label(high) Box() box;
    apply {
        box.put(secret);
        shown = box.take(); //~ T-Assign
    }
}
