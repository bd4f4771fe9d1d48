//! The outcome of a test, for people and as JSON.

use std::fmt;

use serde_json::{Value as Json, json};

use super::compare::Pattern;

/// The version of [`Report::to_json`].
const FORMAT: u64 = 1;

/// The hexadecimal digits in one row of a packet, and in one group of a row.
const ROW: usize = 32;
const GROUP: usize = 4;

/// The most fields that one failure names in the text.
const NAMED: usize = 8;

/// What a test found. Its `Display` is the whole text for the user.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    pub(super) journeys: Vec<Journey>,
    pub(super) trace: bool,
    pub(super) expectations: usize,
    pub(super) failures: Vec<Failure>,
    /// The ports that the script never names, with how many packets each got.
    pub(super) unwatched: Vec<(u64, usize)>,
    pub(super) warnings: Vec<String>,
}

/// One `packet` command, and the steps that it led to if they were traced.
#[derive(Clone, Debug)]
pub(super) struct Journey {
    pub(super) line: u32,
    pub(super) port: u64,
    pub(super) steps: Vec<String>,
}

/// A packet that is wrong, missing or unexpected. Each side comes with its line.
#[derive(Clone, Debug)]
pub(super) struct Failure {
    pub(super) port: u64,
    pub(super) expected: Option<(u32, Pattern)>,
    pub(super) actual: Option<(u32, Vec<u8>)>,
    /// If there are both.
    pub(super) difference: Option<Difference>,
}

#[derive(Clone, Debug)]
pub(super) struct Difference {
    /// The first that differs.
    pub(super) byte: usize,
    pub(super) fields: Vec<String>,
    pub(super) wrong_length: bool,
}

impl Report {
    /// Whether every expected packet came, and no other.
    pub fn passed(&self) -> bool {
        self.failures.is_empty()
    }

    /// What the test may not mean: that it sends nothing, or has commands with no effect here.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The report for other programs.
    pub fn to_json(&self) -> Json {
        let unwatched = |&(port, packets)| json!({ "port": port, "packets": packets });
        let mut report = json!({
            "format": FORMAT,
            "passed": self.passed(),
            "packets": self.journeys.len(),
            "expectations": self.expectations,
            "failures": self.failures.iter().map(Failure::to_json).collect::<Json>(),
            "unwatched": self.unwatched.iter().map(unwatched).collect::<Json>(),
        });
        if !self.warnings.is_empty() {
            report["warnings"] = json!(self.warnings);
        }
        if self.trace {
            let journey = |j: &Journey| json!({ "line": j.line, "port": j.port, "steps": j.steps });
            report["trace"] = self.journeys.iter().map(journey).collect();
        }
        report
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for journey in self.journeys.iter().filter(|_| self.trace) {
            writeln!(f, "line {}: packet on port {}", journey.line, journey.port)?;
            journey.steps.iter().try_for_each(|step| writeln!(f, "  {step}"))?;
            writeln!(f)?;
        }
        self.failures.iter().try_for_each(|failure| writeln!(f, "{failure}"))?;
        for &(port, packets) in &self.unwatched {
            let packets = counted(packets, "packet");
            writeln!(
                f,
                "note: {packets} left on port {port}, unchecked as no line names that port"
            )?;
        }
        let unmet = self.failures.iter().filter(|failure| failure.expected.is_some()).count();
        write!(
            f,
            "{}: {} sent, {} of {} met",
            if self.passed() { "passed" } else { "FAILED" },
            counted(self.journeys.len(), "packet"),
            self.expectations - unmet,
            counted(self.expectations, "expectation"),
        )?;
        match self.failures.len() - unmet {
            0 => writeln!(f),
            surplus => writeln!(f, ", {}", counted(surplus, "unexpected packet")),
        }
    }
}

impl Failure {
    /// The line to look at first.
    pub(super) fn line(&self) -> u32 {
        let expected = self.expected.as_ref().map(|(line, _)| *line);
        expected.or(self.actual.as_ref().map(|(line, _)| *line)).unwrap_or(0)
    }

    fn to_json(&self) -> Json {
        let kind = match (&self.expected, &self.actual) {
            (Some(_), Some(_)) => "different",
            (Some(_), None) => "missing",
            (None, _) => "unexpected",
        };
        json!({
            "kind": kind,
            "port": self.port,
            "expect_line": self.expected.as_ref().map(|(line, _)| line),
            "packet_line": self.actual.as_ref().map(|(line, _)| line),
            "expected": self.expected.as_ref().map(|(_, pattern)| pattern.to_string()),
            "actual": self.actual.as_ref().map(|(_, bytes)| hex(bytes)),
            "byte": self.difference.as_ref().map(|difference| difference.byte),
            "fields": self.difference.as_ref().map_or(&[][..], |difference| &difference.fields),
        })
    }

    fn headline(&self) -> String {
        let port = self.port;
        let (Some((line, bytes)), Some(difference)) = (&self.actual, &self.difference) else {
            return match self.expected {
                Some(_) => format!("the packet expected on port {port} did not come"),
                None => format!("this packet caused one on port {port} that nothing expects"),
            };
        };
        let mut faults = Vec::new();
        if !difference.fields.is_empty() {
            let shown = difference.fields.iter().take(NAMED).map(String::as_str);
            let more = (difference.fields.len() > NAMED).then_some("...");
            let fields = shown.chain(more).collect::<Vec<_>>().join(", ");
            faults.push(format!("differs from byte {}, in {fields}", difference.byte));
        }
        if let Some((_, pattern)) = self.expected.as_ref().filter(|_| difference.wrong_length) {
            let bound = if pattern.whole { "" } else { "at least " };
            let (has, wanted) = (counted(bytes.len(), "byte"), pattern.digits.len().div_ceil(2));
            faults.push(format!("has {has} instead of {bound}{wanted}"));
        }
        format!("on port {port}, the packet from line {line} {}", faults.join(", and "))
    }
}

/// Both packets in rows, one above the other, with a mark under each digit that is wrong.
impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "line {}: {}", self.line(), self.headline())?;
        let expected = self.expected.as_ref().map_or(String::new(), |(_, p)| p.to_string());
        let actual = self.actual.as_ref().map_or(String::new(), |(_, bytes)| hex(bytes));
        let marks =
            if self.difference.is_some() { marks(&expected, &actual) } else { String::new() };
        for start in (0..expected.len().max(actual.len())).step_by(ROW) {
            let mut offset = Some(start / 2);
            for (side, digits) in [("expected", &expected), ("actual", &actual), ("", &marks)] {
                let row = grouped(digits.chars().skip(start).take(ROW));
                if !row.is_empty() {
                    let offset = offset.take().map_or(String::new(), |offset| offset.to_string());
                    writeln!(f, "{offset:>6}  {side:<8}  {row}")?;
                }
            }
        }
        Ok(())
    }
}

fn marks(expected: &str, actual: &str) -> String {
    let digits = expected.trim_end_matches('$');
    let compared = if digits == expected { digits.len() } else { digits.len().max(actual.len()) };
    let mark = |at| match (digits.as_bytes().get(at), actual.as_bytes().get(at)) {
        (Some(want), Some(got)) if want == got || *want == b'*' => ' ',
        _ => '^',
    };
    (0..compared).map(mark).collect()
}

fn grouped(digits: impl Iterator<Item = char>) -> String {
    let spaced = digits.enumerate().flat_map(|(position, digit)| {
        (position > 0 && position % GROUP == 0).then_some(' ').into_iter().chain([digit])
    });
    spaced.collect::<String>().trim_end().to_owned()
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
