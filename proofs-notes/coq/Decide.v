(** * Deciding the conditions, for all lattices at once

    Each condition asks whether some inequalities between terms entail another. [meets_conditions]
    closes a set of known inequalities under the laws of a lattice, and cuts only on the premises. *)

From Coq Require Import Bool List Arith.
From P4ni Require Import Spec Values.
Import ListNotations.
Local Open Scope lazy_bool_scope.

Fixpoint same a b :=
  match a, b with
  | Name n, Name m => n =? m
  | Bot, Bot | Top, Top => true
  | Join a c, Join b d | Meet a c, Meet b d => same a b &&& same c d
  | _, _ => false
  end.

Lemma same_eq a : forall b, same a b = true -> a = b.
Proof.
  induction a; intros [] H; try discriminate; simpl in H; auto.
  - now apply Nat.eqb_eq in H as ->.
  - apply andb_true_iff in H as []. f_equal; auto.
  - apply andb_true_iff in H as []. f_equal; auto.
Qed.

Definition any {A} (test : A -> bool) := fix go xs := match xs with [] => false | x :: xs => test x ||| go xs end.

Lemma any_exists {A} (test : A -> bool) xs : any test xs = true -> exists x, In x xs /\ test x = true.
Proof. apply (existsb_exists test). Qed.

Fixpoint subterms t found :=
  if any (same t) found then found
  else t :: match t with Join a b | Meet a b => subterms a (subterms b found) | _ => found end.

(** For each of some terms, those that are known to be above it. *)
Definition facts := list (term * list term).
Definition among (fs : facts) a b := any (fun row => same a (fst row) &&& any (same b) (snd row)) fs.

Definition follows (given : list (term * term)) fs a b :=
  same a b
  ||| match a with
      | Bot => true
      | Join x y => among fs x b &&& among fs y b
      | Meet x y => among fs x b ||| among fs y b
      | _ => false
      end
  ||| match b with
      | Top => true
      | Join x y => among fs a x ||| among fs a y
      | Meet x y => among fs a x &&& among fs a y
      | _ => false
      end
  ||| any (fun p => among fs a (fst p) &&& among fs (snd p) b) given.

Fixpoint saturate rounds given lows highs (fs : facts) : facts :=
  match rounds with
  | 0 => fs
  | S rounds =>
      let more := map (fun a => (a, filter (follows given fs a) highs)) lows in
      if length (flat_map snd more) =? length (flat_map snd fs) then fs else saturate rounds given lows highs more
  end.

Definition entails given goals :=
  let lows := fold_right subterms [] (map fst goals ++ map snd given) in
  let highs := fold_right subterms [] (map snd goals ++ map fst given) in
  let fs := saturate (length lows * length highs) given lows highs [] in
  forallb (fun goal => among fs (fst goal) (snd goal)) goals.

Section Entailment.
Context {L : Lattice} (names : list label).

Definition valid (p : term * term) := denote names (fst p) ⊑ denote names (snd p).
Definition all_valid fs := forall a b, among fs a b = true -> denote names a ⊑ denote names b.

Lemma follows_valid given fs a b : Forall valid given -> all_valid fs -> follows given fs a b = true -> valid (a, b).
Proof.
  intros G F [[[->%same_eq|H]%orb_prop|H]%orb_prop|H]%orb_prop; unfold valid; cbn [fst snd].
  - apply below_refl.
  - destruct a; try discriminate; simpl; [apply bot_below | apply andb_prop in H as [] | apply orb_prop in H as []];
      rewrite ?join_iff; auto using meet_left, meet_right.
  - destruct b; try discriminate; simpl; [apply below_top | apply orb_prop in H as [] | apply andb_prop in H as []];
      rewrite ?meet_iff; auto using join_left, join_right.
  - apply any_exists in H as (p & I & [A%F B%F]%andb_prop). rewrite Forall_forall in G. apply G in I.
    eauto using below_trans.
Qed.

Lemma saturate_valid given lows highs rounds : Forall valid given ->
  forall fs, all_valid fs -> all_valid (saturate rounds given lows highs fs).
Proof.
  intro G. induction rounds; intros fs F; cbn [saturate]; auto. destruct (_ =? _); auto. apply IHrounds.
  intros a b (row & (low & <- & _)%in_map_iff & [->%same_eq H]%andb_prop)%any_exists.
  apply any_exists in H as (high & [_ H]%filter_In & ->%same_eq). now apply (follows_valid given fs).
Qed.

Lemma entails_valid given goals : entails given goals = true -> Forall valid given -> Forall valid goals.
Proof.
  unfold entails. rewrite forallb_forall. intros H G. apply Forall_forall. intros goal K%H.
  revert K. now apply saturate_valid.
Qed.
End Entailment.

Fixpoint instance (names : list term) t :=
  match t with
  | Name n => nth n names Bot
  | Bot | Top => t
  | Join a b => Join (instance names a) (instance names b)
  | Meet a b => Meet (instance names a) (instance names b)
  end.

Definition all_rules := [
  T_BinOp; T_Index; T_IndexWrite; T_Assign; T_VarInit; T_Cond; T_Exit; T_Return; T_Call; T_ArgIn;
  T_ArgInOut; T_TblDecl; T_TblCall; T_ArgOut; T_UnOp; T_Logic; T_Mux; T_Cast; T_Slice; T_SliceWrite;
  T_Concat; T_Equal; T_IsValid; T_SetValid; T_Union; T_StackShift; T_Switch; T_Loop; T_ForIn; T_Break;
  T_Continue; T_TblResult; T_Default; T_Entry; T_RangeKey; T_OptionalKey; T_SubControl; T_Extern;
  T_ExternOut; T_ExternState; T_Public].

Section Questions.
Variable T : rules.

Definition pc_joined (flag : bool) pc t := if flag then Join pc t else t.
Definition premises_of (use : rule * term * list term) := let '(r, pc, names) := use in
  map (fun p => (pc_joined (with_pc p) pc (instance names (lower p)), instance names (upper p))) (premises (T r)).
Definition result_of r names := instance names (yields (T r)).
Definition branch_of r pc guard := pc_joined (keeps_pc (T r)) pc (instance [guard] (guarded (T r))).

(** Whether the premises of some uses of rules entail some goals. *)
Definition settles uses goals := entails (flat_map premises_of uses) goals.

Let pc := Name 0.
Let a := Name 1.
Let b := Name 2.
Let c := Name 3.
Let d := Name 4.
Let e := Name 5.

(** [a] is the guard, [b] and [c] are those of the breaks and the continues, [d] and [e] the pcs. *)
Definition settles_loop (breaks continues : bool) :=
  let if_ (flag : bool) t := if flag then t else Bot in
  let skip := if_ continues (result_of T_Continue [c]) in
  let stop := if_ breaks (result_of T_Break [b; skip]) in
  settles
    ((T_Loop, pc, [a; stop; skip; d; e]) ::
     (if continues then [(T_Continue, pc, [c])] else []) ++ (if breaks then [(T_Break, pc, [b; skip])] else []))
    [(Join (Join (Join pc a) (if_ breaks b)) (if_ continues c), d);
     (Join (Join pc a) (if_ breaks (Join (if_ continues c) b)), e)].

Definition meets_condition r :=
  let given names := settles [(r, pc, names)] in
  match r with
  | T_UnOp | T_Cast | T_Slice | T_IsValid | T_RangeKey | T_OptionalKey => given [a] [(a, result_of r [a])]
  | T_BinOp | T_Concat | T_Equal | T_Index | T_Extern => given [a; b] [(Join a b, result_of r [a; b])]
  | T_IndexWrite | T_ArgIn | T_Entry | T_Default => given [a; b] [(a, b)]
  | T_VarInit | T_ForIn => given [a; b] [(b, a)]
  | T_Assign | T_SliceWrite | T_ArgOut => given [a; b] [(Join pc b, a)]
  | T_ExternOut | T_ExternState | T_Public => given [a; b] [(Join pc a, b)]
  | T_ArgInOut => given [a; b] [(a, b); (b, a)]
  | T_Call | T_SubControl | T_SetValid | T_Union | T_StackShift => given [a] [(pc, a)]
  | T_Exit => given [] [(pc, Bot)]
  | T_Return => given [a; b] [(a, b); (pc, Bot)]
  | T_Cond | T_Switch => given [a] [(Join pc a, branch_of r pc a)]
  | T_Logic => given [a; b] [(Join pc a, branch_of r pc a); (Join a b, result_of r [a; b])]
  | T_Mux => given [a; b; c] [(Join pc a, branch_of r pc a); (Join (Join a b) c, result_of r [a; b; c])]
  | T_TblCall =>
      let uses := [(T_TblDecl, Bot, [a; b; c; d]); (r, pc, [result_of T_TblDecl [a; b; c; d]])] in
      settles uses [(Join pc a, Meet b c); (pc, d)] &&
      settles ((T_TblResult, pc, [a]) :: uses) [(a, result_of T_TblResult [a])]
  | T_Loop => settles_loop true true && settles_loop true false && settles_loop false true && settles_loop false false
  | T_TblDecl | T_TblResult | T_Break | T_Continue => true
  end.

Definition meets_conditions := forallb meets_condition all_rules.

Context {L : Lattice}.

Lemma denote_instance ls names t : denote ls (instance names t) = denote (map (denote ls) names) t.
Proof. induction t; simpl; try congruence. symmetry. apply (map_nth (denote ls) names Bot). Qed.

Lemma denote_joined ls flag p t : denote ls (pc_joined flag p t) = joining flag (denote ls p) (denote ls t).
Proof. now destruct flag. Qed.

Lemma settles_valid ls uses goals : settles uses goals = true ->
  fold_right (fun '(r, p, names) => and (holds T r (denote ls p) (map (denote ls) names) = true)) True uses ->
  fold_right (fun goal => and (valid ls goal)) True goals.
Proof.
  intros H U. apply (entails_valid ls) in H; [now induction H|]. clear H.
  induction uses as [|[[r p] names] uses IH]; [constructor|]. destruct U as [U Us]. apply Forall_app. split; auto.
  apply Forall_map, Forall_forall. intros premise I. unfold valid. cbn [fst snd].
  rewrite denote_joined, !denote_instance. unfold holds in U. rewrite forallb_forall in U. auto.
Qed.

(** Reads the answer [H] with the labels [ls] for the variables. *)
Ltac answer H ls :=
  generalize (settles_valid ls _ _ H); unfold valid, result_of, branch_of, result, branch, pc, a, b, c, d, e in *;
  repeat (cbn [fold_right map app fst snd denote nth]; rewrite ?denote_joined, ?denote_instance; idtac).

Lemma decided_condition r p : meets_condition r = true -> condition T r p.
Proof.
  intro H. destruct r; cbn [condition meets_condition] in *; try exact I.
  all: try (intros x y z K; answer H [p; x; y; z]; tauto).
  all: try (intros x y K; answer H [p; x; y]; tauto).
  all: try (intros x K; answer H [p; x]; tauto).
  - intro K. answer H [p]. tauto.
  - intros w x y z Declared Called. apply andb_prop in H as [A B]. answer A [p; w; x; y; z]. answer B [p; w; x; y; z]. tauto.
  - apply andb_prop in H as [[[A B]%andb_prop C]%andb_prop D]. unfold settles_loop in *.
    intros g [x|] [y|] stop skip body step Skip Stop K; cbn [decided or_bot option_map] in *;
      decompose [and] Skip; decompose [and] Stop; subst.
    + answer A [p; g; x; y; body; step]. tauto.
    + answer B [p; g; x; bot; body; step]. tauto.
    + answer C [p; g; bot; y; body; step]. tauto.
    + answer D [p; g; bot; bot; body; step]. tauto.
Qed.
End Questions.

Theorem decided_conditions T : meets_conditions T = true -> forall L : Lattice, conditions T.
Proof.
  unfold meets_conditions. rewrite forallb_forall. intros H L r p. apply decided_condition, H.
  destruct r; repeat (first [left; reflexivity | right]).
Qed.
