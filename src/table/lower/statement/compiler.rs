//! A property as a whole: its hypotheses, its inputs and its claim.

use crate::source::Text;
use crate::syntax::{Metavariables, NodeId, is_word_part};
use crate::table::declare::Meaning;
use crate::table::error::{Blame, Checked, PropertyError};
use crate::table::lower::lowering::Lowering;
use crate::table::model::Phrase;
use crate::table::model::property::{By, Conjunction, Formula, Input, Property, Variable};
use crate::table::read::file;
use crate::table::read::layout;
use crate::verifier::core_table::*;

pub const QUESTION: &str = "theproperty";

/// A parsed hypothesis or claim, and its text with the names after `there is` still in it.
pub struct Sentence {
    pub phrase: Phrase,
    pub text: Text,
}

pub type Part<'s> = (&'s Sentence, NodeId);

pub struct Compiler<'a> {
    pub lowering: &'a mut Lowering,
    pub scope: &'a Metavariables,
    /// The file of the questions.
    pub file: usize,
    pub variables: Vec<Variable>,
    /// The variables that have a value at this point of the statement.
    pub known: Vec<usize>,
    pub inputs: Vec<usize>,
    pub distinct: Vec<(usize, usize)>,
    pub place: Place,
}

/// Where in a statement a formula stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Hypothesis,
    Claimed,
    Denied,
    /// Beside `iff`, it is both claimed and denied.
    Compared,
}

/// Where the names stand in a text that starts with `there is`.
pub fn binder_list(text: &str) -> Option<std::ops::Range<usize>> {
    let rest = text.strip_prefix("there")?.trim_start().strip_prefix("is").filter(|rest| rest.starts_with(' '))?;
    let start = text.len() - rest.len();
    let is_word = |&(at, _): &(usize, &str)| !rest[at + " with".len()..].starts_with(is_word_part);
    Some(start..start + rest.match_indices(" with").find(is_word)?.0)
}

/// The places in a part of the phrase where the metavariable stands.
pub fn mentions<'a>(phrase: &'a Phrase, part: NodeId, name: &'a str) -> impl Iterator<Item = NodeId> + 'a {
    phrase.metavariables_in(part).filter(move |&node| phrase.tree.text(node) == name)
}

/// Whether two terms are written alike. Each `T_` is a value of its own.
fn are_alike((one, a): Part<'_>, (other, b): Part<'_>) -> bool {
    let (ours, theirs) = (&one.phrase.tree, &other.phrase.tree);
    ours.descendants(a).zip(theirs.descendants(b)).all(|(a, b)| {
        ours.label(a) == theirs.label(b)
            && (ours.form(a).is_some() || (ours.text(a) == theirs.text(b) && !ours.text(a).ends_with('_')))
    })
}

impl<'a> Compiler<'a> {
    pub fn new(lowering: &'a mut Lowering, scope: &'a Metavariables, file: usize) -> Self {
        let (variables, known, inputs, distinct) = Default::default();
        Compiler { lowering, scope, file, variables, known, inputs, distinct, place: Place::Hypothesis }
    }

    pub fn property(mut self, declared: &file::Property) -> Checked<Property> {
        let (hypotheses, claim) = layout::statement(&declared.statement)?;
        let sentences = hypotheses.iter().map(|text| self.sentence(text)).collect::<Checked<Vec<_>>>()?;
        let (mut compiled, mut atoms, mut guards) = (Vec::new(), Vec::new(), Vec::new());
        let (mut shaping, mut latest, mut starts) = (Vec::new(), 0, Vec::new());
        for sentence in &sentences {
            starts.push(compiled.len());
            for part in self.conjuncts((sentence, sentence.phrase.root)) {
                if self.is_atom(part) {
                    atoms.push(part);
                    compiled.push(Formula::Answer(self.conjunction(&[part], None)?, None));
                } else {
                    compiled.push(self.formula(part)?);
                }
                let own = if let Some(Formula::Answer(own, None)) = compiled.last() { Some(own) } else { None };
                let stands_alone = own.is_some_and(|own| self.needs_only_inputs(own));
                let is_test = stands_alone && own.is_some_and(|own| own.found.is_empty());
                // What shapes the latest inputs: the first hypothesis about them, and the tests that follow it.
                if guards.len() < self.inputs.len() {
                    latest = guards.len();
                    shaping = match (self.is_atom(part), stands_alone) {
                        (false, _) => Vec::new(),
                        (true, true) => vec![part],
                        (true, false) => atoms.clone(),
                    };
                } else if is_test && self.is_atom(part) && !shaping.is_empty() {
                    shaping.push(part);
                } else {
                    continue;
                }
                let guard = (!shaping.is_empty()).then(|| self.rule_of(&shaping)).transpose()?;
                guards.truncate(latest);
                guards.resize(self.inputs.len(), guard);
            }
        }
        let sentence = self.sentence(&claim)?;
        let (universal, in_hypotheses) = (self.known.clone(), self.inputs.len());
        self.place = Place::Claimed;
        let formula = self.formula((&sentence, sentence.phrase.root))?;
        compiled.extend(self.well_formed_inputs()?.into_iter().map(|own| Formula::Answer(own, None)));
        let universal: Vec<usize> = universal.into_iter().chain(self.inputs[in_hypotheses..].iter().copied()).collect();
        let by = declared.by.as_ref().map(|by| self.induction(by, &sentences, &starts, &universal)).transpose()?;
        let input = |(position, &variable): (usize, &usize)| {
            let mentions = |conjunction: &&Conjunction| {
                position >= in_hypotheses && conjunction.variables.contains(&Some(variable))
            };
            let hints = formula.conjunctions().into_iter().filter(mentions).cloned().collect();
            Input { variable, guard: guards.get(position).cloned().flatten(), hints }
        };
        let squeezed = |text: &Text| text.split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(Property {
            name: declared.name.to_string(),
            about: declared.about.to_string(),
            written: (hypotheses.iter().map(squeezed).collect(), squeezed(&claim)),
            expected: declared.expect,
            seconds: declared.seconds,
            cases: Vec::new(),
            by,
            using: declared.using.iter().map(|name| name.to_string()).collect(),
            hint: None,
            joint_goals: Vec::new(),
            inputs: self.inputs.iter().enumerate().map(input).collect(),
            universal,
            twins: self.twins(&atoms),
            filters: (0..compiled.len()).filter(|&at| matches!(&compiled[at], Formula::Answer(own, None) if own.found.is_empty() && self.needs_only_inputs(own))).collect(),
            hypotheses: compiled,
            claim: formula,
            bounds: self.bounds(&declared.bounds)?,
            claim_bounds: self.bounds(&declared.claim_bounds)?,
            variables: self.variables,
            distinct: self.distinct,
        })
    }

    /// `starts` has, for each written hypothesis, the position of its first compiled one.
    fn induction(&self, by: &Text, written: &[Sentence], starts: &[usize], universal: &[usize]) -> Checked<By> {
        let ["induction", "on", subject] = by.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err(by.fault(PropertyError::BadInduction));
        };
        let place = by.slice(by.trim_end().len() - subject.len()..by.trim_end().len());
        if !subject.starts_with(|c: char| c.is_ascii_digit()) {
            let names = universal.iter().map(|&own| &*self.variables[own].name);
            let found = universal.iter().find(|&&own| self.variables[own].name == subject);
            return found
                .map(|&own| By::Variable(own))
                .ok_or_else(|| place.fault(PropertyError::NoVariable).among(names));
        }
        let at = subject.parse::<usize>().ok().and_then(|number| number.checked_sub(1)).filter(|&at| at < starts.len());
        let at = at.ok_or_else(|| place.fault(PropertyError::NoHypothesis(starts.len())))?;
        let whole = (&written[at], written[at].phrase.root);
        if self.is_atom(whole) { Ok(By::Hypothesis(starts[at])) } else { Err(place.fault(PropertyError::NoDerivation)) }
    }

    /// False if it uses what an earlier hypothesis has found.
    fn needs_only_inputs(&self, conjunction: &Conjunction) -> bool {
        let mut given = conjunction.variables.iter().enumerate().filter(|(meta, _)| !conjunction.found.contains(meta));
        given.all(|(_, variable)| variable.is_none_or(|variable| self.inputs.contains(&variable)))
    }

    fn bounds(&self, declared: &[(Text, usize)]) -> Checked<Vec<(Vec<RuleId>, usize)>> {
        let bound = |(name, uses): &(Text, usize)| {
            let named = (0..).zip(&self.lowering.rules).filter(|(_, rule)| rule.name == **name);
            let rules: Vec<RuleId> = named.map(|(id, _)| RuleId(id)).collect();
            let known = self.lowering.rules.iter().map(|rule| rule.name.as_str());
            if rules.is_empty() { Err(name.fault(PropertyError::NoRule).among(known)) } else { Ok((rules, *uses)) }
        };
        declared.iter().map(bound).collect()
    }

    fn sentence(&self, text: &Text) -> Checked<Sentence> {
        let (mut kept, mut from) = (Vec::new(), 0);
        for (at, _) in text.match_indices("there").filter(|&(at, _)| !text[..at].ends_with(is_word_part)) {
            if let Some(names) = binder_list(&text[at..]).filter(|_| at >= from) {
                kept.push(from..at + names.start);
                from = at + names.end;
            }
        }
        kept.push(from..text.len());
        Ok(Sentence { phrase: self.lowering.declared.premise(&text.join(&kept), self.scope)?, text: text.clone() })
    }

    pub fn meaning(&self, (sentence, node): Part<'_>) -> Option<&Meaning> {
        sentence.phrase.tree.form(node).map(|form| &self.lowering.declared.definitions.meanings[form.index()])
    }

    pub fn parts<'s>((sentence, node): Part<'s>) -> Vec<Part<'s>> {
        sentence.phrase.tree.children(node).iter().map(|&child| (sentence, child)).collect()
    }

    pub fn variable(&mut self, name: &str, sort: SortId) -> usize {
        self.variables.iter().position(|variable| variable.name == name).unwrap_or_else(|| {
            self.variables.push(Variable { name: name.to_owned(), sort });
            self.variables.len() - 1
        })
    }

    /// What two hypotheses find in one slot of a judgment whose inputs they write alike.
    fn twins(&self, hypotheses: &[Part<'_>]) -> Vec<(usize, usize)> {
        let form_of = |(sentence, node): Part<'_>| sentence.phrase.tree.form(node);
        let variables_of = |(sentence, part): Part<'_>| -> Vec<Option<usize>> {
            let variable = |node| self.variables.iter().position(|own| own.name == sentence.phrase.tree.text(node));
            sentence.phrase.metavariables_in(part).map(variable).collect()
        };
        let mut twins = Vec::new();
        for (at, &later) in hypotheses.iter().enumerate() {
            let mut judgments = self.lowering.declared.definitions.judgments.iter();
            let Some(judgment) = judgments.find(|own| Some(own.form) == form_of(later)) else { continue };
            for &earlier in hypotheses[..at].iter().filter(|&&earlier| form_of(earlier) == form_of(later)) {
                let slots = || Self::parts(later).into_iter().zip(Self::parts(earlier)).zip(&judgment.is_output);
                if slots().all(|((one, other), &is_output)| is_output || are_alike(one, other)) {
                    let pairs =
                        slots().flat_map(|((one, other), _)| variables_of(one).into_iter().zip(variables_of(other)));
                    twins.extend(pairs.filter_map(|(a, b)| a.zip(b)).filter(|(a, b)| a != b));
                }
            }
        }
        twins
    }
}
