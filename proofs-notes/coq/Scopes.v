(** * Induction on syntax, and environments that match contexts *)

From Coq Require Import Bool List Lia ZArith.
From P4ni Require Import Spec Values.
Import ListNotations.

Section Induction.
Context {L : Lattice}.

Definition all {A B} (P : B -> Prop) (f : forall b, P b) := fix go (xs : list (A * B)) : Forall (fun x => P (snd x)) xs :=
  match xs with [] => Forall_nil _ | (a, b) :: xs => Forall_cons (a, b) (f b) (go xs) end.

Lemma expr_induction (P : expr -> Prop) :
  (forall x, match x with
    | Literal _ _ | Var _ | Apply _ _ => True
    | Dot a _ | Member a _ | Unary _ _ a | Slice a _ | AnyValid a => P a
    | Index a b _ | With a _ b | Binary _ _ a b | Logic _ a b => P a /\ P b
    | Mux a b c => P a /\ P b /\ P c
    | Call _ args => Forall (fun arg => P (snd arg)) args
    | Extern args _ _ _ _ => Forall (fun arg => P (snd arg)) args
    end -> P x) -> forall x, P x.
Proof. intro H. fix IH 1. intro x. apply H. destruct x; repeat split; try apply all; apply IH. Qed.

Lemma stmt_induction (P : stmt -> Prop) :
  (forall s, match s with
    | Seq a b | If _ a b | For _ a b | Func _ _ _ _ _ a b => P a /\ P b
    | Switch _ cases default => Forall (fun case => P (snd case)) cases /\ P default
    | ForIn _ _ _ a | Local _ _ _ a | Table _ _ _ a => P a
    | _ => True
    end -> P s) -> forall s, P s.
Proof. intro H. fix IH 1. intro s. apply H. destruct s; repeat split; try apply all; apply IH. Qed.
End Induction.

Section Scopes.
Context {L : Lattice}.

(** A store typing lists the types of the live locations. What is claimed of a closure must hold
    under every longer one, since it is called from inner scopes. *)
Variable func : list ty -> list param -> ty -> label -> (value -> run ((unit + signal) * value)) -> Prop.
Variable table : list ty -> label -> label -> run value -> Prop.

Definition binds types d b :=
  match d, b with
  | IsVar t, Location n => field n (record types) = Some t
  | IsFunc _ params result pc, Closure params' result' code =>
      params' = params /\ result' = result /\ func types params result pc code
  | IsTable pc key, TableClosure code => table types pc key code
  | _, _ => False
  end.

Definition matches types (G : context) (e : env) :=
  forall x d, G x = Some d -> exists b, e x = Some b /\ forall more, binds (types ++ more) d b.

Lemma matches_nothing types e : matches types (fun _ => None) e.
Proof. discriminate. Qed.

Lemma matches_more types more G e : matches types G e -> matches (types ++ more) G e.
Proof. intros M x d (b & E & B)%M. exists b. split; auto. intro. now rewrite <- app_assoc. Qed.

Lemma matches_bind types G e x d b : matches types G e -> (forall more, binds (types ++ more) d b) ->
  matches types (bind x d G) (bind x b e).
Proof. intros M B y d'. unfold bind. destruct (y =? x); auto. intro E. inv E. eauto. Qed.

Lemma matches_local types G e x t : matches types G e ->
  matches (types ++ [t]) (bind x (IsVar t) G) (bind x (Location (length types)) e).
Proof.
  intro M. apply matches_bind; auto using matches_more. intro more. simpl.
  now rewrite field_record, <- app_assoc, nth_error_app2, Nat.sub_diag.
Qed.

Lemma matches_params params : forall types G e first, matches types G e ->
  matches (types ++ map param_ty params)
    (bind_params (fun _ => IsVar) first params G) (bind_params (fun n _ => Location n) (length types) params e).
Proof.
  induction params as [|p params IH]; intros types G e first M; simpl; [now rewrite app_nil_r|].
  apply (matches_local _ _ _ (param_name p) (param_ty p)), (IH _ _ _ (S first)) in M.
  now rewrite <- app_assoc, app_length, Nat.add_1_r in M.
Qed.

Lemma lookup types G e x d : matches types G e -> G x = Some d ->
  match d with
  | IsVar t => exists n, e x = Some (Location n) /\ field n (record types) = Some t
  | IsFunc _ params result pc => exists code, e x = Some (Closure params result code) /\ func types params result pc code
  | IsTable pc key => exists code, e x = Some (TableClosure code) /\ table types pc key code
  end.
Proof.
  intros M (b & E & B)%M. specialize (B []). rewrite app_nil_r in B.
  destruct d, b; try easy; eauto. destruct B as (-> & -> & ?). eauto.
Qed.
End Scopes.
