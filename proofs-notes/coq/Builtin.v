(** * The built-in table, as [Rules::to_coq] writes it *)

From Coq Require Import List.
From P4ni Require Import Spec Soundness Decide.
Import ListNotations.

Definition these_rules (r : rule) : row :=
  match r with
  | T_BinOp => let left := Name 0 in let right := Name 1 in
      Row [] false Bot (Join left right)
  | T_Index => let index := Name 0 in let element := Name 1 in
      Row [Premise false index element] false Bot element
  | T_IndexWrite => let index := Name 0 in let element := Name 1 in
      Row [Premise false index element] false Bot Bot
  | T_Assign => let lhs := Name 0 in let rhs := Name 1 in
      Row [Premise false rhs lhs; Premise true Bot lhs] false Bot Bot
  | T_VarInit => let var := Name 0 in let init := Name 1 in
      Row [Premise false init var] false Bot Bot
  | T_Cond => let guard := Name 0 in
      Row [] true guard Bot
  | T_Exit =>
      Row [Premise true Bot Bot] false Bot Bot
  | T_Return => let value := Name 0 in let ret := Name 1 in
      Row [Premise false value ret; Premise true Bot Bot] false Bot Bot
  | T_Call => let callee := Name 0 in
      Row [Premise true Bot callee] false Bot Bot
  | T_ArgIn => let arg := Name 0 in let param := Name 1 in
      Row [Premise false arg param] false Bot Bot
  | T_ArgInOut => let arg := Name 0 in let param := Name 1 in
      Row [Premise false arg param; Premise false param arg] false Bot Bot
  | T_TblDecl => let key := Name 0 in let action_pc := Name 1 in let arg_pc := Name 2 in let key_pc := Name 3 in
      Row [Premise false key action_pc; Premise false key arg_pc; Premise false key key_pc] false Bot (Meet action_pc (Meet arg_pc key_pc))
  | T_TblCall => let table := Name 0 in
      Row [Premise true Bot table] false Bot Bot
  | T_ArgOut => let arg := Name 0 in let param := Name 1 in
      Row [Premise false param arg; Premise true Bot arg] false Bot Bot
  | T_UnOp => let operand := Name 0 in
      Row [] false Bot operand
  | T_Logic => let left := Name 0 in let right := Name 1 in
      Row [] true left (Join left right)
  | T_Mux => let guard := Name 0 in let then_ := Name 1 in let else_ := Name 2 in
      Row [] true guard (Join guard (Join then_ else_))
  | T_Cast => let operand := Name 0 in
      Row [] false Bot operand
  | T_Slice => let operand := Name 0 in
      Row [] false Bot operand
  | T_SliceWrite => let lhs := Name 0 in let rhs := Name 1 in
      Row [Premise false rhs lhs; Premise true Bot lhs] false Bot Bot
  | T_Concat => let left := Name 0 in let right := Name 1 in
      Row [] false Bot (Join left right)
  | T_Equal => let left := Name 0 in let right := Name 1 in
      Row [] false Bot (Join left right)
  | T_IsValid => let valid := Name 0 in
      Row [] false Bot valid
  | T_SetValid => let valid := Name 0 in
      Row [Premise true Bot valid] false Bot Bot
  | T_Union => let sibling := Name 0 in
      Row [Premise true Bot sibling] false Bot Bot
  | T_StackShift => let element := Name 0 in
      Row [Premise true Bot element] false Bot Bot
  | T_Switch => let guard := Name 0 in
      Row [] true guard Bot
  | T_Loop => let guard := Name 0 in let break := Name 1 in let continue := Name 2 in let body_pc := Name 3 in let step_pc := Name 4 in
      Row [Premise true Bot body_pc; Premise true Bot step_pc; Premise false guard body_pc; Premise false guard step_pc; Premise false break body_pc; Premise false break step_pc; Premise false continue body_pc] false Bot Bot
  | T_ForIn => let var := Name 0 in let item := Name 1 in
      Row [Premise false item var] false Bot Bot
  | T_Break => let guard := Name 0 in let continue := Name 1 in
      Row [] false Bot (Join guard continue)
  | T_Continue => let guard := Name 0 in
      Row [] false Bot guard
  | T_TblResult => let key := Name 0 in
      Row [] false Bot key
  | T_Default => let arg := Name 0 in let param := Name 1 in
      Row [Premise false arg param] false Bot Bot
  | T_Entry => let arg := Name 0 in let param := Name 1 in
      Row [Premise false arg param] false Bot Bot
  | T_RangeKey => let key := Name 0 in
      Row [] false Bot key
  | T_OptionalKey => let key := Name 0 in
      Row [] false Bot key
  | T_SubControl => let callee := Name 0 in
      Row [Premise true Bot callee] false Bot Bot
  | T_Extern => let input := Name 0 in let state := Name 1 in
      Row [] false Bot (Join input state)
  | T_ExternOut => let input := Name 0 in let output := Name 1 in
      Row [Premise false input output; Premise true Bot output] false Bot Bot
  | T_ExternState => let input := Name 0 in let state := Name 1 in
      Row [Premise false input state; Premise true Bot state] false Bot Bot
  | T_Public => let input := Name 0 in let channel := Name 1 in
      Row [Premise false input channel; Premise true Bot channel] false Bot Bot
  end.

Theorem these_rules_are_sound : forall L : Lattice, sound these_rules.
Proof. intro L. apply soundness, decided_conditions. vm_compute. reflexivity. Qed.
