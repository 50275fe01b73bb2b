//! Compiles the statement of a property. Each run of judgments that can be searched together becomes a rule of one
//! extra judgment, so the engine and the verifier treat it like any other.

use super::build::Loader;
use super::elaborate::{Elaborator, Phrase};
use super::file::{self, Definition, Expected, File};
use super::negation::{is_negated, valued_in};
use super::notation::{Connective, Meaning};
use super::patterns::{arguments_of, bound_in, metas_of, parts_of, patterns_in};
use super::property::{Conjunction, Formula, Input, Property, Variable};
use super::source::{Checked, Fault, Text};
use super::{Provenance, Written, layout};
use crate::suggest::hint;
use crate::syntax::{Label, Metavariables, NodeId, is_word_part, stem_of};
use crate::verifier::core_table::*;

const QUESTION: &str = "theproperty";
pub const QUESTION_NAME: &str = "it";
/// `or` inside `there is` multiplies out.
const ALTERNATIVE_LIMIT: usize = 64;

pub fn file_of_questions() -> File {
    let (name, form, rules) = (Text::made("(property)"), Text::made(QUESTION), Some(Text::default()));
    File {
        judgments: vec![Definition::Judgment(file::Judgment { name, form, rules, ..Default::default() })],
        ..File::default()
    }
}

/// A parsed hypothesis or claim, and its text with the names after `there is` still in it.
struct Sentence {
    phrase: Phrase,
    text: Text,
}

type Part<'s> = (&'s Sentence, NodeId);

struct Compiler<'a> {
    loader: &'a mut Loader,
    scope: &'a Metavariables,
    variables: Vec<Variable>,
    /// The variables that have a value at this point of the statement.
    known: Vec<usize>,
    inputs: Vec<usize>,
    distinct: Vec<(usize, usize)>,
    place: Place,
}

/// Where in a statement a formula stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Hypothesis,
    Claimed,
    Denied,
    /// Beside `iff`, it is both claimed and denied.
    Compared,
}

/// Which variables a conjunction needs and which it finds, by their metavariables.
struct Modes {
    needed: Vec<usize>,
    found: Vec<usize>,
}

impl Loader {
    pub fn properties(
        &mut self,
        declared: &[(file::Property, usize)],
        revised: &[(Text, Expected)],
    ) -> Result<Vec<Property>, Vec<Fault>> {
        let (mut properties, mut faults) = (Vec::<Property>::new(), Vec::new());
        for (position, (property, file)) in declared.iter().enumerate() {
            let (name, scope) = (&property.name, self.categories.scopes[*file].clone());
            let compiler = Compiler {
                loader: self,
                scope: &scope,
                variables: Vec::new(),
                known: Vec::new(),
                inputs: Vec::new(),
                distinct: Vec::new(),
                place: Place::Hypothesis,
            };
            if name.is_empty() || !name.chars().all(|c| is_word_part(c) || "-.".contains(c)) {
                faults.push(name.fault("the name of a property is letters, digits, `-`, `_` and `.`"));
            } else if declared[..position].iter().any(|(earlier, _)| *earlier.name == **name) {
                faults.push(name.fault(format!("there is a property `{name}` already")));
            } else {
                match compiler.property(property) {
                    Ok(property) => properties.push(property),
                    Err(fault) => faults.push(fault.within(format_args!("property {name}"))),
                }
            }
        }
        for (name, expected) in revised {
            properties
                .iter_mut()
                .filter(|property| property.name == **name)
                .for_each(|property| property.expected = *expected);
            if declared.iter().all(|(property, _)| *property.name != **name) {
                let note = hint(name, declared.iter().map(|(property, _)| &*property.name));
                faults.push(name.fault(format!("there is no property `{name}` to revise")).note(note));
            }
        }
        if faults.is_empty() { Ok(properties) } else { Err(faults) }
    }
}

/// Where the names stand in a text that starts with `there is`.
fn binder_list(text: &str) -> Option<std::ops::Range<usize>> {
    let rest = text.strip_prefix("there")?.trim_start().strip_prefix("is").filter(|rest| rest.starts_with(' '))?;
    let start = text.len() - rest.len();
    let is_word = |&(at, _): &(usize, &str)| !rest[at + " with".len()..].starts_with(is_word_part);
    Some(start..start + rest.match_indices(" with").find(is_word)?.0)
}

/// The places in a part of the phrase where the metavariable stands.
fn mentions<'a>(phrase: &'a Phrase, part: NodeId, name: &'a str) -> impl Iterator<Item = NodeId> + 'a {
    metavariables_in(phrase, part).filter(move |&node| phrase.tree.text(node) == name)
}

fn metavariables_in(phrase: &Phrase, part: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    phrase.tree.descendants(part).filter(|&node| matches!(phrase.tree.label(node), Label::Meta(_)))
}

/// Whether two terms are written alike. Each `T_` is a value of its own.
fn are_alike((one, a): Part<'_>, (other, b): Part<'_>) -> bool {
    let (ours, theirs) = (&one.phrase.tree, &other.phrase.tree);
    ours.descendants(a).zip(theirs.descendants(b)).all(|(a, b)| {
        ours.label(a) == theirs.label(b)
            && (ours.form(a).is_some() || (ours.text(a) == theirs.text(b) && !ours.text(a).ends_with('_')))
    })
}

impl Compiler<'_> {
    fn property(mut self, declared: &file::Property) -> Checked<Property> {
        let (hypotheses, claim) = layout::statement(&declared.statement)?;
        let sentences = hypotheses.iter().map(|text| self.sentence(text)).collect::<Checked<Vec<_>>>()?;
        let (mut compiled, mut atoms, mut guards) = (Vec::new(), Vec::new(), Vec::new());
        let (mut shaping, mut latest) = (Vec::new(), 0);
        for sentence in &sentences {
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
            inputs: self.inputs.iter().enumerate().map(input).collect(),
            universal: universal.into_iter().chain(self.inputs[in_hypotheses..].iter().copied()).collect(),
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

    /// False if it uses what an earlier hypothesis has found.
    fn needs_only_inputs(&self, conjunction: &Conjunction) -> bool {
        let mut given = conjunction.variables.iter().enumerate().filter(|(meta, _)| !conjunction.found.contains(meta));
        given.all(|(_, variable)| variable.is_none_or(|variable| self.inputs.contains(&variable)))
    }

    fn bounds(&self, declared: &[(Text, usize)]) -> Checked<Vec<(Vec<RuleId>, usize)>> {
        let bound = |(name, uses): &(Text, usize)| {
            let named = (0..).zip(&self.loader.rules).filter(|(_, rule)| rule.name == **name);
            let rules: Vec<RuleId> = named.map(|(id, _)| RuleId(id)).collect();
            let near = crate::suggest::nearest(name, self.loader.rules.iter().map(|rule| rule.name.as_str()));
            let fault = near.into_iter().fold(name.fault(format!("there is no rule `{name}`")), |fault, near| {
                fault.note(format!("did you mean `{near}`?"))
            });
            if rules.is_empty() { Err(fault) } else { Ok((rules, *uses)) }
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
        Ok(Sentence { phrase: self.loader.premise(&text.join(&kept), self.scope)?, text: text.clone() })
    }

    fn meaning(&self, (sentence, node): Part<'_>) -> Option<&Meaning> {
        sentence.phrase.tree.form(node).map(|form| &self.loader.definitions.meanings[form.index()])
    }

    fn parts<'s>((sentence, node): Part<'s>) -> Vec<Part<'s>> {
        sentence.phrase.tree.children(node).iter().map(|&child| (sentence, child)).collect()
    }

    fn conjuncts<'s>(&self, part: Part<'s>) -> Vec<Part<'s>> {
        match self.meaning(part) {
            Some(Meaning::Connective(Connective::And | Connective::Group)) => {
                Self::parts(part).into_iter().flat_map(|part| self.conjuncts(part)).collect()
            }
            _ => vec![part],
        }
    }

    /// A judgment or a side condition. A negated judgment is not one: it takes a search that fails.
    fn is_atom(&self, part: Part<'_>) -> bool {
        match self.meaning(part) {
            _ if self.denies_wildcard(part) => false,
            Some(Meaning::Not) => matches!(self.meaning(Self::parts(part)[0]), Some(Meaning::Predicate(_))),
            Some(Meaning::Connective(_) | Meaning::Or) => false,
            _ => true,
        }
    }

    fn denies_wildcard(&self, (sentence, node): Part<'_>) -> bool {
        let (meanings, phrase) = (&self.loader.definitions.meanings, &sentence.phrase);
        let is_wildcard = |&node: &NodeId| phrase.tree.text(node).ends_with('_');
        is_negated(meanings, phrase, node) && valued_in(meanings, phrase, node).iter().any(is_wildcard)
    }

    fn formula(&mut self, part: Part<'_>) -> Checked<Formula> {
        let (parts, not) = (Self::parts(part), |formula| Formula::Not(Box::new(formula)));
        let each = |this: &mut Self| parts.iter().map(|&part| this.formula(part)).collect::<Checked<Vec<_>>>();
        Ok(match self.meaning(part).cloned() {
            _ if self.is_atom(part) => Formula::Answer(self.conjunction(&[part], Some(&[]))?, None),
            Some(Meaning::Not) => not(Formula::All(vec![self.denied(parts[0])?])),
            Some(Meaning::Relation(_, false)) => {
                let (mut phrase, text) = (part.0.phrase.clone(), part.0.text.clone());
                // The form that affirms a relation comes just before the one that denies it.
                let affirmed = phrase.tree.form(part.1).map(|form| Label::Form(FormId(form.0 - 1)));
                affirmed.into_iter().for_each(|label| phrase.tree.relabel(part.1, label));
                not(Formula::All(vec![self.denied((&Sentence { phrase, text }, part.1))?]))
            }
            Some(Meaning::Or) => Formula::Any(each(self)?),
            Some(Meaning::Connective(Connective::Implies)) => {
                Formula::Any(vec![not(self.denied(parts[0])?), self.formula(parts[1])?])
            }
            Some(Meaning::Connective(Connective::Iff)) => {
                let outer = self.place;
                self.place = if outer == Place::Hypothesis { outer } else { Place::Compared };
                let sides = each(self)?;
                self.place = outer;
                Formula::All(
                    [[0, 1], [1, 0]].map(|[a, b]| Formula::Any(vec![not(sides[a].clone()), sides[b].clone()])).into(),
                )
            }
            Some(Meaning::Connective(Connective::ThereIs)) => {
                let mut bound = Vec::new();
                let alternatives = self.alternatives(part, &mut bound)?;
                let each = alternatives.iter().map(|parts| self.exists(parts, &bound, part));
                Formula::Any(each.collect::<Checked<_>>()?)
            }
            Some(Meaning::Connective(connective @ (Connective::EveryAnswer | Connective::SomeAnswer))) => {
                let atoms = self.conjuncts(parts[0]);
                if let Some(&(sentence, node)) = atoms.iter().find(|&&atom| !self.is_atom(atom)) {
                    return Err(sentence
                        .phrase
                        .fault(node, "only judgments and side conditions, joined by `and`, have answers"));
                }
                let (outer, inputs) = (self.known.clone(), self.inputs.len());
                let first = self.conjunction(&atoms, None)?;
                self.check_inputs_of_answers(part, connective, &self.inputs[inputs..])?;
                let rest = self.formula(parts[1])?;
                self.leave(&outer);
                match connective {
                    Connective::SomeAnswer => Formula::Answer(first, Some(Box::new(rest))),
                    _ => not(Formula::Answer(first, Some(Box::new(not(rest))))),
                }
            }
            _ => Formula::All(each(self)?),
        })
    }

    /// A formula under `not`, or before `implies`.
    fn denied(&mut self, part: Part<'_>) -> Checked<Formula> {
        let outer = self.place;
        self.place = match outer {
            Place::Claimed => Place::Denied,
            Place::Denied => Place::Claimed,
            Place::Hypothesis | Place::Compared => outer,
        };
        let formula = self.formula(part);
        self.place = outer;
        formula
    }

    /// The claim is about all values of an input. Where one answer would do, a variable that nothing else mentions
    /// looks like a part of that answer, so it has to be made one or the other.
    fn check_inputs_of_answers(&self, (sentence, node): Part<'_>, each: Connective, inputs: &[usize]) -> Checked<()> {
        let one_will_do = match self.place {
            Place::Hypothesis => false,
            Place::Claimed => each == Connective::SomeAnswer,
            Place::Denied => each == Connective::EveryAnswer,
            Place::Compared => true,
        };
        let phrase = &sentence.phrase;
        for name in inputs.iter().filter(|_| one_will_do).map(|&input| &self.variables[input].name) {
            let inside: Vec<NodeId> = mentions(phrase, node, name).collect();
            if let Some(&first) = inside.first()
                && inside.len() == mentions(phrase, phrase.root, name).count()
            {
                return Err(phrase
                    .fault(first, format!("`{name}` has no value here, and an answer gives values only to outputs"))
                    .note(format!("to search for it, write `there is {name} with ...`"))
                    .note(format!("to make the claim of every `{name}`, add the hypothesis `{name} is {name}`")));
            }
        }
        Ok(())
    }

    /// Forgets the variables of a quantifier. Inputs that it met stay known.
    fn leave(&mut self, outer: &[usize]) {
        self.known.retain(|variable| outer.contains(variable) || self.inputs.contains(variable));
    }

    /// The formula as alternatives, each of which is a list of parts that all have to hold.
    fn alternatives<'s>(&mut self, part: Part<'s>, bound: &mut Vec<usize>) -> Checked<Vec<Vec<Part<'s>>>> {
        let mut alternatives = vec![Vec::new()];
        match self.meaning(part) {
            Some(Meaning::Or) => {
                let sides = Self::parts(part).into_iter().map(|side| self.alternatives(side, bound));
                alternatives = sides.collect::<Checked<Vec<_>>>()?.concat();
            }
            Some(&Meaning::Connective(connective @ (Connective::And | Connective::Group | Connective::ThereIs))) => {
                if connective == Connective::ThereIs {
                    bound.extend(self.bound_by(part)?);
                }
                for side in Self::parts(part) {
                    let more = self.alternatives(side, bound)?;
                    alternatives = alternatives
                        .iter()
                        .flat_map(|before| more.iter().map(move |after| [&before[..], after].concat()))
                        .collect();
                }
            }
            _ => alternatives[0].push(part),
        }
        if alternatives.len() > ALTERNATIVE_LIMIT {
            return Err(part.0.phrase.fault(part.1, format!("this has over {ALTERNATIVE_LIMIT} alternatives")));
        }
        Ok(alternatives)
    }

    fn bound_by(&mut self, (sentence, node): Part<'_>) -> Checked<Vec<usize>> {
        let start = sentence.phrase.tree.span(node).start;
        let list = binder_list(&sentence.text[start..]).unwrap_or_default();
        let (mut at, mut bound) = (start + list.start, Vec::new());
        for piece in sentence.text[start + list.start..start + list.end].split(',') {
            let name = sentence.text.slice(
                at + piece.len() - piece.trim_start().len()
                    ..at + piece.trim_end().len().max(piece.len() - piece.trim_start().len()),
            );
            let name = name.plain(self.scope);
            at += piece.len() + 1;
            let Some(&(_, sort)) = stem_of(&name, self.scope) else {
                return Err(name.fault("metavariables, parted by commas, stand between `there is` and `with`"));
            };
            let variable = self.variable(&name, sort);
            if self.known.contains(&variable) {
                return Err(name
                    .fault(format!("`{name}` has a value here already"))
                    .note("give this one another name"));
            }
            bound.push(variable);
        }
        Ok(bound)
    }

    /// The judgments and conditions are searched together, so that each can decide what another leaves open.
    fn exists(&mut self, parts: &[Part<'_>], bound: &[usize], whole: Part<'_>) -> Checked<Formula> {
        let (atoms, others): (Vec<Part<'_>>, Vec<Part<'_>>) = parts.iter().partition(|&&part| self.is_atom(part));
        let outer = self.known.clone();
        let first = self.conjunction(&atoms, Some(bound))?;
        let rest = others.into_iter().map(|part| self.formula(part)).collect::<Checked<Vec<_>>>()?;
        if let Some(&unfound) = bound.iter().find(|variable| self.inputs.contains(variable)) {
            let message = format!("`{}` stands in no judgment here that could find it", self.variables[unfound].name);
            return Err(whole.0.phrase.fault(whole.1, message));
        }
        self.leave(&outer);
        Ok(Formula::Answer(first, (!rest.is_empty()).then(|| Box::new(Formula::All(rest)))))
    }

    fn variable(&mut self, name: &str, sort: SortId) -> usize {
        self.variables.iter().position(|variable| variable.name == name).unwrap_or_else(|| {
            self.variables.push(Variable { name: name.to_owned(), sort });
            self.variables.len() - 1
        })
    }

    /// With `bound`, it may find only those variables. Without, it finds all that stand in its outputs.
    fn conjunction(&mut self, atoms: &[Part<'_>], bound: Option<&[usize]>) -> Checked<Conjunction> {
        let mut conjunction = self.rule_of(atoms)?;
        let Modes { needed, found } = self.modes(&conjunction, bound);
        let is_bound = |variable: &usize| bound.is_some_and(|bound| bound.contains(variable));
        let variable_of = |meta: &usize| conjunction.variables[*meta];
        if let Some(stray) =
            found.iter().filter_map(variable_of).find(|variable| bound.is_some() && !is_bound(variable))
        {
            let name = &self.variables[stray].name;
            let mut places = atoms.iter().flat_map(|&(sentence, node)| {
                mentions(&sentence.phrase, node, name).map(move |node| (&sentence.phrase, node))
            });
            let place = places.next().map_or_else(|| atoms[0].0.text.clone(), |(phrase, node)| phrase.place(node));
            let note = format!("write `there is {name} with ...`, or `{name}_` if nothing else mentions it");
            return Err(place.fault(format!("no hypothesis gives `{name}` a value")).note(note));
        }
        let (guessed, inputs): (Vec<usize>, Vec<usize>) =
            needed.iter().partition(|meta| variable_of(meta).is_some_and(|variable| is_bound(&variable)));
        self.inputs.extend(inputs.iter().filter_map(variable_of));
        self.known.extend(needed.iter().chain(&found).filter_map(variable_of));
        conjunction.found = [guessed, found].concat();
        Ok(conjunction)
    }

    fn modes(&self, conjunction: &Conjunction, bound: Option<&[usize]>) -> Modes {
        let (rule, mut modes) =
            (&self.loader.rules[conjunction.rule.index()], Modes { needed: Vec::new(), found: Vec::new() });
        let is_new = |modes: &Modes, meta: usize| {
            conjunction.variables[meta].is_some_and(|variable| !self.known.contains(&variable))
                && !modes.needed.contains(&meta)
                && !modes.found.contains(&meta)
        };
        for premise in &rule.premises {
            let (inputs, outputs): (Vec<&Pattern>, Vec<&Pattern>) = match premise {
                Premise::Judgment(pattern) | Premise::Underivable(pattern) => {
                    let judgment = self
                        .loader
                        .definitions
                        .judgments
                        .iter()
                        .find(|judgment| matches!(pattern, Pattern::Node(form, _) if *form == judgment.form));
                    let side = |outputs: bool| {
                        parts_of(pattern).iter().enumerate().filter(move |(slot, _)| {
                            judgment.is_some_and(|judgment| judgment.is_output[*slot] == outputs)
                        })
                    };
                    (side(false).map(|(_, part)| part).collect(), side(true).map(|(_, part)| part).collect())
                }
                // In a claim, `A = B` compares two terms. It finds one only if the other is computed, or by `there is`.
                Premise::Condition(Condition::Compute(Operation::Identity, sides, result))
                    if bound.is_some()
                        && [&sides[0], result]
                            .into_iter()
                            .flat_map(metas_of)
                            .all(|meta| rule.metavariables[meta.index()].sort.is_some()) =>
                {
                    (vec![&sides[0], result], Vec::new())
                }
                Premise::Condition(Condition::Compute(Operation::Identity, sides, result))
                    if metas_of(result).all(|meta| !is_new(&modes, meta.index())) =>
                {
                    (vec![result], sides.iter().collect())
                }
                Premise::Condition(Condition::Compute(_, arguments, result)) => {
                    (arguments.iter().collect(), vec![result])
                }
                // A hypothesis that looks a name up finds the rest of its entry.
                Premise::Condition(Condition::Holds(Test::Member, sides)) if bound.is_none() => {
                    let key = match &sides[0] {
                        Pattern::Node(form, parts) => match self.loader.categories.grammar.form(*form).role {
                            Role::Declares(slot) => Some(&parts[slot]),
                            _ => None,
                        },
                        _ => None,
                    };
                    (key.into_iter().chain([&sides[1]]).collect(), vec![&sides[0]])
                }
                // That a hidden name is not free in a part of its sugar neither needs that part nor finds it.
                Premise::Condition(Condition::Fails(Test::Free, sides))
                    if metas_of(&sides[0]).all(|meta| conjunction.variables[meta.index()].is_none()) =>
                {
                    continue;
                }
                Premise::Condition(condition) => (arguments_of(condition).iter().collect(), Vec::new()),
                Premise::New { .. } | Premise::Valid(..) => (Vec::new(), Vec::new()),
            };
            for (patterns, are_found) in [(inputs, false), (outputs, true)] {
                for meta in patterns.into_iter().flat_map(metas_of).map(MetaId::index) {
                    if is_new(&modes, meta) {
                        if are_found { &mut modes.found } else { &mut modes.needed }.push(meta);
                    }
                }
            }
        }
        modes
    }

    fn rule_of(&mut self, atoms: &[Part<'_>]) -> Checked<Conjunction> {
        let is_for_rules =
            |&&atom: &&Part<'_>| matches!(self.meaning(atom), Some(Meaning::New | Meaning::Escapes | Meaning::Gives));
        if let Some(&(sentence, node)) = atoms.iter().find(is_for_rules) {
            return Err(sentence.phrase.fault(node, "this can stand only in a rule"));
        }
        let premises = atoms.iter().map(|&(sentence, root)| Phrase { root, ..sentence.phrase.clone() }).collect();
        let written = Written {
            name: Text::made(QUESTION_NAME),
            premises,
            conclusion: self.loader.premise(&Text::made(QUESTION), self.scope)?,
        };
        let (mut context, judgments) = self.loader.context(None);
        let (last, question) = (judgments.len() - 1, &judgments[judgments.len() - 1]);
        let (form, position) = (question.form, Some(question.written.len()));
        let (rule, source) = Elaborator::new(&mut context, self.scope, &[]).rule(&written, form, &[], judgments)?;
        let (mut bound, metavariables) = (bound_in(context.grammar, patterns_in(&rule)), rule.metavariables.clone());
        // The names that sugar hides are no variables of the property.
        let is_hidden = |meta: &Metavariable| meta.name.starts_with("hidden.");
        bound.retain(|meta| !is_hidden(&metavariables[meta.index()]));
        let own = self.loader.install(form, rule, Provenance { written: position, ..source });
        self.loader.definitions.judgments[last].written.push(written);
        let variable = |meta: &Metavariable| {
            meta.sort
                .filter(|_| !meta.name.ends_with('_') && !is_hidden(meta))
                .map(|sort| self.variable(&meta.name, sort))
        };
        let variables: Vec<Option<usize>> = metavariables.iter().map(variable).collect();
        let Some(bound) = bound.iter().map(|meta| variables[meta.index()]).collect::<Option<Vec<usize>>>() else {
            return Err(atoms[0]
                .0
                .phrase
                .fault(atoms[0].1, "a name at a binder is a variable of the property, so it cannot end in `_`"));
        };
        self.distinct.extend(
            bound.iter().enumerate().flat_map(|(at, &name)| bound[..at].iter().map(move |&other| (other, name))),
        );
        Ok(Conjunction { rule: own, variables, found: Vec::new() })
    }

    /// What two hypotheses find in one slot of a judgment whose inputs they write alike.
    fn twins(&self, hypotheses: &[Part<'_>]) -> Vec<(usize, usize)> {
        let form_of = |(sentence, node): Part<'_>| sentence.phrase.tree.form(node);
        let variables_of = |(sentence, part): Part<'_>| -> Vec<Option<usize>> {
            let variable = |node| self.variables.iter().position(|own| own.name == sentence.phrase.tree.text(node));
            metavariables_in(&sentence.phrase, part).map(variable).collect()
        };
        let mut twins = Vec::new();
        for (at, &later) in hypotheses.iter().enumerate() {
            let mut judgments = self.loader.definitions.judgments.iter();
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
