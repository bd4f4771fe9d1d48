(** * What a check that passes tells, under a table that meets the conditions

    This is the only file that uses the conditions. *)

From Coq Require Import Bool List Lia ZArith.
From P4ni Require Import Spec Values.
Import ListNotations.

Section Gives.
Context {L : Lattice} (u : label) (jumps : jump -> label -> Prop).

(** The check passes when its unknown pc is [u], and it has no jumps but [jumps]. *)
Definition gives {A} (c : checked A) a := exists found, c = Some (a, found) /\
  Forall (fun f => match f with AtMost l => u ⊑ l | JumpsAt j l => jumps j l end) found.

(** The whole pc, with [u] for its unknown. *)
Definition whole_pc pc := joining (open pc) u (known pc).

Lemma known_whole pc : known pc ⊑ whole_pc pc.
Proof. unfold whole_pc. destruct (open pc); simpl; auto with labels. Qed.

Lemma gives_none {A} (a : A) : gives None a -> False.
Proof. now intros (? & ? & _). Qed.

Lemma gives_ok {A} (a b : A) : gives (ok a) b -> a = b.
Proof. intros (? & E & _). now inv E. Qed.

Lemma gives_expect b x : gives (expect b) x -> b = true.
Proof. destruct b; auto. now intros ?%gives_none. Qed.

Lemma gives_some {A} (o : option A) a : gives (some o) a -> o = Some a.
Proof. destruct o; [now intros ->%gives_ok | now intros ?%gives_none]. Qed.

Lemma gives_item t item : gives (item_of t) item -> exists n, t = Stack item n.
Proof. destruct t; try now intros ?%gives_none. intros ->%gives_ok. eauto. Qed.

Lemma gives_and {A B} (c : checked A) (next : A -> checked B) b :
  gives (and_ c next) b -> exists a, gives c a /\ gives (next a) b.
Proof.
  intros (all & E & F). destruct c as [[a found]|]; [simpl in E | discriminate].
  destruct (next a) as [[? more]|] eqn:N; inv E. apply Forall_app in F as []. exists a. split; red; eauto.
Qed.

Lemma gives_each {A B} (f : A -> checked B) xs : forall ys,
  gives (each f xs) ys -> Forall2 (fun x y => gives (f x) y) xs ys.
Proof.
  induction xs; intros ys H; [now apply gives_ok in H as <-|].
  apply gives_and in H as (y & ? & H). apply gives_and in H as (? & ? & <-%gives_ok). auto.
Qed.

Lemma gives_jump j l x : gives (Some (tt, [JumpsAt j l])) x -> jumps j l.
Proof. intros (? & E & F). inv E. now inv F. Qed.

Lemma gives_all {A B} (f : A -> checked B) xs ys x : gives (each f xs) ys -> In x xs -> exists y, gives (f x) y /\ In y ys.
Proof.
  intros H%gives_each. induction H; simpl; [easy|]. intros [->|I]; eauto. destruct (IHForall2 I) as (? & ? & ?). eauto.
Qed.
End Gives.

Section Apart.
Context {L : Lattice}.

Definition jumps_in found j l := In l (guards j found).

Lemma gives_greatest {A} (c : checked A) a found : c = Some (a, found) -> gives (greatest found) (jumps_in found) c a.
Proof.
  intro E. exists found. split; auto. apply Forall_forall. intros [l|j l] I.
  - clear E. induction found as [|[]]; simpl in *; [easy| |]; destruct I as [E|I]; try inv E;
      auto using meet_left, meet_right, below_refl.
  - apply in_flat_map. exists (JumpsAt j l). destruct j; simpl; auto.
Qed.

Lemma gives_apart {A} u jumps (c : checked A) x :
  gives u jumps (apart c) x -> gives (greatest (snd x)) (jumps_in (snd x)) c (fst x).
Proof. intros H%gives_some. destruct x. now apply gives_greatest. Qed.

Lemma no_jumps_in found j l : no_jumps found = true -> jumps_in found j l -> False.
Proof. unfold jumps_in. induction found as [|[]]; simpl; auto. discriminate. Qed.

Lemma meets_below ls l : In l ls -> fold_right meet top ls ⊑ l.
Proof. induction ls; simpl; [easy|]. intros [->|I]; auto using meet_left, meet_right, below_refl. Qed.
End Apart.

(** Takes a passed check apart into its steps. *)
Ltac steps := repeat match goal with
  | H : gives _ _ (and_ _ _) _ |- _ => apply gives_and in H as (? & ? & H); cbv beta in H
  | H : gives _ _ (ok _) ?b |- _ => apply gives_ok in H; try subst b
  | H : gives _ _ None _ |- _ => destruct (gives_none _ _ _ H)
  | H : gives _ _ (expect _) _ |- _ => apply gives_expect in H
  | H : gives _ _ (apart _) _ |- _ => apply gives_apart in H
  | H : gives _ _ (some _) _ |- _ => apply gives_some in H
  | H : gives _ _ (item_of _) _ |- _ => apply gives_item in H as [? ->]
  | H : gives _ _ (match ?x with _ => _ end) _ |- _ => destruct x eqn:?
  end.

(** Applies a rule's lemma to the step that it is about. *)
Tactic Notation "by_rule" uconstr(lemma) "as" simple_intropattern(facts) :=
  match goal with H : gives _ _ _ _ |- _ => apply lemma in H as facts; [|solve [auto] ..] end.

Section Rules.
Context {L : Lattice} (T : rules) (met : conditions T) (u : label) (jumps : jump -> label -> Prop).
Notation gives := (gives u jumps).
Notation whole := (whole_pc u).

Lemma gives_derive r pc names l : gives (derive T r pc names) l ->
  l = result T r names /\ holds T r (whole pc) names = true /\ holds T r (known pc) names = true.
Proof.
  unfold derive. intros (found & E & F). destruct (holds T r (known pc) names) eqn:H; inv E.
  repeat split. unfold whole_pc. destruct (open pc); auto. unfold holds in *.
  rewrite forallb_forall in *. intros p I. specialize (H p I). destruct (with_pc p) eqn:W; auto.
  rewrite Forall_map, Forall_forall in F. simpl in *. split_labels. rewrite !join_iff. repeat split; auto.
  apply F, filter_In. auto.
Qed.

Lemma gives_scalar r pc names t : gives (scalar T r pc names) t ->
  t = Scalar (result T r names) /\ holds T r (whole pc) names = true.
Proof. unfold scalar. intro H. steps. apply gives_derive in H0 as (-> & ? & _). auto. Qed.

Lemma gives_pairwise l f : forall a b c, gives (pairwise f a b) c ->
  ((forall x y z, gives (f x y) z -> x ⊑ y /\ l ⊑ y) -> raised l a b) /\
  ((forall x y z, gives (f x y) z -> y ⊑ x /\ l ⊑ x) -> raised l b a) /\
  ((forall x y z, gives (f x y) z -> x ⊑ z /\ l ⊑ z) -> raised l a c) /\
  ((forall x y z, gives (f x y) z -> y ⊑ z /\ l ⊑ z) -> raised l b c).
Proof.
  induction a; intros [] c H; cbn [pairwise] in H; steps.
  - repeat split; intro F; constructor; eapply F; eauto.
  - repeat split; constructor.
  - apply IHa1 in H0. apply IHa2 in H1. repeat split; constructor; tauto.
  - apply Nat.eqb_eq in H0 as <-. apply IHa in H1. repeat split; constructor; tauto.
Qed.

Lemma gives_diagonal l f t : (forall x z, gives (f x) z -> l ⊑ x) ->
  forall c, gives (pairwise (fun x _ => f x) t t) c -> raised l t t.
Proof. intro F. induction t; intros c H; cbn [pairwise] in H; steps; constructor; eauto with labels. Qed.

Lemma pairwise_once f : forall a b c, gives (pairwise f a b) c -> leaves a = [] \/ exists x y z, gives (f x y) z.
Proof.
  induction a; intros [] c H; cbn [pairwise] in H; steps; simpl; eauto.
  destruct (IHa1 _ _ H0) as [->|]; eauto.
Qed.

Lemma gives_leafwise r pc others a b c : gives (leafwise T r pc others a b) c ->
  gives (pairwise (fun x y => derive T r pc (others ++ [x; y])) a b) c /\
  exists x y z, gives (derive T r pc (others ++ [x; y])) z.
Proof.
  intros (? & A & B)%gives_and. split; auto. apply pairwise_once in B as [E|]; auto. rewrite E in A. eauto.
Qed.

Lemma forward l r pc a b c : gives (leafwise T r pc [] a b) c ->
  (forall x y, holds T r (whole pc) [x; y] = true -> x ⊑ y /\ l ⊑ y) -> raised l a b.
Proof.
  intros [H _]%gives_leafwise F. apply (gives_pairwise l) in H. apply H. intros x y z (_ & ? & _)%gives_derive. auto.
Qed.

Lemma backward l r pc a b c : gives (leafwise T r pc [] a b) c ->
  (forall x y, holds T r (whole pc) [x; y] = true -> y ⊑ x /\ l ⊑ x) -> raised l b a.
Proof.
  intros [H _]%gives_leafwise F. apply (gives_pairwise l) in H. apply H. intros x y z (_ & ? & _)%gives_derive. auto.
Qed.

(** Puts the condition of the rule in [H] for its premises. *)
Ltac by_condition H := lazymatch type of H with
  | holds T ?r ?pc _ = true => let C := fresh in pose proof (met r pc) as C; cbn [condition] in C; apply C in H; clear C
  end.
Ltac leaf := let H := fresh in intros ? ? H; by_condition H; split_labels; auto with labels.

(** ** One lemma for each rule *)

Lemma unary_rule r pc a t : is_unary r = true \/ r = T_Slice -> gives (scalar T r pc [a]) t ->
  exists l, t = Scalar l /\ a ⊑ l.
Proof.
  intros R (-> & H)%gives_scalar. eexists. split; eauto.
  destruct r, R; try discriminate; now by_condition H.
Qed.

Lemma binary_rule r pc a b t : is_binary r = true -> gives (scalar T r pc [a; b]) t ->
  exists l, t = Scalar l /\ a ⊑ l /\ b ⊑ l.
Proof.
  intros R (-> & H)%gives_scalar. eexists. split; eauto.
  destruct r; try discriminate; by_condition H; now split_labels.
Qed.

Lemma index_rule pc i t c : gives (pairwise (fun l _ => derive T T_Index pc [i; l]) t t) c -> raised i t c.
Proof.
  intros (_ & _ & H & _)%(gives_pairwise i). apply H. intros x y z (-> & K & _)%gives_derive. by_condition K. now split_labels.
Qed.

Lemma index_write_rule pc i t c : gives (pairwise (fun l _ => derive T T_IndexWrite pc [i; l]) t t) c -> raised i t t.
Proof. apply gives_diagonal. intros x z (_ & K & _)%gives_derive. now by_condition K. Qed.

Lemma shift_rule pc t c : gives (pairwise (fun l _ => derive T T_StackShift pc [l]) t t) c -> raised (whole pc) t t.
Proof. apply gives_diagonal. intros x z (_ & K & _)%gives_derive. now by_condition K. Qed.

Lemma stack_literal_rule a b c : gives (pairwise (fun a b => ok (a ⊔ b)) a b) c -> raised bot a c /\ raised bot b c.
Proof. intros (_ & _ & A & B)%(gives_pairwise bot). split; [apply A | apply B]; intros x y z <-%gives_ok; auto with labels. Qed.

Lemma pc_rule r pc l z : is_call r = true \/ r = T_SetValid \/ r = T_Union ->
  gives (derive T r pc [l]) z -> whole pc ⊑ l.
Proof. intros R (_ & H & _)%gives_derive. destruct r, R as [|[|]]; try discriminate; now by_condition H. Qed.

Lemma assign_rule target pc lhs rhs c :
  gives (leafwise T (assignment target) pc [] lhs rhs) c -> raised (whole pc) rhs lhs.
Proof. intro H. apply (backward _ _ _ _ _ _ H). destruct target; cbn [assignment]; leaf. Qed.

Lemma init_rule r pc var init c : r = T_VarInit \/ r = T_ForIn ->
  gives (leafwise T r pc [] var init) c -> raised bot init var.
Proof. intros R H. apply (backward _ _ _ _ _ _ H). destruct R; subst; leaf. Qed.

Lemma input_rule r pc arg param c : is_input r = true -> gives (leafwise T r pc [] arg param) c -> raised bot arg param.
Proof. intros R H. apply (forward _ _ _ _ _ _ H). destruct r; try discriminate; leaf. Qed.

Lemma inout_rule pc arg param c :
  gives (leafwise T T_ArgInOut pc [] arg param) c -> raised bot arg param /\ raised bot param arg.
Proof. intro H. split; [apply (forward _ _ _ _ _ _ H) | apply (backward _ _ _ _ _ _ H)]; leaf. Qed.

Lemma out_rule pc arg param c : gives (leafwise T T_ArgOut pc [] arg param) c -> raised (whole pc) param arg.
Proof. intro H. apply (backward _ _ _ _ _ _ H). leaf. Qed.

Lemma output_rule r pc a b c : is_output r = true -> gives (leafwise T r pc [] a b) c -> raised (whole pc) a b.
Proof. intros R H. apply (forward _ _ _ _ _ _ H). destruct r; try discriminate; leaf. Qed.

Lemma extern_rule pc input state l : gives (derive T T_Extern pc [input; state]) l -> input ⊑ l /\ state ⊑ l.
Proof. intros (-> & H & _)%gives_derive. by_condition H. now split_labels. Qed.

Lemma exit_rule pc z : gives (derive T T_Exit pc []) z -> whole pc ⊑ bot.
Proof. intros (_ & H & _)%gives_derive. now by_condition H. Qed.

Lemma return_rule pc t ret c : gives (leafwise T T_Return pc [] t ret) c -> raised bot t ret /\ whole pc ⊑ bot.
Proof.
  intro H. split; [apply (forward _ _ _ _ _ _ H); leaf|].
  apply gives_leafwise in H as (_ & x & y & z & (_ & H & _)%gives_derive). cbn [app] in H. now by_condition H.
Qed.

(** [inner] is a pc for what [guard] decides at [pc]. *)
Definition raises pc guard inner := whole pc ⊑ whole inner /\ known pc ⊑ known inner /\ guard ⊑ known inner.

Lemma under_raises r pc g names z : gives (derive T r pc names) z ->
  (forall p, holds T r p names = true -> p ⊔ g ⊑ branch T r p g) -> raises pc g (under T r pc g).
Proof.
  intros (_ & A & B)%gives_derive F. apply F in A, B. split_labels. repeat split; auto.
  apply (below_trans _ _ _ H1). unfold whole_pc, under, branch. simpl.
  destruct (open pc), (keeps_pc (T r)); simpl; rewrite ?join_iff; auto 6 with labels.
Qed.

Lemma branch_rule r pc g z : r = T_Cond \/ r = T_Switch -> gives (derive T r pc [g]) z -> raises pc g (under T r pc g).
Proof. intros R H. apply (under_raises _ _ _ _ _ H). intros p K. destruct R; subst; now by_condition K. Qed.

Lemma logic_rule pc a b t : gives (scalar T T_Logic pc [a; b]) t ->
  raises pc a (under T T_Logic pc a) /\ exists l, t = Scalar l /\ a ⊑ l /\ b ⊑ l.
Proof.
  intro H. split.
  - apply gives_and in H as (z & H & _). apply (under_raises _ _ _ _ _ H). intros p K. now by_condition K.
  - apply gives_scalar in H as (-> & H). by_condition H. split_labels. eauto.
Qed.

Lemma mux_rule pc g a b c : gives (leafwise T T_Mux pc [g] a b) c ->
  raises pc g (under T T_Mux pc g) /\ raised g a c /\ raised g b c.
Proof.
  intros ((_ & _ & A & B)%(gives_pairwise g) & x & y & z & D)%gives_leafwise. cbn [app] in *. split.
  - apply (under_raises _ _ _ _ _ D). intros p K. now by_condition K.
  - split; [apply A | apply B]; intros ? ? ? (-> & K & _)%gives_derive; by_condition K; now split_labels.
Qed.

Lemma loop_rule pc guard step body x : gives (check_loop T pc guard step body) x ->
  no_jumps step = true /\
  whole pc ⊑ greatest body /\ whole pc ⊑ greatest step /\ guard ⊑ greatest body /\ guard ⊑ greatest step /\
  (forall j l, jumps_in body j l -> l ⊑ greatest body) /\
  (guards Break body = [] \/ forall j l, jumps_in body j l -> l ⊑ greatest step).
Proof.
  intros (? & N%gives_expect & (skip & C & (stop & B & (? & H & _)%gives_and)%gives_and)%gives_and)%gives_and.
  apply gives_derive in H as (_ & H & _).
  pose (summary ls := match ls with [] => None | _ => Some (joins ls) end).
  assert (D : forall r ls others l,
    gives (match ls with [] => ok bot | _ => derive T r pc (joins ls :: others) end) l ->
    decided T r (whole pc) (summary ls) others l).
  { intros r [|k ks] others l K; [now apply gives_ok in K | apply gives_derive in K; now split]. }
  assert (I : forall l ls, In l ls -> l ⊑ or_bot (summary ls)).
  { intros l [|k ks] K; [easy | now apply in_joins]. }
  destruct (met T_Loop _ _ _ _ _ _ _ _ (D _ _ _ _ C) (D _ _ _ _ B) H) as [Body Step]. split_labels.
  repeat split; auto.
  - intros [] l K%I; eauto using below_trans.
  - unfold jumps_in. destruct (guards Break body) eqn:E; auto. right. cbn [summary option_map or_bot] in *. split_labels.
    intros [] k K%I; rewrite ?E in K; eauto using below_trans.
Qed.
End Rules.

Section Tables.
Context {L : Lattice} (T : rules) (met : conditions T).

Lemma table_rule u jumps key action_pc arg_pc key_pc table :
  gives u jumps (derive T T_TblDecl (Pc bot false) [key; action_pc; arg_pc; key_pc]) table ->
  forall pc, holds T T_TblCall pc [table] = true ->
  pc ⊑ action_pc /\ pc ⊑ arg_pc /\ pc ⊑ key_pc /\ key ⊑ action_pc /\ key ⊑ arg_pc /\
  (holds T T_TblResult pc [key] = true -> key ⊑ result T T_TblResult [key]).
Proof.
  intros (-> & _ & H)%gives_derive pc K. pose proof (met T_TblCall pc _ _ _ _ H K). split_labels. tauto.
Qed.
End Tables.
