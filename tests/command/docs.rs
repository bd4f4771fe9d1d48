//! The `console` blocks of the README and the docs are run, and must print what they show.
//!
//! The lines are run by a real shell, since they use pipes and here-documents. In the output shown,
//! `[..]` stands for any text within a line, and a line that is `[...]` for any lines.

use crate::{Desk, files_below, repository};

fn line_matches(pattern: &str, line: &str) -> bool {
    match pattern.split_once("[..]") {
        None => pattern == line,
        Some((start, rest)) => line.strip_prefix(start).is_some_and(|line| {
            (0..=line.len())
                .filter(|&skip| line.is_char_boundary(skip))
                .any(|skip| line_matches(rest, &line[skip..]))
        }),
    }
}

fn matches(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns, lines) {
        ([], _) => lines.iter().all(|line| line.is_empty()),
        (["[...]", rest @ ..], _) => (0..=lines.len()).any(|skip| matches(rest, &lines[skip..])),
        ([pattern, rest @ ..], [line, later @ ..]) => {
            line_matches(pattern, line.trim_end()) && matches(rest, later)
        }
        (_, []) => false,
    }
}

/// Each command of a page, with the lines that it is shown to print.
fn commands(page: &str) -> Vec<(String, Vec<&str>)> {
    let mut commands = Vec::new();
    for block in page.split("```console\n").skip(1) {
        let mut lines = block.split("```").next().unwrap().lines().peekable();
        while let Some(line) = lines.next() {
            let mut command = line.strip_prefix("$ ").unwrap().to_string();
            if command.ends_with("<<'EOF'") {
                command.extend(
                    lines
                        .by_ref()
                        .take_while(|line| *line != "EOF")
                        .chain(["EOF"])
                        .map(|line| format!("\n{line}")),
                );
            }
            commands.push((
                command,
                std::iter::from_fn(|| lines.next_if(|line| !line.starts_with("$ "))).collect(),
            ));
        }
    }
    commands
}

#[test]
fn the_docs_print_what_they_show() {
    let mut count = 0;
    for page in [vec![repository("README.md")], files_below(&repository("docs"), ".md")].concat() {
        let copy = |desk: Desk, file: std::path::PathBuf| {
            desk.with(
                &file.strip_prefix(repository("")).unwrap().to_string_lossy(),
                std::fs::read(&file).unwrap(),
            )
        };
        let (desk, text) = (
            files_below(&repository("case-studies"), "").into_iter().fold(Desk::new(), copy),
            std::fs::read_to_string(&page).unwrap(),
        );
        for (command, shown) in commands(&text) {
            let printed = desk.shell(&format!("exec 2>&1\n{command}")).out;
            assert!(
                matches(&shown, &printed.lines().collect::<Vec<_>>()),
                "{}:\n$ {command}\n{printed}",
                page.display()
            );
            count += 1;
        }
    }
    assert!(count >= 15);
}

#[test]
fn the_reference_lists_every_rule_as_it_is() {
    let (page, rules) =
        (std::fs::read_to_string(repository("docs/rules.md")).unwrap(), ifc::Rules::builtin());
    for &rule in ifc::Rule::ALL {
        let row = page
            .lines()
            .find(|line| line.starts_with(&format!("| `{}` |", rule.name())))
            .unwrap_or_else(|| panic!("{}", rule.name()));
        let terms = rules.conditions(rule).into_iter().flat_map(|(_, terms)| terms);
        assert!(
            row.contains(&rule.names().join(", "))
                && terms.into_iter().all(|term| row.contains(&term)),
            "{row}"
        );
    }
}

#[test]
fn links_between_pages_lead_somewhere() {
    let pages = ["docs", "proofs-notes", "case-studies"]
        .map(|folder| files_below(&repository(folder), ".md"));
    for page in pages.concat().into_iter().chain([repository("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.starts_with("http")) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
