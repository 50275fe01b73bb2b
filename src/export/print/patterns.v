(* What a pattern does with the indices that point out of it, from left to right. Sorts of names go by number. *)
Inductive Mention : Set :=
  | declares_index (sort index : nat)
  | declares_other
  | uses_index (sort index : nat)
  | next_entry.

Definition ref_declares {A : Set} (sort : nat) (r : Ref A) : list Mention :=
  match r with bvar i => declares_index sort i :: nil | fvar _ => declares_other :: nil end.

Definition ref_uses {A : Set} (sort : nat) (r : Ref A) : list Mention :=
  match r with bvar i => uses_index sort i :: nil | fvar _ => nil end.

(* The mentions of a body, as they are seen from outside its binder. *)
Fixpoint past_binder (sort : nat) (mentions : list Mention) : list Mention :=
  match mentions with
  | nil => nil
  | first :: rest =>
    match first with
    | declares_index s i =>
      (if Nat.eqb s sort then match i with 0 => declares_other | S j => declares_index s j end else first) :: nil
    | uses_index s i =>
      if Nat.eqb s sort then match i with 0 => nil | S j => uses_index s j :: nil end else first :: nil
    | _ => first :: nil
    end ++ past_binder sort rest
  end.

Definition count_sort (sort : nat) (binders : list nat) : nat := length (filter (Nat.eqb sort) binders).

(* [met] has the binders whose names have been declared, and [earlier] those of the earlier entries of a telescope. *)
Fixpoint binders_fit_from (earlier met unmet : list nat) (mentions : list Mention) : bool :=
  match mentions with
  | nil => match unmet with nil => true | _ => false end
  | declares_index s i :: rest =>
    if Nat.ltb i (count_sort s met) then Nat.leb (count_sort s earlier) i && binders_fit_from earlier met unmet rest
    else match unmet with
      | nil => false
      | next :: later => Nat.eqb next s && Nat.eqb i (count_sort s met) && binders_fit_from earlier (s :: met) later rest
      end
  | declares_other :: _ => false
  | uses_index s i :: rest =>
    (Nat.ltb i (count_sort s earlier) || Nat.leb (count_sort s (met ++ unmet)) i)
    && binders_fit_from earlier met unmet rest
  | next_entry :: rest => binders_fit_from met met unmet rest
  end.

(* There is one binder for each name of the pattern, the innermost for its first, and none is used out of its scope. *)
Definition binders_fit (binders : list nat) (mentions : list Mention) : bool := binders_fit_from nil nil binders mentions.
