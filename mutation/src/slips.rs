//! The slips that make a checker ask too little, which `cargo-mutants` does not make: a pc or a label
//! taken for bottom, an operand left out of a join, a statement left out, a write checked as a read.

use anyhow::Result;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Stmt};

use crate::list::Mutant;

struct Finder<'t> {
    file: &'t str,
    text: &'t str,
    function: String,
    found: Vec<Mutant>,
}

pub fn of(file: &str, text: &str) -> Result<Vec<Mutant>> {
    let mut finder = Finder { file, text, function: String::new(), found: Vec::new() };
    finder.visit_file(&syn::parse_file(text)?);
    Ok(finder.found)
}

impl<'t> Finder<'t> {
    fn source(&self, node: &impl Spanned) -> &'t str {
        &self.text[node.span().byte_range()]
    }

    fn replace(&mut self, node: &impl Spanned, with: &str) {
        let (source, bytes) = ((self.file, self.text), node.span().byte_range());
        self.found.push(Mutant::new(source, &self.function, bytes, with, false));
    }
}

impl<'ast> Visit<'ast> for Finder<'_> {
    fn visit_signature(&mut self, signature: &'ast syn::Signature) {
        self.function = signature.ident.to_string();
    }

    fn visit_stmt(&mut self, stmt: &'ast Stmt) {
        if let Stmt::Expr(expr, Some(_)) = stmt
            && matches!(expr, Expr::MethodCall(_) | Expr::Assign(_))
            && !self.source(expr).starts_with("explainer.")
        {
            self.replace(expr, "()");
        }
        visit::visit_stmt(self, stmt);
    }

    /// The compiler sorts out which of the elements are labels.
    fn visit_expr_array(&mut self, array: &'ast syn::ExprArray) {
        for element in &array.elems {
            let source = self.source(element);
            if source.starts_with(|first: char| first.is_lowercase() || first == '*') {
                self.replace(element, "core_p4::Label::BOTTOM");
            }
        }
        visit::visit_expr_array(self, array);
    }

    fn visit_expr_method_call(&mut self, call: &'ast syn::ExprMethodCall) {
        let method = call.method.to_string();
        if matches!(method.as_str(), "join" | "meet") {
            call.args.iter().for_each(|kept| self.replace(call, self.source(kept)));
        } else if method == "raised" {
            self.replace(call, self.source(&call.receiver));
        } else if matches!(method.as_str(), "target" | "lvalue") {
            self.replace(&call.method, "expr");
        }
        // Some rules take the pc only for the sake of the table, and read its label from their list.
        let has_list = matches!(method.as_str(), "require" | "derive" | "premises");
        for arg in &call.args {
            if !has_list && matches!(self.source(arg), "pc" | "branch" | "Pc::UNKNOWN") {
                self.replace(arg, "Pc::fixed(core_p4::Label::BOTTOM)");
            }
        }
        visit::visit_expr_method_call(self, call);
    }
}
