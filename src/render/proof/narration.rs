//! Tells a proof as an appendix does: the statement, the induction, and a paragraph for each case.

use crate::prover::{Stuck, StuckCase};
use crate::verifier::core_table::{CoreTable, Test};
use crate::verifier::induction::logic::{Atom, Formula, Height, Relation, Term};
use crate::verifier::induction::sequent::Sequent;
use crate::verifier::induction::steps::{Action, Assumptions, Case, Source, Step};
use crate::verifier::induction::theorems::{Induction, Theorem, hypothesis, start};
use crate::verifier::induction::theory::Theory;
use crate::verifier::induction::wording::{Word, Wording};

pub struct Paragraph<'c> {
    /// How many case analyses it is inside.
    pub depth: usize,
    pub lead: String,
    pub body: Wording<'c>,
}

struct Narrator<'a, 't> {
    theorems: &'a [Theorem],
    group: &'a [Theorem],
    assumptions: &'a Assumptions,
    steps: std::slice::Iter<'a, Step>,
    paragraphs: &'a mut Vec<Paragraph<'t>>,
}

/// The theorems have been checked. The last is the property, and the others are its lemmas. Those that have been
/// `told` are left out.
pub fn narrate<'t>(theory: &'t Theory<'t>, theorems: &[Theorem], told: &[String]) -> Option<Vec<Paragraph<'t>>> {
    let (mut paragraphs, mut assumptions) = (Vec::new(), Assumptions::default());
    for group in theorems.split_inclusive(|theorem| !theorem.is_mutual) {
        let hypotheses = group.iter().map(|own| hypothesis(theory, &own.statement, own.induction).ok());
        assumptions.hypotheses = hypotheses.collect::<Option<_>>()?;
        for theorem in group {
            let title = if std::ptr::eq(theorem, theorems.last()?) { "Theorem" } else { "Lemma" };
            if title == "Lemma" && told.contains(&theorem.name) {
                continue;
            }
            let (stated, mut body) = opening(&theory.table.core, &theorem.statement);
            paragraphs.push(Paragraph { depth: 0, lead: format!("{title} ({}).", theorem.name), body: stated });
            if let Some(induction) = theorem.induction {
                induction_on(body.say("By "), &theorem.statement, induction);
                let others = group.iter().filter(|own| !std::ptr::eq(*own, theorem));
                body.say(others.map(|own| format!(", together with {}", own.name)).collect::<String>() + ". ");
            }
            paragraphs.push(Paragraph { depth: 0, lead: "Proof.".into(), body });
            let mut narrator = Narrator {
                theorems,
                group,
                assumptions: &assumptions,
                steps: theorem.steps.iter(),
                paragraphs: &mut paragraphs,
            };
            match start(theory, &theorem.statement, theorem.induction).ok()? {
                Some(case) => narrator.case(case, 0, theorem.induction.is_some())?,
                None => _ = narrator.body().say("Immediate."),
            }
        }
        assumptions.lemmas.extend(group.iter().map(|theorem| theorem.statement.clone()));
    }
    Some(paragraphs)
}

/// The statement as a sentence, and an empty sentence that spells the variables as it does.
pub fn opening<'c>(core: &'c CoreTable, statement: &Formula) -> (Wording<'c>, Wording<'c>) {
    let (mut stated, (variables, parts)) = (Wording::new(core), opened(statement));
    (0..).zip(variables).for_each(|(number, variable)| stated.name(number, variable));
    let empty = stated.clone();
    stated.implication(&parts);
    if let Some(Word::Prose(first)) = stated.words.first_mut().filter(|own| **own != Word::Prose(String::new())) {
        first[..1].make_ascii_uppercase();
    }
    stated.say(".");
    (stated, empty)
}

fn opened(statement: &Formula) -> (&[crate::verifier::core_table::Metavariable], Vec<Formula>) {
    let Some((variables, parts)) = statement.as_denial() else { return (&[], Vec::new()) };
    let values: Vec<Term> = (0..variables.len() as u32).map(Term::Variable).collect();
    (variables, parts.iter().map(|part| part.open(&values)).collect())
}

pub fn induction_on(body: &mut Wording<'_>, statement: &Formula, induction: Induction) {
    match induction {
        Induction::Derivation(at) => body.say("induction on the derivation of ").formula(&opened(statement).1[at]),
        Induction::Term(at) => _ = body.say("induction on ").terms(&[Term::Variable(at as u32)]),
    }
}

/// What is known in a stuck case, and what is wanted: any one of the second list would do.
pub fn known_and_wanted<'c>(core: &'c CoreTable, stuck: &Stuck, case: &StuckCase) -> [Vec<Wording<'c>>; 2] {
    let mut names = opening(core, &stuck.statement).1;
    case.variables.iter().for_each(|(number, variable)| names.name(*number, variable));
    let said = |formula: &Formula| {
        let mut words = names.clone();
        words.formula(formula);
        words
    };
    [case.known.iter().map(said).collect(), case.wanted.iter().map(said).collect()]
}

impl<'t> Narrator<'_, 't> {
    fn body(&mut self) -> &mut Wording<'t> {
        &mut self.paragraphs.last_mut().expect("a proof has been opened").body
    }

    fn say(&mut self, case: &Sequent<'_>, before: &str, formulas: &[Formula], after: &str) {
        for (term, variable) in case.live_variables() {
            if let Term::Variable(number) = term
                && formulas.iter().any(|own| own.mentions(number))
            {
                self.body().name(number, &variable.declared);
            }
        }
        self.body().say(before).list(formulas, " and ");
        self.body().say(after);
    }

    /// With `is_induction`, the first step is the one that the induction has announced.
    fn case(&mut self, mut case: Sequent<'t>, depth: usize, mut is_induction: bool) -> Option<()> {
        loop {
            let step = self.steps.next()?;
            let mut cases = case.after(step, self.assumptions).ok()?;
            is_induction &= matches!(&step.1, Action::Invert(atom) if case.theory.definition(&atom.0).is_some());
            if cases.len() > 1 || is_induction {
                return self.analysis(&case, &step.1, cases, depth, is_induction);
            }
            self.step(&case, &step.1, cases.first())?;
            let Some((_, next)) = cases.pop() else { return Some(()) };
            case = next;
        }
    }

    fn step(&mut self, case: &Sequent<'t>, action: &Action, next: Option<&Case<'t>>) -> Option<()> {
        match (action, next) {
            (Action::Use(Source::Fact(Formula::All(_)), _), _) => _ = self.body().say("The rest is arithmetic. "),
            (Action::Invert(atom), Some((_, next))) if case.theory.definition(&atom.0).is_none() => {
                self.news(case, next, "By definition, ")
            }
            (Action::Invert(atom), None) if matches!(atom.0, Relation::Test(Test::InSort(_))) => {
                self.say(case, "", &[], "That settles each form of ");
                self.body().terms(&atom.1).say(". ");
            }
            (Action::Invert(atom), None) => {
                self.say(case, "Inversion of ", &[Formula::Atom(atom.clone())], " leaves nothing to show. ")
            }
            (Action::Invert(atom), Some((way, next))) => {
                let name = way_name(case, &atom.0, *way);
                let by = if name.is_empty() { name } else { format!(" by {name}") };
                if case.fitting(atom).len() == 1 {
                    self.say(case, "Inversion of ", &[Formula::Atom(atom.clone())], &by);
                    self.news(case, next, " gives ");
                } else {
                    self.say(
                        case,
                        "Of the cases of ",
                        &[Formula::Atom(atom.clone())],
                        &format!(", only one{by} is not immediate"),
                    );
                    self.news(case, next, " and gives ");
                }
            }
            (Action::Use(source, values), _) => {
                let statement = case.statement(source, self.assumptions).ok()?;
                let claim = statement.as_denial()?.1.last()?;
                let by = match source {
                    Source::Fact(_) if !matches!(claim, Formula::Not(_)) => {
                        let shown: Vec<Formula> = statement.as_denial()?.1.iter().map(|own| own.open(values)).collect();
                        if shown.len() == 1
                            && next.is_none()
                            && matches!(self.body().words.last(), Some(Word::Prose(end)) if end == ". ")
                        {
                            self.body().say("That is what was wanted. ");
                        } else {
                            self.say(case, "So ", &shown, if next.is_none() { ", as wanted. " } else { " will do. " });
                        }
                        return Some(());
                    }
                    Source::Fact(_) => "assumption".to_owned(),
                    Source::Way(relation, at) => way_name(case, relation, *at),
                    Source::Lemma(at) => self.theorems[*at].name.clone(),
                    Source::Hypothesis(at) if self.group.len() > 1 => {
                        format!("the induction hypothesis of {}", self.group[*at].name)
                    }
                    Source::Hypothesis(_) => "the induction hypothesis".to_owned(),
                };
                match (claim.open(values).opposite(), next) {
                    (own, Some((_, next))) if own == Formula::FALSE => self.news(case, next, &format!("By {by}, ")),
                    (own, _) => self.say(case, &format!("By {by}, "), &[own], ". "),
                }
            }
            (Action::Split(formula), None) => {
                self.say(case, "That leaves ", &[formula.clone().opposite()], ", which is immediate. ")
            }
            (Action::Decide(formula), None) => {
                self.say(case, "Whether or not ", std::slice::from_ref(formula), ", the rest is immediate. ")
            }
            (Action::Split(_) | Action::Decide(_), Some((_, next))) => {
                self.news(case, next, "What remains is the case that ")
            }
            (Action::Define(..), Some((_, next))) => self.news(case, next, "Let "),
            (Action::Pick(_), Some((_, next))) => {
                let (name, variable) = next.live_variables().last()?;
                self.body().name(next.next_number() - 1, &variable.declared);
                self.body().say("Pick a fresh ").terms(&[name]).say(". ");
            }
            (Action::Define(..) | Action::Pick(_), None) => _ = self.body().say("The rest is immediate. "),
        }
        Some(())
    }

    fn analysis(
        &mut self,
        case: &Sequent<'t>,
        action: &Action,
        cases: Vec<Case<'t>>,
        depth: usize,
        is_announced: bool,
    ) -> Option<()> {
        match action {
            _ if is_announced => {}
            Action::Invert(Atom(Relation::Test(Test::InSort(_)), terms, _)) => {
                _ = self.body().say("By cases on the form of ").terms(terms).say(".")
            }
            Action::Invert(atom) => self.say(case, "By cases on ", &[Formula::Atom(atom.clone())], "."),
            _ => _ = self.body().say("By cases."),
        }
        let mut names = self.body().clone();
        names.words.clear();
        let name =
            |way: usize| if let Action::Invert(atom) = action { way_name(case, &atom.0, way) } else { String::new() };
        let mut trivial: Vec<usize> = Vec::new();
        if let Action::Invert(atom) = action {
            let ways = if is_announced {
                (0..case.theory.definition(&atom.0)?.ways.len()).collect()
            } else {
                case.fitting(atom)
            };
            trivial.extend(ways.into_iter().filter(|&way| cases.iter().all(|own| own.0 != way)));
        }
        let mut told = Vec::new();
        for (way, next) in cases {
            let is_inverted = |step: &&Step| {
                matches!(step.1, Action::Invert(_))
                    && next.after(step, self.assumptions).is_ok_and(|own| own.is_empty())
            };
            if !name(way).is_empty() && self.steps.as_slice().first().filter(is_inverted).is_some() {
                self.steps.next();
                trivial.push(way);
                continue;
            }
            told.push(name(way));
            let lead = if name(way).is_empty() { "Case:".to_owned() } else { format!("Case {}.", name(way)) };
            self.paragraphs.push(Paragraph { depth: depth + 1, lead, body: names.clone() });
            self.news(case, &next, if name(way).is_empty() { "" } else { "Here " });
            self.case(next, depth + 1, false)?;
        }
        trivial.sort_unstable();
        let mut listed: Vec<String> = trivial.iter().map(|&way| name(way)).collect();
        listed.dedup();
        if !listed.is_empty() {
            let lead = match &listed[..] {
                _ if listed.iter().any(|own| own.is_empty() || told.contains(own)) => "The other cases.".to_owned(),
                [only] => format!("Case {only}."),
                _ => format!("Cases {}.", listed.join(", ")),
            };
            names.say("Immediate, or by inversion.");
            self.paragraphs.push(Paragraph { depth: depth + 1, lead, body: names });
        }
        Some(())
    }

    /// What the next case knows that this one does not. That new names are fresh goes without saying.
    fn news(&mut self, case: &Sequent<'t>, next: &Sequent<'t>, before: &str) {
        let old: Vec<Formula> = case.facts().iter().map(|fact| fact.formula.map(&|term| next.resolve(term))).collect();
        let mut news = Vec::new();
        for (term, _) in case.live_variables().filter(|own| next.resolve(&own.0) != own.0) {
            if matches!(term, Term::Variable(number) if self.body().names.contains_key(&number)) {
                news.push(Formula::equal(&term, &next.resolve(&term)));
            }
        }
        let is_new = |own: &&Formula| !old.contains(own) && !next.is_convention(own);
        let unmarked = |own: &Formula| {
            if let Formula::Atom(atom) = own {
                Formula::Atom(Atom(atom.0.clone(), atom.1.clone(), Height::Any))
            } else {
                own.clone()
            }
        };
        news.extend(next.facts().iter().map(|fact| &fact.formula).filter(is_new).map(unmarked));
        if news.is_empty() {
            self.body().say(if before.starts_with(' ') { ". " } else { "" });
            return;
        }
        self.say(next, before, &news, ". ");
    }
}

/// Empty for the member of a sort.
fn way_name(case: &Sequent<'_>, relation: &Relation, way: usize) -> String {
    case.theory.definition(relation).map_or_else(String::new, |definition| definition.ways[way].name.clone())
}
