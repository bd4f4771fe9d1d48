//! Chosen values for what no rule fixes: draws, colours, and externs with no implementation.
//!
//! A script is keyed by all that a value may depend on, so whatever it holds, it is a function
//! within the signature. It stays honest when a shrinker changes the inputs.

use std::collections::BTreeMap;

use arch::Op;
use core_p4::{Base, FnId, Id, Label, Line, Number, Program, Release, Sink, Sort, Type, Value};
use semantics::ExternCall;
use semantics::seeded::{absorb, absorb_text, mix};
use serde::{Deserialize, Serialize};

/// A script, and the lines of `[release]` that hold for the observer, with what they name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Given {
    pub(crate) script: Script,
    pub(crate) released: Vec<String>,
    #[serde(skip)]
    pub(crate) releases: Vec<Release>,
}

impl Given {
    /// Looks up what the lines name.
    pub(crate) fn resolved(
        mut self,
        program: &Program,
        control: FnId,
    ) -> Result<Self, arch::Refusal> {
        let lines: Vec<_> =
            self.released.iter().map(|path| Line::new(path, Label::BOTTOM)).collect();
        self.releases = arch::releases(program, &[control], &lines)?
            .into_iter()
            .map(|(release, _)| release)
            .collect();
        Ok(self)
    }
}

/// Values by the digest of what they answer. Where it has none, the seed decides.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Script(BTreeMap<String, Saved>);

/// One output of a call: a part of an argument, or else the result.
#[derive(Clone, Debug)]
pub(crate) struct Cue {
    key: u64,
    place: Option<(usize, Vec<u32>)>,
    /// Whether it answers only for the hidden leaves.
    pub(crate) is_secret: bool,
}

impl Cue {
    /// The outputs of a call that is about to run. `context` tells passes apart, and `noise`
    /// tells one run's secrets from the other's.
    pub(crate) fn all(
        op: Option<&Op>,
        call: &ExternCall<'_>,
        context: u64,
        noise: u64,
    ) -> Vec<Cue> {
        let name = absorb_text(context, &call.callee.name);
        let argument = |key, position| {
            vec![Cue { key, place: Some((position, Vec::new())), is_secret: false }]
        };
        let history = |index: Option<u64>| match (call.state.as_deref(), index) {
            (Some(Value::State(state)), Some(index)) => {
                state.get(index).map(|cell| absorb(mix(name, index), cell))
            }
            _ => None,
        };
        match op {
            Some(Op::Random) => {
                let draw = mix(mix(name, call.id.index() as u64), call.earlier);
                argument(call.args[1..].iter().fold(draw, absorb), 0)
            }
            Some(Op::Meter) => {
                history(call.args[0].to_u64()).map_or(Vec::new(), |key| argument(key, 1))
            }
            Some(Op::MeterDirect) => history(Some(0)).map_or(Vec::new(), |key| argument(key, 0)),
            None | Some(Op::Extract | Op::Lookahead | Op::Length) => {
                Self::of_signature(call, name, noise)
            }
            Some(_) => Vec::new(),
        }
    }

    fn of_signature(call: &ExternCall<'_>, name: u64, noise: u64) -> Vec<Cue> {
        let mut cues = Vec::new();
        for (position, flow) in (0..).zip(call.callee.flows.iter()) {
            let place = match &flow.to {
                Sink::Param(index, path) => Some((*index as usize, path.clone())),
                Sink::Result => None,
                Sink::State | Sink::Channel(_) | Sink::Wire(_) => continue,
            };
            let is_whole = place.as_ref().is_none_or(|(_, path)| path.is_empty());
            let key = call.sources(flow).fold(mix(name, position), absorb);
            cues.push(Cue { key, place: place.clone(), is_secret: false });
            if is_whole && noise != 0 && !call.callee.builtin {
                let key = [call.id.index() as u64, position, call.earlier]
                    .into_iter()
                    .fold(mix(name, noise), mix);
                cues.push(Cue { key, place, is_secret: true });
            }
        }
        cues
    }

    /// Its declared type and its value in a call.
    pub(crate) fn target<'c>(&self, call: &'c mut ExternCall<'_>) -> Option<(Type, &'c mut Value)> {
        let Some((index, path)) = &self.place else {
            return Some((call.callee.result, &mut call.result));
        };
        let whole = (call.callee.params.get(*index)?.ty, call.args.get_mut(*index)?);
        path.iter().try_fold(whole, |(ty, value), &field| {
            Some((call.program.part(ty.base, field)?, value.parts_mut().get_mut(field as usize)?))
        })
    }
}

impl Script {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get(&self, cue: &Cue) -> Option<Value> {
        self.0.get(&format!("{:016x}", cue.key))?.value()
    }

    /// Takes a cue's value from what a call is to give, unless it has one already.
    pub(crate) fn learn(&mut self, cue: &Cue, args: &[Value], result: &Value) {
        let value = match &cue.place {
            None => Some(result),
            Some((index, path)) => path
                .iter()
                .fold(args.get(*index), |value, &field| value?.parts().get(field as usize)),
        };
        if let Some(saved) = value.and_then(Saved::of) {
            self.0.entry(format!("{:016x}", cue.key)).or_insert(saved);
        }
    }
}

/// A value with no type at hand. A number has its width, and its value in decimal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Saved {
    Bool(bool),
    Int(String),
    Bit(u32, String),
    Signed(u32, String),
    Varbit(u32, String),
    Member(u32),
    Text(String),
    Record(Vec<Saved>),
    Header(bool, Vec<Saved>),
    Union(Vec<Saved>),
    Stack(Vec<Saved>),
}

impl Saved {
    fn of(value: &Value) -> Option<Self> {
        let parts = value.parts().iter().map(Self::of).collect::<Option<_>>()?;
        Some(match value {
            Value::Unit | Value::State(_) => return None,
            Value::Bool(truth) => Self::Bool(*truth),
            Value::Number(number) => {
                let digits = number.to_big().to_string();
                match number.base() {
                    Base::Bit(width) => Self::Bit(width, digits),
                    Base::Signed(width) => Self::Signed(width, digits),
                    Base::Varbit(width) => Self::Varbit(width, digits),
                    _ => Self::Int(digits),
                }
            }
            Value::Member(position) => Self::Member(*position),
            Value::Text(text) => Self::Text(text.to_string()),
            Value::Record(_) => Self::Record(parts),
            Value::Header(valid, _) => Self::Header(*valid, parts),
            Value::Union(_) => Self::Union(parts),
            Value::Stack(..) => Self::Stack(parts),
        })
    }

    fn value(&self) -> Option<Value> {
        let parts = |all: &[Saved]| all.iter().map(Self::value).collect::<Option<_>>();
        let number = |sort, width: u32, digits: &str| {
            let most = core_p4::limits::BIT_WIDTH;
            let digits = (width <= most && digits.len() <= most as usize).then_some(digits)?;
            Some(Value::Number(Number::from_big(sort, width, digits.parse().ok()?)))
        };
        Some(match self {
            Self::Bool(truth) => Value::Bool(*truth),
            Self::Int(digits) => number(Sort::Int, 0, digits)?,
            Self::Bit(width, digits) => number(Sort::Bit, *width, digits)?,
            Self::Signed(width, digits) => number(Sort::Signed, *width, digits)?,
            Self::Varbit(width, digits) => number(Sort::Varbit, *width, digits)?,
            Self::Member(position) => Value::Member(*position),
            Self::Text(text) => Value::text(text),
            Self::Record(all) => Value::Record(parts(all)?),
            Self::Header(valid, all) => Value::Header(*valid, parts(all)?),
            Self::Union(all) => Value::Union(parts(all)?),
            Self::Stack(all) => Value::Stack(0, parts(all)?),
        })
    }
}
