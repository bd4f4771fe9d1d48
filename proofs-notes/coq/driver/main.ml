(* Reads what nitest/examples/coq_cases prints, and fails wherever Coq's answer is not Rust's. *)

open Sexp

(* More turns for each loop than the interpreter has steps. *)
let fuel : Model.nat = nat_of_int 20_001

let counts : (string, int) Hashtbl.t = Hashtbl.create 16
let counted (what : string) : int = Option.value (Hashtbl.find_opt counts what) ~default:0
let count (what : string) : unit = Hashtbl.replace counts what (counted what + 1)

let expect (line : int) (what : string) ~(rust : Sexp.t) ~(coq : Sexp.t) : unit =
  if rust <> coq then begin
    count "differences";
    Printf.printf "line %d: %s differs\n  Rust: %s\n  Coq:  %s\n" line what (show rust) (show coq)
  end

let ending : unit Model.ending -> Sexp.t = function
  | Ends (Inl (), store) -> List [ Atom "ended"; of_value store ]
  | Ends (Inr Exited, store) -> List [ Atom "exited"; of_value store ]
  | Ends (Inr (Returned _), store) -> List [ Atom "returned"; of_value store ]
  | Ends (Inr (Jumped _), _) -> Atom "jumped"
  | Stuck -> Atom "stuck"
  | OutOfFuel -> Atom "out-of-fuel"

let program (line : int) (table : Tables.named) : Sexp.t list -> unit = function
  | [ lattice; params; pc; body; plane; accepted; List runs ] ->
      let lattice : Model.lattice = Tables.lattice lattice in
      let context : Syntax.context = { lattice; rule = table.rule } in
      let params : Model.param list = list (Syntax.param context) params in
      let body : Model.stmt = Syntax.block context body in
      let verdict : bool = Model.accepts lattice table.rows params (Tables.label pc) body in
      expect line "the verdict" ~rust:accepted ~coq:(Atom (string_of_bool verdict));
      count (if verdict then "accepted" else "refused");
      let run : Sexp.t -> unit = function
        | List (first :: last) ->
            let result : unit Model.ending =
              Model.run_control lattice fuel params body (Tables.plane lattice plane) (value first)
            in
            expect line "a run" ~rust:(List last) ~coq:(ending result);
            count "runs"
        | other -> unexpected "a run" other
      in
      List.iter run runs
  | other -> unexpected "a program" (List other)

let rec read (line : int) (table : Tables.named option) : int =
  match (parse (read_line ()), table) with
  | List [ Atom "rules"; rows; certified ], _ ->
      let table : Tables.named = Tables.rules rows in
      let verdict : bool = Model.meets_conditions table.rows in
      expect line "whether the table certifies" ~rust:certified ~coq:(Atom (string_of_bool verdict));
      count (if verdict then "certified" else "not certified");
      read (line + 1) (Some table)
  | List (Atom "program" :: parts), Some current ->
      program line current parts;
      read (line + 1) table
  | List [ Atom "end"; programs ], _ -> int programs
  | other, _ -> unexpected "rules or a program" other

let () : unit =
  let programs : int = read 1 None in
  let kinds : string list = [ "accepted"; "refused"; "runs"; "certified"; "not certified" ] in
  Printf.printf "%d programs: %d accepted, %d refused, %d runs. Tables: %d certified, %d not. Differences: %d.\n"
    programs (counted "accepted") (counted "refused") (counted "runs") (counted "certified")
    (counted "not certified") (counted "differences");
  let is_whole : bool = counted "accepted" + counted "refused" = programs in
  exit (if is_whole && counted "differences" = 0 && List.for_all (fun kind -> counted kind > 0) kinds then 0 else 1)
