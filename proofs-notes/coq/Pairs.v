(** * A logic for two runs: an observer cannot tell them apart *)

From Coq Require Import Bool List Lia ZArith.
From P4ni Require Import Spec Values Lenses Runs.
Import ListNotations.

Definition whatever {A} (_ _ : A) := True.

Definition options_agree {A} (R : A -> A -> Prop) a b :=
  match a, b with Some a, Some b => R a b | None, None => True | _, _ => False end.

Section Pairs.
Context {L : Lattice} (seen : label -> bool).
Hypothesis sees_bot : seen bot = true.
Notation alike := (alike seen).

Definition outcomes_agree ret {A} (Q : A -> A -> Prop) (x y : A + signal) :=
  match x, y with
  | inl a, inl b => Q a b
  | inr Exited, inr Exited => True
  | inr (Returned v), inr (Returned w) => alike ret v w
  | inr (Jumped j), inr (Jumped k) => j = k
  | _, _ => False
  end.

(** If both end, from stores that are alike, they leave such stores and end in the same way. *)
Definition agree types ret {A} (m n : run A) Q := forall p q a b,
  planes_alike seen p q -> alike (record types) a b ->
  match m p a, n q b with
  | Ends x a', Ends y b' => alike (record types) a' b' /\ outcomes_agree ret Q x y
  | _, _ => True
  end.

Lemma agree_resume types ret {A} (x y : A + signal) Q : outcomes_agree ret Q x y -> agree types ret (resume x) (resume y) Q.
Proof. now split. Qed.

Lemma agree_pure types ret {A} (a b : A) (Q : A -> A -> Prop) : Q a b -> agree types ret (pure a) (pure b) Q.
Proof. now split. Qed.

Lemma agree_handle types ret {A B} (m n : run A) (f g : _ -> run B) P Q : agree types ret m n P ->
  (forall x y, outcomes_agree ret P x y -> agree types ret (f x) (g y) Q) -> agree types ret (handle m f) (handle n g) Q.
Proof.
  intros M N p q a b K H. specialize (M p q a b K H). unfold handle.
  destruct (m p a), (n q b); auto; try now destruct (f _ _ _). now apply N.
Qed.

Lemma agree_then types ret {A B} (m n : run A) (f g : _ -> run B) P Q : agree types ret m n P ->
  (forall a b, P a b -> agree types ret (f a) (g b) Q) -> agree types ret (then_ m f) (then_ n g) Q.
Proof.
  intros M N. apply (agree_handle _ _ _ _ _ _ _ _ M). intros [|[]] [|[]] H; try easy; auto; now apply agree_resume.
Qed.

Lemma agree_weaken types ret {A} (m n : run A) (P Q : A -> A -> Prop) :
  agree types ret m n P -> (forall a b, P a b -> Q a b) -> agree types ret m n Q.
Proof.
  intros M W p q a b K H. specialize (M p q a b K H).
  destruct (m p a) as [[]| |], (n q b) as [[]| |]; simpl in *; intuition.
Qed.

(** The heart of the proof: where the runs may part, neither changes anything that is seen. *)
Lemma agree_apart types ret {A} (m n : run A) P (Q : A -> A -> Prop) :
  (forall first, safe seen True types first (allowed seen ret nothing) m P) ->
  (forall first, safe seen True types first (allowed seen ret nothing) n P) ->
  (forall a b, P a -> P b -> Q a b) -> agree types ret m n Q.
Proof.
  intros M N W p q a b K H.
  assert (Fits : plane_fits p /\ plane_fits q).
  { split; intros table key i t; destruct (K table key) as [_ S]; eauto using alike_fits, alike_fits_right. }
  specialize (M a p a (proj1 Fits) (alike_left _ _ _ _ H)). specialize (N a q b (proj2 Fits) H).
  destruct (m p a) as [x| |], (n q b) as [y| |]; auto. destruct M as [M X], N as [N Y].
  split; [eauto using alike_trans, alike_sym|].
  destruct x as [|[]], y as [|[]]; simpl in *; unfold nothing in *; auto; intuition congruence.
Qed.

Lemma agree_read types ret t p q : lenses_agree seen (record types) t p q -> agree types ret (read p) (read q) (alike t).
Proof. intros A ? ? a b _ H. split; auto. now apply A. Qed.

Lemma agree_write types ret t p q v w : lenses_agree seen (record types) t p q -> alike t v w ->
  agree types ret (write p v) (write q w) whatever.
Proof. intros A V ? ? a b _ H. split; [now apply A | easy]. Qed.

Lemma agree_fresh types more ret result f g m : alike (record more) f g ->
  agree (types ++ more) result (m (length types)) (m (length types)) whatever ->
  agree types ret (fresh f m) (fresh g m)
    (fun x y => alike (record more) (snd x) (snd y) /\ outcomes_agree result whatever (fst x) (fst y)).
Proof.
  intros F M p q a b K H. unfold fresh, handle.
  destruct (fits_parts _ _ (alike_fits _ _ _ _ H)) as [_ ->], (fits_parts _ _ (alike_fits_right _ _ _ _ H)) as [_ ->].
  specialize (M p q _ _ K (alike_app seen _ _ _ _ _ _ H F)).
  destruct (m _ p _); auto. destruct (m _ q _); auto. destruct M as [[]%alike_split O]. now repeat split.
Qed.

Lemma agree_declare types ret t e x v w scope : alike t v w ->
  (let inner := scope (bind x (Location (length types)) e) in agree (types ++ [t]) ret inner inner whatever) ->
  agree types ret (declare e x v scope) (declare e x w scope) whatever.
Proof.
  intros V M. eapply agree_then.
  - apply (agree_fresh types [t] ret ret); [now split | apply M].
  - intros a b [_ O]. now apply agree_resume.
Qed.

Lemma agree_turn types ret m n : agree types ret m n whatever -> agree types ret (turn m) (turn n) eq.
Proof.
  intro H. apply (agree_handle _ _ _ _ _ _ _ _ H). intros [|[| |[]]] [|[| |[]]] K; try easy; now apply agree_resume.
Qed.

Lemma agree_loop types ret (P : value -> value -> Prop) next next' body step :
  (forall i, agree types ret (next i) (next' i) (options_agree P)) ->
  (forall v w, P v w -> agree types ret (turn (body v)) (turn (body w)) eq) ->
  agree types ret step step whatever ->
  forall fuel i, agree types ret (loop fuel i next body step) (loop fuel i next' body step) whatever.
Proof.
  intros Next Body Step. induction fuel; intro i; [easy|]. cbn [loop].
  eapply agree_then; eauto. intros [v|] [w|] V; try easy; try now apply agree_pure.
  eapply agree_then; eauto. intros [] ? <-; [|now apply agree_pure]. eapply agree_then; eauto.
Qed.
End Pairs.
