// leak: a switch on a secret serializable enum
@label(high) enum bit<2> role_t { guest = 0, admin = 1 }
control C(in role_t role, inout bit<8> shown) {
    apply {
        switch (role) {
            role_t.admin: { shown = 1; } //~ T-Assign
            default: {}
        }
    }
}
