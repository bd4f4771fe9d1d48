//! What the commands that judge a whole switch share: its target, and saving a witness.

use std::path::Path;

use arch::Terms;
use frontend::Loaded;
use nitest::switch::{Target, Witness};
use serde_json::{Value as Json, json};

use crate::input::Recipe;
use crate::{Refusal, args, files, output, render};

/// The switch of a program, with the boundary that its labels and its policy give it.
pub fn target(loaded: &Loaded) -> Result<Target, Refusal> {
    Target::new(loaded.program.clone(), &loaded.lattice, &loaded.question)
        .map_err(|why| Refusal(render::error(&why, None, &loaded.sources)))
}

pub fn terms_json(terms: &Terms) -> Json {
    let Terms { secrets, observed, cleared, released, .. } = terms;
    json!({ "secrets": secrets, "observed": observed, "cleared": cleared, "released": released })
}

/// A witness carries the files that were read, so that it replays anywhere.
pub fn to_json(witness: &Witness, recipe: &Recipe) -> Json {
    let mut json = witness.to_json();
    json["source"] = json!(recipe);
    if let Err(why) = witness.tests() {
        json["no_stf"] = why.into();
    }
    json
}

/// Saves a witness under `--out`, and says how to run it again.
pub fn save(
    common: &args::Common,
    folder: &Path,
    witness: &Witness,
    json: &Json,
) -> Result<(), Refusal> {
    let (tests, json) = (witness.tests(), output::json_text(json));
    let (saved, beside) = match &tests {
        Ok([first, second]) => (
            files::save_new(
                folder,
                "leak",
                &[("1.stf", first), ("2.stf", second), ("json", &json)],
            )?,
            " with an STF test of each run".into(),
        ),
        Err(why) => (
            files::save_new(folder, "leak", &[("json", &json)])?,
            format!(" with no STF test, since {why}"),
        ),
    };
    let note = format!("\nSaved{beside}. To run it again: p4ni replay {}\n", files::quoted(&saved));
    if common.json {
        output::remark(&note);
        return Ok(());
    }
    output::result(&note)
}
