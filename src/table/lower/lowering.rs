//! Goes through the judgments of a system, and gathers the core rules of each.

use std::borrow::Cow;
use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::collected::Progress;
use super::context::{Context, Hidden};
use super::elaborate::Elaborator;
use super::rules::Value;
use crate::source::Text;
use crate::syntax::{Label, Metavariables, Start};
use crate::table::declare::{Body, Declared, Meaning, Relation, hidden_form, reach};
use crate::table::error::{Blame, Checked, Faults, RuleError, Within};
use crate::table::model::patterns::meta;
use crate::table::model::property::Property;
use crate::table::model::{Frames, Judgment, Phrase, Provenance, Written};
use crate::table::read::Files;
use crate::table::read::layout::LaidOut;
use crate::verifier::core_table::*;

/// A rule is repeated for each way to choose its frames.
const CASE_LIMIT: usize = 1_000;
const RULE_LIMIT: usize = 100_000;

pub struct Lowering {
    pub(super) declared: Declared,
    pub(super) rules: Vec<Rule>,
    pub(super) provenance: Vec<Provenance>,
    pub(super) properties: Vec<Property>,
    pub(super) faults: Faults,
    pub(super) made: Made,
    pub(super) collections: Progress,
    pub(super) edition: Edition,
    reaches: OnceCell<Vec<Vec<bool>>>,
}

/// A certificate of version 1 has the digest of its core table, so that table has to be made as it was.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edition {
    /// No call runs backwards or keeps to its sorts, and a negated judgment that loops is a predicate too.
    First,
    Present,
}

/// What has been made for the searches so far.
#[derive(Default)]
pub struct Made {
    /// So many rules have no searches left, and so many functions have been examined for them.
    pub resolved: usize,
    pub examined: usize,
    /// The functions that need a search: their clauses, and their judgment once it is asked.
    pub relations: FxHashMap<FunctionId, (Vec<Clause>, Option<FormId>)>,
    /// The judgment that runs each function backwards.
    pub inverses: FxHashMap<FunctionId, FormId>,
    pub functions: FxHashMap<Purpose, FunctionId>,
    /// By the family of the chain, whether it is opened, and its surroundings.
    pub openings: FxHashMap<(FamilyId, bool, Surroundings), FormId>,
    pub open_slots: FxHashMap<FormId, Vec<usize>>,
    pub fillings: FxHashMap<FamilyId, Vec<Filling>>,
    /// The judgments that decompose, and those that plug.
    pub holes: [Vec<(FamilyId, FormId)>; 2],
}

/// The families of the terms around a chain, and how many of those its names are fresh for.
pub type Surroundings = (Vec<FamilyId>, usize);

/// A hidden function of `pattern_names`. Where there are two families, the first is that of the chain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    Group(FamilyId),
    Names(FamilyId, FamilyId),
    Apart(FamilyId, FamilyId),
    Absent(FamilyId),
    InOrder(FamilyId),
    WellFormed(FamilyId),
    WellChained(FamilyId),
    Reversed,
}

/// The rule for one form of contexts, without its judgment.
#[derive(Clone)]
pub struct Filling {
    pub metavariables: Vec<Metavariable>,
    /// The context, the filling and the whole term.
    pub slots: [Pattern; 3],
    /// The same for the context inside it, with the family of that. `None` for the hole.
    pub inner: Option<(FamilyId, [Pattern; 3])>,
    /// Those of the context, and those of the term.
    pub conditions: [Vec<Condition>; 2],
}

/// One rule, clause or equation: the position of its judgment, its file and its metavariables.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub judgment: usize,
    pub file: usize,
    pub scope: &'a Metavariables,
}

impl Lowering {
    pub fn of(declared: Declared, files: &Files, faults: Faults, edition: Edition) -> Lowering {
        let (rules, provenance, properties, made, collections, reaches) = Default::default();
        let mut this =
            Lowering { declared, rules, provenance, properties, faults, made, collections, reaches, edition };
        let (scopes, count) = (this.declared.categories.scopes.clone(), this.judgments().len());
        this.read_contexts();
        // The system's own rules are finished first, so that its properties change the position of none.
        let own = this.position_of(FormId(this.declared.definitions.pools[files.own - 1].free.end));
        for (judgments, file) in [(0..own, files.own - 1), (own..count, files.files.len() - 1)] {
            judgments.for_each(|judgment| this.define(judgment, &scopes));
            this.resolve_searches(file, None);
            this.test_terms_of_every_family();
            this.forget_order(file);
        }
        this.check_cycles();
        this.decide_negations();
        this.trust_what_is_lowered();
        this.add_properties(files);
        this.forget_order(files.files.len() - 1);
        this.cover_metavariables_of_questions();
        this.check_collections();
        this
    }

    /// For each file, the number of hidden judgments that it has needed.
    pub fn hidden_counts(&self) -> Vec<u32> {
        self.declared.definitions.pools.iter().map(|pool| pool.taken).collect()
    }

    pub(super) fn judgments(&self) -> &[Judgment] {
        &self.declared.definitions.judgments
    }

    pub(super) fn reaches(&self, outer: FamilyId, inner: FamilyId) -> bool {
        self.reaches.get_or_init(|| reach(&self.declared.categories.grammar))[outer.index()][inner.index()]
    }

    pub(super) fn context(&mut self, file: usize) -> Context<'_> {
        Context::new(&mut self.declared.categories, &mut self.declared.definitions, file)
    }

    pub(super) fn judgment_mut(&mut self, position: usize) -> &mut Judgment {
        &mut self.declared.definitions.judgments[position]
    }

    pub(super) fn position_of(&self, form: FormId) -> usize {
        self.judgments().partition_point(|judgment| judgment.form < form)
    }

    fn define(&mut self, judgment: usize, scopes: &[Metavariables]) {
        let body = std::mem::take(&mut self.declared.definitions.bodies[judgment]);
        for (laid_out, file) in &body.entries {
            let scope = scope_for(scopes, &self.declared.categories.declared[*file], body.file, *file);
            if self.add_entry(Entry { judgment, file: *file, scope: &scope }, laid_out, &body).is_none() {
                self.faults.lose_names(&laid_out.name);
            }
        }
        if !self.judgments()[judgment].is_hidden {
            self.complete(judgment, &body);
        }
    }

    fn add_entry(&mut self, entry: Entry<'_>, laid_out: &LaidOut, body: &Body) -> Option<()> {
        let Judgment { function, solver, name, form, .. } = &self.judgments()[entry.judgment];
        let (function, is_equation, own) = (*function, solver.is_some(), Start::Judgment(*form));
        let (within, start) = match function {
            Some(_) if body.call.is_none() => (Within::Clause(name.clone()), own),
            Some(_) => (Within::Clause(name.clone()), Start::Family(self.declared.judgment_family)),
            None if is_equation => (Within::Equation(laid_out.name.clone()), self.start_of_equations(*form)),
            None => (Within::Rule(laid_out.name.clone()), own),
        };
        let mut parsed = |text: &Text, phrase: Checked<Phrase>| {
            self.faults.ok_in(text, phrase.map_err(|fault| fault.within(within.clone())))
        };
        let conclusion =
            parsed(&laid_out.conclusion, self.declared.conclusion(&laid_out.conclusion, start, entry.scope));
        let premises: Vec<_> =
            laid_out.premises.iter().map(|text| parsed(text, self.declared.premise(text, entry.scope))).collect();
        let noted = |(phrase, note): (Option<Phrase>, &Option<Text>)| Some(Phrase { note: note.clone(), ..phrase? });
        let premises = premises.into_iter().zip(&laid_out.notes).map(noted).collect::<Option<_>>()?;
        let written = Written { name: laid_out.name.clone(), premises, conclusion: conclusion? };
        let added = match function {
            Some(function) => self.add_clause(entry, &written, function, body.call),
            None if is_equation => self.add_equation(entry, &written),
            None => self.add_rule(entry, &written),
        };
        if let Err(fault) = added {
            let whole: Vec<&str> = written.phrases().map(|phrase| &*phrase.text).collect();
            return self.faults.ok_in(&whole.join(" "), Err(fault.within(within)));
        }
        self.judgment_mut(entry.judgment).written.push(written);
        Some(())
    }

    /// Adds the rules and clauses that the table implies, and its hints.
    fn complete(&mut self, judgment: usize, body: &Body) {
        if let Some(function) = self.judgments()[judgment].function {
            self.add_calling_rule(judgment, function, body.call.is_some());
            if let Some(call) = body.call.filter(|_| self.judgments()[judgment].is_homomorphic) {
                let extended = self.extend_to_parts(judgment, call, function);
                self.faults.ok(extended);
            }
            self.keep_to_sorts(judgment, function);
        }
        self.close_theory(judgment);
        if let Some(under) = &body.under {
            let added = self.add_smallest(judgment, under);
            self.faults.ok(added);
        }
        body.meanings.iter().for_each(|meanings| self.add_validity(judgment, meanings, body.file));
        self.add_hints(judgment, body);
    }

    /// Does some elaboration for a file, and installs the hidden judgments of that after what `keep` installs.
    pub(super) fn elaborate<T, U>(
        &mut self,
        file: usize,
        work: impl FnOnce(&mut Context<'_>, &[Frames]) -> Checked<T>,
        keep: impl FnOnce(&mut Self, T) -> U,
    ) -> Checked<U> {
        let Declared { categories, definitions, frames, .. } = &mut self.declared;
        let mut context = Context::new(categories, definitions, file);
        let (made, hidden) = (work(&mut context, frames)?, context.hidden);
        let kept = keep(self, made);
        hidden.into_iter().for_each(|hidden| self.install_hidden(hidden));
        Ok(kept)
    }

    pub(super) fn install(&mut self, form: FormId, rule: Rule, source: Provenance) -> RuleId {
        let (id, judgment) = (RuleId(self.rules.len() as u32), self.position_of(form));
        self.judgment_mut(judgment).rules.push(id);
        self.rules.push(rule);
        self.provenance.push(source);
        id
    }

    /// For a rule of the entry that the judgment is about to get.
    pub(super) fn install_written(&mut self, judgment: usize, (rule, source): (Rule, Provenance)) -> RuleId {
        let Judgment { form, written, .. } = &self.judgments()[judgment];
        self.install(*form, rule, Provenance { written: Some(written.len()), ..source })
    }

    pub(super) fn install_unwritten(&mut self, form: FormId, rule: Rule) -> RuleId {
        let source = Provenance::unwritten(&rule);
        self.install(form, rule, source)
    }

    pub(super) fn install_hidden(
        &mut self,
        Hidden { form, name, slots, is_output, rules, written, open_slots }: Hidden,
    ) {
        self.made.open_slots.insert(form, open_slots);
        let Declared { categories, definitions, judgment_family, .. } = &mut self.declared;
        while categories.grammar.forms.len() <= form.index() {
            definitions.hidden(categories, *judgment_family, "...", &[]);
        }
        let families: Vec<FamilyId> = slots.iter().map(|slot| slot.family).collect();
        let (template, grammar) = (format!("... ({})", vec!["_"; slots.len()].join("; ")), &mut categories.grammar);
        grammar.forms[form.index()] = hidden_form(grammar, *judgment_family, &template, &families);
        let judgment = self.judgment_mut(self.position_of(form));
        judgment.slot_names = slots.into_iter().map(|slot| Text::made(slot.name)).collect();
        (judgment.name, judgment.is_output, judgment.written) = (Text::made(name), is_output, Vec::from_iter(written));
        rules.into_iter().for_each(|(rule, source)| _ = self.install(form, rule, source));
    }

    fn add_rule(&mut self, entry: Entry<'_>, written: &Written) -> Checked<()> {
        let count = self.rules.len();
        let work = |context: &mut Context<'_>, frames: &[Frames]| {
            let (cases, judgments) = (cases_of(written, frames)?, context.judgments);
            if count + cases.len() > RULE_LIMIT {
                return Err(written.name.fault(RuleError::TooManyRules(RULE_LIMIT)));
            }
            let Judgment { form, is_output, .. } = &judgments[entry.judgment];
            let rule = |case: &Vec<_>| Elaborator::new(context, entry.scope, case).rule(written, *form, is_output);
            cases.iter().map(rule).collect::<Checked<Vec<_>>>()
        };
        self.elaborate(entry.file, work, |this, rules| {
            rules.into_iter().for_each(|rule| _ = this.install_written(entry.judgment, rule));
        })
    }

    fn add_clause(
        &mut self,
        entry: Entry<'_>,
        written: &Written,
        function: FunctionId,
        call: Option<FormId>,
    ) -> Checked<()> {
        let Phrase { tree, root, text, .. } = &written.conclusion;
        let meaning = tree.form(*root).map(|form| &self.declared.definitions.meanings[form.index()]);
        let is_call = |node| tree.form(node) == call;
        let (head, value) = match (meaning, tree.children(*root)) {
            _ if call.is_none() => (*root, Value::Holds),
            (Some(Meaning::Relation(Relation::Equal, true)), &[head, result]) if is_call(head) => {
                (head, Value::Term(result))
            }
            (Some(Meaning::Undefined), &[any, _]) if is_call(tree.children(any)[0]) => {
                (tree.children(any)[0], Value::Undefined)
            }
            _ => {
                let form = self.judgments()[entry.judgment].written_form(&self.declared.categories.grammar);
                return Err(text.fault(RuleError::NotOfForm(form)));
            }
        };
        self.elaborate(
            entry.file,
            |context, _| Elaborator::new(context, entry.scope, &[]).clause(written, head, value),
            |this, clause| this.declared.definitions.functions[function.index()].clauses.push(clause),
        )
    }

    /// The one rule by which a goal can ask a function or a predicate.
    fn add_calling_rule(&mut self, judgment: usize, function: FunctionId, has_result: bool) {
        let Judgment { name, form, slot_names, .. } = &self.judgments()[judgment];
        let slots = self.declared.categories.grammar.form(*form).slots.iter().zip(slot_names);
        let metavariables =
            slots.map(|(slot, name)| Metavariable { name: name.to_string(), family: slot.family, sort: None });
        let parts: Vec<Pattern> = (0..slot_names.len()).map(meta).collect();
        let condition = match parts.split_last().filter(|_| has_result) {
            Some((result, arguments)) => {
                Condition::Compute(Operation::Call(function), arguments.to_vec(), result.clone())
            }
            None => Condition::Holds(Test::Predicate(function), parts.clone()),
        };
        let rule = Rule {
            name: name.to_string(),
            metavariables: metavariables.collect(),
            premises: vec![Premise::Condition(condition)],
            conclusion: Pattern::Node(*form, parts),
            escapes: Vec::new(),
        };
        self.install_unwritten(*form, rule);
    }
}

/// Each way to choose a frame for each metavariable of frames.
fn cases_of<'f>(written: &Written, frames: &'f [Frames]) -> Checked<Vec<Vec<(String, &'f Phrase)>>> {
    let mut cases: Vec<Vec<(String, &Phrase)>> = vec![Vec::new()];
    let frames_at = |label| frames.iter().find(|frames| label == Label::Meta(frames.family));
    let has_frames = written.phrases().any(|phrase| phrase.tree.labels().any(|label| frames_at(label).is_some()));
    for (phrase, node) in has_frames.then(|| written.metavariables()).into_iter().flatten() {
        let name = phrase.tree.text(node);
        let is_new = cases.first().is_some_and(|case| case.iter().all(|(known, _)| known != name));
        if let Some(frames) = frames_at(phrase.tree.label(node)).filter(|_| is_new) {
            let with = |case: &Vec<_>, frame| case.iter().cloned().chain([(name.to_owned(), frame)]).collect();
            cases = cases.iter().flat_map(|case| frames.forms.iter().map(|frame| with(case, frame))).collect();
        }
        if cases.len() > CASE_LIMIT {
            return Err(phrase.fault(node, RuleError::TooManyCases(CASE_LIMIT)));
        }
    }
    Ok(cases)
}

/// The metavariables of an entry: those of the file that declares its judgment, and any that its own file adds.
fn scope_for<'a>(
    scopes: &'a [Metavariables],
    added: &Metavariables,
    home: usize,
    file: usize,
) -> Cow<'a, Metavariables> {
    if file == home {
        return Cow::Borrowed(&scopes[home]);
    }
    let all = scopes[file].iter().chain(&scopes[home]).chain(added);
    Cow::Owned(all.map(|(stem, meaning)| (stem.clone(), *meaning)).collect())
}
