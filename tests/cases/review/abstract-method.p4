// leak: the implementation of an abstract method hands a secret to a public extern
extern Action { Action(); abstract bit<8> step(in bit<8> v); bit<8> run(); }
control C(in <bit<8>, high> secret, out bit<8> shown) {
    Action() act = {
        bit<8> step(in bit<8> v) {
            return v + secret; //~ T-Return
        }
    };
    apply { shown = act.run(); }
}
