//! The values that flags take.

use std::time::Duration;

use clap::ValueEnum;
use nitest::{Clause, ControlPlanes, Fragment, Strategy};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
}

/// Declares a flag's values, each with what it means to the library.
macro_rules! choices {
    ($($flag:ident -> $library:ty { $($name:ident => $value:expr),* })*) => {$(
        #[derive(Clone, Copy, ValueEnum)]
        pub enum $flag { $($name),* }

        impl $flag {
            pub fn value(self) -> $library {
                match self { $(Self::$name => $value),* }
            }
        }
    )*};
}

choices! {
    FragmentArg -> Fragment {
        All => Fragment::All, Paper => Fragment::Paper, Switch => Fragment::Switch,
        Psa => Fragment::Psa, Tna => Fragment::Tna, Pna => Fragment::Pna
    }
    StrategyArg -> Strategy { Directed => Strategy::Directed, Naive => Strategy::Naive }
    ControlPlaneArg -> ControlPlanes { Vary => ControlPlanes::Vary, Same => ControlPlanes::Same }
    PropertyArg -> Option<Clause> {
        All => None, Leak => Some(Clause::Leak), Confinement => Some(Clause::Confinement), Safety => Some(Clause::Safety)
    }
}

/// A bare number is seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    parsed
        .filter(|time| !time.is_zero())
        .ok_or_else(|| "expected a time above zero, such as 500ms, 10s or 5m".into())
}
