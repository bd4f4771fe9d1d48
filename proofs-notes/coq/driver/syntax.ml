(* Programs, as nitest/examples/coq_cases prints them. *)

open Model
open Sexp

type context = { lattice : lattice; rule : Sexp.t -> rule }

let rec ty (c : context) : Sexp.t -> ty =
  let raised (label : Sexp.t) : ty -> ty = labelled c.lattice (Tables.label label) in
  function
  | List [ Atom "scalar"; label ] -> Scalar (Tables.label label)
  | List [ Atom "stack"; label; item; length ] -> raised label (Stack (ty c item, nat length))
  | List [ Atom "header"; label; fields ] -> raised label (header c.lattice (list (ty c) fields))
  | List [ Atom "record"; label; fields ] -> raised label (record c.lattice (list (ty c) fields))
  | other -> unexpected "a type" other

let param (c : context) : Sexp.t -> param = function
  | List [ Atom goes; name; declared ] ->
      let goes : direction = List.assoc goes [ ("In", In_); ("Out", Out); ("InOut", InOut); ("Data", Data) ] in
      { param_name = nat name; goes; param_ty = ty c declared }
  | other -> unexpected "a parameter" other

let sort : Sexp.t -> sort = function
  | Atom "bool" -> Boolean
  | Atom "int" -> Integer
  | List [ Atom "bit"; width ] -> Bit (small width)
  | List [ Atom "signed"; width ] -> Signed (small width)
  | other -> unexpected "a sort" other

let rec form : Sexp.t -> form = function
  | Atom "plain" -> Plain
  | List [ is_header; forms ] -> Compound (bool is_header, list form forms)
  | other -> unexpected "a form" other

let operators : (string * operator) list =
  [ ("Add", Add); ("Sub", Sub); ("Mul", Mul); ("Div", Div); ("Mod", Mod); ("SatAdd", SatAdd); ("SatSub", SatSub);
    ("Shl", Shl); ("Shr", Shr); ("And", And); ("Or", Or); ("Xor", Xor); ("Lt", Less); ("Le", AtMostEqual);
    ("Gt", Greater); ("Ge", AtLeastEqual) ]

let operator (c : context) : Sexp.t -> rule * (value -> value -> value) = function
  | List [ rule; Atom (("Eq" | "Ne") as op); shape ] ->
      (c.rule rule, fun a b -> boolean (equal (form shape) a b = (op = "Eq")))
  | List [ rule; whole; List [ _; low_width ] ] -> (c.rule rule, arithmetic (Concat (small low_width)) (sort whole) void)
  | List [ rule; Atom op; operands; undefined ] ->
      (c.rule rule, arithmetic (List.assoc op operators) (sort operands) (value undefined))
  | other -> unexpected "an operator" other

let sources (item : Sexp.t) : sources =
  let inputs, states = pair (list (list nat)) (list (list nat)) item in
  { inputs; states }

let picked (choices : Sexp.t) (inputs : value list) : value = Option.get (pick (list value choices) (Parts inputs))

let flow (c : context) (item : Sexp.t) : flow =
  let make (from : Sexp.t) (flow_rule : rule) (sink : Sexp.t) (declared : ty) (compute : value list -> value -> value) : flow =
    { from = sources from; flow_rule; sink = list nat sink; declared; compute }
  in
  let public : ty = Scalar c.lattice.bot in
  match item with
  | List [ Atom "state"; from; sink; choices ] ->
      make from T_ExternState sink public (fun inputs old -> picked choices (old :: inputs))
  | List [ Atom "channel"; from; sink ] ->
      make from T_Public sink public (fun inputs log -> Parts (parts log @ [ Parts inputs ]))
  | List [ Atom "out"; from; sink; declared; choices ] ->
      make from T_ExternOut sink (ty c declared) (fun inputs _ -> picked choices inputs)
  | other -> unexpected "a flow" other

let rec expr (c : context) : Sexp.t -> expr = function
  | List [ Atom "literal"; constant; declared ] -> Literal (value constant, ty c declared)
  | List [ Atom "var"; name ] -> Var (nat name)
  | List [ Atom "index"; stack; index; undefined ] -> Index (expr c stack, expr c index, value undefined)
  | List [ Atom "dot"; whole; position ] -> Dot (expr c whole, nat position)
  | List [ Atom "member"; whole; position ] -> Member (expr c whole, nat position)
  | List [ Atom "with"; whole; position; part ] -> With (expr c whole, nat position, expr c part)
  | List [ Atom "Not"; _; operand ] -> Unary (T_UnOp, negation, expr c operand)
  | List [ Atom "Complement"; result; operand ] -> Unary (T_UnOp, complement (sort result), expr c operand)
  | List [ Atom "Negate"; result; operand ] -> Unary (T_UnOp, negate (sort result), expr c operand)
  | List [ Atom "cast"; result; operand ] -> Unary (T_Cast, cast (sort result), expr c operand)
  | List [ Atom "key"; rule; key ] -> Unary (c.rule rule, Fun.id, expr c key)
  | List [ Atom "is-valid"; header ] -> Unary (T_IsValid, Fun.id, Dot (expr c header, O))
  | List [ Atom "any-valid"; union ] -> AnyValid (expr c union)
  | List [ Atom "binary"; op; a; b ] ->
      let rule, op = operator c op in
      Binary (rule, op, expr c a, expr c b)
  | List [ Atom "slice"; whole; kind; low; width ] -> Slice (expr c whole, slice_of (sort kind) (small low) (small width))
  | List [ Atom "logic"; is_or; a; b ] -> Logic (bool is_or, expr c a, expr c b)
  | List [ Atom "mux"; guard; yes; no ] -> Mux (expr c guard, expr c yes, expr c no)
  | List [ Atom "call"; name; given ] -> Call (nat name, args c given)
  | List [ Atom "Hit"; table ] -> Apply (nat table, part O)
  | List [ Atom "Miss"; table ] -> Apply (nat table, fun outcome -> negation (part O outcome))
  | List [ Atom "ActionRun"; table ] -> Apply (nat table, part (S O))
  | List [ Atom "extern"; given; flows; answers; result; choices ] ->
      Extern (list (pair bool (expr c)) given, list (flow c) flows, list sources answers, ty c result, picked choices)
  | other -> unexpected "an expression" other

and args (c : context) : Sexp.t -> (nat * expr) list = list (pair nat (expr c))

(* A table's keys, as one tuple. *)
let tuple (c : context) (items : expr list) : expr =
  let blank : ty = record c.lattice (List.map (fun _ -> Scalar c.lattice.bot) items) in
  let add ((position, whole) : nat * expr) (item : expr) : nat * expr = (S position, With (whole, position, item)) in
  snd (List.fold_left add (O, Literal (zero c.lattice blank, blank)) items)

let action (c : context) : Sexp.t -> action = function
  | List [ name; bound; written ] -> { callee = nat name; bound = args c bound; written = list (pair c.rule (args c)) written }
  | other -> unexpected "an action" other

(* A statement, followed by [rest], which is the scope of what it declares. *)
let rec stmt (c : context) (item : Sexp.t) (rest : stmt) : stmt =
  match item with
  | List [ Atom "local"; name; declared; init ] -> Local (nat name, ty c declared, List.nth_opt (list (expr c) init) 0, rest)
  | List [ Atom "function"; name; rule; least; params; result; body ] ->
      Func (nat name, c.rule rule, Tables.label least, list (param c) params, ty c result, block c body, rest)
  | List [ Atom "table"; name; keys; actions ] -> Table (nat name, tuple c (list (expr c) keys), list (action c) actions, rest)
  | _ -> Seq (command c item, rest)

and command (c : context) : Sexp.t -> stmt = function
  | List [ Atom "do"; call ] -> Do (expr c call)
  | List [ Atom "apply"; table ] -> ApplyTable (nat table)
  | List [ Atom "assign"; target; source ] -> Assign (expr c target, expr c source)
  | List [ Atom "update"; target; op; operand ] ->
      let rule, op = operator c op in
      Update (expr c target, rule, op, expr c operand)
  | List [ Atom "valid"; header; valid ] -> SetValid (expr c header, bool valid)
  | List [ Atom "shift"; stack; count ] -> Shift (expr c stack, small count)
  | List [ Atom "if"; guard; yes; no ] -> If (expr c guard, block c yes, block c no)
  | List [ Atom "switch"; subject; cases; default ] ->
      Switch (expr c subject, list (pair (fun labels v -> List.mem v (list value labels)) (block c)) cases, block c default)
  | List [ Atom "for"; List init; guard; step; body ] ->
      List.fold_right (stmt c) init (For (expr c guard, block c step, block c body))
  | List [ Atom "in"; name; declared; List [ low; high ]; body ] ->
      ForIn (nat name, ty c declared, Range (expr c low, expr c high), block c body)
  | List [ Atom "in"; name; declared; List [ stack ]; body ] ->
      ForIn (nat name, ty c declared, Elements (expr c stack), block c body)
  | List [ Atom "block"; body ] -> block c body
  | List [ Atom "exit" ] -> Exit
  | List [ Atom "return"; result ] -> Return (expr c result)
  | List [ Atom "break" ] -> Jump Break
  | List [ Atom "continue" ] -> Jump Continue
  | other -> unexpected "a statement" other

and block (c : context) (item : Sexp.t) : stmt = List.fold_right (stmt c) (list Fun.id item) Skip
