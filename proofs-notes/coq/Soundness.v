(** * The theorem *)

From Coq Require Import Bool List.
From P4ni Require Import Spec Values Checking Scopes Runs Safety Pairs Agreement.
Import ListNotations.

Section Control.
Context {L : Lattice} (T : rules) (met : conditions T) (params : list param) (pc : label) (body : stmt).
Hypothesis accepted : accepts T params pc body = true.

Lemma accepted_gives : exists found, no_jumps found = true /\
  gives bot (jumps_in found) (check T (bind_params (fun _ => IsVar) 0 params (fun _ => None)) (Scalar bot) (Pc pc true) body) tt.
Proof.
  unfold accepts in accepted. destruct (check _ _ _ _ _) as [[[] found]|]; [|easy]. exists found. split; auto.
  destruct (gives_greatest _ tt found eq_refl) as (all & E & F). exists all. split; auto.
  revert F. apply Forall_impl. intros []; auto using bot_below.
Qed.

Lemma control_safe seen fuel store : (forall a b, a ⊑ b -> seen b = true -> seen a = true) -> seen pc = false ->
  safe seen (has_loop body = true) (map param_ty params) store (allowed seen (Scalar bot) anything)
    (run_control fuel params body) anything.
Proof.
  intros downward S. destruct accepted_gives as (found & _ & H). eapply exec_safe; eauto; try easy.
  - apply (matches_params _ _ params []), matches_nothing.
  - apply (hidden_above seen downward pc); auto. apply (known_whole bot (Pc pc true)).
Qed.

Lemma control_ends : ends params body.
Proof.
  intros fuel p store P F.
  pose proof (control_safe (fun _ => false) fuel store (fun _ _ _ H => H) eq_refl p store P (fits_alike _ _ _ F)) as H.
  destruct (run_control _ _ _ _ _); auto. eapply alike_fits_right, H.
Qed.

Lemma control_confined : confined params pc body.
Proof.
  intros fuel p store outcome store' P F E.
  unshelve epose proof (control_safe (fun l => negb (below pc l)) fuel store _ _ p store P (fits_alike _ _ _ F)) as H.
  - intros a b B. cbv beta. destruct (below pc a) eqn:A; auto. now rewrite (below_trans _ _ _ A B).
  - cbv beta. now rewrite below_refl.
  - rewrite E in H. apply H.
Qed.

Lemma control_leak_free : leak_free params body.
Proof.
  intros observer fuel p q a b x y a' b' seen P S A B. destruct accepted_gives as (found & N & H).
  assert (K : agree seen (map param_ty params) (Scalar bot) (run_control fuel params body) (run_control fuel params body) whatever).
  { eapply exec_agrees; eauto; try apply (matches_params _ _ params []), matches_nothing.
    intros j l J. destruct (no_jumps_in _ _ _ N J). }
  specialize (K p q a b P S). rewrite A, B in K. destruct K as [K O]. split; auto.
  destruct x as [[]|[]], y as [[]|[]]; try easy; do 2 f_equal; auto. apply O, bot_below.
Qed.
End Control.

Theorem soundness : the_theorem.
Proof. intros L T met params pc body H. eauto 6 using control_ends, control_confined, control_leak_free. Qed.
