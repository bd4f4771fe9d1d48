//! `p4ni merge`.

use std::path::PathBuf;

use nitest::{MutantReport, Summary};
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::files::{self, Destination};
use crate::{Refusal, Status, args, output, plot};

pub fn run(args: &args::Merge) -> Result<Status, Refusal> {
    args.common.rules()?;
    let reports = args
        .files
        .iter()
        .map(|path| Ok((path, files::json(path)?)))
        .collect::<Result<Vec<_>, Refusal>>()?;
    if reports.first().is_some_and(|(_, json)| json.get("mutants").is_some()) {
        let picture = args
            .plot
            .as_ref()
            .map(|path| Destination::claim(path, "plot", plot::MARK))
            .transpose()?;
        let whole = MutantReport::merge(typed(&reports, "mutants")?).map_err(Refusal::new)?;
        output::report(args.common.json, &whole)?;
        if let Some(file) = picture {
            file.write(&plot::svg(&whole))?;
        }
        return Ok(Status::Clean);
    } else if args.plot.is_some() {
        return Err(Refusal::new("--plot needs reports of `p4ni mutants`"));
    }
    let whole = Summary::merge(typed(&reports, "campaign")?).map_err(Refusal::new)?;
    output::report(args.common.json, &whole)?;
    Ok(super::finding_if(whole.counterexample.is_some()))
}

fn typed<T: DeserializeOwned>(
    reports: &[(&PathBuf, Json)],
    command: &str,
) -> Result<Vec<(String, T)>, Refusal> {
    let read = |(path, json): &(&PathBuf, Json)| match T::deserialize(json) {
        Ok(report) => Ok((path.display().to_string(), report)),
        Err(_) if json["format"].as_u64().is_some_and(|format| format > nitest::FORMAT.into()) => {
            Err(files::at(
                path,
                format!(
                    "it has format {}, but this version reads only up to {}",
                    json["format"],
                    nitest::FORMAT
                ),
            ))
        }
        Err(why) => Err(files::at(path, format!("it is not a report of `p4ni {command}`: {why}"))),
    };
    reports.iter().map(read).collect()
}
