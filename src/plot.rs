//! The times to a counterexample, as an SVG: one row for each mutant, on a logarithmic scale.

use nitest::{MutantReport, MutantResult};

/// Every plot holds this, so that a later one may replace it.
pub const MARK: &str = "<title>p4ni mutants</title>";

const ROW: f64 = 14.0;
const TOP: f64 = 64.0;
const AXIS: f64 = 420.0;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn svg(report: &MutantReport) -> String {
    let mut mutants: Vec<_> = report.mutants.iter().collect();
    mutants.sort_by(|a, b| {
        a.mean_ms.unwrap_or(f64::INFINITY).total_cmp(&b.mean_ms.unwrap_or(f64::INFINITY))
    });
    let longest = mutants.iter().map(|mutant| mutant.name.chars().count()).max().unwrap_or(0);
    let left = 24.0 + 6.2 * longest.max(40) as f64;
    let (width, bottom) = (left + AXIS + 40.0, TOP + ROW * mutants.len() as f64);

    let slowest = mutants.iter().filter_map(|mutant| mutant.max_ms).fold(10.0, f64::max);
    let (low, high) = (-2, (slowest.log10().ceil() as i32).min(12));
    let x = |ms: f64| {
        left + AXIS * ((ms.log10() - f64::from(low)) / f64::from(high - low)).clamp(0.0, 1.0)
    };

    let mean = report
        .geometric_mean_ms
        .map(|mean| format!(", geometric mean {mean:.2} ms"))
        .unwrap_or_default();
    let killed = mutants.iter().filter(|mutant| mutant.killed).count();
    let mut parts = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{0:.0}" viewBox="0 0 {width:.0} {0:.0}" font-family="sans-serif" font-size="11">"#, bottom + 30.0),
        MARK.into(),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        format!(r#"<text x="12" y="20" font-size="14" font-weight="bold">Time to a counterexample: {killed} of {} mutants killed{mean}</text>"#, mutants.len()),
        r##"<text x="12" y="37" fill="#555">A dot is the mean over the trials, and its line runs to the slowest trial.</text>"##.into(),
    ];
    for power in low..=high {
        let (ms, at) = (10_f64.powi(power), x(10_f64.powi(power)));
        parts.push(format!(
            r##"<line x1="{at:.1}" y1="{}" x2="{at:.1}" y2="{bottom}" stroke="#ddd"/>"##,
            TOP - 6.0
        ));
        parts.extend([TOP - 10.0, bottom + 14.0].map(|y| {
            format!(
                r##"<text x="{at:.1}" y="{y}" text-anchor="middle" fill="#555">{ms} ms</text>"##
            )
        }));
    }
    parts.extend(
        mutants
            .into_iter()
            .enumerate()
            .map(|(row, mutant)| self::row(mutant, TOP + ROW * (row as f64 + 0.5), left, x)),
    );
    format!("{}\n</svg>\n", parts.join("\n"))
}

fn row(mutant: &MutantResult, y: f64, left: f64, x: impl Fn(f64) -> f64) -> String {
    let name = format!(
        r#"<text x="{:.1}" y="{}" text-anchor="end">{}</text>"#,
        left - 10.0,
        y + 4.0,
        escaped(&mutant.name)
    );
    match mutant.mean_ms.zip(mutant.max_ms).map(|(mean, most)| (x(mean), x(most))) {
        Some((mean, most)) => format!(
            r##"{name}<line x1="{mean:.1}" y1="{y}" x2="{most:.1}" y2="{y}" stroke="#2166ac"/><circle cx="{mean:.1}" cy="{y}" r="3.5" fill="#2166ac"/>"##
        ),
        None => format!(
            r##"{name}<text x="{:.1}" y="{}" fill="#b2182b">survived</text>"##,
            left + 6.0,
            y + 4.0
        ),
    }
}
