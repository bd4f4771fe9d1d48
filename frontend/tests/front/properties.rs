//! Whatever the input, the result is a well-typed program or an error with a place.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use crate::options;

/// A program that uses much of the language, with a space between any two tokens.
const PROGRAM: &str = "
    #define TWICE(a) ( a + a ) \n
    typedef < bit<8> , high > key ; type bit<8> port ; enum bit<8> code { one = 1 }
    header H { bit<8> a ; key b ; } header_union U { H h ; }
    struct S < T > { T t ; H [ 2 ] s ; U u ; }
    extern E < T > { E ( T seed ) ; T get ( in T v , @optional out T w ) ; abstract void on ( inout T v ) ; }
    T pick < T > ( in T a , in T b = ... ) { return a == b ? a : b ; }
    parser P ( packet_in pkt , out S < bit<8> > d ) {
        value_set < bit<8> > ( 2 ) known ;
        state start {
            pkt . extract ( d . s . next ) ;
            transition select ( d . t , { d . t , true } ) {
                ( 1 .. 2 , _ ) : start ; ( known , { 1 &&& 3 , false } ) : accept ;
            }
        }
    }
    control I ( inout bit<8> v ) ( bit<8> step ) { apply { v += step ; } }
    control C ( inout S < bit<8> > d , inout bit<8> x ) {
        I ( 2 ) inner ; E ( 8w1 ) e = { void on ( inout bit<8> v ) { v = x ; } } ;
        action set ( inout bit<8> to , bit<8> v ) { to = TWICE ( v ) ; }
        table t {
            key = { x : ternary ; } actions = { set ( x ) ; NoAction ; }
            const entries = { code . one : set ( x , 1 ) ; }
        }
        apply {
            switch ( t . apply ( ) . action_run ) { set : { inner . apply ( x ) ; } default : { exit ; } }
            for ( bit<8> i in 1 .. x ) { d . s [ i ] = { pick ( x , 1 ) , ... } ; }
            x [ x +: 4 ] = ( bit<4> ) ( bit<8> ) ( port ) x ;
            if ( d . u . isValid ( ) && x > 1 ) { x = e . get ( x ) << 1 ; } else { d . u . h = {#} ; }
        }
    }";

const POLICY: &str = "format = 1 \n lattice = [ 'low<high' ] \n [labels] \n H . a = 'high' \n \
    C . d . s . b = 'low' \n [pc] \n C = 'low' \n [externs] \n E . get = [ 'v,state->return' ]";

/// A text with a few of its words dropped, or replaced by others of its words.
fn mutated(text: &'static str) -> impl Strategy<Value = String> {
    let words: Vec<_> = text.split(' ').filter(|word| !word.is_empty()).collect();
    let edit = (any::<Index>(), prop::option::weighted(0.8, select(words.clone())));
    prop::collection::vec(edit, 1..3).prop_map(move |edits| {
        let mut words = words.clone();
        for (at, word) in edits {
            *at.get_mut(&mut words) = word.unwrap_or_default();
        }
        words.join(" ")
    })
}

fn judge(result: Result<frontend::Loaded, frontend::Error>) {
    match result {
        Ok(loaded) => assert_eq!(loaded.program.check_types(), Ok(())),
        Err(error) => assert!(error.sources.locate(error.diagnostic.span).is_some(), "{error}"),
    }
}

fn with_policy(text: &str) -> Result<frontend::Loaded, frontend::Error> {
    let mut options = options();
    options.policy = Some(frontend::Policy::from_toml("policy.toml", text)?);
    frontend::parse(PROGRAM, &options)
}

#[test]
fn the_texts_are_valid_before_they_are_mutated() {
    crate::accepted(with_policy(POLICY));
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(16),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn mutated_programs(text in mutated(PROGRAM)) {
        judge(frontend::parse(&text, &options()));
    }

    #[test]
    fn mutated_policies(text in mutated(POLICY)) {
        judge(with_policy(&text));
    }

    #[test]
    fn directives(words in prop::collection::vec(select(&[
        "\n#define ", "\n#if ", "\n#else", "\n#endif", "\n#include ", "\n#line ", "\n", "A", "B", "(",
        ")", ",", "#", "##", "...", " ", "1", "\"", "\\", "/", "*", "<", ">", "defined", "\u{e9}",
    ][..]), 0..24)) {
        judge(frontend::parse(&words.concat(), &options()));
    }

    #[test]
    fn decoded_text_has_one_kind_of_line_end(bytes in prop::collection::vec(any::<u8>(), 0..32)) {
        prop_assert!(!frontend::decode(&bytes).unwrap_or_default().contains(['\r', '\0']));
    }
}
