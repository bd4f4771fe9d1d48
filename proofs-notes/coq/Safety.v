(** * Safety and confinement

    What checks at a pc that is not seen changes nothing that is seen, and is never stuck. With an
    observer who sees nothing, that is plain type safety. *)

From Coq Require Import Bool List Lia ZArith.
From P4ni Require Import Spec Values Lenses Checking Scopes Runs.
Import ListNotations.

Section Paths.
Context {L : Lattice} (seen : label -> bool).

Lemma path_lens u jumps path : forall whole t, gives u jumps (follow path whole) t ->
  lenses_agree seen whole t (at_path path) (at_path path) /\ lens_restores seen whole t (at_path path).
Proof.
  induction path; intros whole t H; cbn [follow] in H; steps.
  - split; intros a b K; simpl; auto.
  - apply IHpath in H as []. cbn [at_path fold_right].
    split; [eapply within_agree | eapply within_restores]; eauto using part_agrees, part_restores.
Qed.

Lemma supplied_alike (f g : nat -> ty -> value) : (forall i t, alike seen t (f i t) (g i t)) ->
  forall params i, alike seen (frame_ty params) (Parts (supplied f i params)) (Parts (supplied g i params)).
Proof.
  intro H. induction params as [|p params IH]; intro i; [easy|]. split; [|apply IH].
  destruct (goes p); auto using fits_alike, fits_zero.
Qed.
End Paths.

Section Safety.
Context {L : Lattice} (T : rules) (met : conditions T) (seen : label -> bool) (may_loop : Prop).
Hypothesis downward : forall a b, a ⊑ b -> seen b = true -> seen a = true.
Notation alike := (alike seen).
Notation safe := (safe seen may_loop).
Notation allowed := (allowed seen).
Let hidden := hidden_above seen downward.

Definition func_safe types params result pc (code : value -> run ((unit + signal) * value)) :=
  seen pc = false -> forall first E frame, fits (frame_ty params) frame = true ->
  safe types first E (code frame) (fun last =>
    alike (frame_ty params) frame (snd last) /\ outcome_in anything (allowed result nothing) (fst last)).

Definition table_safe types table (key : label) (code : run value) := forall pc,
  holds T T_TblCall pc [table] = true -> seen pc = false ->
  forall first ret may, safe types first (allowed ret may) code anything.

Definition env_safe := matches func_safe table_safe.

Lemma overwrite whole l from t p a b v : lens_restores seen whole t p -> raised l from t -> seen l = false ->
  fits from v = true -> alike whole a b -> alike whole a (put p v b).
Proof.
  intros P R S V H. destruct (P _ _ H) as [G W]. apply W.
  apply (alike_hidden seen downward _ _ _ R S); [eauto using alike_fits | now rewrite (raised_fits _ _ _ R)].
Qed.

Section Expressions.
Variables (types : list ty) (G : context) (e : env) (first : value) (ret : ty) (may : jump -> Prop).
Variables (u : label) (jumps : jump -> label -> Prop).
Hypothesis scope : env_safe types G e.
Notation safe := (safe types first (allowed ret may)).
Notation gives := (gives u jumps).
Notation unnoticed := (unnoticed seen types first).

Definition expr_safe x := forall pc t,
  (gives (type_of T G pc x) t -> seen (whole_pc u pc) = false -> safe (eval e x) (fun v => fits t v = true)) /\
  (gives (target_of T G pc x) t -> seen (whole_pc u pc) = false ->
   safe (locate e (eval e) x) (lens_restores seen (record types) t)).

(** An argument of a parameter of type [t], whose copy-out is unnoticed if the callee's work is. *)
Definition passed_safe t (passed : value * option lens) :=
  fits t (fst passed) = true /\ forall p w, snd passed = Some p -> alike t (fst passed) w -> unnoticed p w.

Lemma in_safe pc x t param blank : expr_safe x -> seen (whole_pc u pc) = false -> gives (type_of T G pc x) t ->
  (forall v, fits param v = fits t v) -> safe (copy_in e (eval e) In_ blank x) (passed_safe param).
Proof.
  intros X S H R. eapply safe_then; [now apply (X pc t)|]. intros v V. apply safe_pure. split; [now rewrite R | easy].
Qed.

Lemma inout_safe pc x t param blank : expr_safe x -> seen (whole_pc u pc) = false -> gives (target_of T G pc x) t ->
  (forall v, fits param v = fits t v) -> (forall a b, alike param a b -> alike t a b) ->
  safe (copy_in e (eval e) InOut blank x) (passed_safe param).
Proof.
  intros X S H R B. eapply safe_then; [now apply (X pc t)|]. intros p P.
  eapply safe_then; [apply safe_read, P|]. intros v [V W]. apply safe_pure. split; [now rewrite R|].
  intros q w E K. inv E. auto.
Qed.

Definition frame_safe params (passed : list (nat * (value * option lens))) :=
  NoDup (map fst passed) /\
  Forall (fun arg => exists t, field (fst arg) (frame_ty params) = Some t /\ passed_safe t (snd arg)) passed.

Lemma pass_safe pc r params args ts : Forall (fun arg => expr_safe (snd arg)) args -> seen (whole_pc u pc) = false ->
  gives (check_args T G pc (type_of T G pc) r params args) ts -> safe (pass e (eval e) params args) (frame_safe params).
Proof.
  intros IH S (? & [R N]%gives_expect%andb_true_iff & H)%gives_and. apply distinct_no_dup in N.
  eapply safe_weaken.
  - apply safe_all with (Q := fun arg passed => fst passed = fst arg /\
      exists t, field (fst passed) (frame_ty params) = Some t /\ passed_safe t (snd passed)).
    intros arg I. rewrite Forall_forall in IH. specialize (IH _ I).
    destruct (gives_all _ _ _ _ _ _ H I) as (c & (p & P%gives_some & K)%gives_and & _). rewrite P.
    apply safe_then with (P := passed_safe (param_ty p)); [|intros; apply safe_pure; eauto using field_frame].
    destruct (goes p); apply gives_and in K as (t & X & K).
    + eapply in_safe with (blank := void); eauto using raised_fits, input_rule.
    + apply (out_rule T met) in K. eapply safe_then; [now apply (IH pc t)|]. intros place Place. apply safe_pure.
      split; [apply fits_zero|]. intros q w E W%alike_fits_right s A. inv E. eapply overwrite; eauto.
    + apply (inout_rule T met) in K as []. eapply inout_safe with (blank := void); eauto using raised_fits, alike_raised.
    + eapply in_safe with (blank := void); eauto using raised_fits, input_rule.
  - intros passed F. assert (E : map fst passed = map fst args) by (clear - F; induction F; simpl; intuition congruence).
    split; [now rewrite E|]. clear - F. induction F; constructor; tauto.
Qed.

Lemma fill_safe params frame passed : fits (frame_ty params) frame = true -> frame_safe params passed ->
  fits (frame_ty params) (fill frame passed) = true /\
  forall arg, In arg passed -> part (fst arg) (fill frame passed) = fst (snd arg).
Proof.
  intros F [D H]. induction H as [|arg passed (t & E & V & _) _ IH]; [easy|].
  inversion D as [|? ? New Rest]; subst. destruct (IH Rest) as [Fits Parts]. cbn [fill fold_right]. split.
  - eapply (alike_fits seen), alike_set; eauto using fits_alike.
  - intros other [<-|I].
    + apply part_set_same. eapply field_exists; eauto.
    + rewrite part_set_other; auto. intro K. apply New. rewrite <- K. now apply in_map.
Qed.

Lemma invoke_safe pc params result callee code frame args ts :
  Forall (fun arg => expr_safe (snd arg)) args -> seen (whole_pc u pc) = false ->
  func_safe types params result callee code -> seen callee = false -> fits (frame_ty params) frame = true ->
  gives (check_args T G pc (type_of T G pc) T_ArgIn params args) ts ->
  safe (invoke e (eval e) params result code frame args) (fun v => fits result v = true).
Proof.
  intros IH S Code Callee F H. eapply safe_then; [eapply pass_safe; eauto|]. intros passed P.
  destruct (fill_safe _ _ _ F P) as [Fits Parts]. eapply safe_then; [now apply Code|]. intros last [A O].
  eapply safe_then.
  - apply safe_copy_out. intros p v (arg & E & I)%in_map_iff. injection E as E <-.
    destruct P as [_ P]. rewrite Forall_forall in P. destruct (P _ I) as (t & Field & _ & W).
    apply W; auto. rewrite <- Parts; eauto using alike_part.
  - intros _ _. destruct (fst last) as [|[]]; try apply safe_resume; simpl in *; try easy. apply fits_zero.
Qed.

Lemma flows_safe pc frame flows ts start : seen (whole_pc u pc) = false ->
  gives (each (check_flow T pc frame) flows) ts ->
  forall now, alike frame start now -> alike frame start (fold_left (apply_flow start) flows now).
Proof.
  intros S H%gives_each. induction H as [|f ? ? ? H _ IH]; auto. intros now A. apply IH.
  unfold check_flow in H. steps. eapply overwrite; eauto using output_rule.
  - eapply path_lens; eauto.
  - rewrite fits_relabel. apply fits_conform.
Qed.

Lemma extern_frame_safe ts passed : Forall2 passed_safe ts passed ->
  fits (record ts) (Parts (map fst passed)) = true /\
  forall last, alike (record ts) (Parts (map fst passed)) last ->
  forall p v, In (Some p, v) (combine (map snd passed) (parts last)) -> unnoticed p v.
Proof.
  induction 1 as [|t arg ts passed [V W] _ [Fits IH]]; [easy|]. split; [simpl; now rewrite V|].
  intros [|[|w ws]] A p v; try easy. destruct A as [A B]. intros [E|I]; [injection E as E <-; auto | now apply (IH _ B)].
Qed.

Ltac value_of IH := eapply safe_then; [eapply IH; eassumption | cbv beta; intros ? ?].

Lemma eval_safe : forall x, expr_safe x.
Proof.
  apply expr_induction. intros x IH pc t. unfold target_of. split; intros H S.
  - destruct x; cbn [type_of eval] in *; unfold expr_safe in IH.
    + steps. apply safe_pure. now rewrite fits_relabel.
    + steps. destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (n & -> & F).
      eapply safe_weaken; [eapply safe_read, part_restores, F | now intros ? []].
    + steps. destruct IH as [A B]. value_of A. value_of B. apply safe_pure.
      erewrite raised_fits by eauto using index_rule. eapply fits_element; eauto.
    + steps. value_of IH. apply safe_pure. eauto using (alike_fits seen), alike_part, fits_alike.
    + steps. value_of IH. apply safe_pure. eauto using (alike_fits seen), alike_part, fits_alike.
    + apply gives_and in H as (whole & W & (new & N & H)%gives_and). destruct IH as [A B]. value_of A. value_of B.
      apply safe_pure. apply (fits_alike seen) in H0, H1. eapply (alike_fits seen).
      destruct whole; steps; try (eapply alike_set_field; eassumption).
      by_rule stack_literal_rule as []. apply stack_set; eauto using alike_raised, raised_stack.
    + steps. by_rule gives_scalar as [-> _]. value_of IH. now apply safe_pure.
    + steps. by_rule gives_scalar as [-> _]. destruct IH as [A B]. value_of A. value_of B. now apply safe_pure.
    + steps. by_rule gives_scalar as [-> _]. value_of IH. now apply safe_pure.
    + steps. by_rule gives_scalar as [-> _]. value_of IH. now apply safe_pure.
    + steps. by_rule (logic_rule T met) as ((Up & _) & l & -> & _). apply hidden in Up; auto.
      destruct IH as [A B]. value_of A. destruct (eqb _ _); [now apply safe_pure|].
      eapply safe_weaken; [eapply B; eassumption | easy].
    + steps. by_rule (mux_rule T met) as ((Up & _) & Y & N). apply hidden in Up; auto.
      destruct IH as (A & B & C). value_of A.
      destruct (truth _); (eapply safe_weaken; [eapply B + eapply C; eassumption|]); intros v V.
      * now rewrite (raised_fits _ _ _ Y).
      * now rewrite (raised_fits _ _ _ N).
    + steps. destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (code & -> & F).
      eapply invoke_safe; eauto using fits_zero, pc_rule.
    + steps. destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (code & -> & F).
      by_rule gives_derive as (_ & ? & _). by_rule gives_scalar as [-> _].
      eapply safe_then; [eapply F; eassumption|]. intros. now apply safe_pure.
    + apply gives_and in H as (ts & Args%gives_each & H). steps. eapply safe_then.
      * apply safe_traverse with (Q := passed_safe) (ys := ts). clear - IH Args S scope.
        induction Args as [|[[] x] t]; inv IH; constructor; auto; [eapply inout_safe with (blank := void) | eapply in_safe with (blank := void)]; eauto.
      * intros passed [Fits Back]%extern_frame_safe. eapply safe_then.
        -- eapply safe_copy_out, Back, flows_safe; eauto using fits_alike.
        -- intros _ _. apply safe_pure. rewrite fits_relabel. apply fits_conform.
  - destruct x; cbn [target_type locate] in *; unfold expr_safe, target_of in IH; steps.
    + destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (n & -> & F). now apply safe_pure, part_restores.
    + destruct IH as [A B]. value_of A. value_of B. apply safe_pure. eauto using within_restores, element_restores.
    + value_of IH. apply safe_pure. eauto using within_restores, part_restores.
    + value_of IH. apply safe_pure. eapply within_restores, member_restores; eauto.
      apply Forall_forall. intros l I. destruct (gives_all _ _ _ _ _ _ H2 I) as (z & K & _).
      apply (pc_rule T met) in K; eauto.
    + value_of IH. apply safe_pure. eauto using within_restores, slice_restores.
Qed.

Lemma value_safe pc x t : gives (type_of T G pc x) t -> seen (whole_pc u pc) = false ->
  safe (eval e x) (fun v => fits t v = true).
Proof. intros. now apply (eval_safe x pc t). Qed.

Lemma place_safe pc x t : gives (target_of T G pc x) t -> seen (whole_pc u pc) = false ->
  safe (locate e (eval e) x) (lens_restores seen (record types) t).
Proof. intros. now apply (eval_safe x pc t). Qed.

Lemma args_safe {A} (args : list (A * expr)) : Forall (fun arg => expr_safe (snd arg)) args.
Proof. apply all, eval_safe. Qed.

Lemma action_safe table key entry a pc : gives (check_action T G a) pc -> seen u = false -> seen pc = false ->
  safe (run_action e table key entry a) anything.
Proof.
  intros H U P. unfold check_action in H. steps. unfold run_action.
  destruct (lookup _ _ _ _ _ _ _ scope Heqo) as (code & -> & F).
  assert (S : seen (whole_pc u unknown) = false) by (apply (hidden u); cbn; auto with labels).
  apply safe_then with (P := fun frame => fits (frame_ty params) frame = true).
  { intros p s K A. split; auto. eapply (alike_fits seen), supplied_alike. auto using fits_alike. }
  intros frame Frame. apply safe_then with (P := frame_safe params).
  - destruct (nth_in_or_default entry (map snd (written a)) []) as [(data & <- & I)%in_map_iff | ->].
    + destruct (gives_all _ _ _ _ _ _ H1 I) as (? & K & _). eapply pass_safe; eauto using args_safe.
    + apply safe_pure. split; constructor.
  - intros data D. eapply safe_weaken; [|easy]. eapply invoke_safe; eauto using args_safe. now apply fill_safe.
Qed.

Lemma choice_safe table key c actions pcs : gives (each (check_action T G) actions) pcs ->
  seen u = false -> seen (fold_right meet top pcs) = false ->
  safe (match nth_error actions (chosen c) with Some a => run_action e table key (entry c) a | None => pure void end) anything.
Proof.
  intros H U P. destruct (nth_error _ _) eqn:N; [apply nth_error_In in N | now apply safe_pure].
  destruct (gives_all _ _ _ _ _ _ H N) as (pc & K & I). eapply action_safe; eauto using meets_below.
Qed.

Lemma items_safe pc over x : gives (check_items T G pc over) x -> seen (whole_pc u pc) = false ->
  safe (items e over) (fun item => forall i v, item i = Some v -> fits (fst x) v = true).
Proof.
  intros H S. destruct over; cbn [check_items items] in *; steps; repeat value_of value_safe; apply safe_pure; auto.
  intros i v I%nth_error_In. destruct a; [easy|]. apply andb_true_iff in H as [_ H]. rewrite forallb_forall in H. auto.
Qed.

Lemma modify_safe pc target t from f : gives (target_of T G pc target) t -> seen (whole_pc u pc) = false ->
  raised (whole_pc u pc) from t -> (forall old, fits t old = true -> safe (f old) (fun v => fits from v = true)) ->
  safe (modify e target f) anything.
Proof.
  intros H S R F. value_of place_safe. eapply safe_then; [eapply safe_read; eauto|]. intros old [Old _].
  eapply safe_then; auto. intros new New. apply safe_write. intros s A. eapply overwrite; eauto.
Qed.
End Expressions.

Lemma table_closure_safe types G e u jumps table key actions d :
  env_safe types G e -> gives u jumps (check_table T G key actions) d ->
  forall more, binds func_safe table_safe (types ++ more) d (TableClosure (run_table e table key actions)).
Proof.
  intros M H more. apply (matches_more _ _ _ more) in M. unfold check_table in H. steps.
  intros pc Call S first ret may. destruct (table_rule T met _ _ _ _ _ _ _ H2 _ Call) as (A & B & K & _).
  eapply safe_then; [eapply value_safe; eauto; apply (hidden pc); cbn; auto with labels|]. intros k _.
  apply safe_then with (P := anything); [now split|]. intros c _.
  eapply safe_then; [eapply choice_safe; eauto|]. intros. now apply safe_pure.
Qed.

Variable fuel : nat.

Definition stmt_safe s := forall types G e u jumps ret pc x (may : jump -> Prop) first,
  gives u jumps (check T G ret pc s) x -> env_safe types G e ->
  (has_loop s = true -> may_loop) -> seen (whole_pc u pc) = false ->
  (forall j l, jumps j l -> known pc ⊑ l -> may j) ->
  safe types first (allowed ret may) (exec fuel e s) anything.

Lemma closure_safe types G e params result at_least body found x : stmt_safe body -> env_safe types G e ->
  (has_loop body = true -> may_loop) -> no_jumps found = true ->
  gives (greatest found) (jumps_in found) (check T (bind_params (fun _ => IsVar) 0 params G) result (Pc at_least true) body) x ->
  func_safe types params result (greatest found)
    (fun frame => fresh frame (fun n => exec fuel (bind_params (fun n _ => Location n) n params e) body)).
Proof.
  intros IH M Loops N H S first E frame F. apply safe_fresh; auto. intro inner.
  eapply IH; eauto; [now apply matches_params | apply (hidden (greatest found)); cbn; auto with labels |].
  intros j l J _. eapply no_jumps_in; eauto.
Qed.

Lemma hidden_unknown l : seen l = false -> seen (whole_pc l unknown) = false.
Proof. apply hidden. cbn. auto with labels. Qed.

Lemma for_safe types G e ret may first guard step body steps bodies g x y :
  stmt_safe step -> stmt_safe body -> may_loop -> env_safe types G e -> no_jumps steps = true ->
  gives (greatest steps) (jumps_in steps) (type_of T G unknown guard) g ->
  gives (greatest steps) (jumps_in steps) (check T G ret unknown step) x ->
  gives (greatest bodies) (jumps_in bodies) (check T G ret unknown body) y ->
  seen (greatest steps) = false -> seen (greatest bodies) = false ->
  safe types first (allowed ret may) (exec fuel e (For guard step body)) anything.
Proof.
  intros Step Body Loops M N Guard A B S%hidden_unknown K%hidden_unknown. apply safe_loop with (P := anything); auto.
  - intros _. eapply safe_then; [eapply value_safe; eauto|]. intros. now apply safe_pure.
  - intros _ _. now eapply Body; eauto.
  - eapply Step; eauto. intros j l J _. destruct (no_jumps_in _ _ _ N J).
Qed.

Lemma turns_safe types G e ret may first x t body bodies y (item : nat -> option value) :
  stmt_safe body -> may_loop -> env_safe types G e ->
  gives (greatest bodies) (jumps_in bodies) (check T (bind x (IsVar t) G) ret unknown body) y ->
  seen (greatest bodies) = false -> (forall i v, item i = Some v -> fits t v = true) ->
  safe types first (allowed ret may)
    (loop fuel 0 (fun i => pure (item i)) (fun v => declare e x v (fun e => exec fuel e body)) (pure tt)) anything.
Proof.
  intros Body Loops M B K%hidden_unknown Items. apply safe_loop with (P := fun v => fits t v = true); auto.
  - intro i. apply safe_pure, Items.
  - intros v V. apply safe_declare with (t := t); auto. intro inner. now eapply Body; eauto; [apply matches_local|].
  - now apply safe_pure.
Qed.

Lemma cases_safe types G e u jumps ret pc (may : jump -> Prop) first cases xs default (v : value) :
  Forall (fun case => stmt_safe (snd case)) cases ->
  gives u jumps (each (fun case => check T G ret pc (snd case)) cases) xs -> env_safe types G e ->
  (existsb (fun case => has_loop (snd case)) cases = true -> may_loop) -> seen (whole_pc u pc) = false ->
  (forall j l, jumps j l -> known pc ⊑ l -> may j) -> safe types first (allowed ret may) default anything ->
  safe types first (allowed ret may)
    (fold_right (fun (case : (value -> bool) * stmt) others => if fst case v then exec fuel e (snd case) else others) default cases)
    anything.
Proof.
  intros IH H%gives_each M Loops S J D. induction H; auto. inversion IH as [|? ? One Rest]; subst.
  simpl in *. rewrite orb_true_iff in Loops. destruct (fst x v); [eapply One|]; eauto.
Qed.

Lemma exec_safe : forall s, stmt_safe s.
Proof.
  apply stmt_induction. intros s IH types G e u jumps ret pc x may first H M Loops S J.
  assert (Inner : forall g inner, raises u pc g inner ->
    seen (whole_pc u inner) = false /\ forall j l, jumps j l -> known inner ⊑ l -> may j).
  { intros g inner (A & B & _). eauto using below_trans. }
  destruct s; cbn [check has_loop] in H, Loops; rewrite ?orb_true_iff in Loops.
  - now apply safe_pure.
  - steps. destruct IH as [A B]. eapply safe_then; [eapply A | intros; eapply B]; eauto.
  - steps. eapply safe_then; [eapply value_safe; eauto|]. intros. now apply safe_pure.
  - steps. cbn [exec]. destruct (lookup _ _ _ _ _ _ _ M Heqo) as (code & -> & F).
    by_rule gives_derive as (_ & ? & _). eapply safe_then; [eapply F; eauto|]. intros. now apply safe_pure.
  - steps. eapply safe_then; [eapply place_safe; eauto|]. intros p P.
    eapply safe_then; [eapply value_safe; eauto|]. intros v V.
    apply safe_write. intros s A. eapply overwrite; eauto using assign_rule.
  - steps. by_rule gives_scalar as [-> _]. eapply modify_safe; eauto using assign_rule. intros old _.
    eapply safe_then; [eapply value_safe; eauto|]. intros. now apply safe_pure.
  - steps. subst. apply above_raised in H1. by_rule (pc_rule T met) as Valid.
    eapply modify_safe; eauto.
    + constructor; [constructor; [apply below_refl | assumption] | eapply raised_lower; eauto].
    + intros old Old. apply safe_pure. eapply (alike_fits seen), alike_set_valid; eauto using fits_alike.
  - steps. eapply modify_safe; eauto using raised_stack, shift_rule.
    intros old Old. apply safe_pure. eapply (alike_fits seen), alike_shift; eauto using fits_alike.
  - steps. by_rule (branch_rule T met) as []%Inner. destruct IH as [A B].
    eapply safe_then; [eapply value_safe; eauto|]. intros v _. destruct (truth v); [eapply A | eapply B]; eauto.
  - steps. by_rule (branch_rule T met) as []%Inner. destruct IH as [A B].
    eapply safe_then; [eapply value_safe; eauto|]. intros v _. eapply cases_safe; eauto.
  - steps. by_rule (loop_rule T met) as (N & Body & Step & _). destruct IH. eapply for_safe; eauto.
  - steps. by_rule (loop_rule T met) as (_ & Body & _). by_rule (init_rule T met) as R.
    eapply safe_then; [eapply items_safe; eauto|]. intros item Items. eapply turns_safe; eauto.
    intros i v V. rewrite (raised_fits _ _ _ R). eauto.
  - steps. apply safe_resume. simpl. eauto using exit_rule.
  - steps. by_rule (return_rule T met) as [R B]. eapply safe_then; [eapply value_safe; eauto|]. intros v V.
    apply safe_resume. split; eauto. now rewrite (raised_fits _ _ _ R).
  - apply gives_jump in H. apply safe_resume. apply (J _ _ H), below_refl.
  - apply gives_and in H as (? & Init & H). apply safe_then with (P := fun v => fits t v = true).
    + destruct init; [steps | apply safe_pure, fits_zero]. eapply safe_weaken; [eapply value_safe; eauto|].
      intros v V. by_rule (init_rule T met) as R. now rewrite (raised_fits _ _ _ R).
    + intros v V. apply safe_declare with (t := t); auto. intro inner. eapply IH; eauto. now apply matches_local.
  - steps. destruct IH as [A B]. eapply B; eauto. apply matches_bind; auto. intro more. do 2 split; auto.
    eapply closure_safe; eauto. now apply matches_more.
  - steps. eapply IH; eauto. apply matches_bind; eauto using table_closure_safe.
Qed.
End Safety.
