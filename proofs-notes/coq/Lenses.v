(** * Reading and writing through l-values, for one observer *)

From Coq Require Import Bool List Lia ZArith.
From P4ni Require Import Spec Values.
Import ListNotations.

Section Lenses.
Context {L : Lattice} (seen : label -> bool).
Hypothesis downward : forall a b, a ⊑ b -> seen b = true -> seen a = true.
Notation alike := (alike seen).

(** Two runs' ways to a piece of type [t], in values of type [whole]. *)
Definition lenses_agree whole t p q := forall a b, alike whole a b ->
  alike t (get p a) (get q b) /\ forall v w, alike t v w -> alike whole (put p v a) (put q w b).

(** One run's way there, by which writing what looks like the first value shows no change. *)
Definition lens_restores whole t p := forall a b, alike whole a b ->
  alike t (get p a) (get p b) /\ forall w, alike t (get p a) w -> alike whole a (put p w b).

Lemma within_agree whole mid t p q r s :
  lenses_agree whole mid p q -> lenses_agree mid t r s -> lenses_agree whole t (within p r) (within q s).
Proof. intros A B a b H. apply A in H as [H W]. apply B in H as [H V]. simpl. auto. Qed.

Lemma within_restores whole mid t p r :
  lens_restores whole mid p -> lens_restores mid t r -> lens_restores whole t (within p r).
Proof. intros A B a b H. apply A in H as [H W]. apply B in H as [H V]. simpl. auto. Qed.

Lemma agree_restores whole t p : lenses_agree whole t p p ->
  (forall a, fits whole a = true -> alike whole a (put p (get p a) a)) -> lens_restores whole t p.
Proof.
  intros A B a b H. destruct (A _ _ H). split; auto. eauto using alike_trans, alike_fits.
Qed.

Lemma part_agrees whole t i : field i whole = Some t -> lenses_agree whole t (nth_part i) (nth_part i).
Proof. split; simpl; eauto using alike_part, alike_set. Qed.

Lemma part_restores whole t i : field i whole = Some t -> lens_restores whole t (nth_part i).
Proof.
  intro E. apply agree_restores; auto using part_agrees.
  intros a H. simpl. erewrite set_part; eauto using fits_alike.
Qed.

Lemma slice_agrees l s : lenses_agree (Scalar l) (Scalar l) (bits s) (bits s).
Proof. intros a b H. simpl in *. split; intros; f_equal; auto. Qed.

Lemma slice_restores l s : lens_restores (Scalar l) (Scalar l) (bits s).
Proof. apply agree_restores; auto using slice_agrees. intros a _ _. now rewrite put_back. Qed.

Lemma in_range_lt z vs : in_range z (Parts vs) = true -> Z.to_nat z < length vs.
Proof. unfold in_range. simpl. rewrite andb_true_iff, Z.leb_le, Z.ltb_lt. lia. Qed.

Lemma element_get t n z u v a b : alike (Stack t n) a b -> alike t u v ->
  alike t (get (element z u) a) (get (element z v) b).
Proof.
  intros H U. open_alike H. simpl.
  replace (in_range z (Parts x0)) with (in_range z (Parts x)) by (unfold in_range; simpl; congruence).
  destruct (in_range z (Parts x)) eqn:R; auto. apply in_range_lt in R. unfold part. simpl.
  clear - R H3. revert R. generalize (Z.to_nat z).
  induction H3; intros [|i] R; simpl in *; auto; try lia. apply IHForall2. lia.
Qed.

Lemma replace_length i v vs : length (replace i v vs) = length vs.
Proof. revert i. induction vs; intros [|i]; simpl; auto. Qed.

Lemma stack_set t n i a b v w : alike (Stack t n) a b -> alike t v w -> alike (Stack t n) (set i v a) (set i w b).
Proof.
  intros H V. open_alike H. simpl. rewrite replace_length. split; auto.
  clear - H3 V. revert i. induction H3; intros [|i]; simpl; auto.
Qed.

Lemma element_agrees t n z u : fits t u = true -> lenses_agree (Stack t n) t (element z u) (element z u).
Proof.
  intros U a b H. split; [eauto using element_get, fits_alike|]. intros v w V. cbn [put element].
  replace (in_range z b) with (in_range z a).
  - destruct (in_range z a); auto using stack_set.
  - open_alike H. unfold in_range. simpl. congruence.
Qed.

Lemma element_restores t n z u : fits t u = true -> lens_restores (Stack t n) t (element z u).
Proof.
  intro U. apply agree_restores; auto using element_agrees. intros a H. cbn [get put element].
  destruct (in_range z a); auto using fits_alike. destruct a; try discriminate.
  unfold set, part. rewrite replace_nth. auto using fits_alike.
Qed.

Lemma fits_element t n z u a : fits t u = true -> fits (Stack t n) a = true -> fits t (get (element z u) a) = true.
Proof. eauto 6 using (alike_fits seen), element_get, fits_alike. Qed.

(** Two runs may pick different elements, if nothing in an element is seen. *)
Lemma elements_agree l t n y z u : raised l t t -> fits t u = true -> (seen l = true -> y = z) ->
  lenses_agree (Stack t n) t (element y u) (element z u).
Proof.
  intros R U E. destruct (seen l) eqn:S; [rewrite E; auto using element_agrees|].
  assert (W : forall z a v, alike (Stack t n) a a -> alike t v v -> fits (Stack t n) (put (element z u) v a) = true).
  { intros i a v A V. eapply alike_fits, (element_agrees t n i u U a a A), V. }
  intros a b H. split.
  - eapply alike_hidden; eauto using fits_element, alike_fits, alike_fits_right.
  - intros v w V. apply (alike_hidden seen downward l (Stack t n)); eauto using raised_stack, alike_left, alike_right.
Qed.

Lemma alike_shift t n by_ a b : alike (Stack t n) a b -> alike (Stack t n) (shift by_ a) (shift by_ b).
Proof.
  intro H. pose proof H as K. open_alike K. unfold shift. split; cbn [parts].
  - now rewrite map_length, seq_length.
  - replace (length x0) with (length x) by congruence. apply Forall2_maps. intros i I.
    eapply element_get, alike_zeroed; eauto. inv H4; [destruct I | assumption].
Qed.

Lemma alike_set_valid l fields valid a b : raised l fields fields ->
  alike (Field (Scalar l) fields) a b -> alike (Field (Scalar l) fields) (set_valid valid a) (set_valid valid b).
Proof.
  intros R H. set (t := Field (Scalar l) fields) in *.
  assert (Same : forall a b, alike t a b -> part 0 a = part 0 b -> alike t (set_valid valid a) (set_valid valid b)).
  { intros x y K E. unfold set_valid. rewrite E. apply (alike_set seen 0 t (Scalar l)); try easy.
    destruct (valid && _); auto using alike_zeroed. }
  destruct (seen l) eqn:S.
  - apply Same; auto. now apply (alike_part seen 0 t (Scalar l) a b).
  - apply (alike_hidden seen downward l t); auto.
    + repeat constructor; auto with labels.
    + apply (alike_fits seen _ _ _ (Same a a (alike_left _ _ _ _ H) eq_refl)).
    + apply (alike_fits seen _ _ _ (Same b b (alike_right _ _ _ _ H) eq_refl)).
Qed.

(** ** Unions *)

Lemma validities_ind (P : ty -> list label -> Prop) : P Empty [] ->
  (forall l fields rest ls, validities rest = Some ls -> P rest ls -> P (Field (Field (Scalar l) fields) rest) (l :: ls)) ->
  forall t ls, validities t = Some ls -> P t ls.
Proof.
  intros A B. induction t; intros ls E; try discriminate; simpl in E; [now inv E|].
  destruct t1 as [| |[]|]; try discriminate. destruct (validities t2) eqn:V; inv E. auto.
Qed.

Lemma alike_invalidate t ls : validities t = Some ls -> forall a b, alike t a b -> alike t (invalidate a) (invalidate b).
Proof.
  revert t ls. refine (validities_ind _ _ _); [intros a b H | intros l fields rest ls _ IH a b H];
    open_alike H; [easy|].
  open_alike H1. split; [simpl; auto | apply (IH _ _ H2)].
Qed.

Lemma alike_validities t ls : validities t = Some ls -> forall a b, seen (joins ls) = true -> alike t a b ->
  map (part 0) (parts a) = map (part 0) (parts b).
Proof.
  revert t ls. refine (validities_ind _ _ _); [intros a b S H | intros l fields rest ls _ IH a b S H];
    open_alike H; auto.
  open_alike H1. simpl in *. f_equal.
  - eauto with labels.
  - apply (IH (Parts _) (Parts _)); eauto with labels.
Qed.

Lemma member_agrees whole ls t i : validities whole = Some ls -> field i whole = Some t ->
  lenses_agree whole t (member i) (member i).
Proof. split; simpl; eauto using alike_part, alike_set, alike_invalidate. Qed.

Lemma invalidate_hidden t ls : validities t = Some ls -> Forall (fun l => seen l = false) ls ->
  forall a b, alike t a b -> alike t a (invalidate b).
Proof.
  revert t ls. refine (validities_ind _ _ _); [intros S a b H | intros l fields rest ls _ IH S a b H];
    open_alike H; [easy|].
  open_alike H1. inv S. split; [simpl; split; congruence | now apply (IH H5 _ _ H2)].
Qed.

Lemma member_restores whole ls t i : validities whole = Some ls -> field i whole = Some t ->
  Forall (fun l => seen l = false) (firstn i ls ++ skipn (S i) ls) -> lens_restores whole t (member i).
Proof.
  intros V F S a b H. split; [simpl; eauto using alike_part|]. intro w. revert i F S a b H. revert whole ls V.
  refine (validities_ind _ _ _); [now intros [|] | intros l fields rest ls V IH [|i] F S a b H W]; open_alike H.
  - inv F. split; auto. apply (invalidate_hidden _ _ V S _ _ H2).
  - inv S. open_alike H1. split; [simpl; split; congruence | now apply (IH i F H4 _ _ H2)].
Qed.
End Lenses.
