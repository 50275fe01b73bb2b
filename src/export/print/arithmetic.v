(* In a formula, a number holds if it is at least 1, and a truth value is 1 or 0. *)
Definition as_truth (n : Z) : bool := Z.leb 1 n.

Definition as_number (b : bool) : Z := Z.b2z b.

Definition same_bool : bool -> bool -> bool := Bool.eqb.

Lemma truth_of_number b : as_truth (as_number b) = b.
Proof. now destruct b. Qed.

Fixpoint agree (xs ys : list Z) : Prop :=
  match xs, ys with
  | nil, nil => True
  | x :: xs, y :: ys => x = y /\ agree xs ys
  | _, _ => False
  end.

Lemma congruent (f : list Z -> Z) xs ys : agree xs ys -> f xs = f ys.
Proof.
  intro H. f_equal. revert ys H.
  induction xs as [| x xs IH]; destruct ys; simpl; try tauto. intros [-> H]. f_equal. auto.
Qed.

Ltac Zify.zify_post_hook ::= Z.div_mod_to_equations.

(* [lia] knows no functions, so it is told of each two applications that equal arguments give equal values. *)
Ltac arithmetic :=
  let u := fresh "u" in
  intro u;
  cbv -[Z.add Z.sub Z.mul Z.modulo Z.ltb Z.leb Z.eqb andb orb negb same_bool as_truth as_number];
  repeat match goal with |- context [Z.ltb Z0 (Zpos ?n)] => change (Z.ltb Z0 (Zpos n)) with true; cbv iota end;
  rewrite ?truth_of_number;
  unfold as_truth, as_number, same_bool;
  repeat match goal with |- context [u ?f ?xs] =>
    match goal with |- context [u f ?ys] =>
      assert_fails (constr_eq xs ys);
      lazymatch goal with
      | _ : _ -> u f xs = u f ys |- _ => fail
      | _ : _ -> u f ys = u f xs |- _ => fail
      | _ => pose proof (congruent (u f) xs ys)
      end
    end
  end;
  cbn [agree] in *;
  lia.
