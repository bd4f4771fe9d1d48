//! Any text is either refused as a policy, or applies to a program and leaves it well typed.
#![no_main]

use frontend::{Options, Policy};

const PROGRAM: &str = "
    #include <v1model.p4>
    typedef bit<8> byte;
    header h { byte a; bit<8> b; }
    struct s { h one; h[2] two; }
    extern bit<8> mix(in h x, inout s y, out bit<8> z);
    bit<8> f(in bit<8> x) { return x; }
    control C(inout s d) {
        register<byte>(4) r;
        action set(byte v) { d.one.a = mix(d.one, d, d.one.b) + f(v); r.write(0, v); }
        apply { set(1); }
    }";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut options = Options::default().with_architecture(v1model::ARCHITECTURE);
    let loaded = Policy::from_toml("policy.toml", text).and_then(|policy| {
        options.policy = Some(policy);
        frontend::parse(PROGRAM, &options)
    });
    match loaded {
        Ok(loaded) => assert_eq!(loaded.program.check_types(), Ok(())),
        Err(error) => assert!(error.sources.locate(error.diagnostic.span).is_some(), "{error}"),
    }
});
