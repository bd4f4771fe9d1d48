//! Policies of format 2, and what the front end keeps for the boundary.

use core_p4::{Base, Label, Printer};
use frontend::{Error, Loaded, Policy};

use crate::{accepted, excerpt, is_refusal, options, parse};

const PROGRAM: &str = "
    #define PORT 3
    const bit<8> LIMIT = 7;
    header h_t { bit<8> label; bit<8> b; }
    header g_t<T> { T a; }
    bool f() { return true; }
    control A(inout h_t h, in g_t<<bit<8>, high>> g) { apply {} }
    control B(inout bit<8> x) { apply {} }";

fn ask(policy: &str) -> Result<Loaded, Error> {
    let mut options = options();
    options.policy = Some(Policy::from_toml("p.toml", policy)?);
    frontend::parse(PROGRAM, &options)
}

fn when(condition: &str) -> Result<Loaded, Error> {
    ask(&format!("format = 2\n[inputs]\n'h_t.b' = {{ label = 'high', when = \"{condition}\" }}"))
}

#[test]
fn the_sections_are_kept_as_written() {
    let loaded = accepted(ask("format = 2\n[inputs]\nh_t.label = 'high'\n\
        [outputs]\n'$port' = { label = 'A' }\n[release]\nf = 'low'\n[labels]\n'B.x' = 'B'"));
    let question = &loaded.question;
    let sections = [&question.inputs, &question.outputs, &question.releases, &question.labels];
    assert_eq!(sections.map(|lines| lines[0].path.as_str()), ["h_t.label", "$port", "f", "B.x"]);
    assert_eq!(question.outputs[0].label, loaded.lattice.label("A").unwrap());
    assert!(!accepted(ask("format = 2\n[inputs]")).question.is_empty());
    assert!(accepted(ask("format = 2\n[labels]\n'B.x' = 'B'")).question.is_empty());
}

#[test]
fn a_condition_is_read_over_each_control() {
    let loaded = accepted(when("h.isValid() && h.b >> 1 < LIMIT + PORT"));
    let when = loaded.question.inputs[0].when.as_ref().unwrap();
    let named = |name| loaded.program.functions.iter().find(|(_, f)| f.name == name).unwrap().0;
    let text = Printer::new(&loaded.program, &loaded.lattice).expr(when.over(named("A")).unwrap());
    assert!(text.contains("h.isValid()") && text.contains("10"), "{text}");
    let error = when.over(named("B")).unwrap_err();
    assert_eq!(
        (excerpt(&loaded.sources, error.span), &*error.message),
        ("h", "`h` is not declared")
    );
}

#[test]
fn a_condition_is_a_bool_with_no_effects() {
    for (condition, message) in [("f()", "no effects"), ("\\u0050ORT", "expected `bool`")] {
        let loaded = accepted(when(condition));
        for (_, reading) in &loaded.question.inputs[0].when.as_ref().unwrap().readings {
            let error = reading.as_ref().unwrap_err();
            assert!(error.message.contains(message), "{error}");
            assert_eq!(loaded.sources.locate(error.span).unwrap().file, "p.toml");
        }
    }
}

#[test]
fn a_bad_line_gets_its_place_and_cause() {
    is_refusal(when("h.b == 1 )"), ")", "expected the end of the condition");
    is_refusal(ask("[inputs]\nx = 'high'"), "inputs", "needs `format = 2`");
    let line = |text: &str| ask(&format!("format = 2\n{text}"));
    is_refusal(line("[inputs]\nx = 'hihg'"), "'hihg'", "hihg");
    is_refusal(line("[inputs]\nx = { when = 'true' }"), "{ when = 'true' }", "no `label`");
    is_refusal(line("[inputs]\nx = { label = 'A', whn = 'true' }"), "whn", "mean `when`");
    is_refusal(line("[release]\nx = { label = 'A', when = 'true' }"), "true", "only an input");
}

#[test]
fn a_relabelled_record_remembers_its_declaration() {
    let loaded = accepted(ask("[labels]\n'A.h.b' = 'high'\n'h_t.label' = 'A'\ng_t = 'B'"));
    let (program, lattice) = (&loaded.program, &loaded.lattice);
    let declared = |name: &str| {
        let var = program.vars.items().iter().find(|var| var.name == name).unwrap();
        let Base::Named(id) = var.ty.base else { panic!("{name} is no record") };
        let ty = Base::Named(program.declared(id)).labelled(program.declared_label(id));
        let mut labels: Vec<Label> = Vec::new();
        program.leaf_labels(ty, lattice, &mut |label| labels.push(label));
        labels
    };
    let [a, b] = ["A", "B"].map(|name| lattice.label(name).unwrap());
    assert_eq!(declared("h"), [Label::BOTTOM, a, Label::BOTTOM]);
    assert_eq!(declared("g"), [b, b]);
}

#[test]
fn tables_whose_entries_age_are_listed() {
    let loaded = parse(
        "control C() { table a { actions = {} support_timeout = false; }
                       table b { actions = {} support_timeout = true; } apply {} }",
    );
    let program = loaded.program.normalize().0;
    let names: Vec<_> = program.timed_tables.iter().map(|&id| &program.tables[id].name).collect();
    assert_eq!(names, ["b"]);
    crate::shows(&loaded, "table b { actions = { } support_timeout = true; }");
}
