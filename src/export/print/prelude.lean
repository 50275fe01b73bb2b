set_option autoImplicit false
set_option linter.unusedVariables false
set_option linter.constructorNameAsVariable false
set_option maxRecDepth 100000
set_option maxHeartbeats 0

-- An occurrence of a name. A bound one is the number of binders of its sort between it and its own.
inductive Ref (α : Type) where
  | bvar (index : Nat)
  | fvar (name : α)
  deriving DecidableEq

-- What a function of the table gives. `next_clause` is never the outcome of a whole function.
inductive Outcome (α : Type) where
  | defined (value : α)
  | undefined
  | next_clause
  | out_of_fuel
  deriving DecidableEq

export Ref (bvar fvar)
export Outcome (defined undefined next_clause out_of_fuel)

section
variable {α β : Type}

def ref_fv : Ref α → List α
  | bvar _ => []
  | fvar x => [x]

def ref_lc (k : Nat) : Ref α → Bool
  | bvar i => Nat.blt i k
  | fvar _ => true

def ref_open (k : Nat) (x : α) : Ref α → Ref α
  | bvar i => if i == k then fvar x else bvar i
  | fvar y => fvar y

def ref_close [DecidableEq α] (k : Nat) (x : α) : Ref α → Ref α
  | bvar i => bvar i
  | fvar y => if y == x then bvar k else fvar y

-- The first clause that applies decides.
def or_else (clause : Outcome α) (rest : Unit → Outcome α) : Outcome α :=
  match clause with
  | next_clause => rest ()
  | outcome => outcome

-- A call in the result of a clause.
def call (outcome : Outcome α) (rest : α → Outcome β) : Outcome β :=
  match outcome with
  | defined value => rest value
  | out_of_fuel => out_of_fuel
  | _ => undefined

-- A call in a condition of a clause.
def guard_call (outcome : Outcome α) (rest : α → Outcome β) : Outcome β :=
  match outcome with
  | defined value => rest value
  | out_of_fuel => out_of_fuel
  | _ => next_clause

def is_defined : Outcome α → Bool
  | defined _ => true
  | _ => false

-- A function whose recursion is not structural takes fuel. It has a value if some fuel is enough.
def returns (f : Nat → Outcome α) (value : α) : Prop := ∃ fuel, f fuel = defined value

def plenty : Nat := 100000

def first_of : List α → Outcome α
  | [] => undefined
  | x :: _ => defined x

def count_distinct [DecidableEq α] : List α → Nat
  | [] => 0
  | x :: rest => if rest.elem x then count_distinct rest else count_distinct rest + 1

def above (number : α → Nat) : List α → Nat
  | [] => 0
  | x :: rest => max (number x + 1) (above number rest)

def first_unused_from [DecidableEq α] (name : Nat → α) (used : List α) (n : Nat) : Nat → α
  | 0 => name n
  | tries + 1 => if used.elem (name n) then first_unused_from name used (n + 1) tries else name n

def first_unused [DecidableEq α] (name : Nat → α) (used : List α) : α :=
  first_unused_from name used 0 used.length

end

scoped notation:20 clause:21 " ;; " rest:20 => or_else clause (fun _ => rest)
