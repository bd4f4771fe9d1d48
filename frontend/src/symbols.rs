//! Interned words, so that a name is hashed once, by the lexer.

use core_p4::Name;
use rustc_hash::FxHashMap;

/// The text of a word, a number or a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sym(pub u32);

macro_rules! words {
    ($($name:ident $text:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name),* }
        const WORDS: &[&str] = &[$($text),*];
        /// The words that the front end knows.
        pub(crate) mod word {
            $(pub(crate) const $name: super::Sym = super::Sym(super::Position::$name as u32);)*
        }
    };
}

words! {
    NONE ""
    ABSTRACT "abstract" ACTION "action" BIT "bit" BOOL "bool" BREAK "break" CONST "const"
    CONTINUE "continue" CONTROL "control" DEFAULT "default" ELSE "else" ENUM "enum" ERROR "error"
    EXIT "exit" EXTERN "extern" FALSE "false" FOR "for" HEADER "header"
    HEADER_UNION "header_union" IF "if" IN "in" INOUT "inout" INT "int" MATCH_KIND "match_kind"
    OUT "out" PACKAGE "package" PARSER "parser" RETURN "return" SELECT "select" STRING "string"
    STRUCT "struct" SWITCH "switch" TABLE "table" THIS "this" TRANSITION "transition" TRUE "true"
    TUPLE "tuple" TYPEDEF "typedef" VALUE_SET "value_set" VARBIT "varbit" VOID "void"
    UNDERSCORE "_"
    // The words from here on may also be names.
    ACTIONS "actions" APPLY "apply" ENTRIES "entries" KEY "key" LIST "list" PRIORITY "priority"
    STATE "state" TYPE "type" ACCEPT "accept" REJECT "reject" START "start" MAIN "main"
    NO_ACTION "NoAction" DEFINED "defined" VA_ARGS "__VA_ARGS__" LINE "__LINE__" FILE "__FILE__" HAS_INCLUDE "__has_include"
}

impl Sym {
    /// Whether it is a keyword that cannot be a name.
    pub fn is_reserved(self) -> bool {
        self.0 <= word::UNDERSCORE.0
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct Symbols {
    names: Vec<Name>,
    numbers: FxHashMap<Name, Sym>,
}

impl Symbols {
    pub fn new() -> Self {
        let numbers = FxHashMap::with_capacity_and_hasher(400, Default::default());
        let mut symbols = Self { names: Vec::with_capacity(400), numbers };
        for word in WORDS {
            symbols.intern(word);
        }
        symbols
    }

    pub fn intern(&mut self, text: &str) -> Sym {
        self.find(text).unwrap_or_else(|| {
            let (name, sym) = (Name::from(text), Sym(self.names.len() as u32));
            self.names.push(name.clone());
            self.numbers.insert(name, sym);
            sym
        })
    }

    pub fn find(&self, text: &str) -> Option<Sym> {
        self.numbers.get(text).copied()
    }

    pub fn name(&self, sym: Sym) -> &Name {
        &self.names[sym.index()]
    }

    pub fn text(&self, sym: Sym) -> &str {
        self.name(sym)
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }
}
