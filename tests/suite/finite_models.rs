//! Refutations by a finite model: that intersections and unions get one, and that no model refutes a true goal.

use derive::{System, Verdict};
use quickcheck::Gen;

use crate::support::{DERIVE_VERIFY, Folder, load};
use crate::verifier::checker::certificate::{Certificate, FiniteModel, Term, TermId};
use crate::verifier::checker::core_table::{FamilyId, FormId};
use crate::verifier::checker::read_certificate;
use crate::verifier::checker::terms::Role;
use crate::verifier::checker_of;

const LATTICE: &str = include_str!("../formats/v2/finite/table.ron");

const BOUNDED: &str = r#"System(version: 1, name: "bounded",
    grammar: [
        Names(name: "variable", vars: ["X"]),
        Sort(name: "type", vars: ["A", "B", "C"], forms: [
            (form: "X"), (form: "Top"), (form: "A & B", left: 30), (form: "forall X<:A. B", level: 5, binds: {"X": ["B"]}),
        ]),
        List(name: "context", vars: ["G"], entries: [(form: "X<:A", declares: "X")]),
    ],
    judgments: [Judgment(name: "subtyping", form: "G |- A <: B", rules: "
        Refl   G |- A <: A
        Trans  G |- A <: C                              if G |- A <: B,  G |- B <: C
        Top    G |- A_ <: Top
        Var    G |- X <: A                              if X<:A in G
        All    G |- forall X<:C. A <: forall X<:C. B    if G, X<:C |- A <: B
        And    G |- A <: B & C                          if G |- A <: B,  G |- A <: C
        AndL   G |- A & B_ <: A
        AndR   G |- A_ & B <: B
    ")],
)"#;

#[derive(Clone, PartialEq)]
enum Type {
    Base(&'static str),
    Infix(&'static str, Box<[Type; 2]>),
}

impl Type {
    fn random(random: &mut Gen, depth: u32) -> Type {
        match *random.choose(&["->", "->", "&", "|", ""]).unwrap() {
            sign if depth > 0 && !sign.is_empty() => {
                Type::Infix(sign, Box::new([(); 2].map(|()| Type::random(random, depth - 1))))
            }
            _ => Type::Base(random.choose(&["int", "bool", "text", "Top"]).unwrap()),
        }
    }

    fn changed(&self, random: &mut Gen) -> Type {
        let Type::Infix(sign, parts) = self else { return Type::random(random, 1) };
        let (mut parts, at) = (parts.clone(), *random.choose(&[0, 1]).unwrap());
        parts[at] = parts[at].changed(random);
        Type::Infix(sign, parts)
    }

    /// Whitman's algorithm, which needs no transitivity.
    fn is_below(&self, other: &Type) -> bool {
        match (self, other) {
            _ if self == other || *other == Type::Base("Top") => true,
            (_, Type::Infix("&", parts)) => parts.iter().all(|part| self.is_below(part)),
            (Type::Infix("|", parts), _) => parts.iter().all(|part| part.is_below(other)),
            (Type::Infix("&", parts), _) if parts.iter().any(|part| part.is_below(other)) => true,
            (_, Type::Infix("|", parts)) => parts.iter().any(|part| self.is_below(part)),
            (Type::Infix("->", ours), Type::Infix("->", theirs)) => {
                theirs[0].is_below(&ours[0]) && ours[1].is_below(&theirs[1])
            }
            _ => false,
        }
    }

    fn text(&self) -> String {
        match self {
            Type::Base(name) => (*name).to_owned(),
            Type::Infix(sign, parts) => format!("({} {sign} {})", parts[0].text(), parts[1].text()),
        }
    }
}

fn certificate(system: &System, goal: &str, verdict: Verdict) -> String {
    let reply = system.query().ask(goal).unwrap();
    assert_eq!((reply.verdict(), reply.is_verified()), (verdict, true), "{goal}");
    reply.certificate().unwrap()
}

#[test]
fn subtyping_with_intersections_unions_and_transitivity_is_decided() {
    let (system, random, mut true_goals) = (load(LATTICE), &mut Gen::from_size_and_seed(10, 1), 0);
    for _ in 0..60 {
        let lower = Type::random(random, 3);
        let upper = lower.changed(random);
        let verdict = if lower.is_below(&upper) { Verdict::Derivable } else { Verdict::Underivable };
        certificate(&system, &format!("{} <: {}", lower.text(), upper.text()), verdict);
        true_goals += usize::from(verdict == Verdict::Derivable);
    }
    assert!((10..40).contains(&true_goals), "{true_goals}");
}

/// A false goal, and a true one that is much like it.
const PAIRS: &[(&str, &str, &str)] = &[
    (LATTICE, "a | b <: a & b", "a & b <: a | b"),
    (LATTICE, "a -> b <: Top -> b", "Top -> b <: a -> b"),
    (LATTICE, r"|- \x. \y. x : a -> b -> b", r"|- \x. \y. y : a -> b -> b"),
    (LATTICE, "f:a -> b, z:b |- let x = z in f x : _A", "f:a -> b, z:a |- let x = z in f x : _A"),
    (BOUNDED, "X<:Top, Y<:X |- X <: Y", "X<:Top, Y<:X |- Y <: X"),
    (BOUNDED, "Y<:Top |- forall X<:Top. X <: forall X<:Top. Y", "Y<:Top |- forall X<:Y. X <: forall X<:Y. Y"),
];

#[test]
fn a_model_refutes_its_goal_for_the_small_verifier_and_no_other() {
    for &(table, wrong, right) in PAIRS {
        let system = load(table);
        let text = certificate(&system, wrong, Verdict::Underivable);
        assert!(text.contains("finite_model"), "{wrong}");
        let folder = Folder::new().with("core.ron", system.core_table()).with("no.ron", &text);
        let run = folder.run(DERIVE_VERIFY, &["core.ron", "no.ron"]);
        assert!(run.status == 0 && run.out.starts_with("no.ron: accepted: underivable: "), "{}", run.shown());
        certificate(&system, right, Verdict::Derivable);
        assert!(system.query().check(right, &text).unwrap().is_err(), "{right}");
    }
}

#[test]
fn a_negated_premise_can_rest_on_a_model() {
    let system = load(LATTICE);
    let text = certificate(&system, "a & b below a", Verdict::Derivable);
    assert!(text.contains("finite_model") && system.query().check("a & b below a", &text).unwrap().is_ok());
    assert_eq!(system.query().ask("a & a below a").unwrap().verdict(), Verdict::Underivable);
}

#[test]
fn a_model_that_lacks_what_a_rule_gives_or_has_the_goal_is_rejected() {
    let system = load(LATTICE);
    let honest = read_certificate(&certificate(&system, "a <: b", Verdict::Underivable)).unwrap();
    let rejection = |change: &dyn Fn(&mut Vec<Vec<u32>>)| {
        let mut changed = honest.clone();
        change(&mut changed.finite_model.as_mut().unwrap().relations[0].1);
        checker_of(&system).check(&changed).err().unwrap().to_string()
    };
    for at in 0..3 {
        assert_eq!(rejection(&|pairs| drop(pairs.remove(at))), "a rule is false in its model");
    }
    assert!(rejection(&|pairs| pairs.extend([vec![0, 1], vec![1, 0]])).contains("does not exclude"));
    let mut vast = honest.clone();
    vast.finite_model.as_mut().unwrap().size = u32::MAX;
    assert!(checker_of(&system).check(&vast).err().unwrap().to_string().contains("too many values"));
}

const NAMES: &str = r#"System(version: 1, name: "names",
    grammar: [
        Names(name: "name", vars: ["a"]),
        Sort(name: "term", vars: ["e"], forms: [(form: "a"), (form: r"\a. e", level: 10, binds: {"a": ["e"]})]),
    ],
    judgments: [Judgment(name: "related", form: "e1 ~ e2", outputs: ["e2"], RULES)],
)"#;

/// Each model with two values is tried, with one size too few as well.
#[test]
fn no_model_refutes_a_goal_that_holds_by_renaming_or_by_coinduction() {
    for (rules, goal, is_refuted) in [
        (r#"rules: "Same  e ~ e""#, "c ~ d", true),
        (r#"rules: "Same  e ~ e""#, "c ~ c", false),
        (r#"rules: "Same  e ~ e""#, r"\c. c ~ \d. d", false),
        (r#"rules: "Pick  e ~ a  if a new""#, "c ~ d", false),
        (r#"rules: r"Open  \a. e ~ e  if a may occur in e""#, r"\c. c ~ d", false),
        (r#"coinductive: true, rules: "Loop  e1 ~ e2  if e2 ~ e1""#, "c ~ d", false),
    ] {
        let system = load(&NAMES.replace("RULES", rules));
        let (checker, reply) = (checker_of(&system), system.query().ask(goal).unwrap());
        assert_eq!(reply.verdict() == Verdict::Underivable, is_refuted, "{goal}");
        let Certificate { names, mut terms, claim, version, .. } =
            read_certificate(&reply.certificate().unwrap()).unwrap();
        let core = checker.table();
        let form = |name: &str| FormId(core.forms.iter().position(|form| form.name == name).unwrap() as u32);
        let (variable, lambda, related) = (form("a"), form(r"\a. e"), form("related"));
        let families: Vec<FamilyId> = vec![core.forms[variable.index()].family, core.forms[variable.index()].slots[0]];
        let is_name = |id: &TermId| matches!(terms[id.index()], Term::Name(_));
        let leaves: Vec<TermId> = (0..terms.len() as u32).map(TermId).filter(is_name).collect();
        let first = terms.len() as u32;
        terms.extend([0, 1].map(|number| Term::Unknown(families[0], number, Vec::new(), Role::Plain, Vec::new())));
        terms.push(Term::Node(related, vec![TermId(first), TermId(first + 1)]));
        let mut forged = Certificate { version, names, terms, claim, is_underivable: true, ..Certificate::default() };
        let is_accepted = (0..1u32 << (11 + leaves.len())).any(|bits| {
            let mut bits = (0..).map(|at| bits >> at & 1);
            let (mut bit, pairs) = (|| bits.next().unwrap(), [[0, 0], [0, 1], [1, 0], [1, 1]].map(Vec::from));
            let mut forms = vec![(variable, vec![0], bit()), (variable, vec![1], bit())];
            forms.extend(pairs.iter().map(|pair| (lambda, pair.clone(), bit())));
            forged.finite_model = Some(FiniteModel {
                families: families.clone(),
                size: 1 + bit(),
                leaves: leaves.iter().map(|&leaf| (leaf, bit())).collect(),
                forms,
                relations: vec![(TermId(first + 2), pairs.into_iter().filter(|_| bit() == 1).collect())],
            });
            checker.check_steps(&forged).is_ok()
        });
        assert_eq!(is_accepted, is_refuted, "{goal} by {rules}");
    }
}
