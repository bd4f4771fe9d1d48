(* Lattices, rule tables and control planes. *)

open Model
open Sexp

(* Extraction gives a lattice's labels no type of their own. Here each is its number. *)
let label (item : Sexp.t) : Obj.t = Obj.repr (int item)

let lattice (item : Sexp.t) : lattice =
  let square (rows : Sexp.t) : Obj.t -> Obj.t -> Obj.t =
    let cells : Obj.t array array = Array.of_list (List.map Array.of_list (list (list label) rows)) in
    fun a b -> cells.(Obj.obj a).(Obj.obj b)
  in
  let join, meet = pair square square item and size, _ = pair (fun rows -> List.length (list Fun.id rows)) Fun.id item in
  { below = (fun a b -> join a b = b); join; meet; bot = Obj.repr 0; top = Obj.repr (size - 1) }

type named = { rule : Sexp.t -> rule; rows : rules }

let row (names : string list) (keys : (string * Sexp.t list list) list) : row =
  let others : (string * nat) list = List.mapi (fun i name -> (name, nat_of_int i)) (List.filter (( <> ) "pc") names) in
  let rec has_pc : Sexp.t -> bool = function Atom name -> name = "pc" | List items -> List.exists has_pc items in
  let rec term : Sexp.t -> term = function
    | Atom ("pc" | "bot") -> Bot
    | Atom "top" -> Top
    | Atom name -> Name (List.assoc name others)
    | List (Atom "join" :: operands) -> List.fold_left (fun all next -> Join (all, term next)) Bot operands
    | List (Atom "meet" :: operands) -> List.fold_left (fun all next -> Meet (all, term next)) Top operands
    | other -> unexpected "a term" other
  in
  let premise : Sexp.t list -> premise = function
    | [ low; high ] -> { with_pc = has_pc low; lower = term low; upper = term high }
    | other -> unexpected "a premise" (List other)
  in
  let under (key : string) : Sexp.t list list = Option.value (List.assoc_opt key keys) ~default:[] in
  let only : Sexp.t list list -> Sexp.t = function [ [ one ] ] -> one | _ -> Atom "bot" in
  let branch : Sexp.t = only (under "branch") in
  { premises = List.map premise (under "require"); keeps_pc = has_pc branch; guarded = term branch;
    yields = term (only (under "result" @ under "table")) }

(* The rows come in the order of [all_rules]. *)
let rules (item : Sexp.t) : named =
  let read : Sexp.t -> string * row = function
    | List [ Atom name; names; keys ] -> (name, row (list atom names) (list (pair atom (list (list Fun.id))) keys))
    | other -> unexpected "a row" other
  in
  let names, rows = List.split (list read item) in
  let by_name : (string * rule) list = List.combine names all_rules in
  let by_rule : (rule * row) list = List.combine all_rules rows in
  { rule = (fun name -> List.assoc (atom name) by_name); rows = (fun rule -> List.assq rule by_rule) }

(* An action, which of its written data apply, and the data that the control plane supplies. *)
type answer = { action : nat; written : nat; data : (nat * value) list }

let no_entry : nat = nat_of_int 1000

let answer : Sexp.t -> answer = function
  | List [ Atom "written"; action; which ] -> { action = nat action; written = nat which; data = [] }
  | List [ Atom "installed"; action; data ] -> { action = nat action; written = no_entry; data = list (pair nat value) data }
  | other -> unexpected "an answer" other

let pattern : Sexp.t -> pattern = function
  | List [ Atom "any" ] -> Any
  | List [ Atom "exact"; z ] -> Exact (big z)
  | List [ Atom "mask"; z; mask ] -> Mask (big z, big mask)
  | List [ Atom "range"; low; high ] -> Between (big low, big high)
  | other -> unexpected "a pattern" other

(* The highest rank wins. Among equals an added entry does, and then the first that is written. *)
let lookup (entries : Sexp.t) (added : Sexp.t) (default : Sexp.t) (key : value) : bool * answer =
  let matching : Sexp.t -> (int * answer) list = function
    | List [ patterns; rank; run ] ->
        if List.for_all2 pattern_matches (list pattern patterns) (parts key) then [ (int rank, answer run) ] else []
    | other -> unexpected "an entry" other
  in
  let installed : (int * answer) list =
    match pick (list Fun.id added) key with Some (List _ as hit) -> [ pair int answer hit ] | _ -> []
  in
  match List.stable_sort (fun (a, _) (b, _) -> compare b a) (installed @ List.concat (list matching entries)) with
  | (_, best) :: _ -> (true, best)
  | [] -> (false, answer default)

let plane (lattice : lattice) (item : Sexp.t) : plane =
  let table : Sexp.t -> nat * (value -> bool * answer) = function
    | List [ name; entries; added; default ] -> (nat name, lookup entries added default)
    | other -> unexpected "a table's entries" other
  in
  let tables : (nat * (value -> bool * answer)) list = list table item in
  let choose (name : nat) (key : value) : choice =
    let hit, found = List.assoc name tables key in
    { hit; chosen = found.action; entry = found.written }
  in
  let supply (name : nat) (key : value) (position : nat) (wanted : ty) : value =
    Option.value (List.assoc_opt position (snd (List.assoc name tables key)).data) ~default:(zero lattice wanted)
  in
  { choose; supply }
