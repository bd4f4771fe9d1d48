(** * The checker, the evaluator and the decision procedure in OCaml, to hold against the Rust *)

From Coq Require Extraction ExtrOcamlBasic.
From P4ni Require Import Spec Decide Operators.

Extraction "model.ml"
  accepts record zero run_control meets_conditions all_rules
  arithmetic cast negate complement negation equal slice_of pattern_matches pick labelled header.
