//! A campaign under a control plane of one's own.

use nitest::core_p4::{ActionScope, Program, TableId, Value};
use nitest::semantics::{Choice, ControlPlane, Hit};
use nitest::{Campaign, Rules, scaled};

/// Hits on keys of one parity, with the table's first action and zeros for its data.
struct Parity(u64);

impl ControlPlane for Parity {
    fn lookup(&mut self, program: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
        let first = program.tables[table]
            .actions
            .first()
            .filter(|listed| listed.scope != ActionScope::Default)?;
        let params = program.functions[first.action].data_params();
        let data = params.map(|(_, param)| program.zero(program.vars[param].ty.base)).collect();
        (key.first()?.to_u64()? % 2 == self.0 % 2).then(|| Choice { action: 0, data }.into())
    }
}

fn main() {
    let report = Campaign::new(Rules::builtin()).control_plane(Parity).tests(scaled(1_000)).run();
    report.assert_holds();
    println!("{report}");
}
