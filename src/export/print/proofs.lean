-- What the proofs below are made of. Each refutes a case: `A` is what is to be shown, and `P → A` denies `P`.
section
variable {α : Type} {A P Q : Prop}

theorem suppose_ (P : Prop) (h : ∀ A : Prop, (P → A) → A) : P := h P id
theorem absurd_ (h : False) : A := h.elim
theorem trivial_ : True := trivial
theorem pair_ (p : P) (q : Q) : P ∧ Q := ⟨p, q⟩
theorem first_ (h : P ∧ Q) : P := h.1
theorem second_ (h : P ∧ Q) : Q := h.2
theorem on_left_ (p : P) : P ∨ Q := Or.inl p
theorem on_right_ (q : Q) : P ∨ Q := Or.inr q
theorem either_ (h : P ∨ Q) (l : P → A) (r : Q → A) : A := h.elim l r
theorem implied_ (h : P → Q) (l : (P → A) → A) (r : Q → A) : A := l fun p => r (h p)
theorem cut_ (P : Prop) (l : (P → A) → A) (r : P → A) : A := l r
theorem unpack_ {R : α → Prop} (h : ∃ x, R x) (k : ∀ x, R x → A) : A := h.elim k
theorem deny_left_ (k : P ∨ Q → A) : P → A := fun p => k (Or.inl p)
theorem deny_right_ (k : P ∨ Q → A) : Q → A := fun q => k (Or.inr q)
theorem deny_both_ (k : P ∧ Q → A) : P → Q → A := fun p q => k ⟨p, q⟩
theorem deny_some_ {R : α → Prop} (k : (∃ x, R x) → A) : ∀ x, R x → A := fun x r => k ⟨x, r⟩

theorem same_ (a : α) : a = a := rfl
theorem flipped_ {a b : α} (h : a = b) : b = a := h.symm
theorem deny_flipped_ {a b : α} (k : a = b → A) : b = a → A := fun h => k h.symm
theorem forwards_ {a b : α} (e : a = b) (R : α → Prop) (h : R a) : R b := e ▸ h
theorem backwards_ {a b : α} (e : a = b) (R : α → Prop) (h : R b) : R a := e ▸ h
theorem differ_ {a b : α} (e : a = b) (tag : α → Nat) (h : Nat.beq (tag a) (tag b) = false) : False :=
  Nat.ne_of_beq_eq_false h (congrArg tag e)

def number_tag_ (n : Nat) : Nat := n
def bool_tag_ : Bool → Nat | true => 0 | false => 1
def ref_tag_ : Ref α → Nat | bvar _ => 0 | fvar _ => 1
def outcome_tag_ : Outcome α → Nat | defined _ => 0 | undefined => 1 | next_clause => 2 | out_of_fuel => 3

theorem bvar_injective_ (i j : Nat) (h : @bvar α i = bvar j) : i = j := Ref.bvar.inj h
theorem fvar_injective_ (x y : α) (h : fvar x = fvar y) : x = y := Ref.fvar.inj h
theorem defined_injective_ (x y : α) (h : defined x = defined y) : x = y := Outcome.defined.inj h

theorem bool_cases_ (b : Bool) (yes : b = true → A) (no : b = false → A) : A := by
  cases b; exact no rfl; exact yes rfl
theorem ref_cases_ (r : Ref α) (b : ∀ i, r = bvar i → A) (f : ∀ x, r = fvar x → A) : A := by
  cases r; exact b _ rfl; exact f _ rfl
theorem outcome_cases_ (o : Outcome α) (d : ∀ x, o = defined x → A) (u : o = undefined → A)
    (n : o = next_clause → A) (f : o = out_of_fuel → A) : A := by
  cases o; exact d _ rfl; exact u rfl; exact n rfl; exact f rfl
theorem nat_induction_ (R : Nat → Prop) (zero : R 0) (next : ∀ n, R n → R (n + 1)) (n : Nat) : R n :=
  Nat.rec zero next n

theorem deny_true_ {b : Bool} (k : b = true → A) (no : b = false → A) : A := bool_cases_ b k no
theorem deny_false_ {b : Bool} (k : b = false → A) (yes : b = true → A) : A := bool_cases_ b yes k
theorem both_true_ : ∀ a b : Bool, (a && b) = true → a = true ∧ b = true := by decide
theorem both_false_ : ∀ a b : Bool, (a && b) = false → a = false ∨ b = false := by decide
theorem either_true_ : ∀ a b : Bool, (a || b) = true → a = true ∨ b = true := by decide
theorem either_false_ : ∀ a b : Bool, (a || b) = false → a = false ∧ b = false := by decide
theorem negated_true_ : ∀ a : Bool, not a = true → a = false := by decide
theorem negated_false_ : ∀ a : Bool, not a = false → a = true := by decide

theorem less_same_ (k : Nat) : Nat.blt k k = false := by
  induction k with
  | zero => rfl
  | succ _ ih => exact ih
theorem less_zero_ (i : Nat) : Nat.blt i 0 = false := rfl
theorem less_next_ (i k : Nat) : Nat.blt i (k + 1) = (Nat.blt i k || i == k) := by
  rw [Bool.eq_iff_iff]; simp [Nat.lt_succ_iff_lt_or_eq]

-- It holds of all numbers from some one on.
def eventually_ (R : Nat → Prop) : Prop := ∃ n, ∀ m, n ≤ m → R m

theorem eventually_all_ (R : Nat → Prop) (h : ∀ n, R n) : eventually_ R := ⟨0, fun m _ => h m⟩
theorem eventually_apply_ (R S : Nat → Prop) : eventually_ (fun n => R n → S n) → eventually_ R → eventually_ S :=
  fun ⟨a, f⟩ ⟨b, r⟩ =>
    ⟨a + b, fun m h => f m (Nat.le_trans (Nat.le_add_right a b) h) (r m (Nat.le_trans (Nat.le_add_left b a) h))⟩
theorem eventually_next_ (R : Nat → Prop) : eventually_ (fun n => R (n + 1)) → eventually_ R :=
  fun ⟨a, r⟩ => ⟨a + 1, fun | m + 1, h => r m (Nat.le_of_succ_le_succ h)⟩
theorem eventually_some_ (R : Nat → Prop) (h : eventually_ R) (k : ∀ n, R (n + 1) → A) : A :=
  h.elim fun n r => k n (r (n + 1) (Nat.le_succ n))

variable [DecidableEq α]

theorem equal_true_ (a b : α) (h : (a == b) = true) : a = b := of_decide_eq_true h
theorem equal_same_ (a : α) : (a == a) = true := decide_eq_true rfl
theorem equal_flipped_ (a b : α) : (a == b) = (b == a) := decide_eq_decide.mpr eq_comm
theorem deny_unequal_ {a b : α} (k : (a = b → False) → A) (yes : a = b → A) : A :=
  if h : a = b then yes h else k h

theorem member_one_ (x y : α) : List.elem x [y] = (x == y) := by
  unfold List.elem; cases x == y <;> rfl
theorem member_append_ (x : α) (a b : List α) : List.elem x (a ++ b) = (List.elem x a || List.elem x b) := by simp
theorem not_in_ {x : α} {l : List α} (h : x ∉ l) : List.elem x l = false := by simpa using h
theorem deny_not_in_ {x : α} {l : List α} (k : x ∉ l → A) : List.elem x l = false → A :=
  fun h => k (by simpa using h)

theorem pick_ (name : Nat → α) (number : α → Nat) (inverse : ∀ n, number (name n) = n) (used : List α)
    (k : ∀ x, List.elem x used = false → A) : A := by
  have below : ∀ x, x ∈ used → number x < above number used := by
    clear k
    induction used with
    | nil => nofun
    | cons y rest ih =>
      intro x h
      unfold above
      cases h with
      | head => omega
      | tail _ h => have := ih x h; omega
  refine k (name (above number used)) (not_in_ fun h => ?_)
  have := below _ h
  rw [inverse] at this
  exact Nat.lt_irrefl _ this

def swap_name_ (x y z : α) : α := if z = x then y else if z = y then x else z

def swap_ref_ (x y : α) : Ref α → Ref α
  | bvar i => bvar i
  | fvar z => fvar (swap_name_ x y z)

theorem swap_left_ (x y : α) : swap_name_ x y x = y := if_pos rfl
theorem swap_right_ (x y : α) : swap_name_ x y y = x := by
  unfold swap_name_; split <;> simp_all
theorem swap_other_ (x y z : α) (a : (x == z) = false) (b : (y == z) = false) : swap_name_ x y z = z :=
  (if_neg fun h => of_decide_eq_false a h.symm).trans (if_neg fun h => of_decide_eq_false b h.symm)
theorem swap_twice_ (x y z : α) : swap_name_ x y (swap_name_ x y z) = z := by
  unfold swap_name_; by_cases z = x <;> by_cases z = y <;> simp_all

end
