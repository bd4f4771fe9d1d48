//! Base typing and the printer, on programs that the front end has read.
#![allow(clippy::unwrap_used)]

use core_p4::{Base, Direction, ExprKind, Printer, Program, StmtKind, Value};

const TIDY: &str = r#"typedef <bit<48>, A> mac_t;

header eth_t {
    mac_t src;
    bit<16> kind;
}

struct meta_t { <eth_t[2], high> seen; }

bit<16> twice(in bit<16> x) { return x + x; }

@pc(A)
control Main(inout eth_t eth, inout meta_t meta) {
    action set(inout mac_t to, mac_t from) { to = from; }
    table t {
        key = { eth.kind: ternary; }
        actions = { set(eth.src); NoAction; }
        const entries = { 2048 &&& 65280: set(eth.src, 0xFFFFFFFFFFFF); }
    }
    apply {
        if ((eth.isValid() && (eth.kind & 3) == 1) || eth.kind - (eth.kind - 1) * 2 > 7) {
            t.apply();
        } else if (t.apply().miss) {
            meta.seen[eth.kind[0:0]] = { src = 1, kind = twice(eth.kind) };
        } else {
            for (bit<8> i in 0 .. 3) { meta.seen.push_front(1); }
        }
    }
}
"#;

fn tidy() -> frontend::Loaded {
    frontend::parse(TIDY, &Default::default()).unwrap()
}

#[test]
fn tidy_text_prints_as_it_was_written() {
    let loaded = tidy();
    assert_eq!(Printer::new(&loaded.program, &loaded.lattice).program(), TIDY);
}

#[test]
fn a_parser_prints_as_text_that_reads_back() {
    let text = "header h_t { bit<8> k; }
        parser P(inout h_t[2] hs) {
            state start { transition select(hs.last.k, hs.lastIndex) { (1 &&& 3, _): next; (2 .. 4, 0): reject; default: accept; } }
            state next { hs.next.k = 1; transition start; }
        }";
    let first = frontend::parse(text, &Default::default()).unwrap();
    let again = frontend::parse(
        &Printer::new(&first.program, &first.lattice).program(),
        &Default::default(),
    )
    .unwrap();
    assert_eq!(again.program.normalize().0, first.program.normalize().0);
}

#[test]
fn base_typing_refuses_each_kind_of_fault() {
    let refusal = |damage: fn(&mut Program, core_p4::FnId)| {
        let mut program = tidy().program;
        let twice =
            program.functions.iter().find(|(_, function)| function.name == "twice").unwrap().0;
        assert_eq!(program.check_types(), Ok(()));
        damage(&mut program, twice);
        program.check_types().unwrap_err().message
    };
    assert_eq!(refusal(|p, f| p.globals.retain(|&id| id != f)), "this name is not in scope");
    assert_eq!(
        refusal(|p, f| p.functions[f].body.clear()),
        "a path through this function does not return"
    );
    assert_eq!(
        refusal(|p, f| p.functions[f].result = Base::Bool.public()),
        "expected `bool`, found `bit<16>`"
    );
    assert_eq!(
        refusal(|p, f| p.functions[f].body.insert(0, StmtKind::Break.into())),
        "this is not in a loop"
    );
    let assign_to_in = |p: &mut Program, f| {
        let function: &mut core_p4::Function = &mut p.functions[f];
        assert_eq!(function.params[0].direction, Direction::In);
        let (x, one) = (
            ExprKind::Var(function.params[0].var),
            ExprKind::Literal(Value::bit(16, 1), Base::Bit(16)),
        );
        function.body.insert(0, StmtKind::Assign(x.into(), one.into()).into());
    };
    assert_eq!(refusal(assign_to_in), "this cannot be written");
}

#[test]
fn base_typing_ignores_labels() {
    let text = "control C(inout bit<8> lo, in <bit<8>, high> hi) { apply { lo = hi; } }";
    assert_eq!(frontend::parse(text, &Default::default()).unwrap().program.check_types(), Ok(()));
}
