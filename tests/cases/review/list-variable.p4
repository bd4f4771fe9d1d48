// leak: a list variable keeps the label that it is declared with
control C(out bit<8> shown, in <bit<8>, high> secret) {
    apply {
        list<bit<8>> open = { 1, 2 };
        list<<bit<8>, high>> hidden = open;
        hidden = { secret, secret };
        shown = hidden[0]; //~ T-Assign
    }
}
