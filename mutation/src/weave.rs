//! Puts all the mutants of a file into its text, each behind a switch.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;
use syn::Expr;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use crate::list::Mutant;

/// The switch, which goes into the copy of `core-p4`. With `MUTANT` set, that mutant is on. With
/// `REACHED` set, each site that runs adds its mutants to that file.
pub const SWITCH: &str = r#"
#[doc(hidden)]
#[inline]
pub fn mutant(ids: &[usize]) -> usize {
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
    static ON: AtomicUsize = AtomicUsize::new(usize::MAX);
    static SEEN: [AtomicBool; 1 << 18] = [const { AtomicBool::new(false) }; 1 << 18];
    #[cold]
    fn first(ids: &[usize]) {
        ON.store(std::env::var("MUTANT").map_or(0, |id| id.parse().unwrap()), Relaxed);
        if let Some(path) = std::env::var_os("REACHED") {
            let mut file = std::fs::File::options().append(true).open(path).unwrap();
            let lines: String = ids.iter().map(|id| format!("{id}\n")).collect();
            std::io::Write::write_all(&mut file, lines.as_bytes()).unwrap();
        }
        SEEN[ids[0]].store(true, Relaxed);
    }
    if !SEEN[ids[0]].load(Relaxed) {
        first(ids);
    }
    let on = ON.load(Relaxed);
    if ids.contains(&on) { on } else { 0 }
}
"#;

/// A piece of text that a `match` can stand in for.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Site {
    start: usize,
    /// Reversed, so that a site sorts before those inside it.
    end: std::cmp::Reverse<usize>,
    needs_braces: bool,
}

#[derive(Default)]
struct Sites(Vec<Site>);

impl Sites {
    fn add(&mut self, node: &impl Spanned, needs_braces: bool) {
        let Range { start, end } = node.span().byte_range();
        self.0.push(Site { start, end: std::cmp::Reverse(end), needs_braces });
    }
}

fn binds(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(binary) => binds(&binary.left) || binds(&binary.right),
        other => matches!(other, Expr::Let(_)),
    }
}

impl<'ast> Visit<'ast> for Sites {
    fn visit_block(&mut self, block: &'ast syn::Block) {
        self.add(block, true);
        visit::visit_block(self, block);
    }

    fn visit_expr(&mut self, expr: &'ast Expr) {
        if !binds(expr) {
            let is_statement = matches!(expr, Expr::If(_) | Expr::Match(_) | Expr::While(_));
            self.add(expr, is_statement);
        }
        visit::visit_expr(self, expr);
    }

    /// A chain of operators is one site, since a changed operator may bind otherwise.
    fn visit_expr_binary(&mut self, binary: &'ast syn::ExprBinary) {
        for side in [&*binary.left, &*binary.right] {
            match side {
                Expr::Binary(inner) => self.visit_expr_binary(inner),
                _ => self.visit_expr(side),
            }
        }
    }
}

/// A file with its mutants in it.
#[derive(Default)]
pub struct Woven {
    pub text: String,
    /// Where each mutant's own arm is, and where its whole site is.
    pub arms: Vec<(usize, Range<usize>)>,
    pub sites: Vec<(Vec<usize>, Range<usize>)>,
}

type Placed<'m> = (Site, Vec<(usize, &'m Mutant)>);

/// Weaves these mutants, each with its number, into a file's text.
pub fn file(text: &str, mutants: &[(usize, &Mutant)]) -> Result<Woven> {
    let mut sites = Sites::default();
    sites.visit_file(&syn::parse_file(text)?);
    let mut placed: BTreeMap<Site, Vec<_>> = BTreeMap::new();
    for &(id, mutant) in mutants {
        let holds =
            |site: &&Site| site.start <= mutant.bytes.start && mutant.bytes.end <= site.end.0;
        // A body is replaced whole, even if its one statement is a site.
        let is_body = mutant.name.contains(": gives ");
        let around = sites.0.iter().filter(holds).filter(|site| {
            !is_body || site.start < mutant.bytes.start && text[site.start..].starts_with('{')
        });
        if let Some(site) = around.min_by_key(|site| site.end.0 - site.start) {
            placed.entry(site.clone()).or_default().push((id, mutant));
        }
    }
    let (mut woven, placed) = (Woven::default(), Vec::from_iter(placed));
    woven.copy(text, 0..text.len(), &mut &placed[..]);
    Ok(woven)
}

impl Woven {
    /// Copies a range of the text, and takes from `rest` the sites that lie in it.
    fn copy(&mut self, text: &str, range: Range<usize>, rest: &mut &[Placed<'_>]) {
        let mut at = range.start;
        while let [(site, mutants), later @ ..] = *rest
            && site.start < range.end
        {
            *rest = later;
            self.text += &text[at..site.start];
            let (start, ids) = (self.text.len(), Vec::from_iter(mutants.iter().map(|it| it.0)));
            self.text += if site.needs_braces { "{" } else { "(" };
            self.text += &format!("match core_p4::mutant(&{ids:?}) {{ 0 => ");
            self.copy(text, site.start..site.end.0, rest);
            for (id, Mutant { bytes, replacement, .. }) in mutants {
                let arm = self.text.len();
                let (before, after) =
                    (&text[site.start..bytes.start], &text[bytes.end..site.end.0]);
                self.text += &format!(", {id} => {before}{replacement}{after}");
                self.arms.push((*id, arm..self.text.len()));
            }
            self.text += ", _ => unreachable!() }";
            self.text += if site.needs_braces { "}" } else { ")" };
            self.sites.push((ids, start..self.text.len()));
            at = site.end.0;
        }
        self.text += &text[at..range.end];
    }
}
