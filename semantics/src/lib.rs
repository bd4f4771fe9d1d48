//! A big-step interpreter for Core P4.
