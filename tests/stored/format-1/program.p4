struct s_t {
    bit<32> address;
    bit<9> port;
    bit<9> badge;
}

control Main(inout s_t s) {
    action forward(bit<9> port) { s.port = port + s.badge; }
    table routes {
        key = { s.address: lpm; }
        actions = { forward; }
    }
    apply { routes.apply(); }
}
