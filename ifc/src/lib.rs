//! The information-flow type system of P4BID, driven by a rule table.
