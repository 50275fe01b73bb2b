//! Puts the searches of each rule in order, and turns them into premises.
//!
//! A pattern or a clause may need a judgment: to open a binder over a pattern, to fill or find a hole, or because the
//! author asks one. Elaboration leaves a *search* for that among the side conditions. Most searches run both ways. One
//! takes its term apart if that is known first, and builds it if its parts are.

use rustc_hash::FxHashSet;

use super::context::search_in;
use super::lowering::{Edition, Lowering};
use crate::table::declare::Search;
use crate::table::model::patterns::{arguments_of, bound_in, metas_of, parts_of, patterns_in, patterns_of};
use crate::verifier::core_table::*;

/// Which metavariables of a property's question have values.
type Given<'a> = &'a dyn Fn(&str) -> bool;

/// A rule while its premises are put in order.
pub struct Schedule {
    pub rule: Rule,
    premise_of: Vec<Option<usize>>,
    /// The metavariables that have values by now.
    known: FxHashSet<MetaId>,
    /// The searches that know too little, each with its arguments and its written premise.
    waiting: Vec<(Search, Vec<Pattern>, Option<usize>)>,
    /// The written premise that new premises are part of.
    from: Option<usize>,
    /// The premises that are still to come, last first.
    pub later: Vec<Premise>,
    /// The lists of the names that have been opened.
    pub opened: Vec<MetaId>,
    pub is_question: bool,
}

impl Schedule {
    pub fn knows(&self, pattern: &Pattern) -> bool {
        metas_of(pattern).all(|meta| self.known.contains(&meta))
    }

    pub fn new_meta(&mut self, family: FamilyId) -> MetaId {
        let metavariables = &mut self.rule.metavariables;
        metavariables.push(Metavariable { name: format!("#found{}", metavariables.len()), family, sort: None });
        MetaId(metavariables.len() as u32 - 1)
    }

    pub fn push(&mut self, premise: Premise) {
        match &premise {
            Premise::Judgment(pattern) | Premise::Valid(pattern, _) => self.known.extend(metas_of(pattern)),
            Premise::Condition(condition) => self.known.extend(patterns_of(condition).flat_map(metas_of)),
            Premise::New { name, .. } => _ = self.known.insert(*name),
            Premise::Underivable(_) => {}
        }
        self.rule.premises.push(premise);
        self.premise_of.push(self.from);
    }

    /// The premise mentions these terms, and finds nothing in them.
    pub fn push_beside(&mut self, premise: Premise, terms: &[Pattern]) {
        let unknown: Vec<MetaId> = terms.iter().flat_map(metas_of).filter(|meta| !self.known.contains(meta)).collect();
        self.push(premise);
        self.known.retain(|meta| !unknown.contains(meta));
    }

    pub fn compute(&mut self, operation: Operation, arguments: Vec<Pattern>, result: Pattern) {
        self.push(Premise::Condition(Condition::Compute(operation, arguments, result)));
    }
}

impl Lowering {
    /// For all that has been lowered since the last call. The judgments that this adds belong to the file.
    pub(super) fn resolve_searches(&mut self, file: usize, question: Option<(RuleId, Given<'_>)>) {
        if self.declared.definitions.searches.is_empty() {
            return;
        }
        self.find_relations();
        // The hidden judgments have searches of their own.
        while self.made.resolved < self.rules.len() {
            let rule = self.made.resolved;
            self.made.resolved += 1;
            if self.rules[rule].premises.iter().any(|premise| self.is_search(premise)) {
                self.resolve(rule, file, question.filter(|own| own.0.index() == rule).map(|own| own.1));
            }
            self.find_relations();
        }
    }

    fn is_search(&self, premise: &Premise) -> bool {
        matches!(premise, Premise::Condition(condition) if self.needs_search(condition))
    }

    fn resolve(&mut self, position: usize, file: usize, given: Option<Given<'_>>) {
        let mut rule = self.rules[position].clone();
        let mut known = FxHashSet::from_iter(bound_in(&self.declared.categories.grammar, patterns_in(&rule)));
        known.extend(self.inputs_of(&rule.conclusion).flat_map(metas_of));
        let named = (0..).map(MetaId).zip(&rule.metavariables);
        known.extend(named.filter(|(_, meta)| given.is_some_and(|given| given(&meta.name))).map(|(id, _)| id));
        let later = std::mem::take(&mut rule.premises).into_iter().rev().collect();
        let (premise_of, waiting, from, opened) = Default::default();
        let mut schedule =
            Schedule { rule, premise_of, known, waiting, from, later, opened, is_question: given.is_some() };
        for from in std::mem::take(&mut self.provenance[position].premise_of) {
            let Some(premise) = schedule.later.pop() else { break };
            self.place(&mut schedule, premise, from, file);
            while let Some((at, builds)) = self.next_ready(&schedule) {
                self.start(&mut schedule, at, builds, file);
            }
        }
        while !schedule.waiting.is_empty() {
            self.start(&mut schedule, 0, true, file);
        }
        (self.rules[position], self.provenance[position].premise_of) = (schedule.rule, schedule.premise_of);
    }

    pub(super) fn inputs_of<'p>(&self, judgment: &'p Pattern) -> impl Iterator<Item = &'p Pattern> {
        let is_output = match judgment {
            Pattern::Node(form, _) => &self.judgments()[self.position_of(*form)].is_output[..],
            _ => &[],
        };
        parts_of(judgment).iter().zip(is_output).filter(|(_, is_output)| !**is_output).map(|(part, _)| part)
    }

    fn place(&mut self, schedule: &mut Schedule, premise: Premise, from: Option<usize>, file: usize) {
        let premise = match &premise {
            Premise::Condition(condition) => match search_in(&self.declared.definitions.searches, condition) {
                Some(Search::Judgment(form)) => asked(condition, Pattern::Node(form, arguments_of(condition).to_vec())),
                Some(Search::Backwards(_)) if self.edition == Edition::First => return,
                Some(Search::Backwards(function)) => {
                    let premise = self.backwards(schedule, function, arguments_of(condition), file);
                    return self.place(schedule, premise, from, file);
                }
                Some(search) => return schedule.waiting.push((search, arguments_of(condition).to_vec(), from)),
                None => match self.relation_for(condition, &schedule.rule.metavariables, file) {
                    Some(form) => asked(condition, Pattern::Node(form, patterns_of(condition).cloned().collect())),
                    None => premise,
                },
            },
            _ => premise,
        };
        let needed: Vec<&Pattern> = match &premise {
            Premise::Judgment(pattern) => self.inputs_of(pattern).collect(),
            Premise::Underivable(pattern) | Premise::Valid(pattern, _) => vec![pattern],
            Premise::Condition(Condition::Compute(.., result)) if schedule.knows(result) => Vec::new(),
            Premise::Condition(Condition::Compute(Operation::Identity, left, _)) if schedule.knows(&left[0]) => {
                Vec::new()
            }
            Premise::Condition(condition @ Condition::Compute(Operation::Identity, ..)) => {
                patterns_of(condition).collect()
            }
            Premise::Condition(Condition::Holds(Test::Member, sides)) => vec![&sides[1]],
            Premise::Condition(condition) => arguments_of(condition).iter().collect(),
            Premise::New { .. } => Vec::new(),
        };
        needed.into_iter().for_each(|pattern| self.build_parts_of(schedule, pattern, file));
        schedule.from = from;
        let second = self.for_no_value(schedule, &premise, file);
        [premise].into_iter().chain(second).for_each(|premise| schedule.push(premise));
    }

    /// Starts the searches that build a part of the pattern, though they may know too little.
    fn build_parts_of(&mut self, schedule: &mut Schedule, pattern: &Pattern, file: usize) {
        for part in metas_of(pattern).map(Pattern::Meta) {
            if let Some(at) = schedule.waiting.iter().position(|(_, arguments, _)| arguments.last() == Some(&part)) {
                self.start(schedule, at, true, file);
            }
        }
    }

    /// The last argument of a search is its term, and the others are the parts of that.
    fn next_ready(&self, schedule: &Schedule) -> Option<(usize, bool)> {
        schedule.waiting.iter().enumerate().find_map(|(at, (_, arguments, _))| {
            let (whole, parts) = arguments.split_last()?;
            let builds = parts.iter().all(|part| schedule.knows(part));
            (builds || schedule.knows(whole)).then_some((at, builds))
        })
    }

    fn start(&mut self, schedule: &mut Schedule, at: usize, builds: bool, file: usize) {
        let (search, arguments, from) = schedule.waiting.remove(at);
        for part in arguments[..arguments.len() - 1].iter().filter(|_| builds) {
            self.build_parts_of(schedule, part, file);
        }
        schedule.from = from;
        match (search, &arguments[..]) {
            (Search::Chain(family), [body, chain]) => self.open_or_close(schedule, family, [body, chain], builds, file),
            (Search::Hole(family), [context, filling, whole]) => {
                self.plug_or_decompose(schedule, family, [context, filling, whole], builds, file);
            }
            _ => unreachable!("no other search waits"),
        }
    }
}

fn asked(condition: &Condition, judgment: Pattern) -> Premise {
    if let Condition::Fails(..) = condition { Premise::Underivable(judgment) } else { Premise::Judgment(judgment) }
}
