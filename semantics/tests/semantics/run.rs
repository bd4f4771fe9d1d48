//! The one helper: source text in, final values out.

use core_p4::{FnId, Program};
use semantics::json::{self, value_to_json};
use semantics::{Ending, Entries, Halt, Machine, Memory, NoExterns, Observer, Rule};
use serde_json::Value as Json;

/// What every test can use. Each runs one block `Test(inout state_t s)`, with `s` all zero.
const PRELUDE: &str = "
    header pair_t { bit<8> a; bit<8> b; }
    header_union either_t { pair_t left; pair_t right; }
    struct state_t {
        bit<8> x; bit<8> y; bit<8> z; int<8> signed; bit<16> wide; bool flag;
        pair_t h; pair_t g; pair_t[3] stack; either_t u; either_t v;
    }
    bit<8> bump(inout bit<8> n) { n = n + 1; return n; }
";

/// Which rules were used.
#[derive(Default)]
pub struct Fired(pub Vec<Rule>);

impl Observer for Fired {
    fn rule(&mut self, rule: Rule) {
        if !self.0.contains(&rule) {
            self.0.push(rule);
        }
    }
}

pub struct Outcome {
    pub ending: Result<Ending, Halt>,
    pub fired: Fired,
    state: Json,
}

pub fn program(text: &str) -> Program {
    match frontend::parse(text, &frontend::Options::default()) {
        Ok(loaded) => loaded.program,
        Err(error) => panic!("{error}\n{text}"),
    }
}

pub fn block(program: &Program, name: &str) -> FnId {
    program.functions.iter().find(|(_, function)| function.path == name).unwrap().0
}

/// The program for a test's text: the inside of the control, the statements of its `apply` block
/// alone, or whole declarations that end with `Test`.
pub fn test_program(text: &str) -> Program {
    program(&match (text.contains(" Test("), text.contains("apply {")) {
        (true, _) => format!("{PRELUDE}{text}"),
        (false, true) => format!("{PRELUDE} control Test(inout state_t s) {{ {text} }}"),
        (false, false) => {
            format!("{PRELUDE} control Test(inout state_t s) {{ apply {{ {text} }} }}")
        }
    })
}

pub fn run(text: &str) -> Outcome {
    run_with(text, "", |_| {})
}

/// Runs under some members of `table_entries`, on a machine that `prepare` may adjust.
pub fn run_with(
    text: &str,
    entries: &str,
    prepare: impl FnOnce(&mut Machine<&mut Fired>),
) -> Outcome {
    let program = test_program(text);
    let test = block(&program, "Test");
    let base = program.vars[program.functions[test].params[0].var].ty.base;
    let (mut entries, mut externs) = (read_entries(&program, entries).unwrap(), NoExterns);
    let (mut fired, mut arguments) = (Fired::default(), [program.zero(base)]);
    let memory = Memory::new(&program);
    let mut machine = Machine::new(&program, memory, &mut entries, &mut externs, &mut fired);
    prepare(&mut machine);
    let ending = machine.apply(test, &mut arguments);
    assert!(program.has_type(&arguments[0], base));
    Outcome { ending, fired, state: value_to_json(&program, &arguments[0], base) }
}

pub fn read_entries(program: &Program, list: &str) -> Result<Entries, json::Error> {
    json::entries_from_json(program, &json::parse(&format!(r#"{{"table_entries": [{list}]}}"#))?)
}

impl Outcome {
    /// The final value of a part of `s`, such as `stack.1.a`, as JSON text.
    pub fn get(&self, path: &str) -> String {
        let pointer = format!("/{}", path.replace("valid", "$valid").replace('.', "/"));
        self.state.pointer(&pointer).unwrap_or_else(|| panic!("no `{path}`")).to_string()
    }

    /// Checks that the run ended, with final values like `x=1 h.valid=true`.
    #[track_caller]
    pub fn gives(self, expected: &str) -> Self {
        assert!(self.ending.is_ok(), "{:?}", self.ending);
        for (path, value) in expected.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
            assert_eq!(self.get(path), value, "the final value of `s.{path}`");
        }
        self
    }

    #[track_caller]
    pub fn ends(self, ending: Ending) -> Self {
        assert_eq!(self.ending, Ok(ending));
        self
    }
}
