//! A tester for the noninterference theorem of P4BID.
