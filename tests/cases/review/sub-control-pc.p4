// leak: a control that runs for one party writes the other's data
@pc(A) control Alice(inout <bit<8>, A> mine, inout <bit<8>, B> theirs) {
    apply {
        mine = 1;
        theirs = mine; //~ T-Assign
    }
}
