//! A campaign over changed rules, as a test would run it.

use nitest::{Campaign, Rules, RulesError, scaled};

fn main() -> Result<(), RulesError> {
    // Reading with a secret index is sound, if the result is then secret.
    let sound = Rules::from_toml("[T-Index]\nrequire = []\nresult = 'join(index, element)'")?;
    Campaign::new(sound).tests(scaled(2_000)).run().assert_holds();

    // Writing with one is not.
    let unsound = Rules::from_toml("[T-IndexWrite]\nrequire = []")?;
    let report = Campaign::new(unsound).run();
    assert!(report.counterexample.is_some());
    println!("{report}\nTo replay it:\n{}", report.summary.command());
    Ok(())
}
