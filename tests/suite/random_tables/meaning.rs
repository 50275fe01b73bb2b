//! What a table says, read straight off the manual: the least set of judgments that is closed under its rules, one
//! stratum after the other. All rules are applied to all inputs that have been asked for, until nothing is new.

use std::collections::{BTreeMap, BTreeSet};

use super::table::{Atom, CONTEXT, Meta, Pattern, Premise, Rule, Sort, Table};
use super::term::{Form, Term};

const SIZE_LIMIT: usize = 24;
const FACT_LIMIT: usize = 200;
const CALL_LIMIT: usize = 20;

/// The terms, the facts or the calls may be endless, so the table is not judged on this goal.
#[derive(Debug)]
pub struct TooLarge;

type Values = BTreeMap<Meta, Term>;
/// A judgment, a context and an input.
type Question = (usize, Term, Term);

pub struct Meaning<'t> {
    table: &'t Table,
    outputs: BTreeMap<Question, BTreeSet<Term>>,
    calls: usize,
}

impl<'t> Meaning<'t> {
    pub fn new(table: &'t Table) -> Self {
        Meaning { table, outputs: BTreeMap::new(), calls: 0 }
    }

    pub fn outputs(&mut self, judgment: usize, context: &Term, input: &Term) -> Result<BTreeSet<Term>, TooLarge> {
        let (table, question) = (self.table, (judgment, context.clone(), input.clone()));
        self.outputs.entry(question.clone()).or_default();
        loop {
            let before = self.outputs.clone();
            let is_peer = |own: &&Question| table.judgments[own.0].stratum == table.judgments[judgment].stratum;
            for own in before.keys().filter(is_peer) {
                for rule in &table.judgments[own.0].rules {
                    let found = self.apply(rule, own)?;
                    self.outputs.entry(own.clone()).or_default().extend(found);
                }
                if self.outputs.values().map(|outputs| 1 + outputs.len()).sum::<usize>() > FACT_LIMIT {
                    return Err(TooLarge);
                }
            }
            if self.outputs == before {
                return Ok(self.outputs[&question].clone());
            }
        }
    }

    fn apply(&mut self, rule: &Rule, (judgment, context, input): &Question) -> Result<Vec<Term>, TooLarge> {
        let judgment = &self.table.judgments[*judgment];
        let mut values = fresh_values(&rule.bound, &[context, input]);
        values.insert(CONTEXT, context.clone());
        if !self.is_in(input, judgment.input) || !self.matches(&rule.conclusion.input, input, &mut values) {
            return Ok(Vec::new());
        }
        let mut ways = vec![values];
        for &meta in &rule.guessed {
            let with = |values: &Values, form| values.clone().into_iter().chain([(meta, Term::Node(form, vec![]))]);
            ways = ways.iter().flat_map(|way| [Form::Nil, Form::One].map(|form| with(way, form).collect())).collect();
        }
        let mut outputs = Vec::new();
        for values in self.satisfy(&rule.premises, ways, judgment.stratum)? {
            let output = self.value(&rule.conclusion.output, &values)?;
            let output = output.filter(|output| self.is_in(output, judgment.output.unwrap_or(Sort::Term)));
            outputs.extend(output.filter(|output| !escapes(&rule.bound, &values, output)));
        }
        Ok(outputs)
    }

    /// Each way to extend one of the ways so that the premises hold.
    fn satisfy(
        &mut self,
        premises: &[Premise],
        mut ways: Vec<Values>,
        stratum: usize,
    ) -> Result<Vec<Values>, TooLarge> {
        for premise in premises {
            let (Premise::Holds(atom) | Premise::Not(atom)) = premise;
            for values in std::mem::take(&mut ways) {
                match (premise, self.solutions(atom, &values, stratum)?) {
                    (Premise::Holds(_), Some(solutions)) => ways.extend(solutions),
                    (Premise::Not(_), Some(solutions)) if solutions.is_empty() => ways.push(values),
                    _ => {}
                }
            }
        }
        Ok(ways)
    }

    /// `None` if a term in it is undefined, for then neither it nor its negation holds.
    fn solutions(&mut self, atom: &Atom, values: &Values, stratum: usize) -> Result<Option<Vec<Values>>, TooLarge> {
        let known = match atom {
            Atom::Judgment(instance) => vec![&instance.context, &instance.input],
            Atom::Equal(term, _) | Atom::Is(term, _) | Atom::Free(_, term) => vec![term],
            Atom::Member(..) => vec![],
        };
        let known = known.into_iter().map(|pattern| self.value(pattern, values));
        let Some(known) = known.collect::<Result<Option<Vec<Term>>, _>>()? else { return Ok(None) };
        let (pattern, candidates): (&Pattern, Vec<Term>) = match atom {
            Atom::Is(_, sort) => {
                return Ok(Some(self.is_in(&known[0], *sort).then(|| values.clone()).into_iter().collect()));
            }
            Atom::Free(name, _) => {
                return Ok(Some(known[0].contains(&values[name]).then(|| values.clone()).into_iter().collect()));
            }
            Atom::Equal(_, pattern) => (pattern, known),
            Atom::Member(name, pattern) => (pattern, look_up(&values[&CONTEXT], &values[name]).into_iter().collect()),
            Atom::Judgment(instance) if self.table.judgments[instance.judgment].stratum < stratum => {
                let outputs = Meaning::new(self.table).outputs(instance.judgment, &known[0], &known[1])?;
                (&instance.output, outputs.into_iter().collect())
            }
            Atom::Judgment(instance) => {
                let so_far = self.outputs.entry((instance.judgment, known[0].clone(), known[1].clone())).or_default();
                (&instance.output, so_far.iter().cloned().collect())
            }
        };
        let extended = |candidate: &Term| {
            let mut values = values.clone();
            self.matches(pattern, candidate, &mut values).then_some(values)
        };
        Ok(Some(candidates.iter().filter_map(extended).collect()))
    }

    /// `None` if it is undefined.
    fn value(&mut self, pattern: &Pattern, values: &Values) -> Result<Option<Term>, TooLarge> {
        let term = match pattern {
            Pattern::Meta(meta) => Some(values[meta].clone()),
            Pattern::Node(form, parts) => {
                let parts = parts.iter().map(|part| self.value(part, values));
                parts.collect::<Result<Option<_>, _>>()?.map(|parts| Term::Node(*form, parts))
            }
            Pattern::Lambda(name, body) => self.value(body, values)?.map(|body| Term::lambda(&values[name], &body)),
            Pattern::Substitute(term, name, replacement) => {
                self.value(replacement, values)?.map(|replacement| values[term].substitute(&values[name], &replacement))
            }
            Pattern::Call(function, argument) => {
                let Some(argument) = self.value(argument, values)? else { return Ok(None) };
                self.calls += 1;
                let result = if self.calls > CALL_LIMIT { Err(TooLarge) } else { self.call(*function, &argument) };
                self.calls -= 1;
                result?
            }
        };
        if term.as_ref().is_some_and(|term| term.size() > SIZE_LIMIT) { Err(TooLarge) } else { Ok(term) }
    }

    /// The first clause whose argument matches and whose conditions hold decides.
    fn call(&mut self, function: usize, argument: &Term) -> Result<Option<Term>, TooLarge> {
        for clause in &self.table.functions[function] {
            let mut values = fresh_values(&clause.bound, &[argument]);
            if self.matches(&clause.parameter, argument, &mut values)
                && let Some(values) = self.satisfy(&clause.guards, vec![values], 0)?.pop()
            {
                return Ok(self.value(&clause.result, &values)?.filter(|term| !escapes(&clause.bound, &values, term)));
            }
        }
        Ok(None)
    }

    fn matches(&self, pattern: &Pattern, term: &Term, values: &mut Values) -> bool {
        match (pattern, term) {
            (Pattern::Meta(meta), _) => {
                self.is_in(term, meta.sort) && values.entry(*meta).or_insert_with(|| term.clone()) == term
            }
            (Pattern::Node(form, patterns), Term::Node(own, parts)) => {
                form == own && patterns.iter().zip(parts).all(|(pattern, part)| self.matches(pattern, part, values))
            }
            (Pattern::Lambda(name, pattern), Term::Node(Form::Lambda, body)) => {
                !term.contains(&values[name]) && self.matches(pattern, &body[0].open(&values[name]), values)
            }
            _ => false,
        }
    }

    fn is_in(&self, term: &Term, sort: Sort) -> bool {
        match sort {
            Sort::Term | Sort::Context => true,
            Sort::Name => !matches!(term, Term::Node(..)),
            Sort::Constant => matches!(term, Term::Node(Form::Nil | Form::One, _)),
            Sort::Value => self.table.values.iter().any(|form| self.has_form(term, form)),
        }
    }

    /// In a grammar, each metavariable is any term of its sort.
    fn has_form(&self, term: &Term, form: &Pattern) -> bool {
        match (form, term) {
            (Pattern::Meta(meta), _) => self.is_in(term, meta.sort),
            (Pattern::Node(form, forms), Term::Node(own, parts)) => {
                form == own && parts.iter().zip(forms).all(|(part, form)| self.has_form(part, form))
            }
            (Pattern::Lambda(_, form), Term::Node(Form::Lambda, body)) => self.has_form(&body[0], form),
            _ => false,
        }
    }
}

/// The variable convention: bound names are distinct, and not free in the inputs. No rule can tell such names apart.
fn fresh_values(bound: &[Meta], inputs: &[&Term]) -> Values {
    bound.iter().copied().zip(Term::fresh_names(inputs)).collect()
}

fn escapes(bound: &[Meta], values: &Values, output: &Term) -> bool {
    bound.iter().any(|name| output.contains(&values[name]))
}

/// What the rightmost entry for the name gives it.
fn look_up(context: &Term, name: &Term) -> Option<Term> {
    let Term::Node(Form::Extend, parts) = context else { return None };
    if parts[1] == *name { Some(parts[2].clone()) } else { look_up(&parts[0], name) }
}
