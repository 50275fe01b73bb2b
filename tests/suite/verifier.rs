//! The verifier as a sceptic would try it: real certificates with one change each, and forged ones.

#[allow(dead_code, unused_imports)]
#[path = "../../src/verifier/mod.rs"]
pub mod checker;

use checker::certificate::*;
use checker::core_table::{CoreTable, Form, FormId, KindId, Role, RuleId};
use checker::{Checker, read_certificate, read_core};
use derive::{System, Verdict};
use quickcheck::Gen;

use crate::support::{Folder, load};

pub fn checker_of(system: &System) -> Checker {
    Checker::new(read_core(&system.core_table()).unwrap()).unwrap()
}

/// Each number of the certificate in turn gets each other value that is near it or in range.
fn mutants(original: &Certificate, core: &CoreTable) -> Vec<Certificate> {
    let mut all = Vec::new();
    let mut vary = |count: usize, change: &dyn Fn(&mut Certificate, u32)| {
        for value in (0..=count as u32).chain([u32::MAX]) {
            let mut mutant = original.clone();
            change(&mut mutant, value);
            all.extend((mutant != *original).then_some(mutant));
        }
    };
    let (names, terms, steps) = (original.names.len(), original.terms.len(), original.steps.len());
    vary(terms, &|mutant, id| mutant.claim = TermId(id));
    vary(steps, &|mutant, length| mutant.steps.truncate(length as usize));
    for at in 0..names {
        vary(core.kinds.len(), &|mutant, kind| mutant.names[at].kind = KindId(kind));
        vary(names, &|mutant, other| mutant.names[at] = original.names[other as usize % names].clone());
    }
    for (at, term) in original.terms.iter().enumerate() {
        match term {
            Term::Name(_) => vary(names, &|mutant, id| mutant.terms[at] = Term::Name(NameId(id))),
            Term::Unknown(..) => {}
            Term::Integer(_) => vary(2, &|mutant, value| mutant.terms[at] = Term::Integer(value.to_string())),
            Term::Node(form, children) => {
                vary(core.forms.len(), &|mutant, id| mutant.terms[at] = Term::Node(FormId(id), children.clone()));
                for slot in 0..children.len() {
                    vary(terms, &|mutant, id| {
                        let mut children = children.clone();
                        children[slot] = TermId(id);
                        mutant.terms[at] = Term::Node(*form, children);
                    });
                }
            }
        }
    }
    for (at, step) in original.steps.iter().enumerate() {
        vary(core.rules.len(), &|mutant, id| mutant.steps[at].rule = RuleId(id));
        vary(step.premises.len(), &|mutant, length| {
            mutant.steps[at].premises.resize(length.min(9) as usize, StepId(0))
        });
        vary(step.values.len(), &|mutant, length| mutant.steps[at].values.resize(length.min(20) as usize, TermId(0)));
        (0..step.values.len()).for_each(|slot| vary(terms, &|mutant, id| mutant.steps[at].values[slot] = TermId(id)));
        // This makes every cycle and every reference forwards, too.
        (0..step.premises.len())
            .for_each(|slot| vary(steps, &|mutant, id| mutant.steps[at].premises[slot] = StepId(id)));
    }
    all
}

#[test]
fn a_changed_certificate_is_rejected_or_still_proves_what_is_printed() {
    let (mut rejected, mut accepted) = (0, 0);
    for (system, judgment, goal) in [
        ("gtlc", "translation", r"y:Bool |- (\x:?. x) 1 ~> _d : _T"),
        ("gtlc", "evaluation", r"(\x:?. \y:?. x) (\z:?. y) 1 ==> _r"),
        ("gpc", "consistent-subtyping", "b |- forall a. a -> b <~ forall c. c -> ?"),
        ("gpc", "algorithmic-subtyping", "^a |- ^a <~ ? -> Int -| _D"),
        ("gpc", "measure", r"measure \x:%s -> %%g. x = _n, _s, _g"),
    ] {
        let system = System::load(system).unwrap();
        let (checker, query) = (checker_of(&system), system.query().judgment(judgment).unwrap());
        let original = read_certificate(&query.ask(goal).unwrap().certificate().unwrap()).unwrap();
        for mutant in mutants(&original, checker.table()) {
            let Ok(conclusion) = checker.check(&mutant) else {
                rejected += 1;
                continue;
            };
            // `a#2` is another name than `a`.
            let conclusion = conclusion.to_string().replace('#', "_");
            assert_eq!(query.ask(&conclusion).unwrap().verdict(), Verdict::Derivable, "{conclusion}");
            accepted += 1;
        }
        let header = [
            Certificate { digest: original.digest.replace(|_| true, "0"), ..original.clone() },
            Certificate { system: "other".into(), ..original.clone() },
            Certificate { version: 3, ..original.clone() },
        ];
        assert!(checker.check(&original).is_ok() && header.iter().all(|mutant| checker.check(mutant).is_err()));
    }
    assert!(rejected > 10_000 && accepted > 0, "{rejected} rejected, {accepted} accepted");
}

/// Writes a certificate step by step.
struct Forger {
    checker: Checker,
    certificate: Certificate,
}

impl Forger {
    fn new(system: &System) -> Forger {
        let checker = checker_of(system);
        let (system, digest) = (checker.table().system.clone(), checker.digest().to_owned());
        let certificate = Certificate { version: CERTIFICATE_VERSION, system, digest, ..Certificate::default() };
        Forger { checker, certificate }
    }

    fn add(&mut self, term: Term) -> TermId {
        self.certificate.terms.push(term);
        TermId(self.certificate.terms.len() as u32 - 1)
    }

    fn name(&mut self, family: &str, prefix: &str, spelling: &str) -> TermId {
        let core = self.checker.table();
        let kind = core
            .kinds
            .iter()
            .position(|kind| core.families[kind.family.index()].name == family && kind.prefix == prefix);
        self.certificate.names.push(Name { kind: KindId(kind.unwrap() as u32), spelling: spelling.into(), serial: 0 });
        self.add(Term::Name(NameId(self.certificate.names.len() as u32 - 1)))
    }

    /// The first form of this name.
    fn node(&mut self, form: &str, children: &[TermId]) -> TermId {
        let forms = &self.checker.table().forms;
        let id = forms.iter().position(|own| own.name == form).unwrap_or_else(|| panic!("no form {form}"));
        self.add(Term::Node(FormId(id as u32), children.to_vec()))
    }

    /// The context entry that declares a type variable.
    fn entry(&mut self, name: TermId) -> TermId {
        let is_it = |form: &Form| form.name == "a" && form.role != Role::Plain;
        let form = self.checker.table().forms.iter().position(is_it).unwrap();
        self.add(Term::Node(FormId(form as u32), vec![name]))
    }

    fn step(&mut self, rule: &str, values: &[(&str, TermId)], premises: &[StepId]) -> StepId {
        let (id, rule) = (0..).zip(&self.checker.table().rules).find(|(_, own)| own.name == rule).unwrap();
        let value =
            |name: &str| values.iter().find(|(own, _)| *own == name).unwrap_or_else(|| panic!("no value for {name}")).1;
        let values = rule.metavariables.iter().map(|meta| value(&meta.name)).collect();
        self.certificate.steps.push(Step {
            rule: RuleId(id),
            values,
            premises: premises.to_vec(),
            evidence: Vec::new(),
        });
        StepId(self.certificate.steps.len() as u32 - 1)
    }

    fn verdict(&mut self, judgment: &str, slots: &[TermId]) -> String {
        self.certificate.claim = self.node(judgment, slots);
        self.checker
            .check(&self.certificate)
            .map_or_else(|rejection| rejection.to_string(), |conclusion| conclusion.to_string())
    }
}

// Each test below forges a proof, and beside it the honest proof that differs only in the point at issue.

#[test]
fn a_captured_variable() {
    let forge = |binder_of_result: &str| {
        let mut forger = Forger::new(&System::load("gtlc").unwrap());
        let [x, y, z, binder] = ["x", "y", "z", binder_of_result].map(|name| forger.name("variable", "", name));
        let (dynamic, [use_x, use_y]) = (forger.node("?", &[]), [x, y].map(|name| forger.node("x", &[name])));
        let mut lambda = |name, body| forger.node(r"\x:T. e", &[name, dynamic, body]);
        let (body, argument) = (lambda(y, use_x), lambda(z, use_y));
        let (function, result) = (lambda(x, body), lambda(binder, argument));
        let redex = forger.node("e1 e2", &[function, argument]);
        forger.step("E-Beta", &[("x", x), ("T", dynamic), ("e", body), ("v", argument), ("#1", result)], &[]);
        forger.verdict("step", &[redex, result])
    };
    assert_eq!(forge("w"), r"(\x:?. \y:?. x) (\z:?. y) --> \w:?. \z:?. y");
    assert_eq!(forge("y"), "step 0 (E-Beta): side condition 1 does not hold");
}

/// A term with one of four names at each variable and binder.
#[derive(Clone, Debug)]
enum Lambda {
    Variable(usize),
    Function(usize, Box<Lambda>),
    Call(Box<Lambda>, Box<Lambda>),
}

impl Lambda {
    fn random(dice: &mut Gen, depth: usize) -> Lambda {
        let name = *dice.choose(&[0, 1, 2, 3]).unwrap();
        match dice.choose(&[0, 1, 1, 2]).unwrap() * depth.min(1) {
            0 => Lambda::Variable(name),
            1 => Lambda::Function(name, Lambda::random(dice, depth - 1).into()),
            _ => Lambda::Call(Lambda::random(dice, depth - 1).into(), Lambda::random(dice, depth - 1).into()),
        }
    }

    /// With a distance for each bound variable, and a text for the free name 0. Nothing can be captured in it.
    fn nameless(&self, scope: &[usize], first: &str) -> String {
        match self {
            Lambda::Variable(name) => match scope.iter().rev().position(|bound| bound == name) {
                Some(distance) => format!("#{distance}"),
                None if *name == 0 => first.into(),
                None => name.to_string(),
            },
            Lambda::Function(name, body) => format!("({})", body.nameless(&[scope, &[*name]].concat(), first)),
            Lambda::Call(a, b) => format!("[{} {}]", a.nameless(scope, first), b.nameless(scope, first)),
        }
    }

    /// Puts the term for the name 0, and renames some binders, all with no care for capture.
    fn careless(&self, dice: &mut Gen, scope: &[(usize, usize)], first: Option<&Lambda>) -> Lambda {
        match self {
            Lambda::Variable(name) => match (scope.iter().rfind(|pair| pair.0 == *name), first) {
                (Some(pair), _) => Lambda::Variable(pair.1),
                (None, Some(first)) if *name == 0 => first.careless(dice, &[], None),
                _ => self.clone(),
            },
            Lambda::Function(name, body) => {
                let new = *dice.choose(&[*name, *name, 0, 1, 2, 3]).unwrap();
                Lambda::Function(new, body.careless(dice, &[scope, &[(*name, new)]].concat(), first).into())
            }
            Lambda::Call(a, b) => {
                Lambda::Call(a.careless(dice, scope, first).into(), b.careless(dice, scope, first).into())
            }
        }
    }

    fn written(&self, forger: &mut Forger, names: &[TermId]) -> TermId {
        let (form, children) = match self {
            Lambda::Variable(name) => ("x", vec![names[*name]]),
            Lambda::Function(name, body) => {
                (r"\x:T. e", vec![names[*name], forger.node("?", &[]), body.written(forger, names)])
            }
            Lambda::Call(a, b) => ("e1 e2", vec![a.written(forger, names), b.written(forger, names)]),
        };
        forger.node(form, &children)
    }
}

/// With over 64 names, a term knows only a range for some of its free ones.
#[test]
fn substitution_and_renaming_agree_with_nameless_terms() {
    let (mut forger, mut dice, mut accepted) =
        (Forger::new(&System::load("gtlc").unwrap()), Gen::from_size_and_seed(1, 1), 0);
    let empty = forger.certificate.clone();
    for case in 0..4_000 {
        forger.certificate = empty.clone();
        let all: Vec<TermId> = (0..[4, 66][case % 2]).map(|n| forger.name("variable", "", &format!("x{n}"))).collect();
        let names = [all[0], all[1], all[all.len() - 2], all[all.len() - 1]];
        let (body, argument) = (Lambda::random(&mut dice, 4), Lambda::Function(1, Lambda::random(&mut dice, 2).into()));
        let result = body.careless(&mut dice, &[], Some(&argument));
        let is_right = argument.nameless(&[], "0") == argument.nameless(&[], "?")
            && result.nameless(&[], "0") == body.nameless(&[], &argument.nameless(&[], "0"));
        let [e, v, reduct] = [&body, &argument, &result].map(|term| term.written(&mut forger, &names));
        let dynamic = forger.node("?", &[]);
        let function = forger.node(r"\x:T. e", &[names[0], dynamic, e]);
        let redex = forger.node("e1 e2", &[function, v]);
        forger.step("E-Beta", &[("x", names[0]), ("T", dynamic), ("e", e), ("v", v), ("#1", reduct)], &[]);
        let verdict = forger.verdict("step", &[redex, reduct]);
        assert_eq!(verdict.contains("-->"), is_right, "{body:?} with {argument:?} as {result:?}: {verdict}");
        accepted += usize::from(is_right);
    }
    assert!((1_000..3_000).contains(&accepted), "{accepted}");
}

/// Each level holds the one below twice, once under a binder that has to be renamed.
#[test]
fn a_renaming_does_not_make_a_substitution_walk_shared_terms_again() {
    let mut forger = Forger::new(&load(
        r#"System(version: 1, name: "shared",
            grammar: [
                Names(name: "name", vars: ["x"]),
                Sort(name: "term", vars: ["e"], forms: [
                    (form: "nil"), (form: "x"), (form: "<x. e>", binds: {"x": ["e"]}), (form: "<e1; e2>"),
                ]),
            ],
            judgments: [
                Predicate(name: "stays", form: "stays(e1; x; e2)", clauses: "stays(e1; x; e2)  if e1[x := e2] != nil"),
                Judgment(name: "fine", form: "fine e1; x; e2", rules: "Fine  fine e1; x; e2  if stays(e1; x; e2)"),
                Judgment(name: "done", form: "done", rules: "Done  done  if fine e1_; x_; e2_"),
            ])"#,
    ));
    let names: Vec<TermId> = (0..66).map(|n| forger.name("name", "", &format!("x{n}"))).collect();
    let [replacement, mut term] = [0, 64].map(|n| forger.node("x", &[names[n]]));
    for _ in 0..40 {
        let bound = forger.node("<x. e>", &[names[0], term]);
        term = forger.node("<e1; e2>", &[term, bound]);
    }
    let fine = forger.step("Fine", &[("e1", term), ("x", names[64]), ("e2", replacement)], &[]);
    forger.step("Done", &[("e1_", term), ("x_", names[64]), ("e2_", replacement)], &[fine]);
    assert_eq!(forger.verdict("done", &[]), "done");
}

/// A search gives its terms one by one, and could give one that it has not made.
#[test]
fn a_claim_about_no_term() {
    let checker = checker_of(&System::load("gtlc").unwrap());
    let (core, mut proof) = (checker.table(), checker.proof());
    let form = |name: &str| FormId(core.forms.iter().position(|form| form.name == name).unwrap() as u32);
    let reflexivity = RuleId(core.rules.iter().position(|rule| rule.name == "C-Refl").unwrap() as u32);
    let int = proof.node(form("Int"), &[]).unwrap();
    assert!(proof.step(reflexivity, &[Default::default()], &[], &[]).is_err());
    let step = proof.step(reflexivity, &[int], &[], &[]).unwrap();
    let claim = proof.node(form("consistency"), &[int, int]).unwrap();
    assert!(proof.concludes(step, claim).is_ok());
    assert!(proof.concludes(step, Default::default()).is_err());
    assert!(proof.node(form("consistency"), &[Default::default(), int]).is_err());
}

#[test]
fn a_bound_name_that_is_not_fresh() {
    let forge = |bound: &str| {
        let mut forger = Forger::new(&System::load("gpc").unwrap());
        let [a, binder] = ["a", bound].map(|name| forger.name("type variable", "", name));
        let ([entry, inner], empty, use_a) =
            ([a, binder].map(|name| forger.entry(name)), forger.node(".", &[]), forger.node("a", &[a]));
        let outer = forger.node("_, _", &[empty, entry]);
        let context = forger.node("_, _", &[outer, inner]);
        let premise = forger.step("S-TVar", &[("G", context), ("a", a)], &[]);
        forger.step("S-ForallR", &[("G", outer), ("A", use_a), ("a", binder), ("B", use_a)], &[premise]);
        let quantified = forger.node("forall a. A", &[binder, use_a]);
        forger.verdict("subtyping", &[outer, use_a, quantified])
    };
    assert_eq!(forge("b"), "a |- a <: forall b. a");
    assert_eq!(forge("a"), "step 1 (S-ForallR): the bound name a is not fresh: it is also free in the conclusion");
}

#[test]
fn a_polytype_where_a_monotype_is_required() {
    // Proves `forall a. a <: Int` by the guess `Int`, or by the guess `forall b. Int`, whose premises hold too.
    let forge = |guesses_polytype: bool| {
        let mut forger = Forger::new(&System::load("gpc").unwrap());
        let [a, b] = ["a", "b"].map(|name| forger.name("type variable", "", name));
        let (empty, use_a, int) = (forger.node(".", &[]), forger.node("a", &[a]), forger.node("Int", &[]));
        let instantiate =
            |name, body, guess| [("G", empty), ("a", name), ("A", body), ("B", int), ("t", guess), ("#1", guess)];
        let (mut guess, mut premises) = (int, ["WF-Int", "S-Int"].map(|rule| forger.step(rule, &[("G", empty)], &[])));
        if guesses_polytype {
            let entry = forger.entry(b);
            let context = forger.node("_, _", &[empty, entry]);
            let inner = forger.step("WF-Int", &[("G", context)], &[]);
            let well_formed = forger.step("WF-Forall", &[("G", empty), ("a", b), ("A", int)], &[inner]);
            premises = [well_formed, forger.step("S-ForallL", &instantiate(b, int, int), &premises)];
            guess = forger.node("forall a. A", &[b, int]);
        }
        forger.step("S-ForallL", &instantiate(a, use_a, guess), &premises);
        let quantified = forger.node("forall a. A", &[a, use_a]);
        forger.verdict("subtyping", &[empty, quantified, int])
    };
    assert_eq!(forge(false), ". |- forall a. a <: Int");
    assert_eq!(forge(true), "step 5 (S-ForallL): the value of t is not of its sort");
}

#[test]
fn a_clause_taken_out_of_order() {
    let forge = |domain: &str| {
        let mut forger = Forger::new(&System::load("gtlc").unwrap());
        let [int, part] = ["Int", domain].map(|form| forger.node(form, &[]));
        let (argument, result) = (forger.node("T1 -> T2", &[int, int]), forger.node("T1 -> T2", &[part, part]));
        forger.step("head", &[("T", argument), ("S", result)], &[]);
        forger.verdict("head", &[argument, result])
    };
    assert_eq!(forge("?"), "head(Int -> Int) = ? -> ?");
    // The second clause, `head(T) = T`, would give this.
    assert_eq!(forge("Int"), "step 0 (head): side condition 1 does not hold");
}

#[test]
fn a_new_name_that_is_in_use_and_a_negated_premise() {
    let system = load(
        r#"System(version: 1, name: "names", grammar: [Names(name: "name", vars: ["a", "b"])], judgments: [
            Judgment(name: "next", form: "a then b", outputs: ["b"], rules: "
                Next   a then b    if b new
                Never  a then a    if not a stays
            "),
            Judgment(name: "staying", form: "a stays", rules: "Stay  a stays    if a near b_"),
            Judgment(name: "nearness", form: "a near b", rules: "Near  a_ near b_"),
        ])"#,
    );
    let forge = |rule: &str, second: &str| {
        let mut forger = Forger::new(&system);
        let [a, b] = ["a", second].map(|name| forger.name("name", "", name));
        forger.step(rule, &[("a", a), ("b", b)], &[]);
        forger.verdict("next", &[a, b])
    };
    assert_eq!(forge("Next", "b"), "a then b");
    assert_eq!(forge("Next", "a"), "step 0 (Next): the name b is not new");
    assert_eq!(forge("Never", "a"), "the answer table does not exclude a judgment that has to be underivable");
}

#[test]
fn a_changed_coefficient_of_an_arithmetic_proof() {
    let system = System::load("refine").unwrap();
    let reply = system.query().ask("x:{v:Int | v > 2} |- {v:Int | v = x + x} <: {v:Int | v > 4}").unwrap();
    let original = reply.certificate().unwrap();
    system.verify(&original).unwrap();
    let evidence = original.find("Farkas").unwrap();
    let quotes: Vec<usize> = original.match_indices('"').map(|(at, _)| at).filter(|&at| at > evidence).collect();
    assert!(quotes.len() >= 12, "{original}");
    for number in quotes.chunks(2).map(|ends| ends[0] + 1..ends[1]) {
        for change in [-1, 1] {
            let mut changed = original.clone();
            changed.replace_range(
                number.clone(),
                &(original[number.clone()].parse::<i64>().unwrap() + change).to_string(),
            );
            assert!(system.verify(&changed).is_err(), "{}", &changed[evidence..]);
        }
    }
}

const UNUSED: &str = r#"System(version: 1, name: "unused",
    grammar: [
        Names(name: "variable", vars: ["x", "y"]),
        Sort(name: "term", vars: ["e"], forms: [(form: "x"), (form: r"\x. e", level: 10, binds: {"x": ["e"]})]),
    ],
    judgments: [
        Judgment(name: "seen", form: "seen e", rules: r"Seen  seen \x. e  if unused(y, e) != unused(y, \x. e)"),
        Predicate(name: "sees", form: "sees(e)", clauses: r"sees(\x. e)  if unused(y, e) != unused(y, \x. e)"),
    ])"#;

#[test]
fn the_spelling_of_a_bound_name() {
    let system = load(UNUSED);
    let mut forger = Forger::new(&system);
    let [y, y1] = ["y", "y1"].map(|name| forger.name("variable", "", name));
    let body = forger.node("x", &[y]);
    let identity = forger.node(r"\x. e", &[y, body]);
    let empty = forger.certificate.clone();
    forger.step("Seen", &[("x", y), ("e", body), ("#1", y1), ("#2", y)], &[]);
    assert_eq!(
        forger.verdict("seen", &[identity]),
        "step 0 (Seen): the bound name x is not fresh: `unused` has seen its spelling"
    );
    forger.certificate = empty;
    forger.step("sees", &[("e", identity)], &[]);
    assert_eq!(forger.verdict("sees", &[identity]), "step 0 (sees): side condition 1 does not hold");
    for goal in [r"seen \y. y", r"seen \b. b", r"sees(\y. y)", r"sees(\b. b)"] {
        assert_eq!(system.query().ask(goal).unwrap().verdict(), Verdict::Underivable, "{goal}");
    }
}

#[test]
fn a_premise_outside_the_sort_of_its_slot() {
    let system = load(
        r#"System(version: 1, name: "slots",
            grammar: [
                Sort(name: "term", vars: ["e"], forms: [(form: "Z"), (form: "U"), (form: "S e", level: 10)]),
                Subsort(name: "value", vars: ["v"], of: "term", forms: ["Z", "S v"]),
            ],
            judgments: [
                Judgment(name: "val", form: "val v", rules: "Succ  val S e"),
                Judgment(name: "good", form: "good e", rules: "Good  good e  if val e"),
            ])"#,
    );
    let forge = |inner: &str| {
        let mut forger = Forger::new(&system);
        let inner = forger.node(inner, &[]);
        let (term, premise) = (forger.node("S e", &[inner]), forger.step("Succ", &[("e", inner)], &[]));
        forger.step("Good", &[("e", term)], &[premise]);
        forger.verdict("good", &[term])
    };
    assert_eq!(forge("Z"), "good S Z");
    assert_eq!(forge("U"), "step 0 (Succ): slot 1 of its conclusion is not of its sort");
}

#[test]
fn a_certificate_of_another_goal() {
    let folder = Folder::new();
    assert_eq!(folder.derive(&["-s", "gtlc", "--format", "ron", "-o", "yes.ron", r"|- \x:?. x : _T"]).status, 0);
    for (goal, status) in [
        (r"|- \x:?. x : _T", 0),
        (r"|- \y:?. y : ? -> ?", 0),
        (r"_G |- \y:_A. _e : _A -> _A", 0),
        (r"|- \y:?. x : _T", 1),
        (r"|- \x:_A. x : _A", 1),
        (r"|- \x:Int. x : _T", 1),
        ("? ~ ?", 1),
        ("? ~", 2),
    ] {
        assert_eq!(folder.derive(&["verify", "-s", "gtlc", "--goal", goal, "yes.ron"]).status, status, "{goal}");
    }
}

/// A goal cannot mention a name that sugar hides, so neither can its answer.
#[test]
fn an_answer_that_captures_a_hidden_name() {
    let system = load(
        r#"System(version: 1, name: "sugar",
            grammar: [
                Names(name: "variable", vars: ["x"]),
                Sort(name: "type", vars: ["A", "B"], forms: [
                    (form: "x"), (form: "Pi x. B", level: 5, binds: {"x": ["B"]}), (form: "const B", level: 5, is: "Pi x. B"),
                ]),
            ],
            judgments: [Judgment(name: "any", form: "any A", rules: "Any  any A")])"#,
    );
    let answers = |shown: &str| {
        let certificate = system.query().ask(shown).unwrap().certificate().unwrap();
        system.query().check("any const _B", &certificate).unwrap().is_ok()
    };
    assert!(answers("any Pi x. y") && !answers("any Pi x. x"));
}
