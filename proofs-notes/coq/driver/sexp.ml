(* S-expressions, and the numbers and values in them. *)

type t = Atom of string | List of t list

let parse (line : string) : t =
  let length : int = String.length line in
  let rec items (at : int) (found : t list) : t list * int =
    if at = length then (List.rev found, at)
    else
      match line.[at] with
      | ' ' -> items (at + 1) found
      | ')' -> (List.rev found, at + 1)
      | '(' ->
          let inner, next = items (at + 1) [] in
          items next (List inner :: found)
      | _ ->
          let stop : int ref = ref at in
          while !stop < length && not (String.contains " ()" line.[!stop]) do incr stop done;
          items !stop (Atom (String.sub line at (!stop - at)) :: found)
  in
  match items 0 [] with [ only ], _ -> only | _ -> failwith "a line must hold one S-expression"

let rec show : t -> string = function
  | Atom text -> text
  | List items -> "(" ^ String.concat " " (List.map show items) ^ ")"

let unexpected (what : string) (found : t) : 'a = failwith ("expected " ^ what ^ ", found " ^ show found)
let atom : t -> string = function Atom text -> text | other -> unexpected "an atom" other

let list (each : t -> 'a) : t -> 'a list = function
  | List items -> List.map each items
  | other -> unexpected "a list" other

let pair (first : t -> 'a) (second : t -> 'b) : t -> 'a * 'b = function
  | List [ a; b ] -> (first a, second b)
  | other -> unexpected "a pair" other

let int (item : t) : int = int_of_string (atom item)
let bool (item : t) : bool = bool_of_string (atom item)

let nat_of_int (n : int) : Model.nat =
  let rec count (left : int) (sum : Model.nat) : Model.nat = if left = 0 then sum else count (left - 1) (S sum) in
  count n O

let nat (item : t) : Model.nat = nat_of_int (int item)

(* A small number, in decimal. *)
let small (item : t) : Model.z =
  let size : Model.z = Model.Z.of_nat (nat_of_int (abs (int item))) in
  if int item < 0 then Model.Z.opp size else size

(* Any number, in binary. *)
let big (item : t) : Model.z =
  let digit (sum : Model.z) : char -> Model.z = function
    | '0' | '-' -> Model.Z.double sum
    | '1' -> Model.Z.succ_double sum
    | _ -> unexpected "a binary number" item
  in
  let size : Model.z = String.fold_left digit Z0 (atom item) in
  if (atom item).[0] = '-' then Model.Z.opp size else size

let rec value : t -> Model.value = function
  | List parts -> Parts (List.map value parts)
  | Atom _ as number -> Num (big number)

let rec of_value : Model.value -> t =
  let rec digits : Model.positive -> string = function
    | XH -> "1"
    | XO rest -> digits rest ^ "0"
    | XI rest -> digits rest ^ "1"
  in
  function
  | Parts parts -> List (List.map of_value parts)
  | Num Z0 -> Atom "0"
  | Num (Zpos size) -> Atom (digits size)
  | Num (Zneg size) -> Atom ("-" ^ digits size)
