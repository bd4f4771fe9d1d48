//! The operators, with their spelling and precedence.

/// A binary operator that evaluates both operands: the paper's ⊕.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum BinOp {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    SatAdd,
    SatSub,
    Shl,
    Shr,
    And,
    Or,
    Xor,
    Concat,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl BinOp {
    /// As P4 writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Mod => "%",
            Self::SatAdd => "|+|",
            Self::SatSub => "|-|",
            Self::Shl => "<<",
            Self::Shr => ">>",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::Concat => "++",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        }
    }

    /// How tightly it binds, from 4 to 11. `?:`, `||` and `&&` have 1 to 3.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Eq | Self::Ne => 4,
            Self::Lt | Self::Le | Self::Gt | Self::Ge => 5,
            Self::Or => 6,
            Self::Xor => 7,
            Self::And => 8,
            Self::Shl | Self::Shr => 9,
            Self::Add | Self::Sub | Self::SatAdd | Self::SatSub | Self::Concat => 10,
            Self::Mul | Self::Div | Self::Mod => 11,
        }
    }

    /// Whether its result is a `bool`.
    pub fn compares(self) -> bool {
        matches!(self, Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge)
    }

    /// Whether its operands may have different types.
    pub fn mixes_types(self) -> bool {
        matches!(self, Self::Shl | Self::Shr | Self::Concat)
    }
}

/// A binary operator that may skip its right operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LogicOp {
    /// `&&`.
    And,
    /// `||`.
    Or,
}

/// A unary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnOp {
    /// `!`.
    Not,
    /// `~`.
    Complement,
    /// `-`.
    Negate,
}
