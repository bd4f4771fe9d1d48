(** * Facts about labels, types and values, for one observer *)

From Coq Require Import Bool List Lia ZArith.
From P4ni Require Import Spec.
Import ListNotations.

Ltac inv H := inversion H; subst; clear H.

Section Labels.
Context {L : Lattice}.

Lemma join_iff a b c : a ⊔ b ⊑ c <-> a ⊑ c /\ b ⊑ c.
Proof. rewrite join_below. apply andb_true_iff. Qed.

Lemma meet_iff a b c : a ⊑ b ⊓ c <-> a ⊑ b /\ a ⊑ c.
Proof. rewrite below_meet. apply andb_true_iff. Qed.

Lemma join_left a b c : a ⊑ b -> a ⊑ b ⊔ c.
Proof. intro H. apply (below_trans _ _ _ H), (join_iff b c), below_refl. Qed.

Lemma join_right a b c : a ⊑ c -> a ⊑ b ⊔ c.
Proof. intro H. apply (below_trans _ _ _ H), (join_iff b c), below_refl. Qed.

Lemma meet_left a b c : a ⊑ c -> a ⊓ b ⊑ c.
Proof. apply below_trans, (meet_iff _ a b), below_refl. Qed.

Lemma meet_right a b c : b ⊑ c -> a ⊓ b ⊑ c.
Proof. apply below_trans, (meet_iff _ a b), below_refl. Qed.

Lemma joins_iff ls c : joins ls ⊑ c <-> Forall (fun l => l ⊑ c) ls.
Proof.
  induction ls; simpl.
  - split; auto using bot_below.
  - now rewrite join_iff, Forall_cons_iff, IHls.
Qed.

Lemma in_joins l ls : In l ls -> l ⊑ joins ls.
Proof. revert l. apply Forall_forall, joins_iff, below_refl. Qed.
End Labels.

(** Splits each inequality with a join on its left or a meet on its right. *)
Ltac split_labels := repeat match goal with
  | H : _ /\ _ |- _ => destruct H
  | H : _ ⊔ _ ⊑ _ |- _ => apply join_iff in H
  | H : _ ⊑ _ ⊓ _ |- _ => apply meet_iff in H
  end.

Create HintDb labels.
#[export] Hint Resolve below_refl bot_below below_top join_left join_right : labels.

Lemma Forall2_same_length {A B} (R : A -> B -> Prop) xs ys : Forall2 R xs ys -> length xs = length ys.
Proof. induction 1; simpl; auto. Qed.

Lemma Forall2_weaken {A B} (R S : A -> B -> Prop) xs ys :
  (forall x y, R x y -> S x y) -> Forall2 R xs ys -> Forall2 S xs ys.
Proof. induction 2; auto. Qed.

Lemma Forall2_maps {A B C} (R : B -> C -> Prop) f g (xs : list A) :
  (forall x, In x xs -> R (f x) (g x)) -> Forall2 R (map f xs) (map g xs).
Proof. induction xs; simpl; auto. Qed.

Lemma distinct_no_dup ns : distinct ns = true -> NoDup ns.
Proof.
  induction ns as [|n ns IH]; [constructor|]. intros [New Rest]%andb_prop. constructor; auto. intro I.
  rewrite (proj2 (existsb_exists _ _)) in New; [easy | eauto using Nat.eqb_refl].
Qed.

Lemma part_set_same i v a : i < length (parts a) -> part i (set i v a) = v.
Proof.
  unfold part, set. simpl. revert i.
  induction (parts a); intros [|i] H; simpl in *; auto; try lia. apply IHl. lia.
Qed.

Lemma part_set_other i j v a : i <> j -> part i (set j v a) = part i a.
Proof.
  unfold part, set. simpl. revert i j. induction (parts a); intros [|i] [|j] H; simpl; auto; lia.
Qed.

Lemma replace_nth i vs : replace i (nth i vs void) vs = vs.
Proof. revert i. induction vs; intros [|i]; simpl; congruence. Qed.

Section Types.
Context {L : Lattice}.

Lemma fits_relabel f t v : fits (relabel f t) v = fits t v.
Proof.
  revert v. induction t; intros [|[|v vs]]; simpl; rewrite ?IHt1, ?IHt2, ?IHt; auto.
  do 2 f_equal. induction vs; simpl; congruence.
Qed.

Lemma fits_parts t v : fits (record t) v = true -> v = Parts (parts v) /\ length (parts v) = length t.
Proof.
  revert v. induction t; intros [|[|v vs]] H; try discriminate; auto.
  apply andb_true_iff in H as [_ H]. apply IHt in H as [_ H]. simpl in *. auto.
Qed.

Lemma zero_parts t : fits t (zero t) = true -> fits t (Parts (parts (zero t))) = true.
Proof. destruct t; auto. Qed.

Lemma fits_zero t : fits t (zero t) = true.
Proof.
  induction t; simpl; auto.
  - now rewrite IHt1, zero_parts.
  - rewrite repeat_length, Nat.eqb_refl. induction n; simpl; rewrite ?IHt; auto.
Qed.

Lemma fits_conform t v : fits t (conform t v) = true.
Proof. unfold conform. destruct (fits t v) eqn:E; auto using fits_zero. Qed.

Lemma field_record ts i : field i (record ts) = nth_error ts i.
Proof. revert i. induction ts; intros [|i]; simpl; auto. Qed.

Lemma field_frame params i p :
  nth_error params i = Some p -> field i (frame_ty params) = Some (param_ty p).
Proof. unfold frame_ty. rewrite field_record. apply map_nth_error. Qed.

(** [b] has the shape of [a], with each leaf at or above both [a]'s and [l]. *)
Inductive raised (l : label) : ty -> ty -> Prop :=
| raised_scalar a b : a ⊑ b -> l ⊑ b -> raised l (Scalar a) (Scalar b)
| raised_empty : raised l Empty Empty
| raised_field a b c d : raised l a b -> raised l c d -> raised l (Field a c) (Field b d)
| raised_stack a b n : raised l a b -> raised l (Stack a n) (Stack b n).

Lemma raised_fits l a b : raised l a b -> forall v, fits b v = fits a v.
Proof.
  induction 1; intros [|[|v vs]]; simpl; rewrite ?IHraised1, ?IHraised2, ?IHraised; auto.
  do 2 f_equal. induction vs; simpl; congruence.
Qed.

Lemma raised_relabel l k a b : raised k (relabel (join l) a) b -> raised l a b.
Proof.
  revert b. induction a; intros b H; inv H; constructor; auto; split_labels; auto.
Qed.

Lemma raised_lower l k a b : raised l a b -> k ⊑ l -> raised k a b.
Proof. induction 1; constructor; eauto using below_trans. Qed.

Lemma relabel_raised l t : raised l t (relabel (join l) t).
Proof. induction t; constructor; auto with labels. Qed.

Lemma above_raised l t : forallb (below l) (leaves t) = true -> raised l t t.
Proof.
  induction t; simpl; rewrite ?forallb_app, ?andb_true_iff; constructor; intuition auto with labels.
Qed.
End Types.

Section Alike.
Context {L : Lattice} (seen : label -> bool).
Notation alike := (alike seen).

Lemma alike_field t rest a b : alike (Field t rest) a b ->
  exists x xs y ys, a = Parts (x :: xs) /\ b = Parts (y :: ys) /\ alike t x y /\ alike rest (Parts xs) (Parts ys).
Proof. destruct a as [|[|]], b as [|[|]]; simpl; try tauto. eauto 8. Qed.

Lemma alike_stack t n a b : alike (Stack t n) a b ->
  exists xs ys, a = Parts xs /\ b = Parts ys /\ length xs = n /\ length ys = n /\ Forall2 (alike t) xs ys.
Proof.
  destruct a, b; simpl; try tauto. intros [<- H]. pose proof (Forall2_same_length _ _ _ H). eauto 8.
Qed.

Lemma alike_empty a b : alike Empty a b -> a = Parts [] /\ b = Parts [].
Proof. destruct a as [|[|]], b as [|[|]]; simpl; tauto. Qed.
End Alike.

(** Takes apart values that are alike at a type whose outer form is known. *)
Ltac open_alike H :=
  lazymatch type of H with
  | alike _ (Field _ _) _ _ => apply alike_field in H as (? & ? & ? & ? & ? & ? & ? & ?)
  | alike _ (Stack _ _) _ _ => apply alike_stack in H as (? & ? & ? & ? & ? & ? & ?)
  | alike _ Empty _ _ => apply alike_empty in H as [? ?]
  | _ => idtac
  end;
  repeat match goal with
  | E : ?a = Parts _ |- _ => is_var a; subst a
  | E : Parts _ = Parts _ |- _ => inv E
  end.

Section Equivalence.
Context {L : Lattice} (seen : label -> bool).
Notation alike := (alike seen).

Lemma alike_sym t : forall a b, alike t a b -> alike t b a.
Proof.
  induction t; intros a b H; open_alike H; simpl in *; auto.
  - symmetry. auto.
  - split; auto. clear - H3 IHt. induction H3; auto.
Qed.

Lemma alike_trans t : forall a b c, alike t a b -> alike t b c -> alike t a c.
Proof.
  induction t; intros a b c H K; open_alike H; open_alike K; simpl in *; eauto.
  - intro S. rewrite H; auto.
  - split; auto. match goal with A : Forall2 _ _ ?y, B : Forall2 _ ?y ?z |- _ =>
      clear - A B IHt; revert z B; induction A; intros z B; inv B; eauto end.
Qed.

Lemma alike_fits t : forall a b, alike t a b -> fits t a = true.
Proof.
  induction t; intros a b H; open_alike H; simpl; auto.
  - erewrite IHt1, IHt2; eauto.
  - rewrite H1, Nat.eqb_refl. clear - H3 IHt. induction H3; simpl; auto. erewrite IHt; eauto.
Qed.

Lemma alike_fits_right t a b : alike t a b -> fits t b = true.
Proof. eauto using alike_fits, alike_sym. Qed.

Lemma fits_alike t : forall a, fits t a = true -> alike t a a.
Proof.
  induction t; intros [|[|v vs]] H; try discriminate; try easy;
    apply andb_true_iff in H as [A B]; split; auto; try now apply Nat.eqb_eq.
  clear A. induction (v :: vs); auto. apply andb_true_iff in B as []. auto.
Qed.

Lemma alike_left t a b : alike t a b -> alike t a a.
Proof. eauto using alike_fits, fits_alike. Qed.

Lemma alike_right t a b : alike t a b -> alike t b b.
Proof. eauto using alike_left, alike_sym. Qed.

Lemma alike_zeroed t : forall a b, alike t a b -> alike t (zeroed a) (zeroed b).
Proof.
  induction t; intros a b H; open_alike H; simpl in *; auto.
  - intro S. now rewrite H.
  - split; auto. apply (IHt2 _ _ H2).
  - rewrite map_length. split; auto. clear - H3 IHt. induction H3; simpl; auto.
Qed.

Lemma alike_seen t : Forall (fun l => seen l = true) (leaves t) -> forall a b, alike t a b -> a = b.
Proof.
  induction t; simpl leaves; intros S a b H; open_alike H; auto.
  - inv S. auto.
  - apply Forall_app in S as [S1 S2]. apply (IHt1 S1) in H1. apply (IHt2 S2) in H2. congruence.
  - f_equal. clear - H3 IHt S. induction H3; f_equal; auto.
Qed.

Lemma alike_set_field i new : forall t t' a b v w, set_field i new t = Some t' ->
  alike t a b -> alike new v w -> alike t' (set i v a) (set i w b).
Proof.
  induction i; intros [] t' a b v w E H K; try discriminate; open_alike H; simpl in E.
  - inv E. simpl. auto.
  - destruct (set_field i new rest) eqn:F; inv E. split; auto. apply (IHi _ _ _ _ _ _ F H2 K).
Qed.

Lemma alike_part i : forall t u a b, field i t = Some u -> alike t a b -> alike u (part i a) (part i b).
Proof.
  induction i; intros [] u a b E H; try discriminate; open_alike H; simpl in E.
  - now inv E.
  - apply (IHi _ _ _ _ E H2).
Qed.

Lemma alike_set i t u a b v w : field i t = Some u ->
  alike t a b -> alike u v w -> alike t (set i v a) (set i w b).
Proof.
  intro E. apply alike_set_field. revert t E.
  induction i; intros [] E; try discriminate; simpl in *; [congruence | now rewrite IHi].
Qed.

Lemma field_exists i : forall t u a, field i t = Some u -> fits t a = true ->
  a = Parts (parts a) /\ i < length (parts a).
Proof.
  induction i; intros [] u [|[|v vs]] E H; try discriminate; simpl; split; auto; try lia.
  apply andb_true_iff in H as [_ H]. apply (IHi _ _ _ E) in H. simpl in H. lia.
Qed.

Lemma set_part i t u a : field i t = Some u -> fits t a = true -> set i (part i a) a = a.
Proof.
  intros E H. unfold set, part. rewrite replace_nth. symmetry. now apply (field_exists i t u).
Qed.

Lemma alike_app ts us : forall a b x y, alike (record ts) a b -> alike (record us) x y ->
  alike (record (ts ++ us)) (Parts (parts a ++ parts x)) (Parts (parts b ++ parts y)).
Proof.
  induction ts; intros a' b x y H K; simpl record in *; open_alike H.
  - destruct us; simpl record in *; open_alike K; simpl; auto.
  - split; auto. apply (IHts _ _ _ _ H2 K).
Qed.

Lemma alike_split ts us : forall a b, alike (record (ts ++ us)) a b ->
  let n := length ts in
  alike (record ts) (Parts (firstn n (parts a))) (Parts (firstn n (parts b))) /\
  alike (record us) (Parts (skipn n (parts a))) (Parts (skipn n (parts b))).
Proof.
  induction ts; intros a' b H; simpl record in *.
  - split; simpl; auto. destruct us; simpl record in *; open_alike H; simpl; auto.
  - open_alike H. apply IHts in H2. simpl in *. tauto.
Qed.

(** From here on, whatever is below something seen is seen. *)
Hypothesis downward : forall a b, a ⊑ b -> seen b = true -> seen a = true.

Lemma hidden_above a b : a ⊑ b -> seen a = false -> seen b = false.
Proof. intros H A. destruct (seen b) eqn:B; auto. now rewrite (downward _ _ H B) in A. Qed.

Lemma alike_raised l t u : raised l t u -> forall a b, alike t a b -> alike u a b.
Proof.
  induction 1; intros v w K; open_alike K; simpl in *; eauto using Forall2_weaken.
Qed.

Lemma alike_hidden l t u : raised l t u -> seen l = false ->
  forall a b, fits u a = true -> fits u b = true -> alike u a b.
Proof.
  intros R S a b A B. apply fits_alike in A, B. revert a b A B.
  induction R; intros v w A B; open_alike A; open_alike B; simpl; auto.
  - intro K. now rewrite (downward _ _ H0 K) in S.
  - split; auto. match goal with A : Forall2 _ ?x ?x, B : Forall2 _ ?y ?y |- Forall2 _ ?x ?y =>
      assert (E : length x = length y) by congruence; clear - A B E IHR; revert y B E;
      induction x; intros [|] B E; try discriminate; auto; inv A; inv B; auto end.
Qed.

Lemma alike_joined t a b : seen (joined t) = true -> alike t a b -> a = b.
Proof. intro S. apply alike_seen, Forall_forall. eauto using in_joins. Qed.
End Equivalence.
