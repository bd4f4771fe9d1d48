// leak: a secret that only selects among a group's members still picks the action
#include <v1model.p4>
control C(in bit<8> k, in <bit<8>, high> flow, inout bit<8> port) {
    action set(bit<8> v) { port = v; }
    table t {
        key = {
            k : exact;
            flow : selector; //~ T-TblDecl
        }
        actions = { set; }
        implementation = action_selector(HashAlgorithm.crc16, 16, 8);
    }
    apply { t.apply(); }
}
