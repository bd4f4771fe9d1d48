//! Questions in SMT-LIB 2, for any solver that speaks it.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::process;
use crate::term::{Node, Op};
use crate::{Budget, GaveUp, Model, Term, Terms};

/// The most digits of a value in a reply.
const DIGITS: usize = 1 << 17;

/// The most bytes in a question.
const SCRIPT_LIMIT: usize = 200 << 20;

pub(super) fn solve(
    command: &[String],
    terms: &mut Terms,
    goal: Term,
    budget: &Budget,
) -> Result<Option<Model>, GaveUp> {
    let reply = process::ask(command, script(terms, goal, &applications(terms, goal))?, budget)?;
    read_reply(command.first().map_or("", String::as_str), terms, goal, &reply)
}

fn applications(terms: &Terms, goal: Term) -> Vec<Term> {
    terms.cone(&[goal]).into_iter().filter(|&term| terms.applied(term).is_some()).collect()
}

/// What a solver's reply says of `goal`. A model counts only if it makes `goal` true.
pub fn read_reply(
    solver: &str,
    terms: &Terms,
    goal: Term,
    reply: &str,
) -> Result<Option<Model>, GaveUp> {
    let nonsense = |what: &str| {
        let shown: String =
            reply.trim().lines().next().unwrap_or_default().chars().take(100).collect();
        GaveUp::Solver(format!("the solver `{solver}` {what}: {shown:?}"))
    };
    let (verdict, rest) = reply.trim_start().split_once('\n').unwrap_or((reply.trim_start(), ""));
    match verdict.trim_end() {
        "unsat" => return Ok(None),
        "sat" => {}
        _ => return Err(nonsense("answered neither sat nor unsat")),
    }
    let (values, mut model) = (values(rest), Model::default());
    for term in applications(terms, goal) {
        let value = values.get(name(term).as_str());
        let value = value.filter(|value| value.bits() <= terms.width(term).into());
        model.fix(terms, term, value.ok_or_else(|| nonsense("gave no model after"))?.clone());
    }
    match model.holds(terms, goal) {
        true => Ok(Some(model)),
        false => Err(nonsense("gave a model that is wrong after")),
    }
}

fn name(term: Term) -> String {
    format!("t{}", term.index())
}

/// Each term is a constant with an equation, which no solver expands as it might a definition.
fn script(terms: &mut Terms, goal: Term, wanted: &[Term]) -> Result<String, GaveUp> {
    let opened: FxHashMap<Term, Term> = terms
        .cone(&[goal])
        .into_iter()
        .filter_map(|term| Some((term, terms.opened(term)?)))
        .collect();
    let roots: Vec<_> = opened.values().copied().chain([goal]).collect();
    let mut cone = terms.cone(&roots);
    cone.retain(|&term| term != Term::EMPTY);
    let sort = |width| format!("(_ BitVec {width})");
    let mut script = String::from("(set-option :produce-models true)\n(set-logic QF_UFBV)\n");
    for &term in &cone {
        script += &format!("(declare-fun {} () {})\n", name(term), sort(terms.width(term)));
    }
    let (mut functions, mut declared) = (FxHashMap::default(), FxHashSet::default());
    for &term in &cone {
        let node = terms.node(term);
        let body = match (node.op, opened.get(&term)) {
            (_, Some(&opened)) => name(opened),
            (Op::Apply(_), _) if node.args[0] == Term::EMPTY => continue,
            (Op::Apply(symbol), _) => {
                let (from, fresh) = (terms.width(node.args[0]), functions.len());
                let function = *functions.entry((symbol, from, node.width)).or_insert(fresh);
                if declared.insert(function) {
                    let (from, to) = (sort(from), sort(node.width));
                    script += &format!("(declare-fun f{function} ({from}) {to})\n");
                }
                format!("(f{function} {})", name(node.args[0]))
            }
            _ => operation(terms, node),
        };
        script += &format!("(assert (= {} {body}))\n", name(term));
        if script.len() > SCRIPT_LIMIT {
            return Err(GaveUp::Terms);
        }
    }
    let wanted: Vec<_> = wanted.iter().chain([&goal]).map(|&term| name(term)).collect();
    let (goal, wanted) = (name(goal), wanted.join(" "));
    Ok(script + &format!("(assert (= {goal} #b1))\n(check-sat)\n(get-value ({wanted}))\n(exit)\n"))
}

fn operation(terms: &Terms, node: Node) -> String {
    let [a, b, c] = node.args.map(name);
    let binary = |operator: &str| format!("({operator} {a} {b})");
    match node.op {
        Op::Word(_) | Op::Wide(_) | Op::Apply(_) | Op::Digest(_) => {
            format!("(_ bv{} {})", terms.compute(node, [&BigUint::ZERO; 3]), node.width)
        }
        Op::Not => format!("(bvnot {a})"),
        Op::And => binary("bvand"),
        Op::Or => binary("bvor"),
        Op::Xor => binary("bvxor"),
        Op::Ite => format!("(ite (= {a} #b1) {b} {c})"),
        Op::Eq => format!("(ite (= {a} {b}) #b1 #b0)"),
        Op::Less => format!("(ite (bvult {a} {b}) #b1 #b0)"),
        Op::Add => binary("bvadd"),
        Op::Sub => binary("bvsub"),
        Op::Mul => binary("bvmul"),
        Op::Div => binary("bvudiv"),
        Op::Rem => binary("bvurem"),
        Op::Shl => binary("bvshl"),
        Op::Shr => binary("bvlshr"),
        Op::Concat => binary("concat"),
        Op::Extract(low) => format!("((_ extract {} {low}) {a})", low + node.width - 1),
    }
}

/// The reply to `get-value`: each name with the `#b...`, `#x...` or `(_ bv... n)` after it.
fn values(reply: &str) -> FxHashMap<&str, BigUint> {
    let is_gap = |c: char| c.is_whitespace() || matches!(c, '(' | ')' | '_');
    let words: Vec<_> = reply.split(is_gap).filter(|word| !word.is_empty()).collect();
    let number = |word: &str| {
        let radixes = [("#b", 2), ("#x", 16), ("bv", 10)];
        radixes.into_iter().find_map(|(prefix, radix)| {
            // Reading decimal digits is quadratic, so their number is bounded.
            let digits = word.strip_prefix(prefix).filter(|digits| digits.len() <= DIGITS)?;
            BigUint::parse_bytes(digits.as_bytes(), radix)
        })
    };
    words.windows(2).filter_map(|pair| Some((pair[0], number(pair[1])?))).collect()
}
