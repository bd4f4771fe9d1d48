//! The printer. For a generated program, parsing what it writes gives the same program.
//!
//! An elaborated one prints for people to read, and may not parse: copies of one declaration share
//! its name, and its own externs are declared only as far as its calls tell.

mod decl;
mod expr;
mod package;
mod stmt;
mod types;
mod value;

use std::fmt::Write;

use crate::{Base, Expr, Lattice, Name, Program, Stmt, TableId, Type, Value};

/// Lines are kept to this width where the layout gives a choice.
const WIDTH: usize = 88;

/// The most characters of an excerpt.
const EXCERPT: usize = 72;

/// Writes the parts of a program as P4 text.
#[derive(Clone, Copy)]
pub struct Printer<'p> {
    program: &'p Program,
    lattice: &'p Lattice,
    type_parameters: &'p [Name],
}

impl<'p> Printer<'p> {
    /// A printer for a program and the lattice of its labels.
    pub fn new(program: &'p Program, lattice: &'p Lattice) -> Self {
        Self { program, lattice, type_parameters: &[] }
    }

    /// Writes the typedefs of these names as type parameters of the functions and controls whose
    /// parameters have them.
    #[must_use]
    pub fn with_type_parameters(self, names: &'p [Name]) -> Self {
        Self { type_parameters: names, ..self }
    }

    /// The whole program.
    pub fn program(&self) -> String {
        self.write(usize::MAX, |w| w.whole())
    }

    /// An expression.
    pub fn expr(&self, expr: &Expr) -> String {
        self.write(usize::MAX, |w| w.expr(expr, true))
    }

    /// An expression, cut short if it is long.
    pub fn excerpt(&self, expr: &Expr) -> String {
        self.write(EXCERPT, |w| w.expr(expr, true))
    }

    /// A statement on one line, without the blocks that it holds, cut short if it is long.
    pub fn headline(&self, stmt: &Stmt) -> String {
        self.write(EXCERPT, |w| w.head(stmt))
    }

    /// A type, with its label unless that is bottom.
    pub fn ty(&self, ty: Type) -> String {
        self.write(usize::MAX, |w| w.ty(ty))
    }

    /// A value of a type, for people: numbers have no width, and invalid headers show their fields.
    pub fn value(&self, value: &Value, base: Base) -> String {
        self.write(usize::MAX, |w| w.value(value, base))
    }

    /// As [`Printer::value`], cut short if it is long.
    pub fn glimpse(&self, value: &Value, base: Base) -> String {
        self.write(EXCERPT, |w| w.value(value, base))
    }

    /// A call of the action at a position in a table's list, with a glimpse of each of its data.
    pub fn action(&self, table: TableId, position: u32, data: &[Value]) -> String {
        let Some(listed) = self.program.tables[table].actions.get(position as usize) else {
            return "NoAction()".into();
        };
        let action = &self.program.functions[listed.action];
        let data = action.data_params().zip(data);
        let data =
            data.map(|((_, var), value)| self.glimpse(value, self.program.vars[var].ty.base));
        format!("{}({})", action.name, data.collect::<Vec<_>>().join(", "))
    }

    fn write(&self, room: usize, what: impl FnOnce(&mut Writer<'p>)) -> String {
        let mut writer = Writer {
            program: self.program,
            lattice: self.lattice,
            type_parameters: self.type_parameters,
            out: String::new(),
            indent: 0,
            room,
            depth: 0,
        };
        what(&mut writer);
        match writer.out.char_indices().nth(room) {
            Some((end, _)) => format!("{}...", &writer.out[..end]),
            None => writer.out,
        }
    }
}

struct Writer<'p> {
    program: &'p Program,
    lattice: &'p Lattice,
    type_parameters: &'p [Name],
    out: String,
    indent: usize,
    /// Past this length, or this depth of nesting, the rest may be left out.
    room: usize,
    depth: usize,
}

impl Writer<'_> {
    fn put(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn show(&mut self, item: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        write!(self.out, "{item}").ok();
    }

    fn is_full(&self) -> bool {
        self.out.len() / 4 > self.room
    }

    fn new_line(&mut self) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("    ", self.indent));
    }

    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, mut each: impl FnMut(&mut Self, T)) {
        for (index, item) in items.into_iter().enumerate() {
            if self.is_full() {
                return;
            }
            self.put(if index == 0 { "" } else { ", " });
            each(self, item);
        }
    }

    /// Items in braces, one to a line. With `inline`, a single short item stays on the line.
    fn braces<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        inline: bool,
        mut each: impl FnMut(&mut Self, T),
    ) {
        self.put("{");
        let start = self.out.len();
        self.indent += 1;
        for item in items {
            self.new_line();
            each(self, item);
        }
        self.indent -= 1;
        let column = start - self.out[..start].rfind('\n').map_or(0, |line| line + 1);
        let inside = self.out[start..].trim_start();
        if inside.is_empty() {
            self.put(" }");
        } else if inline && column + inside.len() + 3 <= WIDTH && !inside.contains('\n') {
            let line = format!(" {inside} }}");
            self.out.truncate(start);
            self.put(&line);
        } else {
            self.new_line();
            self.put("}");
        }
    }
}
