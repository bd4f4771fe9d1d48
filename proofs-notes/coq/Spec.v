(** * The theorem, and every definition that it mentions

    Nothing else in this folder needs to be trusted. [Soundness.v] proves [the_theorem], which
    stands at the end of this file. *)

From Coq Require Import Bool List ZArith.
Import ListNotations.

(** ** Labels: any lattice, finite or not *)

Class Lattice := {
  label : Type;
  below : label -> label -> bool;
  join : label -> label -> label;
  meet : label -> label -> label;
  bot : label;
  top : label;
  below_refl : forall a, below a a = true;
  below_trans : forall a b c, below a b = true -> below b c = true -> below a c = true;
  join_below : forall a b c, below (join a b) c = below a c && below b c;
  below_meet : forall a b c, below a (meet b c) = below a b && below a c;
  bot_below : forall a, below bot a = true;
  below_top : forall a, below a top = true;
}.

Notation "a ⊑ b" := (below a b = true) (at level 70).
Infix "⊔" := join (at level 50, left associativity).
Infix "⊓" := meet (at level 50, left associativity).

(** ** Rule tables: what a rules file says *)

Inductive rule :=
| T_BinOp | T_Index | T_IndexWrite | T_Assign | T_VarInit | T_Cond | T_Exit | T_Return | T_Call
| T_ArgIn | T_ArgInOut | T_TblDecl | T_TblCall | T_ArgOut | T_UnOp | T_Logic | T_Mux | T_Cast
| T_Slice | T_SliceWrite | T_Concat | T_Equal | T_IsValid | T_SetValid | T_Union | T_StackShift
| T_Switch | T_Loop | T_ForIn | T_Break | T_Continue | T_TblResult | T_Default | T_Entry
| T_RangeKey | T_OptionalKey | T_SubControl | T_Extern | T_ExternOut | T_ExternState | T_Public.

(** [Name n] is the nth of a rule's names, not counting [pc]. Since [pc] may stand only in joins
    on the left of a premise or in a branch, a flag says whether it is joined in. *)
Inductive term := Name (n : nat) | Bot | Top | Join (a b : term) | Meet (a b : term).
Record premise := Premise { with_pc : bool; lower : term; upper : term }.
Record row := Row { premises : list premise; keeps_pc : bool; guarded : term; yields : term }.
Definition rules := rule -> row.

(** Rules that differ only in name. *)
Definition is_unary r :=
  match r with T_UnOp | T_Cast | T_IsValid | T_RangeKey | T_OptionalKey => true | _ => false end.
Definition is_binary r := match r with T_BinOp | T_Concat | T_Equal => true | _ => false end.
Definition is_call r := match r with T_Call | T_SubControl => true | _ => false end.
Definition is_input r := match r with T_ArgIn | T_Entry | T_Default => true | _ => false end.
Definition is_output r :=
  match r with T_ExternOut | T_ExternState | T_Public => true | _ => false end.

(** ** Values

    A record, a union and a stack are their parts. A header's part 0 is its validity. *)

Inductive value := Num (z : Z) | Parts (vs : list value).

Definition void := Num 0.
Definition number v := match v with Num z => z | Parts _ => 0%Z end.
Definition truth v := negb (number v =? 0)%Z.
Definition boolean (b : bool) := Num (if b then 1 else 0).
Definition parts v := match v with Parts vs => vs | Num _ => [] end.
Definition part i v := nth i (parts v) void.

Fixpoint replace i (new : value) vs :=
  match vs, i with
  | [], _ => []
  | _ :: vs, 0 => new :: vs
  | v :: vs, S i => v :: replace i new vs
  end.
Definition set i new v := Parts (replace i new (parts v)).

Fixpoint zeroed v := match v with Num _ => void | Parts vs => Parts (map zeroed vs) end.

(** An evaluated l-value is a way to read a piece of the store, and to write it. *)
Record lens := { get : value -> value; put : value -> value -> value }.

Definition within (outer inner : lens) := {|
  get v := get inner (get outer v);
  put new v := put outer (put inner new (get outer v)) v |}.
Definition nth_part i := {| get := part i; put := set i |}.
Definition at_path := fold_right (fun i => within (nth_part i)) {| get v := v; put new _ := new |}.

(** Out of range, a read gives [undefined] and a write does nothing. *)
Definition in_range z v := (0 <=? z)%Z && (z <? Z.of_nat (length (parts v)))%Z.
Definition element z undefined := {|
  get v := if in_range z v then part (Z.to_nat z) v else undefined;
  put new v := if in_range z v then set (Z.to_nat z) new v else v |}.

(** Writing one member of a union invalidates the others. *)
Definition invalidate v := Parts (map (set 0 (boolean false)) (parts v)).
Definition member i := {| get := part i; put new v := set i new (invalidate v) |}.

(** Some bits of a scalar. *)
Record slice := { bits : lens; put_back : forall v, put bits (get bits v) v = v }.

Definition set_valid (valid : bool) header :=
  set 0 (boolean valid) (if valid && negb (truth (part 0 header)) then zeroed header else header).

Definition shift (by_ : Z) stack :=
  let moved i := get (element (Z.of_nat i - by_) (zeroed (part 0 stack))) stack in
  Parts (map moved (seq 0 (length (parts stack)))).

Section Language.
Context {L : Lattice}.

(** ** Security types

    Each leaf has its own label. A scalar is opaque: it may hold anything, so its width is no
    concern of the theorem, and the state of an extern or the log of a channel is one too. *)

Inductive ty := Scalar (l : label) | Empty | Field (first rest : ty) | Stack (item : ty) (n : nat).
Definition record := fold_right Field Empty.

Fixpoint leaves t :=
  match t with
  | Scalar l => [l]
  | Empty => []
  | Field t rest => leaves t ++ leaves rest
  | Stack t _ => leaves t
  end.
Definition joins := fold_right join bot.
Definition joined t := joins (leaves t).

Fixpoint relabel (f : label -> label) t :=
  match t with
  | Scalar l => Scalar (f l)
  | Empty => Empty
  | Field t rest => Field (relabel f t) (relabel f rest)
  | Stack t n => Stack (relabel f t) n
  end.

Fixpoint zero t :=
  match t with
  | Scalar _ => void
  | Empty => Parts []
  | Field t rest => Parts (zero t :: parts (zero rest))
  | Stack t n => Parts (repeat (zero t) n)
  end.

(** Value typing. *)
Fixpoint fits t v :=
  match t, v with
  | Scalar _, _ | Empty, Parts [] => true
  | Field t rest, Parts (v :: vs) => fits t v && fits rest (Parts vs)
  | Stack t n, Parts vs => (length vs =? n) && forallb (fits t) vs
  | _, _ => false
  end.

(** Two values of a type that agree on every leaf whose label is [seen]. *)
Fixpoint alike (seen : label -> bool) t a b : Prop :=
  match t, a, b with
  | Scalar l, _, _ => seen l = true -> a = b
  | Empty, Parts [], Parts [] => True
  | Field t rest, Parts (x :: xs), Parts (y :: ys) =>
      alike seen t x y /\ alike seen rest (Parts xs) (Parts ys)
  | Stack t n, Parts xs, Parts ys => length xs = n /\ Forall2 (alike seen t) xs ys
  | _, _, _ => False
  end.

(** ** Syntax

    An operator is any function, as with the paper's oracle. *)

Definition name := nat.
Inductive direction := In_ | Out | InOut | Data.
Record param := Param { param_name : name; goes : direction; param_ty : ty }.
Definition frame_ty params := record (map param_ty params).

(** An extern is any function that keeps to its signature. A path leads into its arguments, among
    which are the variables that stand for its instance's state and for the channels that it uses. *)
Record sources := Sources { inputs : list (list nat); states : list (list nat) }.
Record flow := Flow {
  from : sources; flow_rule : rule; sink : list nat; declared : ty;
  compute : list value -> value -> value }.

Inductive expr :=
| Literal (v : value) (t : ty)
| Var (x : name)
| Index (stack index : expr) (undefined : value)
| Dot (e : expr) (i : nat)
| Member (union : expr) (i : nat)             (* as [Dot], where a member is written as a whole *)
| With (e : expr) (i : nat) (new : expr)      (* [{ f = e, ... }] is a literal and some [With]s *)
| Unary (r : rule) (op : value -> value) (e : expr)
| Binary (r : rule) (op : value -> value -> value) (a b : expr)
| Slice (e : expr) (s : slice)
| AnyValid (union : expr)                     (* a header's [isValid] is a [Unary] of [Dot h 0] *)
| Logic (is_or : bool) (a b : expr)
| Mux (guard yes no : expr)
| Call (f : name) (args : list (nat * expr))  (* in the order written, each with its position *)
| Apply (table : name) (outcome : value -> value)
| Extern (args : list (bool * expr))          (* each with whether it is copied out *)
    (flows : list flow) (answers : list sources) (result : ty) (answer : list value -> value).

(** An action in a table's list, with the data of each entry or default that names it. *)
Record action := Action {
  callee : name; bound : list (nat * expr); written : list (rule * list (nat * expr)) }.

Inductive jump := Break | Continue.
Inductive iteration := Range (low high : expr) | Elements (stack : expr).

(** A declaration holds the [scope] in which its name is bound. *)
Inductive stmt :=
| Skip
| Seq (a b : stmt)
| Do (e : expr)
| ApplyTable (table : name)
| Assign (target e : expr)
| Update (target : expr) (r : rule) (op : value -> value -> value) (e : expr)
| SetValid (header : expr) (valid : bool)
| Shift (stack : expr) (by_ : Z)
| If (guard : expr) (yes no : stmt)
| Switch (subject : expr) (cases : list ((value -> bool) * stmt)) (default : stmt)
| For (guard : expr) (step body : stmt)
| ForIn (x : name) (t : ty) (over : iteration) (body : stmt)
| Exit
| Return (e : expr)
| Jump (j : jump)
| Local (x : name) (t : ty) (init : option expr) (scope : stmt)
| Func (f : name) (r : rule) (at_least : label) (params : list param) (result : ty)
    (body scope : stmt)
| Table (table : name) (key : expr) (actions : list action) (scope : stmt).

Fixpoint has_loop s :=
  match s with
  | For _ _ _ | ForIn _ _ _ _ => true
  | Seq a b | If _ a b | Func _ _ _ _ _ a b => has_loop a || has_loop b
  | Switch _ cases default => existsb (fun case => has_loop (snd case)) cases || has_loop default
  | Local _ _ _ scope | Table _ _ _ scope => has_loop scope
  | _ => false
  end.

Definition bind {A} (x : name) (a : A) (outer : name -> option A) y :=
  if y =? x then Some a else outer y.

Fixpoint bind_params {A} (make : nat -> ty -> A) first params outer :=
  match params with
  | [] => outer
  | p :: params => bind_params make (S first) params (bind (param_name p) (make first (param_ty p)) outer)
  end.

(** ** The evaluator

    The store is a value whose parts are the locations. *)

(** For a table and a key, the control plane tells whether it hit, the position of the action, and
    which of that action's [written] data apply; past the end of either list there is none. Where
    none apply, it supplies the argument at each position, of the type that it is asked for. *)
Record choice := Choice { hit : bool; chosen : nat; entry : nat }.
Record plane := Plane {
  choose : name -> value -> choice; supply : name -> value -> nat -> ty -> value }.

Inductive signal := Exited | Returned (v : value) | Jumped (j : jump).
Inductive ending A := Ends (outcome : A + signal) (store : value) | Stuck | OutOfFuel.
Arguments Ends {A}. Arguments Stuck {A}. Arguments OutOfFuel {A}.
Definition run A := plane -> value -> ending A.

Definition resume {A} (outcome : A + signal) : run A := fun _ => Ends outcome.
Definition pure {A} (a : A) := resume (inl a).
Definition raise {A} s : run A := resume (inr s).
Definition stuck {A} : run A := fun _ _ => Stuck.
Definition handle {A B} (m : run A) (next : A + signal -> run B) : run B := fun p s =>
  match m p s with Ends o s => next o p s | Stuck => Stuck | OutOfFuel => OutOfFuel end.
Definition then_ {A B} (m : run A) (next : A -> run B) :=
  handle m (fun o => match o with inl a => next a | inr s => raise s end).
Notation "x <- m ;; next" := (then_ m (fun x => next)) (at level 61, m at next level, right associativity).

Definition traverse {A B} (f : A -> run B) := fix go xs :=
  match xs with [] => pure [] | x :: xs => y <- f x ;; ys <- go xs ;; pure (y :: ys) end.

Definition ask {A} (question : plane -> A) : run A := fun p => Ends (inl (question p)).
Definition read place : run value := fun _ s => Ends (inl (get place s)) s.
Definition write place v : run unit := fun _ s => Ends (inl tt) (put place v s).

(** Runs [m] with fresh locations that hold the parts of [frame], and frees them. [m] is told the
    first. The result is how [m] ended, and what they held last. *)
Definition fresh frame (m : nat -> run unit) : run ((unit + signal) * value) := fun p s =>
  let n := length (parts s) in
  handle (m n) (fun o _ s => Ends (inl (o, Parts (skipn n (parts s)))) (Parts (firstn n (parts s))))
    p (Parts (parts s ++ parts frame)).

(** A closure's code is its body, in the environment from before its own name. *)
Inductive binding :=
| Location (n : nat)
| Closure (params : list param) (result : ty) (code : value -> run ((unit + signal) * value))
| TableClosure (code : run value).
Definition env := name -> option binding.

Section Calls.
Variables (e : env) (eval : expr -> run value).

Fixpoint locate target : run lens :=
  match target with
  | Var x => match e x with Some (Location n) => pure (nth_part n) | _ => stuck end
  | Dot whole i => p <- locate whole ;; pure (within p (nth_part i))
  | Member whole i => p <- locate whole ;; pure (within p (member i))
  | Index whole i u => p <- locate whole ;; i <- eval i ;; pure (within p (element (number i) u))
  | Slice whole s => p <- locate whole ;; pure (within p (bits s))
  | _ => stuck
  end.

(** A parameter's first value, and the place that its last value goes to. *)
Definition copy_in d blank arg : run (value * option lens) :=
  match d with
  | In_ | Data => v <- eval arg ;; pure (v, None)
  | InOut => p <- locate arg ;; v <- read p ;; pure (v, Some p)
  | Out => p <- locate arg ;; pure (blank, Some p)
  end.

Definition copy_out := traverse (fun last : option lens * value =>
  match fst last with Some p => write p (snd last) | None => pure tt end).

Definition pass params := traverse (fun arg : nat * expr =>
  match nth_error params (fst arg) with
  | Some p => passed <- copy_in (goes p) (zero (param_ty p)) (snd arg) ;; pure (fst arg, passed)
  | None => stuck
  end).

Definition fill : value -> list (nat * (value * option lens)) -> value :=
  fold_right (fun passed => set (fst passed) (fst (snd passed))).

(** Copy-out goes left to right, and happens in every frame that an [exit] passes through. *)
Definition invoke params result (code : value -> run ((unit + signal) * value)) frame args :=
  passed <- pass params args ;;
  last <- code (fill frame passed) ;;
  _ <- copy_out (map (fun arg => (snd (snd arg), part (fst arg) (snd last))) passed) ;;
  match fst last with
  | inl _ => pure (zero result)
  | inr (Returned v) => pure v
  | inr Exited => raise Exited
  | inr (Jumped _) => stuck
  end.
End Calls.

Definition gather s frame := map (fun path => get (at_path path) frame) (inputs s ++ states s).
Definition conform t v := if fits t v then v else zero t.

(** A flow into a scalar, such as a state or a log, may also read that scalar. *)
Definition apply_flow first frame f :=
  let old := match declared f with Scalar _ => get (at_path (sink f)) frame | _ => void end in
  put (at_path (sink f)) (conform (declared f) (compute f (gather (from f) first) old)) frame.

Fixpoint eval (e : env) x {struct x} : run value :=
  match x with
  | Literal v _ => pure v
  | Var x => match e x with Some (Location n) => read (nth_part n) | _ => stuck end
  | Index stack i u => v <- eval e stack ;; i <- eval e i ;; pure (get (element (number i) u) v)
  | Dot x i | Member x i => v <- eval e x ;; pure (part i v)
  | With x i new => v <- eval e x ;; new <- eval e new ;; pure (set i new v)
  | Unary _ op x => v <- eval e x ;; pure (op v)
  | Binary _ op a b => a <- eval e a ;; b <- eval e b ;; pure (op a b)
  | Slice x s => v <- eval e x ;; pure (get (bits s) v)
  | AnyValid x => v <- eval e x ;; pure (boolean (existsb truth (map (part 0) (parts v))))
  | Logic is_or a b => a <- eval e a ;; if eqb (truth a) is_or then pure a else eval e b
  | Mux guard yes no => guard <- eval e guard ;; if truth guard then eval e yes else eval e no
  | Call f args =>
      match e f with
      | Some (Closure params result code) => invoke e (eval e) params result code (zero (frame_ty params)) args
      | _ => stuck
      end
  | Apply t outcome => match e t with Some (TableClosure code) => v <- code ;; pure (outcome v) | _ => stuck end
  | Extern args flows answers result answer =>
      passed <- traverse (fun arg : bool * expr =>
        copy_in e (eval e) (if fst arg then InOut else In_) void (snd arg)) args ;;
      let first := Parts (map fst passed) in
      _ <- copy_out (combine (map snd passed) (parts (fold_left (apply_flow first) flows first))) ;;
      pure (conform result (answer (flat_map (fun s => gather s first) answers)))
  end.

Fixpoint supplied (supply : nat -> ty -> value) i params :=
  match params with
  | [] => []
  | p :: params =>
      match goes p with Data => supply i (param_ty p) | _ => zero (param_ty p) end
      :: supplied supply (S i) params
  end.

Definition run_action (e : env) table key entry a : run value :=
  match e (callee a) with
  | Some (Closure params result code) =>
      frame <- ask (fun p => Parts (supplied (supply p table key) 0 params)) ;;
      data <- pass e (eval e) params (nth entry (map snd (written a)) []) ;;
      invoke e (eval e) params result code (fill frame data) (bound a)
  | _ => stuck
  end.

Definition run_table e table key actions : run value :=
  key <- eval e key ;;
  c <- ask (fun p => choose p table key) ;;
  _ <- match nth_error actions (chosen c) with
       | Some a => run_action e table key (entry c) a
       | None => pure void
       end ;;
  pure (Parts [boolean (hit c); Num (Z.of_nat (chosen c))]).

Definition declare e x v (scope : env -> run unit) :=
  last <- fresh (Parts [v]) (fun n => scope (bind x (Location n) e)) ;; resume (fst last).

Definition modify e target (f : value -> run value) :=
  p <- locate e (eval e) target ;; old <- read p ;; new <- f old ;; write p new.

(** One turn of a loop, and whether the loop goes on. *)
Definition turn (body : run unit) := handle body (fun o =>
  match o with
  | inl _ | inr (Jumped Continue) => pure true
  | inr (Jumped Break) => pure false
  | inr s => raise s
  end).

Fixpoint loop fuel i (next : nat -> run (option value)) body (step : run unit) : run unit :=
  match fuel with
  | 0 => fun _ _ => OutOfFuel
  | S fuel =>
      item <- next i ;;
      match item with
      | Some v => on <- turn (body v) ;; if on then _ <- step ;; loop fuel (S i) next body step else pure tt
      | None => pure tt
      end
  end.

Definition items e over : run (nat -> option value) :=
  match over with
  | Range low high =>
      low <- eval e low ;; high <- eval e high ;;
      pure (fun i => let z := (number low + Z.of_nat i)%Z in if (z <=? number high)%Z then Some (Num z) else None)
  | Elements stack => v <- eval e stack ;; pure (nth_error (parts v))
  end.

(** [fuel] bounds the turns of each loop, and nothing else. *)
Fixpoint exec fuel (e : env) s {struct s} : run unit :=
  match s with
  | Skip => pure tt
  | Seq a b => _ <- exec fuel e a ;; exec fuel e b
  | Do x => _ <- eval e x ;; pure tt
  | ApplyTable t => match e t with Some (TableClosure code) => _ <- code ;; pure tt | _ => stuck end
  | Assign target x => p <- locate e (eval e) target ;; v <- eval e x ;; write p v
  | Update target _ op x => modify e target (fun old => v <- eval e x ;; pure (op old v))
  | SetValid header valid => modify e header (fun old => pure (set_valid valid old))
  | Shift stack by_ => modify e stack (fun old => pure (shift by_ old))
  | If guard yes no => v <- eval e guard ;; if truth v then exec fuel e yes else exec fuel e no
  | Switch subject cases default =>
      v <- eval e subject ;;
      fold_right (fun (case : (value -> bool) * stmt) others => if fst case v then exec fuel e (snd case) else others)
        (exec fuel e default) cases
  | For guard step body =>
      loop fuel 0 (fun _ => v <- eval e guard ;; pure (if truth v then Some void else None))
        (fun _ => exec fuel e body) (exec fuel e step)
  | ForIn x _ over body =>
      item <- items e over ;;
      loop fuel 0 (fun i => pure (item i)) (fun v => declare e x v (fun e => exec fuel e body)) (pure tt)
  | Exit => raise Exited
  | Return x => v <- eval e x ;; raise (Returned v)
  | Jump j => raise (Jumped j)
  | Local x t init scope =>
      v <- match init with Some init => eval e init | None => pure (zero t) end ;;
      declare e x v (fun e => exec fuel e scope)
  | Func f _ _ params result body scope =>
      let code frame := fresh frame (fun n => exec fuel (bind_params (fun n _ => Location n) n params e) body) in
      exec fuel (bind f (Closure params result code) e) scope
  | Table t key actions scope => exec fuel (bind t (TableClosure (run_table e t key actions)) e) scope
  end.

(** A control, run on a store that holds its parameters. *)
Definition run_control fuel params body :=
  exec fuel (bind_params (fun n _ => Location n) 0 params (fun _ => None)) body.

(** ** The checker

    It knows the shape of each rule, and asks the table [T] for the conditions. *)

Variable T : rules.

Fixpoint denote (names : list label) t :=
  match t with
  | Name n => nth n names bot
  | Bot => bot
  | Top => top
  | Join a b => denote names a ⊔ denote names b
  | Meet a b => denote names a ⊓ denote names b
  end.

Definition joining (flag : bool) pc l := if flag then pc ⊔ l else l.
Definition holds r pc names := forallb (fun p =>
  below (joining (with_pc p) pc (denote names (lower p))) (denote names (upper p))) (premises (T r)).
Definition result r names := denote names (yields (T r)).
Definition branch r pc guard := joining (keeps_pc (T r)) pc (denote [guard] (guarded (T r))).

(** The pc is a label, joined with an unknown if it is [open]. A check that passes gives bounds on
    that unknown, whose meet is the greatest pc, and the pcs of the jumps that it came across. *)
Record counter := Pc { known : label; open : bool }.
Definition unknown := Pc bot true.
Definition under r pc guard := Pc (branch r (known pc) guard) (open pc && keeps_pc (T r)).

Inductive finding := AtMost (l : label) | JumpsAt (j : jump) (l : label).
Definition greatest := fold_right (fun f all => match f with AtMost l => l ⊓ all | _ => all end) top.
Definition guards j := flat_map (fun f =>
  match f, j with JumpsAt Break l, Break | JumpsAt Continue l, Continue => [l] | _, _ => [] end).
Definition no_jumps := forallb (fun f => match f with AtMost _ => true | JumpsAt _ _ => false end).

Definition checked A := option (A * list finding).
Definition ok {A} (a : A) : checked A := Some (a, []).
Definition expect (b : bool) := if b then ok tt else None.
Definition some {A} (o : option A) := match o with Some a => ok a | None => None end.
Definition and_ {A B} (c : checked A) (next : A -> checked B) : checked B :=
  match c with
  | Some (a, found) => match next a with Some (b, more) => Some (b, found ++ more) | None => None end
  | None => None
  end.
Notation "x <~ c ;; next" := (and_ c (fun x => next)) (at level 61, c at next level, right associativity).

Definition each {A B} (f : A -> checked B) := fix go xs :=
  match xs with [] => ok [] | x :: xs => y <~ f x ;; ys <~ go xs ;; ok (y :: ys) end.

(** Checks something at an unknown of its own, and keeps the findings apart. *)
Definition apart {A} (c : checked A) : checked (A * list finding) := some c.

(** Checks a rule's premises, and gives the label that it yields. *)
Definition derive r pc names : checked label :=
  let bounds := filter (fun p => open pc && with_pc p) (premises (T r)) in
  if holds r (known pc) names
  then Some (result r names, map (fun p => AtMost (denote names (upper p))) bounds) else None.

Fixpoint pairwise (f : label -> label -> checked label) a b : checked ty :=
  match a, b with
  | Scalar x, Scalar y => l <~ f x y ;; ok (Scalar l)
  | Empty, Empty => ok Empty
  | Field a more, Field b rest => t <~ pairwise f a b ;; ts <~ pairwise f more rest ;; ok (Field t ts)
  | Stack a n, Stack b m => _ <~ expect (n =? m) ;; t <~ pairwise f a b ;; ok (Stack t n)
  | _, _ => None
  end.

(** A type with no leaf counts as one top leaf, so that premises on the pc alone still apply. *)
Definition leafwise r pc others a b :=
  let f x y := derive r pc (others ++ [x; y]) in
  _ <~ match leaves a with [] => f top top | _ => ok top end ;; pairwise f a b.

Fixpoint field i t :=
  match t, i with Field t _, 0 => Some t | Field _ rest, S i => field i rest | _, _ => None end.
Fixpoint set_field i new t :=
  match t, i with
  | Field _ rest, 0 => Some (Field new rest)
  | Field t rest, S i => option_map (Field t) (set_field i new rest)
  | _, _ => None
  end.
Fixpoint follow path t :=
  match path with [] => ok t | i :: path => t <~ some (field i t) ;; follow path t end.
Definition item_of t := match t with Stack t _ => ok t | _ => None end.

(** The labels of the validities of a union's members. *)
Fixpoint validities t :=
  match t with
  | Empty => Some []
  | Field (Field (Scalar valid) _) rest => option_map (cons valid) (validities rest)
  | _ => None
  end.

Fixpoint distinct ns := match ns with [] => true | n :: ns => negb (existsb (Nat.eqb n) ns) && distinct ns end.

Inductive declaration :=
| IsVar (t : ty)
| IsFunc (r : rule) (params : list param) (result : ty) (pc : label)
| IsTable (pc key : label).
Definition context := name -> option declaration.

Section Arguments.
Variables (G : context) (pc : counter) (type_of : expr -> checked ty).

Fixpoint target_type target : checked ty :=
  match target with
  | Var x => match G x with Some (IsVar t) => ok t | _ => None end
  | Dot whole i => t <~ target_type whole ;; some (field i t)
  | Member whole i =>
      t <~ target_type whole ;; ls <~ some (validities t) ;;
      _ <~ each (fun sibling => derive T_Union pc [sibling]) (firstn i ls ++ skipn (S i) ls) ;;
      some (field i t)
  | Index whole i undefined =>
      t <~ target_type whole ;; t <~ item_of t ;; i <~ type_of i ;; _ <~ expect (fits t undefined) ;;
      _ <~ pairwise (fun l _ => derive T_IndexWrite pc [joined i; l]) t t ;; ok t
  | Slice whole _ => t <~ target_type whole ;; match t with Scalar _ => ok t | _ => None end
  | _ => None
  end.

Definition check_args input params args :=
  _ <~ expect (is_input input && distinct (map fst args)) ;;
  each (fun arg : nat * expr =>
    p <~ some (nth_error params (fst arg)) ;;
    match goes p with
    | In_ | Data => t <~ type_of (snd arg) ;; leafwise input pc [] t (param_ty p)
    | InOut => t <~ target_type (snd arg) ;; leafwise T_ArgInOut pc [] t (param_ty p)
    | Out => t <~ target_type (snd arg) ;; leafwise T_ArgOut pc [] t (param_ty p)
    end) args.
End Arguments.

Definition source_label pc frame s :=
  let all paths := ts <~ each (fun path => follow path frame) paths ;; ok (joins (map joined ts)) in
  input <~ all (inputs s) ;; state <~ all (states s) ;; derive T_Extern pc [input; state].

Definition check_flow pc frame f :=
  _ <~ expect (is_output (flow_rule f)) ;;
  input <~ source_label pc frame (from f) ;; target <~ follow (sink f) frame ;;
  leafwise (flow_rule f) pc [] (relabel (join input) (declared f)) target.

Definition scalar r pc names := l <~ derive r pc names ;; ok (Scalar l).

Fixpoint type_of (G : context) pc x {struct x} : checked ty :=
  match x with
  | Literal v t => _ <~ expect (fits t v) ;; ok (relabel (fun _ => bot) t)
  | Var x => match G x with Some (IsVar t) => ok t | _ => None end
  | Index stack i undefined =>
      t <~ type_of G pc stack ;; t <~ item_of t ;; i <~ type_of G pc i ;; _ <~ expect (fits t undefined) ;;
      pairwise (fun l _ => derive T_Index pc [joined i; l]) t t
  | Dot x i | Member x i => t <~ type_of G pc x ;; some (field i t)
  | With x i new =>
      t <~ type_of G pc x ;; new <~ type_of G pc new ;;
      match t with
      | Stack t n => t <~ pairwise (fun a b => ok (a ⊔ b)) t new ;; ok (Stack t n)
      | _ => some (set_field i new t)
      end
  | Unary r _ x => _ <~ expect (is_unary r) ;; t <~ type_of G pc x ;; scalar r pc [joined t]
  | Binary r _ a b =>
      _ <~ expect (is_binary r) ;; a <~ type_of G pc a ;; b <~ type_of G pc b ;; scalar r pc [joined a; joined b]
  | Slice x _ => t <~ type_of G pc x ;; scalar T_Slice pc [joined t]
  | AnyValid x => t <~ type_of G pc x ;; ls <~ some (validities t) ;; scalar T_IsValid pc [joins ls]
  | Logic _ a b =>
      a <~ type_of G pc a ;; b <~ type_of G (under T_Logic pc (joined a)) b ;;
      scalar T_Logic pc [joined a; joined b]
  | Mux guard yes no =>
      g <~ type_of G pc guard ;;
      yes <~ type_of G (under T_Mux pc (joined g)) yes ;; no <~ type_of G (under T_Mux pc (joined g)) no ;;
      leafwise T_Mux pc [joined g] yes no
  | Call f args =>
      match G f with
      | Some (IsFunc r params result callee) =>
          _ <~ expect (is_call r) ;; _ <~ check_args G pc (type_of G pc) T_ArgIn params args ;;
          _ <~ derive r pc [callee] ;; ok result
      | _ => None
      end
  | Apply t _ =>
      match G t with
      | Some (IsTable table key) => _ <~ derive T_TblCall pc [table] ;; scalar T_TblResult pc [key]
      | _ => None
      end
  | Extern args flows answers result _ =>
      ts <~ each (fun arg : bool * expr =>
        if fst arg then target_type G pc (type_of G pc) (snd arg) else type_of G pc (snd arg)) args ;;
      _ <~ each (check_flow pc (record ts)) flows ;;
      ls <~ each (source_label pc (record ts)) answers ;;
      ok (relabel (join (joins ls)) result)
  end.

Definition target_of G pc := target_type G pc (type_of G pc).
Definition assignment target := match target with Slice _ _ => T_SliceWrite | _ => T_Assign end.

Definition check_action (G : context) a : checked label :=
  match G (callee a) with
  | Some (IsFunc _ params _ pc) =>
      _ <~ check_args G unknown (type_of G unknown) T_ArgIn params (bound a) ;;
      _ <~ each (fun data => check_args G unknown (type_of G unknown) (fst data) params (snd data)) (written a) ;;
      ok pc
  | _ => None
  end.

Definition check_table G key actions : checked declaration :=
  key <~ apart (type_of G unknown key) ;; pcs <~ apart (each (check_action G) actions) ;;
  let names := [joined (fst key); fold_right meet top (fst pcs); greatest (snd pcs); greatest (snd key)] in
  table <~ derive T_TblDecl (Pc bot false) names ;; ok (IsTable table (joined (fst key))).

Definition check_loop pc guard step body :=
  let decides r ls others := match ls with [] => ok bot | _ => derive r pc (joins ls :: others) end in
  _ <~ expect (no_jumps step) ;;
  skip <~ decides T_Continue (guards Continue body) [] ;;
  stop <~ decides T_Break (guards Break body) [skip] ;;
  _ <~ derive T_Loop pc [guard; stop; skip; greatest body; greatest step] ;; ok tt.

(** The type of a loop's items, and the label of what decides how many there are. *)
Definition check_items G pc over :=
  match over with
  | Range low high =>
      low <~ type_of G pc low ;; high <~ type_of G pc high ;;
      ok (Scalar (joined low ⊔ joined high), joined low ⊔ joined high)
  | Elements stack => t <~ type_of G pc stack ;; t <~ item_of t ;; ok (t, bot)
  end.

Fixpoint check (G : context) (ret : ty) pc s {struct s} : checked unit :=
  match s with
  | Skip => ok tt
  | Seq a b => _ <~ check G ret pc a ;; check G ret pc b
  | Do x => _ <~ type_of G pc x ;; ok tt
  | ApplyTable t => match G t with Some (IsTable table _) => _ <~ derive T_TblCall pc [table] ;; ok tt | _ => None end
  | Assign target x =>
      lhs <~ target_of G pc target ;; rhs <~ type_of G pc x ;;
      _ <~ leafwise (assignment target) pc [] lhs rhs ;; ok tt
  | Update target r _ x =>
      _ <~ expect (is_binary r) ;; lhs <~ target_of G pc target ;; t <~ type_of G pc x ;;
      rhs <~ scalar r pc [joined lhs; joined t] ;; _ <~ leafwise (assignment target) pc [] lhs rhs ;; ok tt
  | SetValid header _ =>
      t <~ target_of G pc header ;;
      match t with
      | Field (Scalar valid) fields =>
          _ <~ expect (forallb (below valid) (leaves fields)) ;; _ <~ derive T_SetValid pc [valid] ;; ok tt
      | _ => None
      end
  | Shift stack _ =>
      t <~ target_of G pc stack ;; t <~ item_of t ;;
      _ <~ pairwise (fun l _ => derive T_StackShift pc [l]) t t ;; ok tt
  | If guard yes no =>
      g <~ type_of G pc guard ;; _ <~ derive T_Cond pc [joined g] ;;
      _ <~ check G ret (under T_Cond pc (joined g)) yes ;; check G ret (under T_Cond pc (joined g)) no
  | Switch subject cases default =>
      g <~ type_of G pc subject ;; _ <~ derive T_Switch pc [joined g] ;;
      _ <~ each (fun case => check G ret (under T_Switch pc (joined g)) (snd case)) cases ;;
      check G ret (under T_Switch pc (joined g)) default
  | For guard step body =>
      step <~ apart (g <~ type_of G unknown guard ;; _ <~ check G ret unknown step ;; ok (joined g)) ;;
      body <~ apart (check G ret unknown body) ;;
      check_loop pc (fst step) (snd step) (snd body)
  | ForIn x t over body =>
      over <~ check_items G pc over ;; _ <~ leafwise T_ForIn pc [] t (fst over) ;;
      body <~ apart (check (bind x (IsVar t) G) ret unknown body) ;;
      check_loop pc (snd over) [] (snd body)
  | Exit => _ <~ derive T_Exit pc [] ;; ok tt
  | Return x => t <~ type_of G pc x ;; _ <~ leafwise T_Return pc [] t ret ;; ok tt
  | Jump j => Some (tt, [JumpsAt j (known pc)])
  | Local x t init scope =>
      _ <~ match init with Some init => i <~ type_of G pc init ;; leafwise T_VarInit pc [] t i | None => ok t end ;;
      check (bind x (IsVar t) G) ret pc scope
  | Func f r at_least params result body scope =>
      body <~ apart (check (bind_params (fun _ => IsVar) 0 params G) result (Pc at_least true) body) ;;
      _ <~ expect (no_jumps (snd body)) ;;
      check (bind f (IsFunc r params result (greatest (snd body))) G) ret pc scope
  | Table t key actions scope => d <~ check_table G key actions ;; check (bind t d G) ret pc scope
  end.

(** Whether a control checks at a pc. *)
Definition accepts params pc body :=
  match check (bind_params (fun _ => IsVar) 0 params (fun _ => None)) (Scalar bot) (Pc pc true) body with
  | Some (_, found) => no_jumps found
  | None => false
  end.

(** ** The conditions on a table, rule by rule *)

(** What a loop's jumps of one kind come to, if it has any under [guard]. *)
Definition decided r pc (guard : option label) others l :=
  match guard with Some g => holds r pc (g :: others) = true /\ l = result r (g :: others) | None => l = bot end.
Definition or_bot (l : option label) := match l with Some l => l | None => bot end.

Definition condition r pc : Prop :=
  let given names (needed : Prop) := holds r pc names = true -> needed in
  match r with
  | T_UnOp | T_Cast | T_Slice | T_IsValid | T_RangeKey | T_OptionalKey =>
      forall a, given [a] (a ⊑ result r [a])
  | T_BinOp | T_Concat | T_Equal | T_Index | T_Extern =>
      forall a b, given [a; b] (a ⊔ b ⊑ result r [a; b])
  | T_IndexWrite | T_ArgIn | T_Entry | T_Default => forall from to, given [from; to] (from ⊑ to)
  | T_VarInit | T_ForIn => forall to from, given [to; from] (from ⊑ to)
  | T_Assign | T_SliceWrite | T_ArgOut => forall to from, given [to; from] (pc ⊔ from ⊑ to)
  | T_ExternOut | T_ExternState | T_Public => forall from to, given [from; to] (pc ⊔ from ⊑ to)
  | T_ArgInOut => forall arg param, given [arg; param] (arg ⊑ param /\ param ⊑ arg)
  | T_Call | T_SubControl | T_SetValid | T_Union | T_StackShift => forall to, given [to] (pc ⊑ to)
  | T_Exit => given [] (pc ⊑ bot)
  | T_Return => forall from to, given [from; to] (from ⊑ to /\ pc ⊑ bot)
  | T_Cond | T_Switch => forall g, given [g] (pc ⊔ g ⊑ branch r pc g)
  | T_Logic => forall g a, given [g; a] (pc ⊔ g ⊑ branch r pc g /\ g ⊔ a ⊑ result r [g; a])
  | T_Mux => forall g a b, given [g; a; b] (pc ⊔ g ⊑ branch r pc g /\ g ⊔ a ⊔ b ⊑ result r [g; a; b])
  | T_TblCall => forall key action_pc arg_pc key_pc,
      let names := [key; action_pc; arg_pc; key_pc] in
      holds T_TblDecl bot names = true ->
      given [result T_TblDecl names]
        (pc ⊔ key ⊑ action_pc ⊓ arg_pc /\ pc ⊑ key_pc /\
         (holds T_TblResult pc [key] = true -> key ⊑ result T_TblResult [key]))
  | T_Loop => forall guard breaks continues stop skip body_pc step_pc,
      decided T_Continue pc continues [] skip -> decided T_Break pc breaks [skip] stop ->
      given [guard; stop; skip; body_pc; step_pc]
        (pc ⊔ guard ⊔ or_bot breaks ⊔ or_bot continues ⊑ body_pc /\
         pc ⊔ guard ⊔ or_bot (option_map (join (or_bot continues)) breaks) ⊑ step_pc)
  | T_TblDecl | T_TblResult | T_Break | T_Continue => True  (* judged with T_TblCall or T_Loop *)
  end.

Definition conditions := forall r pc, condition r pc.

(** ** The theorem *)

Definition plane_fits p := forall table key i t, fits t (supply p table key i t) = true.

(** Both make the same choices, and their arguments differ only where they are not seen. *)
Definition planes_alike seen p q := forall table key,
  choose p table key = choose q table key /\
  forall i t, alike seen t (supply p table key i t) (supply q table key i t).

(** What an observer cannot tell apart at the start, it cannot tell apart at the end. *)
Definition leak_free params body := forall observer fuel p q a b end_a end_b a' b',
  let seen l := below l observer in
  planes_alike seen p q -> alike seen (frame_ty params) a b ->
  run_control fuel params body p a = Ends end_a a' ->
  run_control fuel params body q b = Ends end_b b' ->
  alike seen (frame_ty params) a' b' /\ end_a = end_b.

(** No leaf changes unless its label is at or above the pc. *)
Definition confined params pc body := forall fuel p store outcome store',
  plane_fits p -> fits (frame_ty params) store = true ->
  run_control fuel params body p store = Ends outcome store' ->
  alike (fun l => negb (below pc l)) (frame_ty params) store store'.

(** A run is never stuck, and without a loop it ends, whatever the fuel. *)
Definition ends params body := forall fuel p store,
  plane_fits p -> fits (frame_ty params) store = true ->
  match run_control fuel params body p store with
  | Ends _ store' => fits (frame_ty params) store' = true
  | Stuck => False
  | OutOfFuel => has_loop body = true
  end.

Definition sound := forall params pc body,
  accepts params pc body = true -> leak_free params body /\ confined params pc body /\ ends params body.

End Language.

Arguments Ends {A}. Arguments Stuck {A}. Arguments OutOfFuel {A}.

Definition the_theorem := forall (L : Lattice) (T : rules), conditions T -> sound T.
