//! The conditions under which the machine-checked theorem holds of a table.
//!
//! They are those of `condition` in `proofs-notes/coq/Spec.v`.

use super::entail::BOT;
use super::question::Question;
use super::{Gap, Rule, Rules, TooLarge};

/// How a table stands to the theorem.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certificate {
    /// The theorem's conditions that the table does not meet.
    pub unmet: Vec<Gap>,
    /// The ways in which rules that the theorem does not cover are weaker than the built-in ones.
    pub weakened: Vec<Gap>,
}

impl Certificate {
    /// Whether the theorem holds of the table, and no rule outside it was weakened.
    pub fn is_clean(&self) -> bool {
        self.unmet.is_empty() && self.weakened.is_empty()
    }
}

/// `low <= high`, by two names of a rule, or `bot`, `result` or `branch`.
type Need = (&'static str, &'static str);

enum Condition {
    /// What the rule's own premises must entail.
    Alone(&'static [Need]),
    /// It is judged with the other rules of tables, or of loops.
    Together,
    NotCovered,
}

fn condition(rule: Rule) -> Condition {
    use Rule::*;
    Condition::Alone(match rule {
        UnOp | Cast | Slice => &[("operand", "result")],
        IsValid => &[("valid", "result")],
        RangeKey | OptionalKey => &[("key", "result")],
        BinOp | Concat | Equal => &[("left", "result"), ("right", "result")],
        Index => &[("index", "result"), ("element", "result")],
        Extern => &[("input", "result"), ("state", "result")],
        IndexWrite => &[("index", "element")],
        ArgIn | Entry | Default => &[("arg", "param")],
        VarInit => &[("init", "var")],
        ForIn => &[("item", "var")],
        Assign | SliceWrite => &[("rhs", "lhs"), ("pc", "lhs")],
        ArgOut => &[("param", "arg"), ("pc", "arg")],
        ExternOut => &[("input", "output"), ("pc", "output")],
        ExternState => &[("input", "state"), ("pc", "state")],
        Public => &[("input", "channel"), ("pc", "channel")],
        ArgInOut => &[("arg", "param"), ("param", "arg")],
        Call | SubControl => &[("pc", "callee")],
        SetValid => &[("pc", "valid")],
        Union => &[("pc", "sibling")],
        StackShift => &[("pc", "element")],
        Exit => &[("pc", "bot")],
        Return => &[("value", "ret"), ("pc", "bot")],
        Cond | Switch => &[("pc", "branch"), ("guard", "branch")],
        Logic => &[("pc", "branch"), ("left", "branch"), ("left", "result"), ("right", "result")],
        Mux => &[
            ("pc", "branch"),
            ("guard", "branch"),
            ("guard", "result"),
            ("then", "result"),
            ("else", "result"),
        ],
        _ if TABLES.contains(&rule) || LOOPS.contains(&rule) => return Condition::Together,
        _ => return Condition::NotCovered,
    })
}

const TABLES: [Rule; 3] = [Rule::TblDecl, Rule::TblCall, Rule::TblResult];
const LOOPS: [Rule; 3] = [Rule::Loop, Rule::Break, Rule::Continue];

impl Rule {
    /// Whether the machine-checked theorem covers it.
    pub fn in_theorem(self) -> bool {
        !matches!(condition(self), Condition::NotCovered)
    }
}

impl Rules {
    /// Decides, for all lattices at once, whether this table meets the conditions of the theorem.
    ///
    /// ```
    /// use ifc::Rules;
    ///
    /// let secret_index = Rules::from_toml("[T-Index]\nrequire = []\nresult = 'join(index, element)'")?;
    /// assert!(secret_index.certify()?.is_clean());
    ///
    /// let careless = Rules::from_toml("[T-Index]\nrequire = []")?;
    /// assert_eq!(careless.certify()?.unmet[0].needed, "index <= result");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn certify(&self) -> Result<Certificate, TooLarge> {
        let (mut unmet, mut weakened) = (Vec::new(), Vec::new());
        for &rule in Rule::ALL {
            match condition(rule) {
                Condition::Alone(needs) => {
                    let mut question = Question::new();
                    self.use_rule(&mut question, rule, rule.names(), "result");
                    unmet.extend(self.unmet(question, &[rule], needs)?);
                }
                Condition::Together => {}
                // A rule that has the conditions of another stands or falls with it.
                Condition::NotCovered if self.in_force(rule) != rule => {}
                Condition::NotCovered => {
                    weakened.extend(self.weakenings_of(rule, &Rules::builtin())?);
                }
            }
        }
        unmet.extend(self.unmet_by_tables()?);
        unmet.extend(self.unmet_by_loops()?);
        Ok(Certificate { unmet, weakened })
    }

    /// A table matters only where it is applied, so each rule may lean on the others' premises.
    fn unmet_by_tables(&self) -> Result<Vec<Gap>, TooLarge> {
        let applied = || {
            let mut question = Question::new();
            self.use_rule(&mut question, Rule::TblDecl, Rule::TblDecl.names(), "table");
            question.assume(self, Rule::TblCall, Rule::TblCall.names());
            question
        };
        let needs = [
            ("key", "action_pc"),
            ("key", "arg_pc"),
            ("pc", "action_pc"),
            ("pc", "arg_pc"),
            ("pc", "key_pc"),
        ];
        let mut gaps = self.unmet(applied(), &[Rule::TblDecl], &needs[..2])?;
        gaps.extend(self.unmet(applied(), &[Rule::TblCall, Rule::TblDecl], &needs[2..])?);

        let mut asked = applied();
        self.use_rule(&mut asked, Rule::TblResult, Rule::TblResult.names(), "result");
        gaps.extend(self.unmet(asked, &[Rule::TblResult], &[("key", "result")])?);
        Ok(gaps)
    }

    /// T-Break and T-Continue apply only to a loop that has such a jump, which makes four cases.
    fn unmet_by_loops(&self) -> Result<Vec<Gap>, TooLarge> {
        let mut gaps: Vec<Gap> = Vec::new();
        for (breaks, continues) in [(false, false), (true, false), (false, true), (true, true)] {
            let (mut question, mut suspects) = (Question::new(), vec![Rule::Loop]);
            let mut needs = vec![
                ("pc", "body_pc"),
                ("pc", "step_pc"),
                ("guard", "body_pc"),
                ("guard", "step_pc"),
            ];
            if continues {
                self.use_rule(&mut question, Rule::Continue, &["continue_guard"], "continue");
                suspects.push(Rule::Continue);
                needs.push(("continue_guard", "body_pc"));
            } else {
                question.define("continue", BOT);
            }
            if breaks {
                self.use_rule(&mut question, Rule::Break, &["break_guard", "continue"], "break");
                suspects.push(Rule::Break);
                needs.extend([("break_guard", "body_pc"), ("break_guard", "step_pc")]);
            } else {
                question.define("break", BOT);
            }
            // A continue can skip a break, and so decide whether the step runs again.
            if breaks && continues {
                needs.push(("continue_guard", "step_pc"));
            }
            question.assume(self, Rule::Loop, Rule::Loop.names());
            for gap in self.unmet(question, &suspects, &needs)? {
                if gaps.iter().all(|known| known.needed != gap.needed) {
                    gaps.push(gap);
                }
            }
        }
        Ok(gaps)
    }

    /// Assumes a rule's premises, and names its branch and what it yields.
    fn use_rule(
        &self,
        question: &mut Question,
        rule: Rule,
        names: &[&'static str],
        yields: &'static str,
    ) {
        question.assume(self, rule, names);
        let row = self.row(rule);
        for (name, term) in [("branch", &row.branch), (yields, &row.result)] {
            if let Some(term) = term {
                let id = question.term(term, names);
                question.define(name, id);
            }
        }
    }

    /// The needs that do not follow. The first of the `suspects` that was changed is blamed.
    fn unmet(
        &self,
        mut question: Question,
        suspects: &[Rule],
        needs: &[Need],
    ) -> Result<Vec<Gap>, TooLarge> {
        let was_changed = |rule: &Rule| self.changed().any(|changed| changed == *rule);
        let rule = suspects.iter().copied().find(was_changed).unwrap_or(suspects[0]);
        for &(low, high) in needs {
            let above = if high == "bot" { BOT } else { question.name(high) };
            let below = question.name(low);
            question.ask(rule, format!("{low} <= {high}"), below, above);
        }
        question.gaps()
    }
}
