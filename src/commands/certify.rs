//! `p4ni certify`.

use std::path::Path;

use ifc::{Certificate, Gap, Rule, Rules};
use serde_json::{Map, Value as Json, json};

use crate::files::{self, Destination};
use crate::{Refusal, Status, args, output};

/// The files of the proof, each after those that it requires.
const PROOF: [&str; 11] = [
    include_str!("../../proofs-notes/coq/Spec.v"),
    include_str!("../../proofs-notes/coq/Values.v"),
    include_str!("../../proofs-notes/coq/Lenses.v"),
    include_str!("../../proofs-notes/coq/Checking.v"),
    include_str!("../../proofs-notes/coq/Scopes.v"),
    include_str!("../../proofs-notes/coq/Runs.v"),
    include_str!("../../proofs-notes/coq/Safety.v"),
    include_str!("../../proofs-notes/coq/Pairs.v"),
    include_str!("../../proofs-notes/coq/Agreement.v"),
    include_str!("../../proofs-notes/coq/Soundness.v"),
    include_str!("../../proofs-notes/coq/Decide.v"),
];

const MARK: &str = "(* Written by p4ni certify.";

pub fn run(args: &args::Certify) -> Result<Status, Refusal> {
    let rules = args.common.rules()?;
    let destination = args.coq.as_deref().map(destination).transpose()?;
    let certificate = rules.certify().map_err(Refusal::new)?;
    let (status, verdict) = if !certificate.unmet.is_empty() {
        (Status::Finding, "unmet")
    } else if !certificate.weakened.is_empty() {
        (Status::Refused, "uncovered")
    } else {
        (Status::Clean, "certified")
    };

    let written = args.coq.as_deref().filter(|_| certificate.unmet.is_empty());
    if let Some(destination) = destination
        && written.is_some()
    {
        destination.write(&coq_file(&rules))?;
    }
    let file = args.common.rules.as_deref();
    if args.common.json {
        let gaps = |gaps: &[Gap]| gaps.iter().map(|gap| gap_json(gap, file)).collect::<Vec<_>>();
        output::result(&output::json_text(&json!({
            "format": nitest::FORMAT,
            "verdict": verdict,
            "covered": names(true),
            "not_covered": names(false),
            "unmet": gaps(&certificate.unmet),
            "weakened": gaps(&certificate.weakened),
            "coq": written.map(|path| path.display().to_string()),
        })))?;
    } else {
        output::result(&text(&certificate, file))?;
        if let Some(path) = written {
            output::result(&format!("\nTo check the proof: coqc {}\n", files::quoted(path)))?;
        }
    }
    if let (Some(path), None) = (&args.coq, written) {
        output::remark(&format!("{} was not written: there is no proof.\n", path.display()));
    }
    Ok(status)
}

/// coqc takes a file's name for that of a module.
fn destination(path: &Path) -> Result<Destination<'_>, Refusal> {
    let stem = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".v")).unwrap_or("");
    let starts = stem.starts_with(|c: char| c.is_alphabetic() || c == '_');
    if !starts || !stem.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '\'') {
        let why =
            "coqc needs a name of letters, digits and `_` that ends in `.v`, as `my_rules.v` is";
        return Err(files::at(path, why));
    }
    Destination::claim(path, "proof", MARK)
}

/// The whole proof goes in, so that the file needs nothing but Coq. The library is imported once,
/// since a later import would hide names that the proof has defined.
fn coq_file(rules: &Rules) -> String {
    let is_import = |line: &str| line.starts_with("From ") || line.starts_with("Import ");
    let lines = PROOF.iter().flat_map(|file| file.lines().chain([""]));
    let proof: Vec<_> = lines.filter(|line| !is_import(line)).collect();
    format!(
        "{MARK} Read from here to [the_theorem], and the table at the end. *)\n\n\
         From Coq Require Import Bool List Lia ZArith.\nImport ListNotations.\n\n{}\n\
         (** * The table *)\n\n{}\nPrint Assumptions these_rules_are_sound.\n",
        proof.join("\n"),
        rules.to_coq()
    )
}

fn names(covered: bool) -> Vec<&'static str> {
    Rule::ALL.iter().filter(|rule| rule.in_theorem() == covered).map(|rule| rule.name()).collect()
}

fn text(certificate: &Certificate, file: Option<&Path>) -> String {
    let mut text = String::from(if !certificate.unmet.is_empty() {
        "Not certified: the table does not meet the conditions of the theorem.\n"
    } else if !certificate.weakened.is_empty() {
        "Not certified: a rule that the theorem does not cover was weakened.\n"
    } else {
        "Certified: on every lattice, a control that checks under this table has no leak and is confined.\n"
    });
    for gap in &certificate.unmet {
        text += &gap_text(gap, "the theorem needs", file);
    }
    for gap in &certificate.weakened {
        text += &gap_text(gap, "the built-in rule has", file);
    }
    text += &format!("\nThe theorem covers these rules, as controls use them:\n{}", listed(true));
    if !names(false).is_empty() {
        text += &format!("It does not cover these:\n{}", listed(false));
    }
    text + "It says nothing of parsers, deparsers, packages, `random`, or direct counters and meters.\n"
}

fn listed(covered: bool) -> String {
    names(covered).chunks(7).map(|line| format!("  {}\n", line.join(" "))).collect()
}

fn gap_text(gap: &Gap, who: &str, file: Option<&Path>) -> String {
    let mut text = format!("\n{}: {who} {}, which does not follow.\n", gap.rule.name(), gap.needed);
    if let Some(witness) = &gap.witness {
        let lattice = &witness.lattice;
        let labels = witness.labels.iter();
        let labels: Vec<_> =
            labels.map(|(name, label)| format!("{name} = {}", lattice.name(*label))).collect();
        text += &format!("  It fails in {} with {}.\n", lattice.spec(), labels.join(", "));
    }
    text + &format!("  To look for a program: {}\n", campaign(gap, file))
}

fn gap_json(gap: &Gap, file: Option<&Path>) -> Json {
    let mut entry = json!({ "rule": gap.rule.name(), "needed": gap.needed });
    if let Some(witness) = &gap.witness {
        let named = |&(name, label): &(&str, _)| (name.into(), witness.lattice.name(label).into());
        entry["lattice"] = witness.lattice.spec().to_string().into();
        entry["labels"] = witness.labels.iter().map(named).collect::<Map<_, _>>().into();
    }
    entry["campaign"] = campaign(gap, file).into();
    entry
}

fn campaign(gap: &Gap, file: Option<&Path>) -> String {
    let mut command = String::from("p4ni campaign");
    match file {
        Some(path) if path == Path::new("-") => command += " --rules -",
        Some(path) => command += &format!(" --rules {}", files::quoted(path)),
        None => {}
    }
    if gap.rule.for_switches() {
        command += " --fragment switch";
    }
    if let Some(witness) = &gap.witness {
        let lattice = witness.lattice.spec().to_string();
        command += &format!(" --lattice {}", files::quoted(Path::new(&lattice)));
    }
    command + " --time 10s"
}
