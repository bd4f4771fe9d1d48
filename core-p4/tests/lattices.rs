//! Lattices: their laws, their names, and the orders that are refused.
#![allow(clippy::unwrap_used)]

use core_p4::{Label, Lattice};
use proptest::prelude::*;

fn refusal(text: &str) -> String {
    text.parse::<Lattice>().unwrap_err().0
}

/// The join is the least upper bound and the meet the greatest lower one, by definition.
fn assert_lawful(lattice: &Lattice) {
    let all = || lattice.labels();
    for (a, b) in all().flat_map(|a| all().map(move |b| (a, b))) {
        assert!(lattice.leq(Label::BOTTOM, a) && lattice.leq(a, lattice.top()));
        assert_eq!(lattice.leq(a, b) && lattice.leq(b, a), a == b);
        for c in all() {
            assert_eq!(lattice.leq(a, c) && lattice.leq(b, c), lattice.leq(lattice.join(a, b), c));
            assert_eq!(lattice.leq(c, a) && lattice.leq(c, b), lattice.leq(c, lattice.meet(a, b)));
        }
    }
}

#[test]
fn every_family_is_a_lattice_and_is_rebuilt_from_its_description() {
    let long = format!(
        "order:low<X<high,low<{}<high",
        (0..70).map(|n| format!("c{n}")).collect::<Vec<_>>().join("<")
    );
    let families = [
        ("two-point", 2),
        ("diamond", 4),
        ("chain:5", 5),
        ("parties:a", 3),
        ("parties:a,b,c", 5),
        ("powerset:a,b,c", 8),
        (&long, 73),
    ];
    for (name, size) in families {
        let lattice: Lattice = name.parse().unwrap();
        assert_eq!(lattice.size(), size);
        assert_lawful(&lattice);
        assert_eq!(lattice.spec().build().unwrap(), lattice);
        assert!(lattice.labels().all(|label| lattice.label(lattice.name(label)) == Ok(label)));
    }
}

#[test]
fn the_ends_have_their_names_everywhere() {
    let lattice = Lattice::from_toml("order = ['public < staff < boss']").unwrap();
    let names = ["low", "bot", "high", "top", "staff_label"]
        .map(|name| lattice.name(lattice.label(name).unwrap()));
    assert_eq!(names, ["public", "public", "boss", "boss", "staff"]);
    assert!(lattice.label("staf").unwrap_err().0.contains("did you mean `staff`?"));
    let sets: Lattice = "powerset:a,b".parse().unwrap();
    assert_eq!(
        sets.label("a_b"),
        Ok(sets.join(sets.label("a").unwrap(), sets.label("b").unwrap()))
    );
}

#[test]
fn what_is_no_lattice_is_refused_by_name() {
    assert!(refusal("order:o<a,o<b").contains("`a` and `b` have no join"));
    assert!(refusal("order:a<t,b<t").contains("`a` and `b` have no meet"));
    assert!(refusal("order:o<a<c<t,o<b<d<t,a<d,b<c").contains("`a` and `b` have no join"));
    assert!(refusal("order:o<a<b<a<t").contains("each below the other"));
    assert!(refusal("order:high<a").contains("`high` names an end"));
    assert!(refusal("parties:a,a").contains("two labels named `a`"));
    assert!(refusal("parties:a b").contains("not an identifier"));
    assert!(refusal("chain:1").contains("2 or more"));
    assert!(refusal("chain:999999999999").contains("limit of 4096"));
    assert!(refusal("powerset:a,b,c,d,e,f,g,h,i,j,k,l,m").contains("limit of 4096"));
    assert!(
        Lattice::from_toml("order = []\nextra = 1")
            .unwrap_err()
            .0
            .contains("unknown field `extra`")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// The check tries only some pairs, so it is compared with the definition.
    #[test]
    fn an_order_is_accepted_just_if_every_pair_has_a_join(edges in prop::collection::vec((1..7_usize, 1..7_usize), 0..10)) {
        let edges: Vec<_> = edges.into_iter().filter(|(a, b)| a < b).chain((1..7).flat_map(|n| [(0, n), (n, 7)])).collect();
        let mut leq = [[false; 8]; 8];
        for a in (0..8).rev() {
            let above = edges.iter().filter(|edge| edge.0 == a);
            leq[a] = std::array::from_fn(|c| c == a || above.clone().any(|edge| leq[edge.1][c]));
        }
        let has_join = |a: usize, b: usize| (0..8).any(|join| (0..8).all(|c| (leq[a][c] && leq[b][c]) == leq[join][c]));
        let lattice = Lattice::from_order(&edges.iter().map(|(a, b)| format!("n{a} < n{b}")).collect::<Vec<_>>());
        prop_assert_eq!(lattice.is_ok(), (0..8).all(|a| (0..8).all(|b| has_join(a, b))));
        lattice.iter().for_each(assert_lawful);
    }
}
