-- In a formula, a number holds if it is at least 1, and a truth value is 1 or 0.
def as_truth (n : Int) : Bool := decide (1 ≤ n)

def as_number (b : Bool) : Int := if b then 1 else 0

theorem truth_of_number (b : Bool) : as_truth (as_number b) = b := by cases b <;> rfl

macro "arithmetic" "[" definitions:Lean.Parser.Tactic.simpLemma,* "]" : tactic =>
  `(tactic| (intro u; simp [$definitions,*, truth_of_number] <;> grind (splits := 1000) [as_truth, as_number]))
