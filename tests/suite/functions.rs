//! Clauses that ask judgments, calls that run backwards, and ellipses inside ellipses.

use expect_test::expect;

use crate::support::{Folder, load, outcome};

const NUMBERS: &str = r#"System(version: 1, name: "numbers", grammar: [
    Sort(name: "number", vars: ["n"], forms: [(form: "Z"), (form: "S n", level: 10)]),
], judgments: [
    Judgment(name: "even", form: "n even", rules: "Zero  Z even\nTwo  S S n even    if n even"),
    Judgment(name: "half", form: "n1 halves n2", outputs: ["n2"], rules: "
        Zero  Z halves Z
        Two   S S n1 halves S n2    if n1 halves n2
    "),
    Function(name: "round", form: "round(n) = n'", clauses: "round(n) = n    if n even\nround(n) = S n"),
    Function(name: "odd-part", form: "odd(n) = n'", clauses: "
        odd(Z) = undefined
        odd(n) = n          if not n even
        odd(n) = odd(n')    if n halves n'
    "),
    Function(name: "both", form: "both(n) = n'", clauses: "both(n) = odd(round(n))"),
    Judgment(name: "near", form: "n near", rules: "Near  n near    if n even or n = S Z"),
    Function(name: "double", form: "double(n) = n'", clauses: "double(Z) = Z\ndouble(S n) = S S double(n)"),
    Function(name: "clip", form: "clip(n) = n'", clauses: "clip(S S S n) = S S Z\nclip(n) = S n"),
    Judgment(name: "undouble", form: "n1 undoubles n2", outputs: ["n2"], rules: "Back  double(double(n)) undoubles n"),
    Judgment(name: "unclip", form: "n1 unclips n2", outputs: ["n2"], rules: "Back  clip(n) unclips n"),
])"#;

fn unary(number: usize) -> String {
    "S ".repeat(number) + "Z"
}

fn answer(number: Option<usize>) -> String {
    number.map_or("underivable".into(), |number| format!("derivable; _n = {}", unary(number)))
}

#[test]
fn a_clause_asks_a_judgment_and_the_first_that_applies_decides() {
    let system = load(NUMBERS);
    let odd = |number: usize| (number > 0).then(|| number >> number.trailing_zeros());
    for number in 0..14 {
        let (text, round) = (unary(number), number + number % 2);
        let ask = |goal: String| outcome(&system.query(), &goal);
        assert_eq!(ask(format!("round({text}) = _n")), answer(Some(round)));
        assert_eq!(ask(format!("round({text}) = S {text}")) == "derivable", number % 2 == 1);
        assert_eq!(ask(format!("odd({text}) = _n")), answer(odd(number)));
        assert_eq!(ask(format!("both({text}) = _n")), answer(odd(round)));
        assert_eq!(ask(format!("{text} near")) == "derivable", number % 2 == 0 || number == 1);
    }
}

#[test]
fn a_call_in_the_input_of_a_conclusion_runs_backwards() {
    let system = load(NUMBERS);
    for number in (0..10).chain([400, 402]) {
        let ask = |word: &str| outcome(&system.query().all(9).fuel(200_000), &format!("{} {word} _n", unary(number)));
        assert_eq!(ask("undoubles"), answer((number % 4 == 0).then_some(number / 4)), "{number}");
        // From 3 on, the first clause of `clip` hides the second.
        if number != 2 {
            assert_eq!(ask("unclips"), answer([1, 3].contains(&number).then(|| number - 1)), "{number}");
        }
    }
    assert_eq!(outcome(&system.query(), "S S Z unclips S S S S Z"), "derivable");
}

const DATA: &str = r#"System(version: 1, name: "data", grammar: [
    Names(name: "constructor", vars: ["C"]),
    Sort(name: "type", vars: ["A", "B"], forms: [(form: "Int"), (form: "Top"), (form: "data cs end"), (form: "{As}")]),
    List(name: "types", vars: ["As"], entries: [(form: "A")], optional: true),
    List(name: "cases", vars: ["cs"], entries: [(form: "C(As)")], optional: true, separator: "|"),
    Sort(name: "branch", vars: ["b"], forms: [(form: "C => C1", binds: {"C": ["C1"]})]),
    List(name: "branches", vars: ["bs"], entries: [(form: "b")]),
], judgments: [
    Judgment(name: "subtyping", form: "A <: B", rules: "
        Int  Int <: Int
        Top  A <: Top

        A1_1 <: B1_1    ...    A1_m <: B1_m    ...    A_k_1 <: B_k_1    ...    A_k_m <: B_k_m
        ------------------------------------------------------------------------------------- Data
        data C1(A1_1, ..., A1_m) | ... | C_k(A_k_1, ..., A_k_m) end
            <: data C1(B1_1, ..., B1_m) | ... | C_k(B_k_1, ..., B_k_m) end
    "),
    Function(name: "wrap", form: "wrap(cs) = As", clauses: "
        wrap(C1(A1_1, ..., A1_m) | ... | C_k(A_k_1, ..., A_k_m)) = {{A1_1}, ..., {A1_m}}, ..., {{A_k_1}, ..., {A_k_m}}
    "),
    Judgment(name: "constant", form: "bs has C", outputs: ["C"], rules: "
        Has  C1 => C1', ..., C_k => C_k' has C_j'    if C_j != C_j'
    "),
])"#;

#[test]
fn each_inner_list_has_a_length_of_its_own() {
    let system = load(DATA);
    let rows: [&[&str]; 6] = [&[], &["Int"], &["Top"], &["Int", "Top"], &["Top", "Top"], &["Int", "Int"]];
    let tables: Vec<Vec<&[&str]>> =
        rows.iter().flat_map(|&row| [vec![row], vec![row, rows[3]], vec![rows[2], row]]).chain([vec![]]).collect();
    let text = |table: &[&[&str]], row: &dyn Fn(&[&str]) -> String, between| {
        table.iter().map(|own| row(own)).collect::<Vec<_>>().join(between)
    };
    let cases = |table: &[&[&str]]| text(table, &|row| format!("K({})", row.join(", ")), " | ");
    for one in &tables {
        for other in &tables {
            let is_below = |(xs, ys): (&&[&str], &&[&str])| {
                xs.len() == ys.len() && xs.iter().zip(*ys).all(|(x, y)| x == y || *y == "Top")
            };
            let holds = one.len() == other.len() && one.iter().zip(other).all(is_below);
            let goal = format!("data {} end <: data {} end", cases(one), cases(other));
            assert_eq!(outcome(&system.query(), &goal), if holds { "derivable" } else { "underivable" }, "{goal}");
        }
        let wrapped = text(
            one,
            &|row| format!("{{{}}}", row.iter().map(|own| format!("{{{own}}}")).collect::<Vec<_>>().join(", ")),
            ", ",
        );
        if !one.is_empty() {
            assert_eq!(
                outcome(&system.query(), &format!("wrap({}) = _As", cases(one))),
                format!("derivable; _As = {wrapped}")
            );
        }
    }
}

#[test]
fn a_derivation_has_a_premise_for_each_inner_entry() {
    let folder = Folder::new().with("t.ron", DATA);
    expect![[r#"
                    ────────── Int    ────────── Top    ────────── Top
                    Int <: Int        Int <: Top        Top <: Top
        ────────────────────────────────────────────────────────────────────── Data
        data K(Int, Int)| L()| M(Top) end <: data K(Int, Top)| L()| M(Top) end

        derivable (14 steps, verified)
    "#]]
    .assert_eq(
        &folder
            .derive(&["-s", "t.ron", "data K(Int, Int) | L() | M(Top) end <: data K(Int, Top) | L() | M(Top) end"])
            .out,
    );
    let picks = folder.with("u.ron", DATA.replace("A_k_m <: B_k_m", "A_k_m <: B_k_m    A_j_i = Int"));
    assert!(picks.derive(&["check", "-s", "u.ron"]).err.contains("`A_j_i` is an entry of a list inside a list"));
}

#[test]
fn an_entry_that_binds_a_name_can_be_picked() {
    let system = load(DATA);
    assert_eq!(outcome(&system.query(), "a => a, b => c, d => d has _C"), "derivable; _C = c");
    assert_eq!(outcome(&system.query(), "a => a has _C"), "underivable");
}
