(** * P4's operators, slices and patterns

    The theorem holds for any operators, so it does not depend on these. They let programs run. *)

From Coq Require Import Bool List ZArith.
From P4ni Require Import Spec.
Import ListNotations.
Local Open Scope Z_scope.

Inductive sort := Boolean | Bit (width : Z) | Signed (width : Z) | Integer.

Definition low_bits width z := Z.land z (Z.ones width).

Definition wrap s z :=
  match s with
  | Boolean => if z =? 0 then 0 else 1
  | Bit w => low_bits w z
  | Signed w => let half := Z.shiftl 1 (w - 1) in low_bits w (z + half) - half
  | Integer => z
  end.

Definition saturate s z :=
  match s with
  | Bit w => Z.max 0 (Z.min z (Z.ones w))
  | Signed w => Z.max (- Z.shiftl 1 (w - 1)) (Z.min z (Z.ones (w - 1)))
  | _ => z
  end.

Inductive operator :=
| Add | Sub | Mul | Div | Mod | SatAdd | SatSub | Shl | Shr | And | Or | Xor | Less | AtMostEqual
| Greater | AtLeastEqual | Concat (low_width : Z).

(** [s] is the sort of the result, or for a comparison that of the operands. *)
Definition arithmetic op s undefined x y :=
  let (a, b) := (number x, number y) in
  let wrapped z := Num (wrap s z) in
  let places := Z.min b (match s with Bit w | Signed w => w | _ => 65537 end) in
  match op with
  | Add => wrapped (a + b)
  | Sub => wrapped (a - b)
  | Mul => wrapped (a * b)
  | Div => if (a <? 0) || (b <=? 0) then undefined else wrapped (a / b)
  | Mod => if (a <? 0) || (b <=? 0) then undefined else wrapped (a mod b)
  | SatAdd => Num (saturate s (a + b))
  | SatSub => Num (saturate s (a - b))
  | Shl => if b <? 0 then undefined else wrapped (Z.shiftl a places)
  | Shr => if b <? 0 then undefined else wrapped (Z.shiftr a places)
  | And => wrapped (Z.land a b)
  | Or => wrapped (Z.lor a b)
  | Xor => wrapped (Z.lxor a b)
  | Less => boolean (a <? b)
  | AtMostEqual => boolean (a <=? b)
  | Greater => boolean (b <? a)
  | AtLeastEqual => boolean (b <=? a)
  | Concat w => wrapped (Z.shiftl a w + low_bits w b)
  end.

Definition cast s x := Num (wrap s (number x)).
Definition negate s x := Num (wrap s (- number x)).
Definition complement s x := Num (wrap s (-1 - number x)).
Definition negation x := boolean (negb (truth x)).

(** Where a type has headers, since two invalid ones are equal whatever their fields. *)
Inductive form := Plain | Compound (is_header : bool) (forms : list form).

Fixpoint equal f a b :=
  match f with
  | Plain => number a =? number b
  | Compound is_header forms =>
      let fix all i forms := match forms with [] => true | f :: forms => equal f (part i a) (part i b) && all (S i) forms end in
      is_header && negb (truth (part 0 a)) && negb (truth (part 0 b)) || all 0%nat forms
  end.

Definition slice_lens s low width :=
  let inside v := low_bits width (Z.shiftr (number v) low) in {|
  get v := Num (inside v);
  put new v :=
    if number new =? inside v then v else Num (wrap s (number v + Z.shiftl (number new - inside v) low)) |}.

Lemma slice_puts_back s low width v : put (slice_lens s low width) (get (slice_lens s low width) v) v = v.
Proof. simpl. now rewrite Z.eqb_refl. Qed.

(** [width] bits from [low] up, of a number of the sort [s]. *)
Definition slice_of s low width := {| put_back := slice_puts_back s low width |}.

Inductive pattern := Any | Exact (z : Z) | Mask (z mask : Z) | Between (low high : Z).

Definition pattern_matches p key :=
  let k := number key in
  match p with
  | Any => true
  | Exact z => k =? z
  | Mask z mask => Z.land k mask =? Z.land z mask
  | Between low high => (low <=? k) && (k <=? high)
  end.

(** The sum of a value's leaves. *)
Fixpoint total v := match v with Num z => z | Parts vs => fold_right (fun v sum => total v + sum) 0 vs end.

(** One of some [choices], by the sum of a value's leaves: a stand-in for any function of it. *)
Definition pick {A} (choices : list A) v := nth_error choices (Z.to_nat (total v mod Z.of_nat (length choices))).

(** A label on a compound type joins into every leaf, and a header's is that of its validity. *)
Definition labelled {L : Lattice} l := relabel (join l).
Definition header {L : Lattice} fields := record (Scalar bot :: fields).
