(* What the usual functions of the provers' libraries mean. One without types serves each sort of list, and a result
   type that is a parameter is the type of that parameter. *)

Definition Library.fst p := match p with (a, _) => a end.
Definition Library.snd p := match p with (_, b) => b end.
Definition Library.hd d l := match l with nil => d | a :: _ => a end.
Definition Library.tl l := match l with nil => l | _ :: r => r end.
Definition Library.one a := a :: nil.
Definition Library.binds x a l := In (x, a) l.
Definition Library.finds x a l := exists l1 l2, l = l1 ++ (x, a) :: l2 /\ ~ In x (dom l1).

Fixpoint Library.minus n m : n := if n < m then 0 else Library.difference n m.
Fixpoint Library.max n m : n := if n < m then m else n.
Fixpoint Library.min n m : n := if n < m then n else m.
Definition Library.pred n := n - 1.

Fixpoint Library.length l : nat := match l with nil => 0 | _ :: r => Library.length r + 1 end.
Fixpoint Library.rev l : l := match l with nil => l | a :: r => Library.rev r ++ [a] end.
Fixpoint Library.last l d : d := match l with nil => d | a :: r => Library.last r a end.
Fixpoint Library.declares l x : bool := match l with nil => false | (y, _) :: r => (x = y) || Library.declares r x end.
Fixpoint Library.uniq l : bool := match l with nil => true | (x, _) :: r => (~ In x (dom r)) && Library.uniq r end.
Fixpoint Library.distinct l : bool := match l with nil => true | a :: r => (~ In a r) && Library.distinct r end.
Fixpoint Library.permutation l m : Prop :=
  match l with nil => m = nil | a :: r => exists m1 m2, m = m1 ++ a :: m2 /\ Library.permutation r (m1 ++ m2) end.

Inductive Library.position l k a : Prop :=
  | position_first r : Library.position (a :: r) 1 a
  | position_later b r (j : nat) : Library.position r j a -> j + 1 = k -> Library.position (b :: r) k a.

(* Ott writes `nth_error l (k - 1)`, and on `nat` that difference stops at zero. *)
Inductive Library.nth l k a : Prop :=
  | nth_first r : Library.nth (a :: r) 1 a
  | nth_later b r (j : nat) : Library.nth r j a -> 0 < j -> j + 1 = k -> Library.nth (b :: r) k a
  | nth_zero r : Library.nth (a :: r) 0 a.
