//! Witnesses as JSON. A saved one holds values, never seeds of the search.

use std::collections::BTreeMap;

use core_p4::{Lattice, LatticeSpec};
use semantics::json::{value_from_json, value_to_json};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use switch::{Arrival, Config, LONGEST};

use super::{Runs, Scenario, Target, Witness, fields};
use crate::ReplayError;
use crate::inputs::Script;

/// The `format` of a saved witness of a switch.
const FORMAT: u64 = 2;
const KIND: &str = "switch";

/// Other keys are for whoever saves the program with it.
#[derive(Serialize, Deserialize)]
struct Saved {
    format: u64,
    kind: String,
    lattice: LatticeSpec,
    observer: String,
    seed: u64,
    open_world: bool,
    runs: [Side; 2],
    #[serde(default, skip_serializing_if = "Script::is_empty")]
    script: Script,
    /// These two are what people read. A replay ignores them.
    #[serde(default)]
    outputs: Vec<String>,
    #[serde(default)]
    text: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Side {
    entries: Json,
    packets: Vec<Packet>,
    extern_secrets: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Packet {
    port: u64,
    bytes: String,
    /// What else the architecture tells the program, where that is not zero.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    told: BTreeMap<String, Json>,
    /// What left for it. A replay ignores this.
    #[serde(default)]
    sent: Vec<Json>,
}

fn refused(why: impl ToString) -> ReplayError {
    ReplayError(why.to_string())
}

impl Witness {
    /// The witness as a JSON object, without its program.
    pub fn to_json(&self) -> Json {
        let (target, runs) = (self.target(), self.runs());
        let side = |at: usize| {
            let packet = |(packet, outcome): (&Arrival, &switch::Outcome)| {
                let told = target
                    .pipeline
                    .inputs
                    .iter()
                    .zip(&packet.told)
                    .skip(1)
                    .filter(|(_, value)| **value != value.zeroed());
                let sent = outcome.sent.iter().map(|it| serde_json::json!({ "port": it.port, "bytes": fields::hex(it.packet.bytes()) }));
                Packet {
                    port: packet.port(),
                    bytes: fields::hex(&packet.bytes),
                    told: told
                        .map(|(input, value)| {
                            (
                                input.name.to_string(),
                                value_to_json(&target.pipeline.program, value, input.base),
                            )
                        })
                        .collect(),
                    sent: sent.collect(),
                }
            };
            Side {
                entries: runs.sides[at].config.to_json(&target.program, &target.pipeline),
                packets: runs.sides[at]
                    .packets
                    .iter()
                    .zip(&self.traces()[at].outcomes)
                    .map(packet)
                    .collect(),
                extern_secrets: runs.sides[at].noise,
            }
        };
        let saved = Saved {
            format: FORMAT,
            kind: KIND.into(),
            lattice: target.lattice().spec().clone(),
            observer: target.lattice().name(runs.observer).into(),
            seed: runs.seed,
            open_world: runs.is_open,
            script: runs.script.clone(),
            runs: [side(0), side(1)],
            outputs: self.outputs(),
            text: self.to_string(),
        };
        serde_json::to_value(saved).unwrap_or_default()
    }

    /// Whether some JSON says that it is a witness of a switch.
    pub fn is_saved(json: &Json) -> bool {
        json["kind"] == KIND
    }

    /// Reads the runs that [`Witness::to_json`] wrote. `load` gives the switch, over the saved lattice.
    pub fn runs_from_json<E: From<ReplayError>>(
        json: &Json,
        load: impl FnOnce(&Lattice) -> Result<Target, E>,
    ) -> Result<(Target, Runs), E> {
        if let Some(format) = json["format"].as_u64().filter(|&format| format > FORMAT) {
            return Err(refused(format!(
                "it has format {format}, but this version reads only up to {FORMAT}"
            ))
            .into());
        }
        let saved = Saved::deserialize(json)
            .map_err(|why| refused(format!("it is not a witness of a switch: {why}")))?;
        let lattice = saved.lattice.build().map_err(refused)?;
        let (target, observer) =
            (load(&lattice)?, lattice.label(&saved.observer).map_err(refused)?);
        let side = |at: usize| {
            saved.runs[at].read(&target).map_err(|why| refused(format!("in run {}, {why}", at + 1)))
        };
        let runs = Runs {
            observer,
            seed: saved.seed,
            is_open: saved.open_world,
            sides: [side(0)?, side(1)?],
            script: saved.script.clone(),
        };
        Ok((target, runs))
    }
}

impl Side {
    fn read(&self, target: &Target) -> Result<Scenario, String> {
        let config = Config::from_json(&target.program, &target.pipeline, &self.entries)
            .map_err(|why| why.0)?;
        let packets = (1..)
            .zip(&self.packets)
            .map(|(number, it)| it.read(target).map_err(|why| format!("packet {number}: {why}")));
        Ok(Scenario {
            packets: packets.collect::<Result<_, _>>()?,
            config: config.installed(&target.pipeline),
            noise: self.extern_secrets,
        })
    }
}

impl Packet {
    fn read(&self, target: &Target) -> Result<Arrival, String> {
        let digits: Option<Vec<_>> = self.bytes.chars().map(|digit| digit.to_digit(16)).collect();
        let digits = digits.filter(|all| all.len().is_multiple_of(2) && all.len() <= 2 * LONGEST);
        let digits = digits.ok_or_else(|| {
            format!("its bytes must be at most {LONGEST} pairs of hexadecimal digits")
        })?;
        let mut packet = Arrival::new(
            &target.pipeline,
            self.port,
            digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect(),
        );
        if packet.port() != self.port {
            return Err(format!("there is no port {}", self.port));
        }
        for (name, json) in &self.told {
            let at = target.pipeline.inputs.iter().position(|input| input.name == name);
            let at = at.ok_or_else(|| {
                format!("the architecture has no input `{}`", name.escape_debug())
            })?;
            packet.told[at] =
                value_from_json(&target.pipeline.program, json, target.pipeline.inputs[at].base)
                    .map_err(|why| format!("`{name}`: {why}"))?;
        }
        Ok(packet)
    }
}
