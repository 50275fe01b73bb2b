-- What a pattern does with the indices that point out of it, from left to right. Sorts of names go by number.
inductive Mention where
  | declares_index (sort index : Nat)
  | declares_other
  | uses_index (sort index : Nat)
  | next_entry

export Mention (declares_index declares_other uses_index next_entry)

def ref_declares {α : Type} (sort : Nat) : Ref α → List Mention
  | bvar i => [declares_index sort i]
  | fvar _ => [declares_other]

def ref_uses {α : Type} (sort : Nat) : Ref α → List Mention
  | bvar i => [uses_index sort i]
  | fvar _ => []

-- The mentions of a body, as they are seen from outside its binder.
def past_binder (sort : Nat) : List Mention → List Mention :=
  List.filterMap fun
    | declares_index s i => if s != sort then declares_index s i else if i == 0 then declares_other else declares_index s (i - 1)
    | uses_index s i => if s != sort then uses_index s i else if i == 0 then none else uses_index s (i - 1)
    | other => other

-- `met` has the binders whose names have been declared, and `earlier` those of the earlier entries of a telescope.
def binders_fit_from (earlier met unmet : List Nat) : List Mention → Bool
  | [] => unmet.isEmpty
  | declares_index s i :: rest =>
    if Nat.blt i (met.count s) then Nat.ble (earlier.count s) i && binders_fit_from earlier met unmet rest
    else match unmet with
      | [] => false
      | next :: later => next == s && i == met.count s && binders_fit_from earlier (s :: met) later rest
  | declares_other :: _ => false
  | uses_index s i :: rest =>
    (Nat.blt i (earlier.count s) || Nat.ble ((met ++ unmet).count s) i) && binders_fit_from earlier met unmet rest
  | next_entry :: rest => binders_fit_from met met unmet rest

-- There is one binder for each name of the pattern, the innermost for its first, and none is used out of its scope.
def binders_fit (binders : List Nat) (mentions : List Mention) : Bool := binders_fit_from [] [] binders mentions
