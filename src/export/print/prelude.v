Open Scope bool_scope.
Open Scope list_scope.

(* An occurrence of a name. A bound one is the number of binders of its sort between it and its own. *)
Inductive Ref (A : Set) : Set := bvar (index : nat) | fvar (name : A).
Arguments bvar {A}.
Arguments fvar {A}.

(* What a function of the table gives. [next_clause] is never the outcome of a whole function. *)
Inductive Outcome (A : Set) : Set := defined (value : A) | undefined | next_clause | out_of_fuel.
Arguments defined {A}.
Arguments undefined {A}.
Arguments next_clause {A}.
Arguments out_of_fuel {A}.

Section Prelude.
  Context {A B : Set} (eqb : A -> A -> bool).

  Definition ref_eqb (r s : Ref A) : bool :=
    match r, s with bvar i, bvar j => Nat.eqb i j | fvar x, fvar y => eqb x y | _, _ => false end.

  Definition ref_fv (r : Ref A) : list A := match r with bvar _ => nil | fvar x => x :: nil end.

  Definition ref_lc (k : nat) (r : Ref A) : bool := match r with bvar i => Nat.ltb i k | fvar _ => true end.

  Definition ref_open (k : nat) (x : A) (r : Ref A) : Ref A :=
    match r with bvar i => if Nat.eqb i k then fvar x else r | fvar _ => r end.

  Definition ref_close (k : nat) (x : A) (r : Ref A) : Ref A :=
    match r with bvar _ => r | fvar y => if eqb y x then bvar k else r end.

  (* The first clause that applies decides. *)
  Definition or_else (clause : Outcome A) (rest : unit -> Outcome A) : Outcome A :=
    match clause with next_clause => rest tt | outcome => outcome end.

  (* A call in the result of a clause. *)
  Definition call (outcome : Outcome A) (rest : A -> Outcome B) : Outcome B :=
    match outcome with defined value => rest value | out_of_fuel => out_of_fuel | _ => undefined end.

  (* A call in a condition of a clause. *)
  Definition guard_call (outcome : Outcome A) (rest : A -> Outcome B) : Outcome B :=
    match outcome with defined value => rest value | out_of_fuel => out_of_fuel | _ => next_clause end.

  Definition is_defined (outcome : Outcome A) : bool := match outcome with defined _ => true | _ => false end.

  (* A function whose recursion is not structural takes fuel. It has a value if some fuel is enough. *)
  Definition returns (f : nat -> Outcome A) (value : A) : Prop := exists fuel, f fuel = defined value.

  Fixpoint mem (x : A) (l : list A) : bool :=
    match l with nil => false | y :: rest => if eqb x y then true else mem x rest end.

  Fixpoint for_all (p : A -> bool) (l : list A) : bool :=
    match l with nil => true | x :: rest => p x && for_all p rest end.

  Fixpoint filter (p : A -> bool) (l : list A) : list A :=
    match l with nil => nil | x :: rest => if p x then x :: filter p rest else filter p rest end.

  Definition first_of (l : list A) : Outcome A := match l with nil => undefined | x :: _ => defined x end.

  Fixpoint count_distinct (l : list A) : nat :=
    match l with nil => 0 | x :: rest => if mem x rest then count_distinct rest else S (count_distinct rest) end.

  Fixpoint above (number : A -> nat) (l : list A) : nat :=
    match l with nil => 0 | x :: rest => Nat.max (S (number x)) (above number rest) end.

  Fixpoint first_unused_from (name : nat -> A) (used : list A) (n tries : nat) : A :=
    match tries with
    | 0 => name n
    | S tries => if mem (name n) used then first_unused_from name used (S n) tries else name n
    end.

  Definition first_unused (name : nat -> A) (used : list A) : A := first_unused_from name used 0 (length used).
End Prelude.

Notation "clause ;; rest" := (or_else clause (fun _ => rest)) (at level 62, right associativity).

Definition plenty : nat := 100 * 1000.

(* The side conditions of a derivation hold by computation, which the kernel does at [Qed]. *)
Ltac computed := match goal with |- _ = ?value => vm_cast_no_check (eq_refl value) end.
Ltac compared := vm_compute; discriminate.
Ltac run := exists plenty; computed.
