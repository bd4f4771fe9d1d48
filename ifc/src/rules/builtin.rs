//! The built-in table: for each rule, the names in its scope and its conditions.

/// The fixed part of a rule, and its built-in conditions.
pub(crate) struct Spec {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    /// `pc` comes first if it is there at all.
    pub(crate) names: &'static [&'static str],
    pub(crate) require: &'static [&'static str],
    /// The pc of what the rule guards. It may use the first two names only.
    pub(crate) branch: Option<&'static str>,
    /// The label that the rule yields, under the key `result` or `table`.
    pub(crate) result: Option<(&'static str, &'static str)>,
}

macro_rules! table {
    ($($(#[doc = $about:literal])+ $rule:ident($($name:literal),*) $require:tt
        $(branch $branch:literal)? $(=> $key:ident $result:literal)?;)*) => {
        /// A row of the rule table.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule { $($(#[doc = $about])+ $rule),* }

        impl Rule {
            /// Every rule, each at the position of its discriminant.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];
        }

        pub(crate) const SPECS: &[Spec] = &[$(Spec {
            name: concat!("T-", stringify!($rule)),
            about: concat!($($about),+),
            names: &[$($name),*],
            require: &$require,
            branch: table!(@maybe $($branch)?),
            result: table!(@maybe $((stringify!($key), $result))?),
        }),*];
    };
    (@maybe) => { None };
    (@maybe $it:expr) => { Some($it) };
}

table! {
    /// A binary operator on scalars.
    BinOp("left", "right") [] => result "join(left, right)";
    /// Reading an element of a stack.
    Index("index", "element") ["index <= element"] => result "element";
    /// An element of a stack as an l-value.
    IndexWrite("index", "element") ["index <= element"];
    /// An assignment.
    Assign("pc", "lhs", "rhs") ["rhs <= lhs", "pc <= lhs"];
    /// A variable declared with a value.
    VarInit("pc", "var", "init") ["init <= var"];
    /// An if statement.
    Cond("pc", "guard") [] branch "join(pc, guard)";
    /// An exit statement.
    Exit("pc") ["pc <= bot"];
    /// A return statement.
    Return("pc", "value", "ret") ["value <= ret", "pc <= bot"];
    /// A call of a function or action; callee is the greatest pc at which its body checks.
    Call("pc", "callee") ["pc <= callee"];
    /// An in or directionless argument.
    ArgIn("pc", "arg", "param") ["arg <= param"];
    /// An inout argument, or an extern object passed by reference.
    ArgInOut("pc", "arg", "param") ["arg <= param", "param <= arg"];
    /// A table; the pcs are the greatest at which its actions, their arguments and its keys check.
    TblDecl("key", "action_pc", "arg_pc", "key_pc") ["key <= action_pc", "key <= arg_pc", "key <= key_pc"]
        => table "meet(action_pc, arg_pc, key_pc)";
    /// Applying a table.
    TblCall("pc", "table") ["pc <= table"];

    /// An out argument, whose copy-out is a write at the caller's pc.
    ArgOut("pc", "arg", "param") ["param <= arg", "pc <= arg"];
    /// A unary operator.
    UnOp("operand") [] => result "operand";
    /// A short-circuit operator; branch is the pc of its right operand.
    Logic("pc", "left", "right") [] branch "join(pc, left)" => result "join(left, right)";
    /// The conditional operator.
    Mux("pc", "guard", "then", "else") [] branch "join(pc, guard)" => result "join(guard, then, else)";
    /// A cast.
    Cast("operand") [] => result "operand";
    /// Reading a slice.
    Slice("operand") [] => result "operand";
    /// An assignment to a slice.
    SliceWrite("pc", "lhs", "rhs") ["rhs <= lhs", "pc <= lhs"];
    /// Concatenation.
    Concat("left", "right") [] => result "join(left, right)";
    /// Comparing compound values; left and right join all their leaves.
    Equal("left", "right") [] => result "join(left, right)";
    /// Reading validity; for a union, valid joins that of all members.
    IsValid("valid") [] => result "valid";
    /// Setting validity. A header's fields are always at or above it.
    SetValid("pc", "valid") ["pc <= valid"];
    /// Writing a member of a union, which invalidates each sibling.
    Union("pc", "sibling") ["pc <= sibling"];
    /// Pushing onto or popping from a stack.
    StackShift("pc", "element") ["pc <= element"];
    /// A switch statement.
    Switch("pc", "guard") [] branch "join(pc, guard)";
    /// A loop; the pcs are the greatest at which its body, and its guard and step, check.
    Loop("pc", "guard", "break", "continue", "body_pc", "step_pc") [
        "pc <= body_pc", "pc <= step_pc", "guard <= body_pc", "guard <= step_pc",
        "break <= body_pc", "break <= step_pc", "continue <= body_pc"
    ];
    /// The variable of a for-in loop.
    ForIn("var", "item") ["item <= var"];
    /// What decides a loop's breaks: the guards around them, and any continue that may skip them.
    Break("guard", "continue") [] => result "join(guard, continue)";
    /// What decides a loop's continues: the guards around them.
    Continue("guard") [] => result "guard";
    /// The hit, miss or action_run of a table.
    TblResult("key") [] => result "key";
    /// An argument of a table's default action.
    Default("arg", "param") ["arg <= param"];
    /// An argument in an entry that the program holds.
    Entry("arg", "param") ["arg <= param"];
    /// What a range key adds to its table's key.
    RangeKey("key") [] => result "key";
    /// What an optional key adds to its table's key.
    OptionalKey("key") [] => result "key";
    /// Applying a sub-control or sub-parser.
    SubControl("pc", "callee") ["pc <= callee"];
    /// One flow of an extern's signature: what its arguments and its state put into it.
    Extern("input", "state") [] => result "join(input, state)";
    /// A flow from an extern into an out or inout argument.
    ExternOut("pc", "input", "output") ["input <= output", "pc <= output"];
    /// A flow into the state of an extern, such as a register.
    ExternState("pc", "input", "state") ["input <= state", "pc <= state"];
    /// A flow to the outside: a digest, clone or log.
    Public("pc", "input", "channel") ["input <= channel", "pc <= channel"];

    /// Whatever steers a parser or moves its cursor; channel is bottom.
    Steer("pc", "input", "channel") ["input <= channel", "pc <= channel"];
    /// Emitting; lhs is the label that a leaf has in the packet that leaves.
    Emit("pc", "lhs", "rhs") ["rhs <= lhs", "pc <= lhs"];
    /// Reading what a sub-parser has extracted; input is its label as it comes into the switch.
    Extract("input", "param") ["input <= param"];
    /// What one block of a package reads of that which another block or the architecture left.
    HandOver("pc", "arg", "param") ["arg <= param"];
    /// Copying into a member of a union in a package, where only a valid source invalidates a sibling.
    UnionCopy("valid", "sibling") ["valid <= sibling"];
}

impl Rule {
    pub(crate) fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    /// Its name, such as `T-Assign`.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// The names that its conditions may use, in the order in which [`Rules`](crate::Rules) takes
    /// their labels.
    pub fn names(self) -> &'static [&'static str] {
        self.spec().names
    }

    /// What it is for, in a sentence.
    pub fn about(self) -> &'static str {
        self.spec().about.trim()
    }

    /// Whether the paper has it.
    pub fn in_paper(self) -> bool {
        self <= Rule::TblCall
    }

    /// Whether only parsers, deparsers and packages use it.
    pub fn for_switches(self) -> bool {
        self > Rule::Public
    }

    /// The more general rule whose conditions it has, unless it is given its own.
    pub fn follows(self) -> Option<Rule> {
        match self {
            Rule::Steer => Some(Rule::Public),
            Rule::Emit => Some(Rule::Assign),
            Rule::HandOver => Some(Rule::ArgIn),
            _ => None,
        }
    }
}
