(* What the proofs below are made of. Each refutes a case: [A] is what is to be shown, and [P -> A] denies [P]. *)
Section Steps.
  Context {X : Set} {A P Q : Prop}.

  Definition suppose_ (R : Prop) (h : forall A : Prop, (R -> A) -> A) : R := h R (fun r => r).
  Definition absurd_ (h : False) : A := False_ind A h.
  Definition trivial_ : True := I.
  Definition pair_ (p : P) (q : Q) : P /\ Q := conj p q.
  Definition first_ (h : P /\ Q) : P := proj1 h.
  Definition second_ (h : P /\ Q) : Q := proj2 h.
  Definition on_left_ (p : P) : P \/ Q := or_introl p.
  Definition on_right_ (q : Q) : P \/ Q := or_intror q.
  Definition either_ (h : P \/ Q) (l : P -> A) (r : Q -> A) : A := or_ind l r h.
  Definition implied_ (h : P -> Q) (l : (P -> A) -> A) (r : Q -> A) : A := l (fun p => r (h p)).
  Definition cut_ (R : Prop) (l : (R -> A) -> A) (r : R -> A) : A := l r.
  Definition unpack_ {R : X -> Prop} (h : ex R) (k : forall x, R x -> A) : A := ex_ind k h.
  Definition deny_left_ (k : P \/ Q -> A) : P -> A := fun p => k (or_introl p).
  Definition deny_right_ (k : P \/ Q -> A) : Q -> A := fun q => k (or_intror q).
  Definition deny_both_ (k : P /\ Q -> A) : P -> Q -> A := fun p q => k (conj p q).
  Definition deny_some_ {R : X -> Prop} (k : ex R -> A) : forall x, R x -> A := fun x r => k (ex_intro R x r).

  Definition same_ (a : X) : a = a := eq_refl.
  Definition flipped_ {a b : X} (h : a = b) : b = a := eq_sym h.
  Definition deny_flipped_ {a b : X} (k : a = b -> A) : b = a -> A := fun h => k (eq_sym h).
  Definition forwards_ {a b : X} (e : a = b) (R : X -> Prop) (h : R a) : R b := eq_ind a R h b e.
  Definition backwards_ {a b : X} (e : a = b) (R : X -> Prop) (h : R b) : R a := eq_ind_r R h e.
  Lemma differ_ {a b : X} (e : a = b) (tag : X -> nat) (h : Nat.eqb (tag a) (tag b) = false) : False.
  Proof. rewrite e in h. induction (tag b); [discriminate | auto]. Qed.

  Definition number_tag_ (n : nat) : nat := n.
  Definition bool_tag_ (b : bool) : nat := if b then 0 else 1.
  Definition ref_tag_ (r : Ref X) : nat := match r with bvar _ => 0 | fvar _ => 1 end.
  Definition outcome_tag_ (o : Outcome X) : nat :=
    match o with defined _ => 0 | undefined => 1 | next_clause => 2 | out_of_fuel => 3 end.

  Lemma bvar_injective_ (i j : nat) (h : @bvar X i = bvar j) : i = j. Proof. congruence. Qed.
  Lemma fvar_injective_ (x y : X) (h : fvar x = fvar y) : x = y. Proof. congruence. Qed.
  Lemma defined_injective_ (x y : X) (h : defined x = defined y) : x = y. Proof. congruence. Qed.

  Lemma bool_cases_ (b : bool) (yes : b = true -> A) (no : b = false -> A) : A. Proof. destruct b; auto. Qed.
  Lemma ref_cases_ (r : Ref X) (b : forall i, r = bvar i -> A) (f : forall x, r = fvar x -> A) : A.
  Proof. destruct r; eauto. Qed.
  Lemma outcome_cases_ (o : Outcome X) (d : forall x, o = defined x -> A) (u : o = undefined -> A)
    (n : o = next_clause -> A) (f : o = out_of_fuel -> A) : A.
  Proof. destruct o; eauto. Qed.
  Definition nat_induction_ := nat_ind.

  Definition deny_true_ {b : bool} (k : b = true -> A) (no : b = false -> A) : A := bool_cases_ b k no.
  Definition deny_false_ {b : bool} (k : b = false -> A) (yes : b = true -> A) : A := bool_cases_ b yes k.
End Steps.

Lemma both_true_ a b : a && b = true -> a = true /\ b = true. Proof. destruct a, b; auto. Qed.
Lemma both_false_ a b : a && b = false -> a = false \/ b = false. Proof. destruct a, b; auto. Qed.
Lemma either_true_ a b : a || b = true -> a = true \/ b = true. Proof. destruct a, b; auto. Qed.
Lemma either_false_ a b : a || b = false -> a = false /\ b = false. Proof. destruct a, b; auto. Qed.
Lemma negated_true_ a : negb a = true -> a = false. Proof. destruct a; auto. Qed.
Lemma negated_false_ a : negb a = false -> a = true. Proof. destruct a; auto. Qed.

Lemma less_same_ k : Nat.ltb k k = false. Proof. induction k; auto. Qed.
Lemma less_zero_ i : Nat.ltb i 0 = false. Proof. reflexivity. Qed.
Lemma less_next_ : forall i k, Nat.ltb i (S k) = Nat.ltb i k || Nat.eqb i k.
Proof. induction i; intros [| k]; try reflexivity. apply IHi. Qed.

(* It holds of all numbers from some one on. *)
Definition eventually_ (R : nat -> Prop) : Prop := exists n, forall m, n <= m -> R m.

Lemma at_most_trans_ a b c : a <= b -> b <= c -> a <= c. Proof. induction 2; auto. Qed.
Lemma at_most_max_ : forall a b, a <= Nat.max a b /\ b <= Nat.max a b.
Proof. induction a; intros [| b]; simpl; auto using le_0_n. destruct (IHa b). auto using le_n_S. Qed.

Lemma eventually_all_ (R : nat -> Prop) (h : forall n, R n) : eventually_ R. Proof. exists 0. auto. Qed.
Lemma eventually_apply_ (R T : nat -> Prop) : eventually_ (fun n => R n -> T n) -> eventually_ R -> eventually_ T.
Proof.
  intros [a f] [b r]. exists (Nat.max a b). intros m h. destruct (at_most_max_ a b) as [p q].
  exact (f m (at_most_trans_ _ _ _ p h) (r m (at_most_trans_ _ _ _ q h))).
Qed.
Lemma eventually_next_ (R : nat -> Prop) : eventually_ (fun n => R (S n)) -> eventually_ R.
Proof. intros [a r]. exists (S a). intros [| m] h; [inversion h | apply r, le_S_n, h]. Qed.
Lemma eventually_some_ {A : Prop} (R : nat -> Prop) (h : eventually_ R) (k : forall n, R (S n) -> A) : A.
Proof. destruct h as [n r]. apply (k n), r. auto. Qed.

Definition decides_ {X : Set} (eqb : X -> X -> bool) : Prop := forall a b, eqb a b = true <-> a = b.

(* Its hypotheses are about the tests that this one calls. *)
Ltac decide_equal_ :=
  repeat match goal with |- decides_ _ -> _ => intro end;
  let a := fresh in let b := fresh in intro a; induction a; intro b; destruct b; simpl; try (split; congruence);
  repeat match goal with
  | H : forall b, ?f ?x b = true <-> _ |- context [?f ?x ?y && _] => generalize (H y); destruct (f x y); simpl
  | H : decides_ ?f |- context [?f ?x ?y && _] => generalize (H x y); destruct (f x y); simpl
  | H : forall b, ?f ?x b = true <-> _ |- context [?f ?x ?y = true] => generalize (H y); destruct (f x y)
  | H : decides_ ?f |- context [?f ?x ?y = true] => generalize (H x y); destruct (f x y)
  end;
  unfold iff; intros; repeat match goal with H : _ /\ _ |- _ => destruct H end;
  repeat match goal with H : true = true -> _ |- _ => specialize (H eq_refl) end;
  split; try congruence; intro;
  match goal with H : _ = _ -> false = true |- _ => apply H; congruence end.

Lemma nat_decides_ : decides_ Nat.eqb. Proof. decide_equal_. Qed.
Lemma ref_decides_ {X : Set} {eqb : X -> X -> bool} : decides_ eqb -> decides_ (ref_eqb eqb).
Proof. generalize nat_decides_. decide_equal_. Qed.

Definition swap_name_ {X : Set} (eqb : X -> X -> bool) (x y z : X) : X := if eqb z x then y else if eqb z y then x else z.
Definition swap_ref_ {X : Set} (eqb : X -> X -> bool) (x y : X) (r : Ref X) : Ref X :=
  match r with bvar i => bvar i | fvar z => fvar (swap_name_ eqb x y z) end.

Section Equality.
  Context {X : Set} {eqb : X -> X -> bool} (D : decides_ eqb).

  Definition equal_true_ (a b : X) (h : eqb a b = true) : a = b := proj1 (D a b) h.
  Definition equal_same_ (a : X) : eqb a a = true := proj2 (D a a) eq_refl.
  Lemma equal_cases_ (a b : X) : a = b \/ (eqb a b = false /\ eqb b a = false).
  Proof.
    destruct (eqb a b) eqn:e, (eqb b a) eqn:f; auto; left; [ | | symmetry]; apply D; assumption.
  Qed.
  Lemma equal_flipped_ (a b : X) : eqb a b = eqb b a. Proof. destruct (equal_cases_ a b) as [| []]; congruence. Qed.
  Lemma deny_unequal_ {A : Prop} {a b : X} (k : (a = b -> False) -> A) (yes : a = b -> A) : A.
  Proof. destruct (equal_cases_ a b) as [| [e _]]; [auto |]. apply k. intro h. apply D in h. congruence. Qed.

  Lemma member_one_ (x y : X) : mem eqb x (y :: nil) = eqb x y. Proof using D. simpl. destruct (eqb x y); auto. Qed.
  Lemma member_append_ (x : X) (a b : list X) : mem eqb x (a ++ b) = mem eqb x a || mem eqb x b.
  Proof using D. induction a as [| y a]; simpl; [| destruct (eqb x y)]; auto. Qed.

  Lemma pick_ {A : Prop} (name : nat -> X) (number : X -> nat) (inverse : forall n, number (name n) = n)
    (used : list X) (k : forall x, mem eqb x used = false -> A) : A.
  Proof.
    assert (below : forall l x, mem eqb x l = true -> S (number x) <= above number l).
    { induction l as [| y l IH]; intros x h; [discriminate |]. simpl in h.
      destruct (at_most_max_ (S (number y)) (above number l)) as [p q]. destruct (eqb x y) eqn:e.
      - apply D in e. rewrite e. exact p.
      - exact (at_most_trans_ _ _ _ (IH x h) q). }
    apply (k (name (above number used))). destruct (mem eqb _ used) eqn:e; [| reflexivity].
    apply below in e. rewrite inverse in e. revert e. generalize (above number used).
    intro n. induction n as [| n IH]; intro e; [inversion e | apply IH, le_S_n, e].
  Qed.

  Lemma swap_left_ (x y : X) : swap_name_ eqb x y x = y. Proof. unfold swap_name_. rewrite equal_same_. auto. Qed.
  Lemma swap_right_ (x y : X) : swap_name_ eqb x y y = x.
  Proof. unfold swap_name_. destruct (equal_cases_ y x) as [e | [e _]]; rewrite e, equal_same_; auto. Qed.
  Lemma swap_other_ (x y z : X) (a : eqb x z = false) (b : eqb y z = false) : swap_name_ eqb x y z = z.
  Proof. unfold swap_name_. rewrite (equal_flipped_ z x), (equal_flipped_ z y), a, b. auto. Qed.
  Lemma swap_twice_ (x y z : X) : swap_name_ eqb x y (swap_name_ eqb x y z) = z.
  Proof.
    destruct (equal_cases_ x z) as [<- | [a _]]; [rewrite swap_left_; apply swap_right_ |].
    destruct (equal_cases_ y z) as [<- | [b _]]; [rewrite swap_right_; apply swap_left_ |].
    rewrite !(swap_other_ x y z a b). auto.
  Qed.
End Equality.
