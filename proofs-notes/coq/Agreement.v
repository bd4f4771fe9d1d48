(** * Agreement

    What checks, at any pc, keeps two runs alike. Each case splits on one label. If it is seen, both
    runs go the same way. If not, whatever they then do checks at a pc that is not seen. *)

From Coq Require Import Bool List Lia ZArith.
From P4ni Require Import Spec Values Lenses Checking Scopes Runs Safety Pairs.
Import ListNotations.

Section Agreement.
Context {L : Lattice} (T : rules) (met : conditions T) (observer : label).

Let seen l := below l observer.
Let downward a b : a ⊑ b -> seen b = true -> seen a = true := below_trans a b observer.
Let hidden := hidden_above seen downward.
Let sees_bot : seen bot = true := bot_below observer.
Notation alike := (alike seen).
Notation agree := (agree seen).
Notation env_safe := (env_safe T seen True).

Definition func_agrees types params result (pc : label) (code : value -> run ((unit + signal) * value)) :=
  forall ret f g, alike (frame_ty params) f g ->
  agree types ret (code f) (code g) (fun x y =>
    alike (frame_ty params) (snd x) (snd y) /\ outcomes_agree seen result whatever (fst x) (fst y)).

Definition table_agrees types table key (code : run value) := forall pc, holds T T_TblCall pc [table] = true ->
  (holds T T_TblResult pc [key] = true -> key ⊑ result T T_TblResult [key]) /\
  forall ret, agree types ret code code (alike (Scalar key)).

Definition env_agrees := matches func_agrees table_agrees.

Lemma same_value t l a b : alike t a b -> joined t ⊑ l -> seen l = true -> a = b.
Proof. eauto using alike_joined. Qed.

Lemma hidden_inside u pc g inner : raises u pc g inner -> seen g = false -> seen (whole_pc u inner) = false.
Proof. intros (_ & _ & H). eauto using known_whole. Qed.

Lemma sources_agree u jumps pc frame s l a b : gives u jumps (source_label T pc frame s) l ->
  alike frame a b -> seen l = true -> gather s a = gather s b.
Proof.
  intros H A S. unfold source_label in H. steps. by_rule (extern_rule T met) as [Inputs States].
  apply map_ext_in. intros path [I|I]%in_app_or.
  - destruct (gives_all _ _ _ _ _ _ H3 I) as (t & F & K%(in_map joined)%in_joins).
    eapply (same_value t l); eauto using below_trans. now apply (path_lens seen _ _ _ _ _ F).
  - destruct (gives_all _ _ _ _ _ _ H2 I) as (t & F & K%(in_map joined)%in_joins).
    eapply (same_value t l); eauto using below_trans. now apply (path_lens seen _ _ _ _ _ F).
Qed.

Lemma conform_agrees l t u v w : raised l t u -> (seen l = true -> v = w) -> alike u (conform t v) (conform t w).
Proof.
  intros R E. destruct (seen l) eqn:S.
  - rewrite E; auto. eapply alike_raised; eauto using fits_alike, fits_conform.
  - eapply alike_hidden; eauto; rewrite (raised_fits _ _ _ R); apply fits_conform.
Qed.

Lemma flows_agree u jumps pc frame flows ts a b : gives u jumps (each (check_flow T pc frame) flows) ts ->
  alike frame a b -> forall v w, alike frame v w ->
  alike frame (fold_left (apply_flow a) flows v) (fold_left (apply_flow b) flows w).
Proof.
  intros H%gives_each A. induction H as [|f ? fs ts' H _ IH]; auto. intros v w V. apply IH.
  apply gives_and in H as (? & R%gives_expect & (l & S & (t & F & H)%gives_and)%gives_and).
  apply (output_rule T met), raised_relabel in H; auto.
  destruct (proj1 (path_lens seen _ _ _ _ _ F) _ _ V) as [Old Put]. apply Put.
  destruct (declared f) eqn:D; try (eapply conform_agrees; eauto; intro; f_equal; eapply sources_agree; eauto).
  inv H. intro K. do 2 f_equal; eauto using sources_agree.
Qed.

Section Expressions.
Variables (types : list ty) (G : context) (e : env) (ret : ty) (u : label) (jumps : jump -> label -> Prop).
Hypotheses (confines : env_safe types G e) (scope : env_agrees types G e).
Notation agree := (agree types ret).
Notation gives := (gives u jumps).

Definition expr_agrees x := forall pc t,
  (gives (type_of T G pc x) t -> agree (eval e x) (eval e x) (alike t)) /\
  (gives (target_of T G pc x) t -> agree (locate e (eval e) x) (locate e (eval e) x) (lenses_agree seen (record types) t)).

(** Two runs' places for the last value of a parameter of type [t]. *)
Definition backs_agree t := options_agree (fun p q => forall v w, alike t v w -> agree (write p v) (write q w) whatever).
Definition passed_agree t (x y : value * option lens) := alike t (fst x) (fst y) /\ backs_agree t (snd x) (snd y).

Lemma in_agrees pc x t param blank : expr_agrees x -> gives (type_of T G pc x) t ->
  (forall a b, alike t a b -> alike param a b) ->
  agree (copy_in e (eval e) In_ blank x) (copy_in e (eval e) In_ blank x) (passed_agree param).
Proof. intros X H R. eapply agree_then; [now apply (X pc t)|]. intros. apply agree_pure. split; simpl; auto. Qed.

Lemma inout_agrees pc x t param blank : expr_agrees x -> gives (target_of T G pc x) t ->
  (forall a b, alike t a b <-> alike param a b) ->
  agree (copy_in e (eval e) InOut blank x) (copy_in e (eval e) InOut blank x) (passed_agree param).
Proof.
  intros X H R. eapply agree_then; [now apply (X pc t)|]. intros p q P.
  eapply agree_then; [apply agree_read, P|]. intros v w V. apply agree_pure. split; [now apply R|].
  intros ? ? K%R. eapply agree_write; eauto.
Qed.

Definition frames_agree params := Forall2 (fun x y : nat * (value * option lens) =>
  fst x = fst y /\ exists t, field (fst x) (frame_ty params) = Some t /\ passed_agree t (snd x) (snd y)).

Lemma pass_agrees pc r params args ts : Forall (fun arg => expr_agrees (snd arg)) args ->
  gives (check_args T G pc (type_of T G pc) r params args) ts ->
  agree (pass e (eval e) params args) (pass e (eval e) params args) (frames_agree params).
Proof.
  intros IH (? & [R _]%gives_expect%andb_true_iff & H%gives_each)%gives_and.
  induction H as [|arg c args cs (p & P%gives_some & K)%gives_and _ Rest]; [apply agree_pure; constructor|].
  inversion IH as [|? ? One Others]; subst. unfold pass. cbn [traverse]. rewrite P.
  apply agree_then with (P := fun x y => fst x = fst arg /\ fst y = fst arg /\ passed_agree (param_ty p) (snd x) (snd y)).
  - apply agree_then with (P := passed_agree (param_ty p)); [|intros; now apply agree_pure].
    destruct (goes p); apply gives_and in K as (t & X & K).
    + eapply in_agrees with (blank := void); eauto using alike_raised, input_rule.
    + apply (out_rule T met) in K. eapply agree_then; [now apply (One pc t)|]. intros a b A. apply agree_pure.
      split; [apply fits_alike, fits_zero|]. intros v w V. eapply agree_write; eauto using alike_raised.
    + apply (inout_rule T met) in K as []. eapply inout_agrees with (blank := void); eauto. split; eauto using alike_raised.
    + eapply in_agrees with (blank := void); eauto using alike_raised, input_rule.
  - intros a b (A & B & V). eapply agree_then; [now apply Rest|]. intros. apply agree_pure. constructor; auto.
    rewrite A, B. eauto using field_frame.
Qed.

Lemma fill_agrees params f g xs ys : alike (frame_ty params) f g -> frames_agree params xs ys ->
  alike (frame_ty params) (fill f xs) (fill g ys).
Proof. induction 2 as [|x y ? ? (E & t & F & V & _)]; auto. cbn [fill fold_right]. rewrite <- E. eauto using alike_set. Qed.

Lemma copy_out_agrees xs ys :
  Forall2 (fun x y => exists t, backs_agree t (fst x) (fst y) /\ alike t (snd x) (snd y)) xs ys ->
  agree (copy_out xs) (copy_out ys) whatever.
Proof.
  induction 1 as [|x y ? ? (t & B & V) _ IH]; [now apply agree_pure|]. apply agree_then with (P := whatever).
  - destruct (fst x), (fst y); try easy; [now apply B | now apply agree_pure ..].
  - intros. eapply agree_then; [apply IH|]. intros. now apply agree_pure.
Qed.

Lemma invoke_agrees pc params result callee code f g args ts : Forall (fun arg => expr_agrees (snd arg)) args ->
  func_agrees types params result callee code -> alike (frame_ty params) f g ->
  gives (check_args T G pc (type_of T G pc) T_ArgIn params args) ts ->
  agree (invoke e (eval e) params result code f args) (invoke e (eval e) params result code g args) (alike result).
Proof.
  intros IH Code F H. eapply agree_then; [eapply pass_agrees; eauto|]. intros xs ys P.
  eapply agree_then; [now apply Code, fill_agrees|]. intros a b [A O]. eapply agree_then.
  - apply copy_out_agrees. induction P as [|x y ? ? (E & t & K & _ & B)]; constructor; auto.
    exists t. cbn [fst snd]. rewrite <- E. eauto using alike_part.
  - intros _ _ _. destruct (fst a) as [|[]], (fst b) as [|[]]; try easy; apply agree_resume; simpl; auto using fits_alike, fits_zero.
Qed.

Lemma extern_args_agree pc args ts : Forall (fun arg : bool * expr => expr_agrees (snd arg)) args ->
  Forall2 (fun (arg : bool * expr) t => gives (if fst arg then target_of T G pc (snd arg) else type_of T G pc (snd arg)) t) args ts ->
  let m := traverse (fun arg : bool * expr => copy_in e (eval e) (if fst arg then InOut else In_) void (snd arg)) args in
  agree m m (fun xs ys => alike (record ts) (Parts (map fst xs)) (Parts (map fst ys)) /\
    forall a b, alike (record ts) a b ->
    Forall2 (fun x y => exists t, backs_agree t (fst x) (fst y) /\ alike t (snd x) (snd y))
      (combine (map snd xs) (parts a)) (combine (map snd ys) (parts b))).
Proof.
  intros IH H. induction H as [|[writes x] t args ts H _ Rest]; [apply agree_pure; split; [easy | constructor]|].
  inversion IH as [|? ? One Others]; subst. apply agree_then with (P := passed_agree t).
  - destruct writes; cbn [fst snd] in *; [eapply inout_agrees with (blank := void) | eapply in_agrees with (blank := void)]; eauto; reflexivity.
  - intros v w [V B]. eapply agree_then; [now apply Rest|]. intros vs ws [Vs Bs]. apply agree_pure. split; [now split|].
    intros [|[|a az]] [|[|b bz]] K; try easy. destruct K as [K Ks]. constructor; [eauto | apply (Bs _ _ Ks)].
Qed.

Ltac values_of IH := eapply agree_then; [eapply IH; eassumption | cbv beta; intros ? ? ?].

Lemma hidden_value pc g inner x t first : raises u pc g inner -> seen g = false -> gives (type_of T G inner x) t ->
  safe seen True types first (allowed seen ret nothing) (eval e x) (fun v => fits t v = true).
Proof. intros. eapply value_safe; eauto using hidden_inside. Qed.

Lemma eval_agrees : forall x, expr_agrees x.
Proof.
  apply expr_induction. intros x IH pc t. unfold target_of. split; intro H.
  - destruct x; cbn [type_of eval] in *; unfold expr_agrees in IH.
    + steps. apply agree_pure, fits_alike. now rewrite fits_relabel.
    + steps. destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (n & -> & F). now apply agree_read, part_agrees.
    + steps. by_rule (index_rule T met) as R. destruct IH as [A B]. values_of A. values_of B. apply agree_pure.
      destruct (seen (joined x3)) eqn:S.
      * rewrite (alike_joined _ downward _ _ _ S H4). eauto using alike_raised, element_get, fits_alike.
      * eapply alike_hidden; eauto; rewrite (raised_fits _ _ _ R); eauto using fits_element, alike_fits, alike_fits_right.
    + steps. values_of IH. apply agree_pure. eauto using alike_part.
    + steps. values_of IH. apply agree_pure. eauto using alike_part.
    + apply gives_and in H as (whole & W & (new & N & H)%gives_and). destruct IH as [A B]. values_of A. values_of B.
      apply agree_pure. destruct whole; steps; try (eapply alike_set_field; eassumption).
      by_rule stack_literal_rule as []. apply stack_set; eauto using alike_raised, raised_stack.
    + steps. by_rule (unary_rule T met) as (l & -> & ?). values_of IH.
      apply agree_pure. intro. f_equal. eauto using same_value.
    + steps. by_rule (binary_rule T met) as (l & -> & ? & ?). destruct IH as [A B]. values_of A. values_of B.
      apply agree_pure. intro. f_equal; eauto using same_value.
    + steps. by_rule (unary_rule T met) as (l & -> & ?). values_of IH.
      apply agree_pure. intro. f_equal. eauto using same_value.
    + steps. by_rule (unary_rule T met) as (l & -> & ?). values_of IH.
      apply agree_pure. intro. do 2 f_equal. eapply alike_validities; eauto.
    + apply gives_and in H as (g & ? & (? & ? & (Up & l & -> & Left & Right)%(logic_rule T met))%gives_and).
      destruct IH as [A B]. values_of A. destruct (seen (joined g)) eqn:S.
      * rewrite (alike_joined _ downward _ _ _ S H1). destruct (eqb _ _); [now apply agree_pure|].
        eapply agree_weaken; [eapply B; eassumption|]. intros ? ? ? ?. eauto using same_value.
      * apply agree_apart with (P := anything); auto; [..| intros ? ? _ _ K; now rewrite (downward _ _ Left K) in S];
          intro; (destruct (eqb _ _); [now apply safe_pure | now eapply safe_weaken; [eapply hidden_value; eassumption|]]).
    + apply gives_and in H as (g & ? & (? & ? & (? & ? & (Up & Y & N)%(mux_rule T met))%gives_and)%gives_and).
      destruct IH as (A & B & C). values_of A. destruct (seen (joined g)) eqn:S.
      * rewrite (alike_joined _ downward _ _ _ S H2).
        destruct (truth _); (eapply agree_weaken; [eapply B + eapply C; eassumption | eauto using alike_raised]).
      * apply agree_apart with (P := fun v => fits t v = true); auto; [..| eauto using alike_hidden]; intro;
          destruct (truth _); (eapply safe_weaken; [eapply hidden_value; eassumption|]); intros v V;
          now (rewrite (raised_fits _ _ _ Y) + rewrite (raised_fits _ _ _ N)).
    + steps. destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (code & -> & F).
      eapply invoke_agrees; eauto using fits_alike, fits_zero.
    + steps. destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (code & -> & F).
      by_rule gives_derive as (_ & [Result Code]%F & _). by_rule gives_scalar as [-> K%Result].
      eapply agree_then; [apply Code|]. intros a b E. apply agree_pure. intro. f_equal. eauto.
    + apply gives_and in H as (ts & Args%gives_each & (? & Flows & (ls & Answers & <-%gives_ok)%gives_and)%gives_and).
      eapply agree_then; [apply (extern_args_agree pc args ts IH Args)|]. intros xs ys [First Back]. eapply agree_then.
      * eapply copy_out_agrees, Back, flows_agree; eauto.
      * intros _ _ _. apply agree_pure, (conform_agrees (joins ls)); [apply relabel_raised|]. intro S.
        f_equal. rewrite !flat_map_concat_map. f_equal. apply map_ext_in. intros s I.
        destruct (gives_all _ _ _ _ _ _ Answers I) as (l & K & J%in_joins). eapply sources_agree; eauto.
  - destruct x; cbn [target_type locate] in *; unfold expr_agrees, target_of in IH; steps.
    + destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (n & -> & F). now apply agree_pure, part_agrees.
    + destruct IH as [A B]. values_of A. values_of B. apply agree_pure.
      eapply within_agree, elements_agree; eauto using index_write_rule. intro. f_equal. eauto using alike_joined.
    + values_of IH. apply agree_pure. eauto using within_agree, part_agrees.
    + values_of IH. apply agree_pure. eauto using within_agree, member_agrees.
    + values_of IH. apply agree_pure. eauto using within_agree, slice_agrees.
Qed.

Lemma value_agrees pc x t : gives (type_of T G pc x) t -> agree (eval e x) (eval e x) (alike t).
Proof. apply eval_agrees. Qed.

Lemma place_agrees pc x t : gives (target_of T G pc x) t ->
  agree (locate e (eval e) x) (locate e (eval e) x) (lenses_agree seen (record types) t).
Proof. apply eval_agrees. Qed.

Lemma args_agree {A} (args : list (A * expr)) : Forall (fun arg => expr_agrees (snd arg)) args.
Proof. apply all, eval_agrees. Qed.

Lemma action_agrees table key entry a pc : gives (check_action T G a) pc ->
  agree (run_action e table key entry a) (run_action e table key entry a) whatever.
Proof.
  intro H. unfold check_action in H. steps. unfold run_action.
  destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (code & -> & F).
  apply agree_then with (P := alike (frame_ty params)).
  { intros p q s s' K A. split; auto. apply supplied_alike, K. }
  intros f g Frames. apply agree_then with (P := frames_agree params).
  - destruct (nth_in_or_default entry (map snd (written a)) []) as [(data & <- & I)%in_map_iff | ->].
    + destruct (gives_all _ _ _ _ _ _ H1 I) as (? & K & _). eapply pass_agrees; eauto using args_agree.
    + apply agree_pure. constructor.
  - intros xs ys D. eapply agree_weaken; [|easy]. eapply invoke_agrees; eauto using args_agree, fill_agrees.
Qed.

Lemma items_agree pc over x : gives (check_items T G pc over) x ->
  agree (items e over) (items e over) (fun f g =>
    (forall i v, f i = Some v \/ g i = Some v -> fits (fst x) v = true) /\
    (seen (snd x) = true -> forall i, options_agree (alike (fst x)) (f i) (g i))).
Proof.
  intro H. destruct over; cbn [check_items items] in *; steps; repeat values_of value_agrees; apply agree_pure; cbn [fst snd].
  - split; auto. intros S i. replace b with a by eauto using same_value with labels.
    replace b0 with a0 by eauto using same_value with labels. now destruct (Z.leb _ _).
  - open_alike H. cbn [parts]. match goal with F : Forall2 _ ?xs ?ys |- _ =>
      assert (K : forall i, options_agree (alike x1) (nth_error xs i) (nth_error ys i))
        by (clear - F; induction F; intros [|]; simpl; auto) end.
    split; auto. intros i v E. specialize (K i).
    destruct E as [E|E]; rewrite E in K; destruct (nth_error _ i) in K; try easy; eauto using alike_fits, alike_fits_right.
Qed.

Lemma modify_agrees pc target t f : gives (target_of T G pc target) t ->
  (forall v w, alike t v w -> agree (f v) (f w) (alike t)) -> agree (modify e target f) (modify e target f) whatever.
Proof.
  intros H F. values_of place_agrees. eapply agree_then; [eapply agree_read; eauto|]. intros v w V.
  eapply agree_then; auto. eauto using agree_write.
Qed.
End Expressions.

Lemma table_closure_agrees types G e u jumps table key actions d : env_safe types G e -> env_agrees types G e ->
  gives u jumps (check_table T G key actions) d ->
  forall more, binds func_agrees table_agrees (types ++ more) d (TableClosure (run_table e table key actions)).
Proof.
  intros C M H more. apply (matches_more _ _ _ more) in C, M.
  apply gives_and in H as (k & Key%gives_apart & (pcs & Actions%gives_apart & (? & H & <-%gives_ok)%gives_and)%gives_and).
  intros pc Call. destruct (table_rule T met _ _ _ _ _ _ _ H _ Call) as (_ & _ & _ & A & B & Result). split; auto.
  intro ret. eapply agree_then; [eapply value_agrees; eauto|]. intros v w V. destruct (seen (joined (fst k))) eqn:S.
  - rewrite (alike_joined _ downward _ _ _ S V). apply agree_then with (P := eq).
    { intros p q a b K E. split; auto. apply K. }
    intros c ? <-. apply agree_then with (P := whatever); [|intros; now apply agree_pure].
    destruct (nth_error _ _) eqn:N; [apply nth_error_In in N | now apply agree_pure].
    destruct (gives_all _ _ _ _ _ _ Actions N) as (? & K & _). eapply action_agrees; eauto.
  - apply agree_apart with (P := anything); auto; [..| intros ? ? _ _ K; congruence]; intro first;
      (apply safe_then with (P := anything); [now split|]); intros c _;
      (eapply safe_then; [eapply choice_safe; eauto | intros; now apply safe_pure]).
Qed.

Variable fuel : nat.

Definition stmt_agrees s := forall types G e u (jumps : jump -> label -> Prop) ret pc x,
  gives u jumps (check T G ret pc s) x -> env_safe types G e -> env_agrees types G e ->
  (forall j l, jumps j l -> seen l = true) -> agree types ret (exec fuel e s) (exec fuel e s) whatever.

Let statement_safe := exec_safe T met seen True downward fuel.

(** A jump under a hidden guard would be at a hidden label, so there is none. *)
Lemma no_hidden_jump u pc g inner (jumps : jump -> label -> Prop) : raises u pc g inner -> seen g = false ->
  (forall j l, jumps j l -> seen l = true) -> forall j l, jumps j l -> known inner ⊑ l -> @nothing jump j.
Proof. intros (_ & _ & H) S J j l K%J B. now rewrite (downward _ _ H (downward _ _ B K)) in S. Qed.

Lemma exec_agrees : forall s, stmt_agrees s.
Proof.
  apply stmt_induction. intros s IH types G e u jumps ret pc x H C M J. destruct s; cbn [check] in H.
  - now apply agree_pure.
  - steps. destruct IH as [A B]. eapply agree_then; [eapply A | intros; eapply B]; eauto.
  - steps. eapply agree_then; [eapply value_agrees; eauto|]. intros. now apply agree_pure.
  - steps. cbn [exec]. destruct (lookup _ _ _ _ _ _ _ M Heqo) as (code & -> & F).
    by_rule gives_derive as (_ & [_ Code]%F & _). eapply agree_then; [apply Code|]. intros. now apply agree_pure.
  - steps. eapply agree_then; [eapply place_agrees; eauto|]. intros p q P.
    eapply agree_then; [eapply value_agrees; eauto|]. intros v w V. eauto using agree_write, alike_raised, assign_rule.
  - steps. by_rule (binary_rule T met) as (l & -> & ? & ?). eapply modify_agrees; eauto. intros v w V.
    eapply agree_then; [eapply value_agrees; eauto|]. intros a b A. apply agree_pure.
    eapply alike_raised; eauto using assign_rule. intro. f_equal; eauto using same_value.
  - steps. subst. eapply modify_agrees; eauto. intros v w V. apply agree_pure, alike_set_valid; auto using above_raised.
  - steps. eapply modify_agrees; eauto. intros v w V. now apply agree_pure, alike_shift.
  - apply gives_and in H as (g & Guard & (? & Up%(branch_rule T met) & (? & Yes & No)%gives_and)%gives_and); auto.
    destruct IH as [A B]. eapply agree_then; [eapply value_agrees; eauto|]. intros v w V. destruct (seen (joined g)) eqn:S.
    + rewrite (alike_joined _ downward _ _ _ S V). destruct (truth w); [eapply A | eapply B]; eauto.
    + pose proof (no_hidden_jump _ _ _ _ _ Up S J). pose proof (hidden_inside _ _ _ _ Up S).
      apply agree_apart with (P := anything); try easy; intro; destruct (truth _); eapply statement_safe; eauto.
  - apply gives_and in H as (g & Guard & (? & Up%(branch_rule T met) & (? & Cases & Default)%gives_and)%gives_and); auto.
    destruct IH as [A B]. eapply agree_then; [eapply value_agrees; eauto|]. intros v w V. destruct (seen (joined g)) eqn:S.
    + rewrite (alike_joined _ downward _ _ _ S V). apply gives_each in Cases.
      induction Cases as [|case]; [eapply B; eauto|]. inversion A as [|? ? One Rest]; subst.
      cbn [fold_right]. destruct (fst case w); [eapply One|]; eauto.
    + pose proof (no_hidden_jump _ _ _ _ _ Up S J). pose proof (hidden_inside _ _ _ _ Up S).
      apply agree_apart with (P := anything); try easy; intro;
        (eapply cases_safe; eauto; [apply all, statement_safe | eapply statement_safe; eauto]).
  - apply gives_and in H as ([g steps] & Step%gives_apart & ([y bodies] & Body%gives_apart & H)%gives_and). cbn [fst snd] in *.
    apply gives_and in Step as (t & Guard & (? & Step & <-%gives_ok)%gives_and). destruct IH as [A B].
    by_rule (loop_rule T met) as (N & _ & _ & GuardBody & GuardStep & JumpBody & JumpStep).
    assert (Together : seen (joined t) = true ->
      agree types ret (turn (exec fuel e s2)) (turn (exec fuel e s2)) eq ->
      agree types ret (exec fuel e (For guard s1 s2)) (exec fuel e (For guard s1 s2)) whatever).
    { intros S Turn. apply agree_loop with (P := whatever); auto.
      - intros _. eapply agree_then; [eapply value_agrees; eauto|]. intros v w V.
        rewrite (alike_joined _ downward _ _ _ S V). apply agree_pure. now destruct (truth w).
      - eapply A; eauto. intros j l K. destruct (no_jumps_in _ _ _ N K). }
    destruct (seen (greatest bodies)) eqn:SeenBody; [|destruct (seen (greatest steps)) eqn:SeenStep].
    + (* Every jump is seen. *) apply Together; eauto. eapply agree_turn, B; eauto.
    + apply Together; eauto. destruct JumpStep as [NoBreak|JumpStep]; [|eapply agree_turn, B; eauto].
      (* The body is hidden, but it never breaks, so the runs make the same turns. *)
      assert (Quiet : forall first, safe seen True types first (allowed seen ret nothing) (turn (exec fuel e s2))
        (fun on => on = false -> Break = Continue)).
      { intro first. apply safe_turn with (inner := fun j => j = Continue).
        eapply statement_safe; eauto using hidden_unknown. unfold jumps_in. intros [] l K _; auto. now rewrite NoBreak in K. }
      apply (agree_apart _ sees_bot _ _ _ _ _ _ Quiet Quiet). intros [] []; intuition discriminate.
    + apply agree_apart with (P := anything); try easy; intro; eapply for_safe; eauto.
  - apply gives_and in H as (item & Over & (? & R%(init_rule T met) & ([y bodies] & Body%gives_apart & H)%gives_and)%gives_and); auto.
    cbn [fst snd] in *. by_rule (loop_rule T met) as (_ & _ & _ & GuardBody & _ & JumpBody & _).
    eapply agree_then; [eapply items_agree; eauto|]. intros f g [Fits Same]. destruct (seen (greatest bodies)) eqn:S.
    + apply agree_loop with (P := alike (fst item)); [intro; apply agree_pure; eauto | | now apply agree_pure].
      intros v w V. apply agree_turn, agree_declare with (t := t); eauto using alike_raised.
      eapply IH; eauto; now apply matches_local.
    + apply agree_apart with (P := anything); try easy; intro; eapply turns_safe; eauto;
        intros i v V; rewrite (raised_fits _ _ _ R); eauto.
  - now apply agree_resume.
  - steps. by_rule (return_rule T met) as [R _]. eapply agree_then; [eapply value_agrees; eauto|]. intros v w V.
    apply agree_resume. simpl. eauto using alike_raised.
  - now apply agree_resume.
  - apply gives_and in H as (? & Init & H). apply agree_then with (P := alike t).
    + destruct init; [steps | apply agree_pure, fits_alike, fits_zero].
      eapply agree_weaken; [eapply value_agrees; eauto | eauto using alike_raised, init_rule].
    + intros v w V. apply agree_declare with (t := t); auto. eapply IH; eauto; now apply matches_local.
  - steps. destruct IH as [A B]. eapply B; eauto; apply matches_bind; auto; intro more; do 2 (split; auto);
      apply (matches_more _ _ _ more) in C, M.
    + eapply closure_safe; eauto.
    + intros outer a b F. apply agree_fresh; auto.
      eapply A; eauto; try now apply matches_params. intros j l K. destruct (no_jumps_in _ _ _ H1 K).
  - steps. eapply IH; eauto; apply matches_bind; eauto using table_closure_safe, table_closure_agrees.
Qed.
End Agreement.
