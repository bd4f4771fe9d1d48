//! What a control starts from: its arguments, and the state of the extern instances.

use core_p4::{Base, FnId, Program, Value};
use serde_json::{Map, Value as Json};

use super::names::{Names, instance_names};
use super::{Error, FORMAT, Suffix, check_format, object, read, value_from_json, value_to_json};

/// The most steps in one dotted key. JSON text cannot nest any deeper either.
const STEPS: usize = 128;

/// The inputs, or the outputs, of one run of a control.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inputs {
    /// One for each parameter of the control.
    pub arguments: Vec<Value>,
    /// One for each of [`Program::instances`].
    pub states: Vec<Value>,
}

/// The parameters and then the instances, with their types.
fn roots(program: &Program, control: FnId) -> (Names, Vec<Base>) {
    let params = program.functions[control].params.iter().map(|param| &program.vars[param.var]);
    let names = params.clone().map(|var| (var.name.to_string(), Vec::new()));
    let names = names.chain(instance_names(program)).collect();
    let vars = params.chain(program.instances.iter().map(|instance| &program.vars[instance.var]));
    (Names::new("parameter or extern instance", names), vars.map(|var| var.ty.base).collect())
}

/// The key of the format number, which makes way for a parameter of that name.
fn format_key(names: &Names) -> &'static str {
    if names.exactly("format").is_some() { "$format" } else { "format" }
}

/// A store as an object, from the names of parameters and instances to their values.
pub fn store_to_json(program: &Program, control: FnId, inputs: &Inputs) -> Json {
    let (names, bases) = roots(program, control);
    let values = inputs.arguments.iter().chain(&inputs.states).zip(bases).enumerate();
    let members =
        values.map(|(at, (value, base))| (names.name(at), value_to_json(program, value, base)));
    std::iter::once((format_key(&names), FORMAT.into())).chain(members).collect()
}

/// Reads a store. A key may lead into a value, as `hdr.ipv4.ttl` does. What is left out is zero.
pub fn store_from_json(program: &Program, control: FnId, json: &Json) -> Result<Inputs, Error> {
    let (names, bases) = roots(program, control);
    let is_format = |key: &str| key == format_key(&names) || key == "$format";
    let map = object(json)?;
    for (key, json) in map.iter().filter(|(key, _)| is_format(key)) {
        check_format(json).map_err(|error| error.under(key))?;
    }
    let mut given: Vec<Option<Json>> = vec![None; bases.len()];
    for (key, json) in map.iter().filter(|(key, _)| !is_format(key)) {
        let (root, rest) = split_root(&names, key)?;
        let nested = nest(rest, json).map_err(|error| error.under(key))?;
        match &mut given[root] {
            Some(earlier) => merge(earlier, nested).map_err(|error| error.under(key))?,
            nothing => *nothing = Some(nested),
        }
    }

    let params = program.functions[control].params.len();
    let value = |(root, (json, base)): (usize, (Option<Json>, Base))| {
        let instance = root.checked_sub(params).map(|position| &program.instances[position]);
        let zero = instance.map(|it| program.zero_state(base, it.arguments.first().map(|a| &a.0)));
        match (json, zero) {
            (None, zero) => Ok(zero.unwrap_or_else(|| program.zero(base))),
            (Some(json), None) => value_from_json(program, &json, base),
            (Some(json), Some(zero)) => read::state(program, &json, base, read::size_of(&zero)),
        }
        .map_err(|error| error.under(names.name(root)))
    };
    let mut arguments: Vec<_> =
        given.into_iter().zip(bases).enumerate().map(value).collect::<Result<_, _>>()?;
    let states = arguments.split_off(params);
    Ok(Inputs { arguments, states })
}

/// The parameter or instance that a key starts with, and the rest of the key. An instance's path
/// has dots of its own, so the longest start that is a name wins.
fn split_root<'k>(names: &Names, key: &'k str) -> Result<(usize, &'k str), Error> {
    let steps = key.match_indices(['.', '[']).map(|(end, _)| end).take(STEPS);
    let ends: Vec<_> = steps.chain([key.len()]).collect();
    let longest = |fits: &dyn Fn(&str) -> bool| ends.iter().rfind(|&&end| fits(&key[..end]));
    let end = longest(&|name| names.exactly(name).is_some())
        .or_else(|| longest(&|name| names.knows(name)))
        .unwrap_or(&ends[0]);
    Ok((names.find(&key[..*end], Suffix::AtDot)?, &key[*end..]))
}

/// Turns the steps `.a[1]` and a value into `{"a": {"1": value}}`.
fn nest(mut rest: &str, json: &Json) -> Result<Json, Error> {
    let mut steps = Vec::new();
    while !rest.is_empty() {
        let field =
            rest.strip_prefix('.').map(|r| r.split_at(r.find(['.', '[']).unwrap_or(r.len())));
        let index = || rest.strip_prefix('[')?.split_once(']');
        match field.or_else(index) {
            Some((step, after)) if !step.is_empty() && steps.len() < STEPS => {
                steps.push(step);
                rest = after;
            }
            _ => return Err(Error::new("this is not a path like `hdr.tags[1].id`")),
        }
    }
    Ok(steps.into_iter().rfold(json.clone(), |inner, step| Json::from_iter([(step, inner)])))
}

/// Joins two descriptions of one value, which must speak of different parts of it.
fn merge(into: &mut Json, more: Json) -> Result<(), Error> {
    let (Some(mut all), Some(more)) = (members(into.take()), members(more)) else {
        return Err(Error::new("this value is given twice; keep one"));
    };
    for (key, json) in more {
        match all.get_mut(&key) {
            Some(earlier) => merge(earlier, json)?,
            None => drop(all.insert(key, json)),
        }
    }
    *into = all.into();
    Ok(())
}

fn members(json: Json) -> Option<Map<String, Json>> {
    match json {
        Json::Object(map) => Some(map),
        Json::Array(items) => {
            Some((0..).map(|index: usize| index.to_string()).zip(items).collect())
        }
        _ => None,
    }
}
