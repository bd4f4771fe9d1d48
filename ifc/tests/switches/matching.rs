//! Which parameters of an unknown package are taken to meet.

use ifc::Rules;

use crate::judge;

const TYPES: &str = "
    struct a_t { bit<8> x; } struct b_t { bit<8> x; } struct c_t { bit<4> y; a_t a; }
    struct d_t { bit<4> y; bit<8> x; } struct e_t { bit<4> y; b_t b; } struct f_t { bit<2> z; c_t c; }";

/// Whether a hand-over is refused. Blocks are parted by `|` and their parameters by `,`. Each of those
/// is a direction, a type, `high` if it is secret, and the path that the block reads, if any.
fn is_refused(blocks: &str) -> bool {
    let (mut text, mut formals, mut actuals) = (TYPES.to_string(), Vec::new(), Vec::new());
    for (at, block) in blocks.split('|').enumerate() {
        let (kind, block) = block.split_once(':').unwrap_or(("control", block));
        let (mut params, mut plain, mut body) = (Vec::new(), Vec::new(), String::new());
        for (position, param) in block.split(',').enumerate() {
            let (words, name): (Vec<_>, _) =
                (param.split_whitespace().collect(), format!("v{at}{position}"));
            let label = if words.contains(&"high") { "high" } else { "low" };
            params.push(format!("@label({label}) {} {} {name}", words[0], words[1]));
            plain.push(format!("{} {} {name}", words[0], words[1]));
            if let Some(path) = words.iter().find(|word| word.starts_with('.')) {
                body += &format!("@label({label}) bit<8> seen{position} = (bit<8>) {name}{path};");
            }
        }
        let body = if kind.trim() == "parser" {
            format!("state start {{ {body} transition accept; }}")
        } else {
            format!("apply {{ {body} }}")
        };
        let (params, plain) = (params.join(", "), plain.join(", "));
        text += &format!("{kind} T{at}({plain}); {kind} B{at}({params}) {{ {body} }}\n");
        formals.push(format!("T{at} b{at}"));
        actuals.push(format!("B{at}()"));
    }
    text += &format!("package Own({}); Own({}) main;", formals.join(", "), actuals.join(", "));
    !judge(&text, "", &Rules::builtin())[0].is_empty()
}

#[test]
fn parameters_of_one_type_meet_in_the_order_of_the_blocks() {
    for blocks in [
        "inout a_t high | in a_t .x",
        "in a_t .x | inout a_t high",
        "out a_t, in a_t .x | inout a_t high",
        "inout a_t | in a_t .x | out a_t high",
        "inout a_t | inout a_t .x | inout a_t high",
    ] {
        assert!(is_refused(blocks), "{blocks}");
    }
    for blocks in [
        "inout a_t | in a_t .x | inout a_t high",
        "inout a_t | in a_t .x | parser: out a_t high",
        "inout a_t high, in a_t .x | in a_t",
        "inout a_t high | in a_t high .x | inout a_t",
        "out a_t high | out a_t .x",
        "in a_t high | in a_t .x",
    ] {
        assert!(!is_refused(blocks), "{blocks}");
    }
}

#[test]
fn parameters_of_other_types_meet_only_for_want_of_a_partner() {
    for blocks in [
        "out a_t high | in c_t .a.x | in a_t",
        "out c_t | out a_t high | in c_t .a.x",
        "out a_t high | in f_t .c.a.x",
    ] {
        assert!(is_refused(blocks), "{blocks}");
    }
    for blocks in [
        "out c_t | out a_t high | in c_t .a.x | in a_t",
        "out a_t high, in c_t .a.x | in b_t",
        "out a_t high | in c_t high .a.x",
        "out a_t high | in f_t .c.y",
        "out a_t high | in e_t .b.x",
        "out a_t high | in d_t .x | in a_t",
        "out d_t | out a_t high | in d_t .x",
        "out a_t high | in b_t .x | in a_t",
    ] {
        assert!(!is_refused(blocks), "{blocks}");
    }
}

#[test]
fn an_extern_object_carries_its_label_from_block_to_block() {
    let text = "extern Box { void put(in bit<8> x); bit<8> get(); }
        control F(Box b, in bit<8> s); control G(Box b, out bit<8> p);
        package Pair(F f, G g);
        control A(@label(high) Box b, in <bit<8>, high> s) { apply { b.put(s); } }
        control B(Box b, out bit<8> p) { apply { p = b.get(); } }
        Pair(A(), B()) main;";
    crate::program(text, "", crate::Refuses("in `A` (high)"));
}
