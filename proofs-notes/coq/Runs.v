(** * A logic for one run: it is not stuck, and changes nothing that is seen *)

From Coq Require Import Bool List Lia ZArith.
From P4ni Require Import Spec Values Lenses.
Import ListNotations.

Definition outcome_in {A} (Q : A -> Prop) (E : signal -> Prop) (o : A + signal) :=
  match o with inl a => Q a | inr s => E s end.
Definition anything {A} (_ : A) := True.
Definition nothing {A} (_ : A) := False.

Section Runs.
Context {L : Lattice} (seen : label -> bool) (may_loop : Prop).
Notation alike := (alike seen).

(** From a store that looks like [first], [m] leaves one that does too. It ends with a result in
    [Q] or a signal in [E]. *)
Definition safe types first (E : signal -> Prop) {A} (m : run A) (Q : A -> Prop) := forall p s,
  plane_fits p -> alike (record types) first s ->
  match m p s with
  | Ends o s' => alike (record types) first s' /\ outcome_in Q E o
  | Stuck => False
  | OutOfFuel => may_loop
  end.

(** Both [exit] and [return] need the bottom pc, so they occur only if nothing at all is seen. *)
Definition allowed ret (may : jump -> Prop) s :=
  match s with
  | Exited => seen bot = false
  | Returned v => seen bot = false /\ fits ret v = true
  | Jumped j => may j
  end.

Section Store.
Variables (types : list ty) (first : value).
Notation safe := (safe types first).

Lemma safe_resume {A} E (o : A + signal) Q : outcome_in Q E o -> safe E (resume o) Q.
Proof. now split. Qed.

Lemma safe_pure {A} E (a : A) (Q : A -> Prop) : Q a -> safe E (pure a) Q.
Proof. now split. Qed.

Lemma safe_handle {A B} E F (m : run A) (next : _ -> run B) P Q :
  safe F m P -> (forall o, outcome_in P F o -> safe E (next o) Q) -> safe E (handle m next) Q.
Proof.
  intros M N p s K H. specialize (M p s K H). unfold handle. destruct (m p s); auto. now apply N.
Qed.

Lemma safe_then {A B} E (m : run A) (next : _ -> run B) P Q :
  safe E m P -> (forall a, P a -> safe E (next a) Q) -> safe E (then_ m next) Q.
Proof. intros M N. apply (safe_handle _ _ _ _ _ _ M). intros [a|s] H; auto. now apply safe_resume. Qed.

Lemma safe_weaken {A} E (m : run A) (P Q : A -> Prop) : safe E m P -> (forall a, P a -> Q a) -> safe E m Q.
Proof.
  intros M W p s K H. specialize (M p s K H). destruct (m p s) as [[]| |]; simpl in *; intuition.
Qed.

Lemma safe_traverse {A B C} E (f : A -> run B) (Q : C -> B -> Prop) xs ys :
  Forall2 (fun x y => safe E (f x) (Q y)) xs ys -> safe E (traverse f xs) (Forall2 Q ys).
Proof.
  induction 1; [now apply safe_pure|].
  eapply safe_then; eauto. intros. eapply safe_then; eauto. intros. apply safe_pure. auto.
Qed.

Lemma safe_all {A B} E (f : A -> run B) Q xs :
  (forall x, In x xs -> safe E (f x) (Q x)) -> safe E (traverse f xs) (Forall2 Q xs).
Proof. intro H. apply safe_traverse. induction xs; constructor; simpl in H; auto. Qed.

(** Writing [v] at [p] shows no change. *)
Definition unnoticed p v := forall s, alike (record types) first s -> alike (record types) first (put p v s).

Lemma safe_write E p v : unnoticed p v -> safe E (write p v) anything.
Proof. intros U q s _ H. now split; auto. Qed.

Lemma safe_read E t p : lens_restores seen (record types) t p ->
  safe E (read p) (fun v => fits t v = true /\ forall w, alike t v w -> unnoticed p w).
Proof.
  intros R q s _ H. destruct (R _ _ H) as [G _]. repeat split; eauto using alike_fits_right.
  intros w W s' K. apply (R _ _ K). eauto using alike_trans.
Qed.

Lemma safe_copy_out E lasts : (forall p v, In (Some p, v) lasts -> unnoticed p v) -> safe E (copy_out lasts) anything.
Proof.
  intro H. eapply safe_weaken; [apply safe_all with (Q := fun _ => anything) | easy].
  intros [[p|] v] I; [apply safe_write; auto | now apply safe_pure].
Qed.

Lemma safe_turn ret may inner body : safe (allowed ret inner) body anything ->
  safe (allowed ret may) (turn body) (fun on => on = false -> inner Break).
Proof. intro H. apply (safe_handle _ _ _ _ _ _ H). now intros [|[| |[]]] K; apply safe_resume. Qed.

Lemma safe_loop ret may (P : value -> Prop) next body step : may_loop ->
  (forall i, safe (allowed ret may) (next i) (fun item => forall v, item = Some v -> P v)) ->
  (forall v, P v -> safe (allowed ret anything) (body v) anything) ->
  safe (allowed ret may) step anything ->
  forall fuel i, safe (allowed ret may) (loop fuel i next body step) anything.
Proof.
  intros Loops Next Body Step. induction fuel; intro i; [now intros p s _ _|]. cbn [loop].
  eapply safe_then; eauto. intros [v|] V; [|now apply safe_pure].
  eapply safe_then; [eapply safe_turn; eauto|]. intros [] _; [|now apply safe_pure].
  eapply safe_then; eauto.
Qed.
End Store.

Lemma safe_fresh types more first E F frame m : fits (record more) frame = true ->
  (forall inner, safe (types ++ more) inner F (m (length types)) anything) ->
  safe types first E (fresh frame m) (fun last => alike (record more) frame (snd last) /\ outcome_in anything F (fst last)).
Proof.
  intros Frame M p s K H. unfold fresh, handle.
  destruct (fits_parts _ _ (alike_fits_right _ _ _ _ H)) as [S N], (fits_parts _ _ Frame) as [V _]. rewrite N.
  specialize (M _ p _ K (alike_app seen _ _ _ _ _ _ (alike_right _ _ _ _ H) (fits_alike _ _ _ Frame))).
  destruct (m _ _ _); auto. destruct M as [M O]. apply alike_split in M as [A B]. cbn [parts] in A, B.
  rewrite <- N in A at 1. rewrite <- N in B at 1.
  rewrite firstn_app, firstn_all, Nat.sub_diag, app_nil_r, <- S in A.
  rewrite skipn_app, skipn_all, Nat.sub_diag in B. simpl in B. rewrite <- V in B.
  repeat split; eauto using alike_trans.
Qed.

Lemma safe_declare types t first E e x v scope : fits t v = true ->
  (forall inner, safe (types ++ [t]) inner E (scope (bind x (Location (length types)) e)) anything) ->
  safe types first E (declare e x v scope) anything.
Proof.
  intros V M. eapply safe_then.
  - apply (safe_fresh types [t] first E E); [simpl; now rewrite V | apply M].
  - intros last [_ O]. now apply safe_resume.
Qed.
End Runs.
