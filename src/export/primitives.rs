//! All that a file uses and does not declare: what is built into both assistants, and what their preludes define.

/// How loosely an expression binds. An operand needs parentheses if it is looser than its place allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Atom,
    Application,
    /// The two assistants order these differently, so one inside another always has parentheses.
    Operator,
    Relation,
    Negation,
    Connective,
    Implication,
    Binder,
}

/// A template in which `#0` is the first operand. It can leave one out.
pub type Spelling = (Level, &'static str);

macro_rules! primitives {
    ($($(#[$doc:meta])* $name:ident: $lean_level:ident $lean:literal, $rocq_level:ident $rocq:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Primitive {
            $($(#[$doc])* $name,)*
        }

        impl Primitive {
            /// In Lean, and in Rocq.
            pub fn spellings(self) -> [Spelling; 2] {
                match self {
                    $(Primitive::$name => [(Level::$lean_level, $lean), (Level::$rocq_level, $rocq)],)*
                }
            }
        }
    };
}

// Where the first operand is a test of equality, Lean finds that test by itself.
primitives! {
    Wildcard:       Atom "_",                           Atom "_";
    Prop:           Atom "Prop",                        Atom "Prop";
    Bool:           Atom "Bool",                        Atom "bool";
    Nat:            Atom "Nat",                         Atom "nat";
    Binary:         Atom "Nat",                         Atom "BinNums.N";
    Int:            Atom "Int",                         Atom "Z";
    List:           Application "List #0",              Application "list #0";
    Ref:            Application "Ref #0",               Application "Ref #0";
    Outcome:        Application "Outcome #0",           Application "Outcome #0";

    Implies:        Implication "#0 → #1",              Implication "#0 -> #1";
    And:            Connective "#0 ∧ #1",               Connective r"#0 /\ #1";
    Or:             Connective "#0 ∨ #1",               Connective r"#0 \/ #1";
    Not:            Negation "¬ #0",                    Negation "~ #0";
    Truth:          Atom "True",                        Atom "True";
    Falsity:        Atom "False",                       Atom "False";
    Equal:          Relation "#0 = #1",                 Relation "#0 = #1";
    Unequal:        Relation "#0 ≠ #1",                 Relation "#0 <> #1";
    NotIn:          Relation "#1 ∉ #2",                 Relation "mem #0 #1 #2 = false";
    Returns:        Application "returns #0 #1",        Application "returns #0 #1";

    True:           Atom "true",                        Atom "true";
    False:          Atom "false",                       Atom "false";
    Both:           Operator "#0 && #1",                Operator "#0 && #1";
    Either:         Operator "#0 || #1",                Operator "#0 || #1";
    Negate:         Application "not #0",               Application "negb #0";
    Equals:         Operator "#1 == #2",                Application "#0 #1 #2";
    BoolEquality:   Atom "BEq.beq",                     Atom "same_bool";
    NatEquality:    Atom "BEq.beq",                     Atom "Nat.eqb";
    BinEquality:    Atom "BEq.beq",                     Atom "N.eqb";
    IntEquality:    Atom "BEq.beq",                     Atom "Z.eqb";
    RefEquality:    Atom "BEq.beq",                     Application "ref_eqb #0";

    Successor:      Operator "#0 + 1",                  Application "S #0";
    NatAdd:         Operator "#0 + #1",                 Operator "#0 + #1";
    NatSubtract:    Operator "#0 - #1",                 Operator "#0 - #1";
    NatMultiply:    Operator "#0 * #1",                 Operator "#0 * #1";
    NatRemainder:   Operator "#0 % #1",                 Application "Nat.modulo #0 #1";
    NatLess:        Application "Nat.blt #0 #1",        Application "Nat.ltb #0 #1";
    NatAtMost:      Application "Nat.ble #0 #1",        Application "Nat.leb #0 #1";
    BinOfNat:       Application "id #0",                Application "N.of_nat #0";
    BinAdd:         Operator "#0 + #1",                 Application "N.add #0 #1";
    BinSubtract:    Operator "#0 - #1",                 Application "N.sub #0 #1";
    BinMultiply:    Operator "#0 * #1",                 Application "N.mul #0 #1";
    BinRemainder:   Operator "#0 % #1",                 Application "N.modulo #0 #1";
    BinLess:        Application "Nat.blt #0 #1",        Application "N.ltb #0 #1";
    BinAtMost:      Application "Nat.ble #0 #1",        Application "N.leb #0 #1";
    IntOfBin:       Application "Int.ofNat #0",         Application "Z.of_N #0";
    IntOfNat:       Application "Int.ofNat #0",         Application "Z.of_nat #0";
    IntAdd:         Operator "#0 + #1",                 Application "Z.add #0 #1";
    IntSubtract:    Operator "#0 - #1",                 Application "Z.sub #0 #1";
    IntMultiply:    Operator "#0 * #1",                 Application "Z.mul #0 #1";
    IntRemainder:   Operator "#0 % #1",                 Application "Z.modulo #0 #1";
    IntLess:        Application "decide (#0 < #1)",     Application "Z.ltb #0 #1";
    IntAtMost:      Application "decide (#0 ≤ #1)",     Application "Z.leb #0 #1";
    AsTruth:        Application "as_truth #0",          Application "as_truth #0";
    AsNumber:       Application "as_number #0",         Application "as_number #0";

    Nil:            Atom "[]",                          Atom "nil";
    Singleton:      Atom "[#0]",                        Operator "#0 :: nil";
    Cons:           Operator "#0 :: #1",                Operator "#0 :: #1";
    Append:         Operator "#0 ++ #1",                Operator "#0 ++ #1";
    Member:         Application "List.elem #1 #2",      Application "mem #0 #1 #2";
    All:            Application "List.all #1 #0",       Application "for_all #0 #1";
    Filter:         Application "List.filter #0 #1",    Application "filter #0 #1";
    CountDistinct:  Application "count_distinct #1",    Application "count_distinct #0 #1";
    FirstOf:        Application "first_of #0",          Application "first_of #0";
    Above:          Application "above #0 #1",          Application "above #0 #1";
    FirstUnused:    Application "first_unused #1 #2",   Application "first_unused #0 #1 #2";

    Bound:          Application "bvar #0",              Application "bvar #0";
    Free:           Application "fvar #0",              Application "fvar #0";
    RefNames:       Application "ref_fv #0",            Application "ref_fv #0";
    RefIsClosed:    Application "ref_lc #0 #1",         Application "ref_lc #0 #1";
    RefOpen:        Application "ref_open #0 #1 #2",    Application "ref_open #0 #1 #2";
    RefClose:       Application "ref_close #1 #2 #3",   Application "ref_close #0 #1 #2 #3";

    Mention:        Atom "Mention",                     Atom "Mention";
    NextEntry:      Atom "next_entry",                  Atom "next_entry";
    RefDeclares:    Application "ref_declares #0 #1",   Application "ref_declares #0 #1";
    RefUses:        Application "ref_uses #0 #1",       Application "ref_uses #0 #1";
    PastBinder:     Application "past_binder #0 #1",    Application "past_binder #0 #1";
    BindersFit:     Application "binders_fit #0 #1",    Application "binders_fit #0 #1";

    Defined:        Application "defined #0",           Application "defined #0";
    Undefined:      Atom "undefined",                   Atom "undefined";
    NextClause:     Atom "next_clause",                 Atom "next_clause";
    OutOfFuel:      Atom "out_of_fuel",                 Atom "out_of_fuel";
    OrElse:         Operator "#0 ;; #1",                Operator "#0 ;; #1";
    GuardCall:      Application "guard_call #0 #1",     Application "guard_call #0 #1";
    Call:           Application "call #0 #1",           Application "call #0 #1";
    IsDefined:      Application "is_defined #0",        Application "is_defined #0";

    /// Proofs, by the kernel's own evaluation, of an `Equal`, a `NotIn`, an `Unequal` and a `Returns`.
    ByComputing:    Atom "(by eq_refl)",                Atom "ltac:(computed)";
    ByLooking:      Atom "(by decide +kernel)",         Atom "ltac:(computed)";
    ByComparing:    Atom "(by decide +kernel)",         Atom "ltac:(compared)";
    ByRunning:      Atom "⟨plenty, by eq_refl⟩",        Atom "ltac:(run)";
    /// A proof of the first operand, which says that a formula is valid. The second is the functions to unfold.
    ByArithmetic:   Atom "(show #0 by arithmetic [#1])", Atom "ltac:(arithmetic)";
    ByInjection:    Atom "(by intros; injections <;> assumption)", Atom "ltac:(congruence)";

    /// For proofs. The first has the type of its names, and the last is a function that is given all its arguments.
    TypedBound:     Application "@bvar #0 #1",          Application "@bvar #0 #1";
    SwapName:       Application "swap_name_ #1 #2 #3",  Application "swap_name_ #0 #1 #2 #3";
    SwapRef:        Application "swap_ref_ #1 #2 #3",   Application "swap_ref_ #0 #1 #2 #3";
    Eventually:     Application "eventually_ #0",       Application "eventually_ #0";
    Explicit:       Atom "@#0",                         Atom "#0";

    Comma:          Atom "#0, #1",                      Atom "#0, #1";
}
