(** * The theorem is not empty

    The built-in table accepts a useful program and refuses one that leaks. That program does leak,
    and a table that drops one premise accepts it, so [sound] is false of some tables. *)

From Coq Require Import Bool List ZArith.
From P4ni Require Import Spec Soundness Decide Operators Builtin.
Import ListNotations.

#[local, refine] Instance two_point : Lattice :=
  { label := bool; below := implb; join := orb; meet := andb; bot := false; top := true }.
Proof. all: intros; repeat match goal with b : bool |- _ => destruct b end; auto. Defined.

Definition low := Scalar false.
Definition high := Scalar true.
Definition literal z := Literal (Num z) low.
Definition plus := Binary T_BinOp (arithmetic Add (Bit 8) void).

(** <<
control Leak(inout bit<8> l, in <bool, high> h) { apply { if (h) { l = 1; } } }
>> *)
Definition leak_params := [Param 0 InOut low; Param 1 In_ high].
Definition leak := If (Var 1) (Assign (Var 0) (literal 1)) Skip.

Example leak_is_refused : accepts these_rules leak_params false leak = false.
Proof. reflexivity. Qed.

Definition idle := Plane (fun _ _ => Choice false 0 0) (fun _ _ _ => zero).

Example leak_leaks : ~ leak_free leak_params leak.
Proof.
  intro H.
  destruct (H false 0 idle idle (Parts [Num 0; Num 0]) (Parts [Num 0; Num 1])
    (inl tt) (inl tt) (Parts [Num 0; Num 0]) (Parts [Num 1; Num 1])) as [[K _] _].
  - intros table key. split; auto. intros i t. apply Values.fits_alike, Values.fits_zero.
  - now repeat split.
  - reflexivity.
  - reflexivity.
  - now specialize (K eq_refl).
Qed.

(** T-Assign without [pc <= lhs]. *)
Definition careless r :=
  match r with T_Assign => Row [Premise false (Name 1) (Name 0)] false Bot Bot | _ => these_rules r end.

Example careless_is_unsound : meets_conditions careless = false /\ ~ sound careless.
Proof. split; [now vm_compute|]. intro H. now apply leak_leaks, (H leak_params false leak). Qed.

(** <<
header h_t { bit<8> ttl; <bit<8>, high> flow; }
control Meter(inout h_t h, inout <bit<8>, high> spent) {
    action charge(inout <bit<8>, high> total, <bit<8>, high> price) { total = total + price; }
    table prices { key = { h.flow : exact; } actions = { charge(spent); } }
    apply {
        if (!h.isValid()) { exit; }
        prices.apply();
        h.ttl = h.ttl + 255;
    }
}
>> *)
Definition meter_params := [Param 0 InOut (header [low; high]); Param 1 InOut high].
Definition meter :=
  Func 2 T_Call false [Param 3 InOut high; Param 4 Data high] low (Assign (Var 3) (plus (Var 3) (Var 4))) (
  Table 5 (Dot (Var 0) 2) [Action 2 [(0, Var 1)] []] (
  Seq (If (Unary T_UnOp negation (Unary T_IsValid (fun v => v) (Dot (Var 0) 0))) Exit Skip) (
  Seq (ApplyTable 5)
      (Assign (Dot (Var 0) 1) (plus (Dot (Var 0) 1) (literal 255)))))).

Example meter_is_accepted : accepts these_rules meter_params false meter = true.
Proof. reflexivity. Qed.

Example meter_has_no_leak : leak_free meter_params meter.
Proof. apply (these_rules_are_sound two_point _ _ _ meter_is_accepted). Qed.

(** A control plane that charges each flow its own number. *)
Example meter_runs :
  run_control 0 meter_params meter (Plane (fun _ _ => Choice true 0 0) (fun _ key _ _ => key))
    (Parts [Parts [Num 1; Num 64; Num 7]; Num 30])
  = Ends (inl tt) (Parts [Parts [Num 1; Num 63; Num 7]; Num 37]).
Proof. reflexivity. Qed.
