//! The blocks of a `V1Switch`, and the metadata that travels between them.

use core_p4::{Base, FnId, FunctionKind, Package, Program, Value};

use super::{DEPARSER, PARSER};
use crate::externs::set_word;

/// How many parameters each block has.
const ARITIES: [usize; 6] = [4, 2, 3, 3, 2, 2];

/// The values of `instance_type`.
#[derive(Clone, Copy)]
pub(super) enum Instance {
    Normal = 0,
    IngressClone = 1,
    EgressClone = 2,
    Recirculate = 4,
    Replication = 5,
    Resubmit = 6,
}

/// A value of `standard_metadata_t`.
#[derive(Clone)]
pub(super) struct Standard(pub(super) Value);

impl Standard {
    pub(super) fn get(&self, field: usize) -> u64 {
        self.0.parts().get(field).and_then(Value::to_u64).unwrap_or(0)
    }

    pub(super) fn set(&mut self, field: usize, word: u64) {
        match self.0.parts_mut().get_mut(field) {
            Some(Value::Member(error)) => *error = word as u32,
            Some(value) => set_word(value, word),
            None => {}
        }
    }
}

/// What the switch needs to know of a program, looked up once.
pub(super) struct Layout<'p> {
    program: &'p Program,
    package: &'p Package,
    pub(super) blocks: [FnId; 6],
    user_type: Base,
    /// Zeroed arguments for the blocks.
    pub(super) user: Value,
    pub(super) packet_in: Value,
    pub(super) packet_out: Value,
    standard: Value,
    /// The positions of fields in `standard_metadata_t`.
    pub(super) ingress_port: usize,
    pub(super) egress_spec: usize,
    pub(super) egress_port: usize,
    pub(super) instance_type: usize,
    pub(super) packet_length: usize,
    pub(super) mcast_grp: usize,
    pub(super) egress_rid: usize,
    pub(super) checksum_error: usize,
    pub(super) parser_error: usize,
}

impl<'p> Layout<'p> {
    pub(super) fn new(program: &'p Program) -> Result<Self, String> {
        let (package, blocks) = main(program)?;
        let param = |block: usize, position: usize| {
            program.vars[program.functions[blocks[block]].params[position].var].ty.base
        };
        let field = |name: &str| {
            let fields = program.record(param(PARSER, 3)).map_or(&[][..], |record| &record.fields);
            let position = fields.iter().position(|field| field.name == name);
            position.ok_or_else(|| format!("the parser's standard metadata has no field `{name}`"))
        };
        Ok(Self {
            program,
            package,
            blocks,
            user_type: param(PARSER, 2),
            user: program.zero(param(PARSER, 2)),
            packet_in: program.zero(param(PARSER, 0)),
            packet_out: program.zero(param(DEPARSER, 0)),
            standard: program.zero(param(PARSER, 3)),
            ingress_port: field("ingress_port")?,
            egress_spec: field("egress_spec")?,
            egress_port: field("egress_port")?,
            instance_type: field("instance_type")?,
            packet_length: field("packet_length")?,
            mcast_grp: field("mcast_grp")?,
            egress_rid: field("egress_rid")?,
            checksum_error: field("checksum_error")?,
            parser_error: field("parser_error")?,
        })
    }

    /// The standard metadata of a new packet or a copy, which is zero but for its kind.
    pub(super) fn standard(&self, instance: Instance) -> Standard {
        let mut standard = Standard(self.standard.clone());
        standard.set(self.instance_type, instance as u64);
        standard
    }

    /// The user metadata of a copy: zero, but for the fields in a `@field_list`.
    pub(super) fn kept(&self, old: &Value, list: Option<u64>) -> Value {
        let mut new = self.user.clone();
        list.into_iter().for_each(|list| self.copy_listed(&mut new, old, self.user_type, list));
        new
    }

    fn copy_listed(&self, new: &mut Value, old: &Value, base: Base, list: u64) {
        let base = self.program.unfold(base);
        for ((position, new), old) in (0..).zip(new.parts_mut()).zip(old.parts()) {
            let listed = self.package.field_lists.iter().any(|&(index, record, field)| {
                (u64::from(index), Base::Named(record), field) == (list, base, position)
            });
            match self.program.part(base, position) {
                _ if listed => *new = old.clone(),
                Some(part) => self.copy_listed(new, old, part.base, list),
                None => {}
            }
        }
    }
}

/// The program's `V1Switch` and its blocks.
fn main(program: &Program) -> Result<(&Package, [FnId; 6]), String> {
    let switch = program.packages.iter().rfind(|package| package.name == "V1Switch");
    let package = switch.ok_or_else(|| match program.packages.last() {
        Some(other) => format!("the package `{}` is not supported; only `V1Switch` is", other.name),
        None => "the program has no `V1Switch(...) main;`, so there is no pipeline to run".into(),
    })?;
    let fits = |blocks: &[FnId; 6]| {
        blocks.iter().zip(ARITIES).enumerate().all(|(position, (&block, arity))| {
            let block = &program.functions[block];
            block.params.len() == arity
                && (block.kind == FunctionKind::Parser) == (position == PARSER)
        })
    };
    let blocks = package.blocks.as_slice().try_into().ok().filter(fits);
    Ok((
        package,
        blocks.ok_or("`V1Switch` needs the parser and the five controls of `v1model.p4`")?,
    ))
}
