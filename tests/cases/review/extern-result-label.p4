// leak: an extern's result is declared secret
extern Vault { Vault(); @label(high) bit<8> key(); }
control C(out bit<8> shown) {
    Vault() vault;
    apply {
        shown = vault.key(); //~ T-Assign
    }
}
