//! What shows in the shape of a packet: the length of a `varbit`, and the valid member of a union.

use ifc::Rules;

use crate::Verdict::{self, Clean, Refuses, Warns};
use crate::{is, judge, switch};

const LENGTH: Verdict = Warns("length of a `varbit` in a header");

#[track_caller]
fn with_varbits(verdict: Verdict, ingress: &str) {
    let types = "
        header o_t { @label(high) varbit<16> d; }
        struct bare_t { @label(high) varbit<16> d; }
        struct fixed_t { @label(high) bit<8> v; }
        header n_t { bare_t bare; fixed_t fixed; }
        void set(out <varbit<16>, high> d) { }
        void set_public(out varbit<16> d) { }";
    let headers = "o_t a; o_t b; @label(high) o_t hidden; o_t[2] os; n_t n;";
    let locals = "<varbit<16>, high> x; bare_t bare; fixed_t fixed;";
    is(
        verdict,
        &[("types", types), ("headers", headers), ("ilocals", locals), ("ingress", ingress)],
    );
}

#[test]
fn a_length_is_as_public_as_the_validity_of_its_header() {
    for ingress in [
        "h.a.d = x;",
        "h.a = { x };",
        "h.a.d = h.hidden.d;",
        "h.a.d = h.os[h.h.p].d;",
        "h.n.bare = bare;",
        "h.n.bare.d = x;",
        "set(h.a.d);",
        "if (h.h.s == 1) { h.a.d = h.b.d; }",
        "if (h.h.s == 1) { set_public(h.a.d); }",
    ] {
        with_varbits(LENGTH, ingress);
    }
    for ingress in [
        "h.a = { h.b.d }; h.a.d = h.os[0].d; set_public(h.a.d);",
        "h.hidden.d = x; bare = { x }; bare.d = x;",
        "h.h.s = h.h.s + 1; h.h = { h.h.s, 0 }; h.n.fixed = fixed;",
    ] {
        with_varbits(Clean, ingress);
    }
}

#[test]
fn so_is_one_that_an_extern_writes() {
    let count = |ingress: &str| {
        let types = "
            header o_t { @label(high) varbit<16> d; }
            @pure extern void fill(out varbit<16> d, in bit<8> n);";
        let text = switch(&[("types", types), ("headers", "o_t a;"), ("ingress", ingress)]);
        let [_, warnings] = judge(&text, "", &Rules::builtin());
        warnings.iter().filter(|it| it.contains("length of a `varbit` in a header")).count()
    };
    assert_eq!(count("fill(h.a.d, h.h.p);"), 0);
    assert_eq!(count("fill(h.a.d, h.h.s);"), 1);
    assert_eq!(count("if (h.h.s == 1) { fill(h.a.d, 0); }"), 1);
}

#[test]
fn a_copy_into_a_union_tells_its_validity_to_the_siblings() {
    let types = "
        header_union shown_t { <plain_t, high> a; plain_t b; }
        header_union hidden_t { <plain_t, high> a; <plain_t, high> b; }
        void set(out <plain_t, high> x) { }
        @pure extern void fill(out <plain_t, high> x);";
    let copy = |verdict, ingress: &str| {
        let parse = "pkt.extract(h.shown.a);";
        let headers = "shown_t shown; hidden_t hidden;";
        is(
            verdict,
            &[("types", types), ("headers", headers), ("parse", parse), ("ingress", ingress)],
        );
    };
    for ingress in ["h.shown.a = h.inner;", "set(h.shown.a);", "fill(h.shown.a);"] {
        copy(Refuses("T-UnionCopy"), ingress);
        copy(Clean, &ingress.replace("shown", "hidden"));
    }
    copy(Clean, "h.shown.a = h.plain; h.inner = h.inner; h.shown.a.v = h.h.s;");
    let alone = format!(
        "header plain_t {{ bit<8> v; }} {types}
        control C(inout shown_t u, in <plain_t, high> x) {{ apply {{ u.a = x; }} }}"
    );
    crate::program(&alone, "", Clean);
}
