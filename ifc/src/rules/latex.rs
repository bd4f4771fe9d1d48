//! The table as inference rules, for LaTeX's mathpartir.
//!
//! Only the fixed names of the table reach the output, never a user's text.

use super::{Rule, Rules, Term};

/// A rule's premises about typing, and its conclusion.
///
/// `<x>` is the label named `x`; `<result>` and `<branch>` are the table's terms. `|-` is the
/// turnstile at the pc, `|-<x>` at `x`. `'word'` is program text.
fn shape(rule: Rule) -> (&'static [&'static str], &'static str) {
    match rule {
        Rule::BinOp => (&["|- e_1 : <left>", "|- e_2 : <right>"], r"|- e_1 \oplus e_2 : <result>"),
        Rule::Index => (&["|- e_1 : <element>[n]", "|- e_2 : <index>"], "|- e_1[e_2] : <result>"),
        Rule::IndexWrite => {
            (&[r"|- l : <element>[n]\ 'inout'", "|- e : <index>"], r"|- l[e] : <element>\ 'inout'")
        }
        Rule::Assign => (&[r"|- l : <lhs>\ 'inout'", "|- e : <rhs>"], "|- l := e"),
        Rule::VarInit => (&["|- e : <init>"], r"|- \langle\tau, <var>\rangle\ x := e"),
        Rule::Cond => (
            &["|- e : <guard>", "|-<branch> s_1", "|-<branch> s_2"],
            r"|- 'if'\ (e)\ s_1\ 'else'\ s_2",
        ),
        Rule::Exit => (&[], "|- 'exit'"),
        Rule::Return => (&["|- e : <value>", r"\Gamma('return') = <ret>"], r"|- 'return'\ e"),
        Rule::Call => (
            &[
                r"\Gamma(f) = \overline{p} \stackrel{<callee>}{\longrightarrow} \chi",
                r"|- \overline{e} \leadsto \overline{p}",
            ],
            r"|- f(\overline{e}) : \chi",
        ),
        Rule::ArgIn => (&["|- e : <arg>"], r"|- e \leadsto 'in'\ <param>"),
        Rule::ArgInOut => (&[r"|- l : <arg>\ 'inout'"], r"|- l \leadsto 'inout'\ <param>"),
        Rule::ArgOut => (&[r"|- l : <arg>\ 'inout'"], r"|- l \leadsto 'out'\ <param>"),
        Rule::TblDecl => (
            &[
                r"|-<key_pc> \overline{k} : <key>",
                r"\overline{\Gamma(a) = \overline{p} \stackrel{<action_pc>}{\longrightarrow} 'unit'}",
                r"|-<arg_pc> \overline{e} \leadsto \overline{p}",
            ],
            r"|- 'table'\ t\ \{\overline{k};\ \overline{a(\overline{e})}\} \dashv \Gamma[t : 'table'(<result>)]",
        ),
        Rule::TblCall => (&[r"\Gamma(t) = 'table'(<table>)"], "|- t.'apply'()"),
        Rule::UnOp => (&["|- e : <operand>"], r"|- \ominus e : <result>"),
        Rule::Logic => (
            &["|- e_1 : <left>", "|-<branch> e_2 : <right>"],
            r"|- e_1 \mathbin{\&\&} e_2 : <result>",
        ),
        Rule::Mux => (
            &["|- e : <guard>", "|-<branch> e_1 : <then>", "|-<branch> e_2 : <else>"],
            r"|- (e \mathbin{?} e_1 : e_2) : <result>",
        ),
        Rule::Cast => (&["|- e : <operand>"], r"|- (\tau)\,e : <result>"),
        Rule::Slice => (&["|- e : <operand>"], "|- e[m{:}n] : <result>"),
        Rule::SliceWrite => (&[r"|- l : <lhs>\ 'inout'", "|- e : <rhs>"], "|- l[m{:}n] := e"),
        Rule::Concat => {
            (&["|- e_1 : <left>", "|- e_2 : <right>"], r"|- e_1 \mathbin{{+}{+}} e_2 : <result>")
        }
        Rule::Equal => (&["|- e_1 : <left>", "|- e_2 : <right>"], "|- (e_1 == e_2) : <result>"),
        Rule::IsValid => (&["|- e : 'header'(<valid>)"], "|- e.'isValid'() : <result>"),
        Rule::SetValid => (&[r"|- l : 'header'(<valid>)\ 'inout'"], "|- l.'setValid'()"),
        Rule::Union => (
            &[r"|- l.g : 'header'(<sibling>)\ \mbox{for each}\ g \neq f"],
            r"|- l.f\ \mbox{is written}",
        ),
        Rule::StackShift => (&[r"|- l : <element>[n]\ 'inout'"], r"|- l.'push\_front'(m)"),
        Rule::Switch => (
            &["|- e : <guard>", r"\overline{|-<branch> s}"],
            r"|- 'switch'\ (e)\ \{\overline{v : s}\}",
        ),
        Rule::Loop => (
            &[
                "|-<step_pc> e : <guard>",
                "|-<step_pc> s_1",
                r"|-<body_pc> s_2 \uparrow <break>, <continue>",
            ],
            r"|- 'for'\ (;\ e;\ s_1)\ s_2",
        ),
        Rule::ForIn => (&["|- e : <item>[n]"], r"|- \langle\tau, <var>\rangle\ x\ 'in'\ e"),
        Rule::Break => (
            &[r"'break'\ \mbox{under}\ <guard>", r"s \uparrow \cdot, <continue>"],
            r"s \uparrow <result>, \cdot",
        ),
        Rule::Continue => (&[r"'continue'\ \mbox{under}\ <guard>"], r"s \uparrow \cdot, <result>"),
        Rule::TblResult => {
            (&["|- t.'apply'()", "'keys'(t) : <key>"], "|- t.'apply'().'hit' : <result>")
        }
        Rule::Default => (&["|- e : <arg>"], r"|- 'default'\ e \leadsto <param>"),
        Rule::Entry => (&["|- e : <arg>"], r"|- 'entry'\ e \leadsto <param>"),
        Rule::RangeKey => (&["|- e : <key>"], "|- (e : 'range') : <result>"),
        Rule::OptionalKey => (&["|- e : <key>"], "|- (e : 'optional') : <result>"),
        Rule::SubControl => (
            &[
                r"\Gamma(c) = \overline{p} \stackrel{<callee>}{\longrightarrow} 'unit'",
                r"|- \overline{e} \leadsto \overline{p}",
            ],
            r"|- c.'apply'(\overline{e})",
        ),
        Rule::Extern => (
            &[r"|- \overline{e} : <input>", r"\Gamma(x) = <state>"],
            r"|- x.m(\overline{e}) \triangleright <result>",
        ),
        Rule::ExternOut => {
            (&[r"|- c \triangleright <input>", r"|- l : <output>\ 'inout'"], r"|- c \rightarrow l")
        }
        Rule::ExternState => {
            (&[r"|- c \triangleright <input>", r"\Gamma(x) = <state>"], r"|- c \rightarrow x")
        }
        Rule::Public => {
            (&[r"|- c \triangleright <input>"], r"|- c \rightarrow 'channel'(<channel>)")
        }
        Rule::Steer => (&["|- e : <input>"], r"|- 'select'(e) \rightarrow 'channel'(<channel>)"),
        Rule::Emit => (&["|- e : <rhs>", "'wire'(e) = <lhs>"], "|- p.'emit'(e)"),
        Rule::Extract => (&["'wire'(x) = <input>", r"\Gamma(x) = <param>"], r"|- p.'extract'(x)"),
        Rule::HandOver => (&["'slot'(x) = <arg>", r"\Gamma(x) = <param>"], r"|- x\ \mbox{is read}"),
        Rule::UnionCopy => (
            &[
                "|- e : 'header'(<valid>)",
                r"|- l.g : 'header'(<sibling>)\ \mbox{for each}\ g \neq f",
            ],
            "|- l.f := e",
        ),
    }
}

fn label(name: &str) -> String {
    match name.strip_suffix("pc").map(|owner| owner.trim_end_matches('_')) {
        Some("") => r"\mathit{pc}".into(),
        Some(owner) => format!(r"\mathit{{pc}}_{{\mathrm{{{owner}}}}}"),
        None => format!(r"\chi_{{\mathrm{{{name}}}}}"),
    }
}

fn math(term: &Term, names: &[&str]) -> String {
    let operand = |operand: &Term| match operand.operands() {
        [] => math(operand, names),
        _ => format!("({})", math(operand, names)),
    };
    let operands = |between| term.operands().iter().map(operand).collect::<Vec<_>>().join(between);
    match term {
        Term::Pc => label("pc"),
        Term::Name(position) => label(names[*position]),
        Term::Bot => r"\bot".into(),
        Term::Top => r"\top".into(),
        Term::Join(_) => operands(r" \sqcup "),
        Term::Meet(_) => operands(r" \sqcap "),
    }
}

impl Rules {
    /// The table as a `mathpar` environment. Base types are left out.
    pub fn to_latex(&self) -> String {
        let rules: Vec<_> = Rule::ALL.iter().map(|&rule| self.inference_rule(rule)).collect();
        format!(
            "% Needs \\usepackage{{mathpartir}} and \\usepackage{{amssymb}}.\n\\begin{{mathparpagebreakable}}\n{}\\end{{mathparpagebreakable}}\n",
            rules.join("\\and\n")
        )
    }

    fn inference_rule(&self, rule: Rule) -> String {
        let (names, row, (judgements, conclusion)) = (rule.names(), self.row(rule), shape(rule));
        let terms = [("result", &row.result), ("branch", &row.branch)];
        let terms =
            terms.iter().filter_map(|(key, term)| Some((*key, math(term.as_ref()?, names))));
        let holes: Vec<_> = terms.chain(names.iter().map(|name| (*name, label(name)))).collect();
        let fill = |template: &str| {
            let words = template.split('\'').enumerate().map(|(index, piece)| match index % 2 {
                0 => piece.to_string(),
                _ => format!(r"\mathsf{{{piece}}}"),
            });
            let text = holes.iter().fold(words.collect::<String>(), |text, (name, math)| {
                text.replace(&format!("|-<{name}>"), &format!(r"\Gamma \vdash_{{{math}}}"))
                    .replace(&format!("<{name}>"), &format!("{{{math}}}"))
            });
            text.replace("|-", r"\Gamma \vdash_{\mathit{pc}}")
        };
        let conditions = row
            .require
            .iter()
            .map(|p| format!(r"{} \sqsubseteq {}", math(&p.below, names), math(&p.above, names)));
        let premises: Vec<_> =
            judgements.iter().map(|judgement| fill(judgement)).chain(conditions).collect();
        format!(
            "\\inferrule*[right={}]\n  {{{} }}\n  {{{}}}\n",
            rule.name(),
            premises.join(" \\\\\n   "),
            fill(conclusion)
        )
    }
}
