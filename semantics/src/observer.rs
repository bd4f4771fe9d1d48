//! The one hook behind traces, coverage and guided search. It costs nothing when unused.

use core_p4::{Expr, FnId, ParserState, Stmt, TableId, Value};

macro_rules! rules {
    (paper { $($paper:ident)* } beyond { $($beyond:ident)* } parsers { $($parser:ident)* }) => {
        /// An evaluation rule.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(missing_docs)]
        #[non_exhaustive]
        pub enum Rule { $($paper,)* $($beyond,)* $($parser,)* }

        impl Rule {
            /// The rules of the paper's fragment.
            pub const PAPER: &[Rule] = &[$(Rule::$paper),*];
            /// The rules that a control can use.
            pub const CONTROLS: &[Rule] = &[$(Rule::$paper,)* $(Rule::$beyond),*];
            /// Every rule, each at the position of its discriminant.
            pub const ALL: &[Rule] = &[$(Rule::$paper,)* $(Rule::$beyond,)* $(Rule::$parser),*];

            /// Its name, such as `E-Assign`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Rule::$paper => concat!("E-", stringify!($paper)),)*
                    $(Rule::$beyond => concat!("E-", stringify!($beyond)),)*
                    $(Rule::$parser => concat!("E-", stringify!($parser)),)*
                }
            }
        }
    };
}

rules! {
    paper {
        Literal Var Index IndexOutOfRange BinOp Undefined Record Member Call
        LVar LMember LIndex LIndexOutOfRange Write WriteNowhere CopyIn CopyInOut CopyOut
        Assign IfTrue IfFalse Block Exit Return VarDecl VarInit FuncDecl TblDecl TblHit TblMiss
    }
    beyond {
        UnOp Logic LogicSkip MuxTrue MuxFalse Cast Slice IsValid TblResult LSlice WriteUnion
        CopyNone Update SetValid SetInvalid PushFront PopFront SwitchCase SwitchDefault For ForIn
        Break Continue TblEntry TblDefault Control Extern
    }
    parsers { Cursor LCursor Parser Goto Select }
}

/// What a rule concludes about.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Node<'p> {
    /// An expression, evaluated to a value.
    Expr(&'p Expr),
    /// An expression, evaluated to an l-value.
    LValue(&'p Expr),
    /// A statement or declaration.
    Stmt(&'p Stmt),
    /// The body of a function, action, control or parser.
    Body(FnId),
    /// A table application.
    Table(TableId),
    /// A parser state.
    State(&'p ParserState),
}

/// Watches a derivation being built. `()` watches nothing.
#[allow(unused_variables)]
pub trait Observer {
    /// The derivation for `node` begins. Those of its premises nest inside it.
    #[inline]
    fn enter(&mut self, node: Node<'_>) {}

    /// A rule was used for the innermost open node, or for a step of it such as a copy-out.
    #[inline]
    fn rule(&mut self, rule: Rule) {}

    /// The innermost open node is done, with its value if it has one.
    #[inline]
    fn leave(&mut self, value: Option<&Value>) {}

    /// Control went one of several ways. `site` identifies the place while the program is not moved.
    #[inline]
    fn branch(&mut self, site: usize, way: u32) {}

    /// Two values were compared, by an operator, a `switch` or a table entry.
    #[inline]
    fn compare(&mut self, left: &Value, right: &Value) {}
}

impl Observer for () {}

impl<O: Observer + ?Sized> Observer for &mut O {
    #[inline]
    fn enter(&mut self, node: Node<'_>) {
        (**self).enter(node);
    }
    #[inline]
    fn rule(&mut self, rule: Rule) {
        (**self).rule(rule);
    }
    #[inline]
    fn leave(&mut self, value: Option<&Value>) {
        (**self).leave(value);
    }
    #[inline]
    fn branch(&mut self, site: usize, way: u32) {
        (**self).branch(site, way);
    }
    #[inline]
    fn compare(&mut self, left: &Value, right: &Value) {
        (**self).compare(left, right);
    }
}
