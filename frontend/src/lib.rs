//! P4-16 text to Core P4: preprocessor, parser and elaboration.
