//! What PSA and PNA declare alike.

use super::dialect::{CONTROLS, Kind, Object, Reach};

const ANYWHERE: &[Kind] =
    &[Kind::Parser, Kind::Ingress, Kind::IngressDeparser, Kind::Egress, Kind::EgressDeparser];

pub(super) const PORT: &str = "((bit<32>) %f)[7:0]";

pub(super) const REGISTER: Object = Object {
    kinds: CONTROLS,
    reach: Reach::Plain,
    declared: "%lRegister<bit<8>, bit<8>>(2) %x;",
    calls: &["{ %t += %x.read(%s); %x.write(1, %b); }", "%t += %x.read(1);", "%x.write(%s, %b);"],
};

pub(super) const INTERNET_CHECKSUM: Object = Object {
    kinds: ANYWHERE,
    reach: Reach::Plain,
    declared: "%lInternetChecksum() %x;",
    calls: &[
        "{ %x.add({ %b, %b }); %t += %x.get()[7:0]; }",
        "%x.subtract({ %b, %b });",
        "%t += %x.get_state()[15:8];",
        "%x.set_state((bit<16>) %b);",
        "%x.clear();",
    ],
};

pub(super) const RANDOM: Object = Object {
    kinds: CONTROLS,
    reach: Reach::Plain,
    declared: "Random<bit<8>>(0, 9) %x;",
    calls: &["%t += %x.read() + %b;"],
};

pub(super) const fn digest(kinds: &'static [Kind]) -> Object {
    let calls = &["%x.pack(%b);"];
    Object { kinds, reach: Reach::Shows, declared: "Digest<bit<8>>() %x;", calls }
}

pub(super) const fn checksum(declared: &'static str) -> Object {
    let calls = &["{ %x.update(%b); %t += %x.get(); }", "%x.update(%b);", "%x.clear();"];
    Object { kinds: ANYWHERE, reach: Reach::Plain, declared, calls }
}

pub(super) const fn hash(declared: &'static str) -> Object {
    let calls = &["%t += %x.get_hash(%b, { %b }, 8w7);", "%t += %x.get_hash({ %b });"];
    Object { kinds: CONTROLS, reach: Reach::Plain, declared, calls }
}

pub(super) const fn counter(declared: &'static str) -> Object {
    Object { kinds: CONTROLS, reach: Reach::Plain, declared, calls: &["%x.count(%b);"] }
}
