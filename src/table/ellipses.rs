//! Ellipses, as in `f(e1, ..., e_k)`. All those with one index walk their lists in step. In a rule that is a hidden
//! judgment with a rule for the empty lists and one for their last entries; in a clause it is a hidden function.

use super::elaborate::{Elaborator, Phrase};
use super::notation::Meaning;
use super::patterns::{bound_in, patterns_in, patterns_of};
use super::rules::{Premises, orient};
use super::simultaneous::Stage;
use super::source::Checked;
use super::{Judgment, Provenance, Written};
use crate::syntax::{Label, ListForms, NodeId};
use crate::verifier::core_table::*;

/// All the ellipses of a rule or a clause that end in one index.
pub struct Sweep<'w> {
    index: String,
    /// The metavariables that change from entry to entry, as the last entry has them.
    columns: Vec<String>,
    lists: Vec<List<'w>>,
    /// For each ellipsis among the premises, the position of its first premise.
    pub premises: Vec<usize>,
}

#[derive(Clone)]
struct List<'w> {
    phrase: &'w Phrase,
    last: NodeId,
    /// Stands for all the entries.
    whole: Metavariable,
    forms: ListForms,
}

/// A hidden judgment, for the loader to install.
pub struct Auxiliary {
    pub form: FormId,
    pub slots: Vec<Metavariable>,
    pub is_output: Vec<bool>,
    pub rules: Vec<(Rule, Provenance)>,
    pub written: Written,
}

/// `r_k'` is `r`, `k` and `'`.
pub fn indexed(name: &str) -> Option<(&str, &str, &str)> {
    let unprimed = name.trim_end_matches('\'');
    let (stem, index) = unprimed.rsplit_once('_')?;
    (!index.is_empty() && index.chars().all(char::is_alphanumeric)).then_some((stem, index, &name[unprimed.len()..]))
}

fn is_first_of(first: &str, last: &str) -> bool {
    indexed(last).is_some_and(|(stem, _, primes)| {
        matches!(first.strip_prefix(stem).and_then(|rest| rest.strip_suffix(primes)), Some("1" | "_1"))
    })
}

/// The index and the columns of an ellipsis, which are what tells its last entry from its first.
fn compare((from, first): (&Phrase, NodeId), (to, last): (&Phrase, NodeId)) -> Checked<(String, Vec<String>)> {
    let note = "the two ends are alike but for their indices, as in `x1:A1, ..., x_k:A_k`";
    let (mut index, mut columns) = (None, Vec::new());
    for (a, b) in from.tree.descendants(first).zip(to.tree.descendants(last)) {
        let (before, after, label) = (from.tree.text(a), to.tree.text(b), to.tree.label(b));
        if from.tree.label(a) == label && (to.tree.form(b).is_some() || before == after) {
            continue;
        }
        let own = indexed(after).filter(|_| matches!(label, Label::Meta(_)) && is_first_of(before, after));
        match own {
            Some((_, own, _)) if *index.get_or_insert(own) == own => columns.push(after.to_owned()),
            _ => return Err(to.fault(b, format!("this does not go with `{before}` before the ellipsis")).note(note)),
        }
    }
    let index = index.ok_or_else(|| to.fault(last, "the two ends of this ellipsis are the same").note(note))?;
    Ok((index.to_owned(), columns))
}

fn sweep_of<'s, 'w>(sweeps: &'s mut Vec<Sweep<'w>>, (index, columns): (String, Vec<String>)) -> &'s mut Sweep<'w> {
    let position = sweeps.iter().position(|sweep| sweep.index == index).unwrap_or_else(|| {
        sweeps.push(Sweep { index, columns: Vec::new(), lists: Vec::new(), premises: Vec::new() });
        sweeps.len() - 1
    });
    sweeps[position].columns.extend(columns);
    &mut sweeps[position]
}

fn metas(ids: &[MetaId]) -> impl Iterator<Item = Pattern> {
    ids.iter().copied().map(Pattern::Meta)
}

impl List<'_> {
    fn empty(&self) -> Pattern {
        Pattern::Node(self.forms.empty, Vec::new())
    }

    fn extended(&self, rest: MetaId, last: Pattern) -> Pattern {
        Pattern::Node(self.forms.extend, vec![Pattern::Meta(rest), last])
    }
}

impl Sweep<'_> {
    pub fn covers(&self, premise: usize) -> bool {
        self.premises.iter().any(|&first| (first..first + 3).contains(&premise))
    }

    /// The column that a metavariable such as `e_j` is an entry of, and its index.
    pub fn picked<'n>(&self, name: &'n str) -> Option<(&String, &'n str)> {
        let (stem, index, primes) = indexed(name).filter(|&(_, index, _)| index != self.index && index != "1")?;
        let is_it = |column: &&String| indexed(column).is_some_and(|own| (own.0, own.2) == (stem, primes));
        Some((self.columns.iter().find(is_it)?, index))
    }
}

/// What all the kinds of ellipsis share.
impl<'c> Elaborator<'_, 'c> {
    pub fn sweeps<'w>(&self, written: &'w Written) -> Checked<Vec<Sweep<'w>>> {
        let (mut sweeps, premises) = (Vec::new(), &written.premises);
        let is_dots = |phrase: &Phrase| self.meaning(phrase, phrase.root) == Some(&Meaning::Dots);
        for (at, dots) in premises.iter().enumerate().filter(|(_, phrase)| is_dots(phrase)) {
            let Some((first, last)) = at.checked_sub(1).map(|before| &premises[before]).zip(premises.get(at + 1))
            else {
                return Err(dots.text.fault("an ellipsis stands between two premises"));
            };
            sweep_of(&mut sweeps, compare((first, first.root), (last, last.root))?).premises.push(at - 1);
        }
        let is_ellipsis = |label| matches!(label, Label::Form(form) if matches!(self.context.meanings[form.index()], Meaning::Ellipsis));
        for phrase in written.phrases().filter(|phrase| phrase.tree.labels().any(is_ellipsis)) {
            for node in phrase.tree.descendants(phrase.root).filter(|&node| is_ellipsis(phrase.tree.label(node))) {
                let (list, _, first) = self.list(phrase, node)?;
                let lists = &mut sweep_of(&mut sweeps, compare((phrase, first), (phrase, list.last))?).lists;
                if lists.iter().all(|known| known.whole != list.whole) {
                    lists.push(list);
                }
            }
        }
        match sweeps.iter().find(|sweep| sweep.lists.is_empty()) {
            Some(sweep) => Err(premises[sweep.premises[0] + 1]
                .text
                .fault(format!("no list ends in the index `{}`, so nothing says how many these are", sweep.index))),
            None => Ok(sweeps),
        }
    }

    /// The list of an ellipsis, what stands before it, and its first entry.
    fn list<'w>(&self, phrase: &'w Phrase, node: NodeId) -> Checked<(List<'w>, NodeId, NodeId)> {
        let (tree, grammar) = (&phrase.tree, self.context.grammar);
        let (&[front, last], Some(form)) = (tree.children(node), tree.form(node)) else {
            unreachable!("it has two ends")
        };
        let family = grammar.form(form).family;
        let forms = grammar.family(family).list.filter(|list| tree.form(front) == Some(list.extend));
        let forms = forms.ok_or_else(|| phrase.fault(front, "an entry has to stand before an ellipsis"))?;
        let name = format!("...{} ({})", tree.text(last).replace(' ', ""), grammar.family(family).name);
        let list = List { phrase, last, whole: Metavariable { name, family, sort: None }, forms };
        Ok((list, tree.children(front)[0], tree.children(front)[1]))
    }

    pub fn ellipsis(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Pattern> {
        let (list, before, _) = self.list(phrase, node)?;
        let (front, family) = (self.pattern(phrase, before)?, list.whole.family);
        let entries = match self.built_lists.iter().find(|(name, ..)| *name == list.whole.name).cloned() {
            Some((_, function, arguments)) => self.compute(Operation::Call(function), arguments, family),
            None => Pattern::Meta(self.adopt(&list.whole)),
        };
        Ok(self.joined(front, entries, family))
    }

    pub fn adopt(&mut self, meta: &Metavariable) -> MetaId {
        self.meta(meta.name.clone(), meta.family, meta.sort)
    }

    fn is_known(&self, meta: &Metavariable) -> bool {
        self.metavariables.iter().any(|known| known.name == meta.name)
    }

    fn unnamed(&mut self, family: FamilyId) -> MetaId {
        self.meta(format!("#rest{}", self.metavariables.len()), family, None)
    }

    /// The metavariables that one entry shares with the others, and so with the whole rule.
    fn shared(&self, sweep: &Sweep<'_>, bound: &[MetaId]) -> Vec<MetaId> {
        let is_own = |meta: &Metavariable| meta.name.starts_with('#') || sweep.columns.contains(&meta.name);
        let all = (0..).map(MetaId).zip(&self.metavariables);
        all.filter(|(id, meta)| !is_own(meta) && !bound.contains(id)).map(|(id, _)| id).collect()
    }

    /// A metavariable that belongs to the entries of an ellipsis would stand for something else outside it.
    pub fn check_strays(&self, written: &Written, sweeps: &[Sweep<'_>]) -> Checked<()> {
        let columns = || sweeps.iter().flat_map(|sweep| &sweep.columns);
        for Metavariable { name, .. } in &self.metavariables {
            if self.bound_in_entries.contains(name) || columns().any(|last| last == name || is_first_of(name, last)) {
                let note = "an entry at some position has an index of its own, as in `e_j`";
                let message = format!("`{name}` belongs to an ellipsis, and also stands outside it");
                return Err(written.occurrence(name).fault(message).note(note));
            }
        }
        let mut all = sweeps.iter().flat_map(|sweep| sweeps.iter().map(move |other| (sweep, other)));
        match all.find_map(|(sweep, other)| other.columns.iter().find(|column| sweep.picked(column).is_some())) {
            Some(name) => Err(written.occurrence(name).fault("another ellipsis has these entries with another index")),
            None => Ok(()),
        }
    }
}

/// Ellipses in rules.
impl Elaborator<'_, '_> {
    pub fn can_start(&self, sweep: &Sweep<'_>) -> bool {
        sweep.premises.is_empty() && sweep.lists.iter().any(|list| self.is_known(&list.whole))
    }

    /// The premise that walks the lists, and one for each position that the rule picks.
    pub fn sweep(
        &mut self,
        written: &Written,
        sweep: &Sweep<'_>,
        judgments: &[Judgment],
        inputs: &[Pattern],
    ) -> Checked<Vec<Premise>> {
        let inputs =
            if self.makes_names(written, sweep)? { self.named_inputs(written, judgments, inputs) } else { Vec::new() };
        let mut premises = self.take_pending(false);
        premises.push(self.walk(written, sweep, judgments, &inputs)?);
        let mut picks: Vec<(&str, &String, &str)> = Vec::new();
        for name in written.metavariables().map(|(phrase, node)| phrase.tree.text(node)) {
            picks.extend(sweep.picked(name).map(|(column, index)| (index, column, name)));
        }
        picks.sort_unstable();
        picks.dedup();
        for position in picks.chunk_by(|a, b| a.0 == b.0) {
            premises.push(self.pick(written, sweep, position)?);
        }
        Ok(premises)
    }

    /// Whether each entry gets a new name. Nothing would keep those apart from the new names of another premise.
    fn makes_names(&self, written: &Written, sweep: &Sweep<'_>) -> Checked<bool> {
        let premises = written.premises.iter().enumerate();
        let new = premises.filter(|(_, phrase)| self.meaning(phrase, phrase.root) == Some(&Meaning::New));
        let (own, others): (Vec<_>, Vec<_>) = new.partition(|&(at, _)| sweep.covers(at));
        if let (Some(_), Some((_, other))) = (own.first(), others.first()) {
            return Err(other.text.fault("a rule that has new names under an ellipsis can have no others"));
        }
        for (_, phrase) in own.iter().skip(1).step_by(2) {
            let name = phrase.tree.text(phrase.tree.children(phrase.root)[0]);
            let holds_it = |list: &List<'_>| {
                list.phrase.tree.descendants(list.last).any(|node| list.phrase.tree.text(node) == name)
            };
            if !sweep.lists.iter().any(holds_it) {
                return Err(phrase.text.fault(format!("no list holds `{name}`, so these names have no use")));
            }
        }
        Ok(!own.is_empty())
    }

    /// A metavariable for each input of the conclusion, which the entries can share.
    fn named_inputs(&mut self, written: &Written, judgments: &[Judgment], inputs: &[Pattern]) -> Vec<Metavariable> {
        let Phrase { tree, root, .. } = &written.conclusion;
        let own = judgments.iter().find(|judgment| Some(judgment.form) == tree.form(*root));
        let is_input = |&(slot, _): &(usize, _)| own.map_or(slot == 0, |own| !own.is_output[slot]);
        let mut named = Vec::new();
        for ((slot, &node), input) in tree.children(*root).iter().enumerate().filter(is_input).zip(inputs) {
            let family = self.family_of(&written.conclusion, node);
            let meta = Metavariable { name: format!("input.{}", slot + 1), family, sort: None };
            let whole = Pattern::Meta(self.adopt(&meta));
            self.pending.push(Condition::Compute(Operation::Identity, vec![input.clone()], whole));
            named.push(meta);
        }
        named
    }

    /// New names avoid the `inputs`.
    fn walk(
        &mut self,
        written: &Written,
        sweep: &Sweep<'_>,
        judgments: &[Judgment],
        inputs: &[Metavariable],
    ) -> Checked<Premise> {
        let (form, name) = (self.context.auxiliary_form(), format!("{}...", written.name));
        let is_given: Vec<bool> = sweep.lists.iter().map(|list| self.is_known(&list.whole)).collect();
        let (mut each, mut premises) = (self.inner(), Premises::default());
        let mut lasts = vec![Pattern::Meta(MetaId(0)); is_given.len()];
        let mut entries = |each: &mut Elaborator<'_, '_>, premises: &mut Premises, given: bool| {
            for (at, list) in sweep.lists.iter().enumerate().filter(|&(at, _)| is_given[at] == given) {
                lasts[at] = each.pattern(list.phrase, list.last)?;
            }
            premises.extend(each.take_pending(given), None);
            each.values.clear();
            Ok(())
        };
        entries(&mut each, &mut premises, true)?;
        let (earlier, mut values) = (premises.core.len(), Vec::new());
        let phrases: Vec<Phrase> = sweep.premises.iter().map(|&first| written.premises[first + 2].clone()).collect();
        let inputs: Vec<Pattern> = inputs.iter().map(|input| Pattern::Meta(each.adopt(input))).collect();
        let rests: Vec<MetaId> = sweep.lists.iter().map(|list| each.unnamed(list.whole.family)).collect();
        for (at, phrase) in phrases.iter().enumerate() {
            let mut core = each.premise(phrase, judgments, &inputs)?;
            if let [Premise::New { name, .. }] = core[..] {
                let is_absent =
                    |rest| Premise::Condition(Condition::Fails(Test::Free, vec![Pattern::Meta(name), rest]));
                core.extend(metas(&rests).map(is_absent));
            }
            premises.extend(core, Some(at));
            values.push(std::mem::take(&mut each.values));
        }
        entries(&mut each, &mut premises, false)?;
        let conclusion = Pattern::Node(form, lasts.clone());
        let mut more =
            Rule { name, metavariables: Vec::new(), premises: premises.core, conclusion, escapes: Vec::new() };
        let bound =
            bound_in(each.context.grammar, std::iter::empty().chain(&lasts).chain(patterns_in(&more).split_off(1)));
        let shared = each.shared(sweep, &bound);
        let longer = sweep.lists.iter().zip(&rests).zip(lasts).map(|((list, &rest), last)| list.extended(rest, last));
        more.conclusion = Pattern::Node(form, metas(&shared).chain(longer).collect());
        more.premises
            .insert(earlier, Premise::Judgment(Pattern::Node(form, metas(&shared).chain(metas(&rests)).collect())));
        premises.from.insert(earlier, None);
        more.metavariables = each.metavariables;

        let names = bound.iter().map(|meta| more.metavariables[meta.index()].name.clone());
        self.bound_in_entries.extend(names.filter(|name| !name.contains('.')));
        let shared: Vec<Metavariable> = shared.iter().map(|meta| more.metavariables[meta.index()].clone()).collect();
        let parts = (0..shared.len() as u32).map(|meta| Pattern::Meta(MetaId(meta)));
        let conclusion = Pattern::Node(form, parts.chain(sweep.lists.iter().map(List::empty)).collect());
        let none = Rule { metavariables: shared.clone(), premises: Vec::new(), conclusion, ..more.clone() };
        let source = Provenance { written: Some(0), premise_of: premises.from, values, ..Provenance::default() };
        let written = Written { name: written.name.clone(), premises: phrases, conclusion: written.conclusion.clone() };
        Ok(self.ask_hidden(form, shared, sweep, vec![(none, Provenance::default()), (more, source)], written))
    }

    /// `picks` has an index, a column and the metavariable for its entry at that index.
    fn pick(&mut self, written: &Written, sweep: &Sweep<'_>, picks: &[(&str, &String, &str)]) -> Checked<Premise> {
        let (form, name) = (self.context.auxiliary_form(), format!("{}...", written.name));
        let mut each = self.inner();
        let lasts = sweep.lists.iter().map(|list| each.pattern(list.phrase, list.last)).collect::<Checked<Vec<_>>>()?;
        let premises = each.take_pending(true);
        let mut slots = each.shared(sweep, &bound_in(each.context.grammar, &lasts));
        let mut shared: Vec<Metavariable> = slots.iter().map(|meta| each.metavariables[meta.index()].clone()).collect();
        for &(_, column, entry) in picks {
            let Some(at) = each.metavariables.iter().position(|meta| meta.name == *column) else {
                return Err(written
                    .occurrence(entry)
                    .fault(format!("no list holds `{column}`, so none has this entry")));
            };
            slots.push(MetaId(at as u32));
            shared.push(Metavariable { name: entry.to_owned(), ..each.metavariables[at].clone() });
        }
        let rests =
            sweep.lists.iter().zip(lasts).map(|(list, last)| list.extended(each.unnamed(list.whole.family), last));
        let conclusion = Pattern::Node(form, metas(&slots).chain(rests).collect());
        let here = Rule { name, metavariables: each.metavariables, premises, conclusion, escapes: Vec::new() };

        let mut skip = self.inner();
        let slots: Vec<MetaId> = shared.iter().map(|meta| skip.adopt(meta)).collect();
        let rests: Vec<MetaId> = sweep.lists.iter().map(|list| skip.unnamed(list.whole.family)).collect();
        let longer = sweep.lists.iter().zip(&rests);
        let longer = longer.map(|(list, &rest)| list.extended(rest, Pattern::Meta(skip.unnamed(list.forms.entries))));
        let conclusion = Pattern::Node(form, metas(&slots).chain(longer).collect());
        let premises = vec![Premise::Judgment(Pattern::Node(form, metas(&slots).chain(metas(&rests)).collect()))];
        let earlier = Rule { metavariables: skip.metavariables, premises, conclusion, ..here.clone() };
        let rules =
            [earlier, here].map(|rule| (Provenance::unwritten(&rule), rule)).map(|(source, rule)| (rule, source));
        let written =
            Written { name: written.name.clone(), premises: Vec::new(), conclusion: written.conclusion.clone() };
        Ok(self.ask_hidden(form, shared, sweep, rules.into(), written))
    }

    /// Its slots are the shared metavariables and then the lists. Those that have no value yet are its outputs.
    fn ask_hidden(
        &mut self,
        form: FormId,
        mut slots: Vec<Metavariable>,
        sweep: &Sweep<'_>,
        rules: Vec<(Rule, Provenance)>,
        written: Written,
    ) -> Premise {
        slots.extend(sweep.lists.iter().map(|list| list.whole.clone()));
        let is_output = slots.iter().map(|slot| !self.is_known(slot)).collect();
        let parts = slots.iter().map(|slot| Pattern::Meta(self.adopt(slot))).collect();
        self.context.auxiliaries.push(Auxiliary { form, slots, is_output, rules, written });
        Premise::Judgment(Pattern::Node(form, parts))
    }
}

/// Ellipses in clauses. The lists of the arguments are given, and the others are computed from them.
impl Elaborator<'_, '_> {
    /// The condition that the given lists have their entries' form and one length, and that the ellipses among the
    /// conditions hold. It also prepares the other lists.
    pub fn sweep_arguments(&mut self, written: &Written, sweep: &Sweep<'_>) -> Checked<Condition> {
        let (given, built): (Vec<List<'_>>, _) =
            sweep.lists.iter().cloned().partition(|list| self.is_known(&list.whole));
        if let (None, Some(list)) = (given.first(), built.first()) {
            return Err(list.phrase.fault(list.last, format!("no argument is a list that ends in `{}`", sweep.index)));
        }
        for list in &built {
            let (function, arguments) = self.fold(written, sweep, &given, Some(list))?;
            self.built_lists.push((list.whole.name.clone(), function, arguments));
        }
        let (function, arguments) = self.fold(written, sweep, &given, None)?;
        Ok(Condition::Holds(Test::Predicate(function), arguments))
    }

    /// A function of the given lists that gives the list `built`, or else a predicate; and its arguments.
    fn fold(
        &mut self,
        written: &Written,
        sweep: &Sweep<'_>,
        given: &[List<'_>],
        built: Option<&List<'_>>,
    ) -> Checked<(FunctionId, Vec<Pattern>)> {
        let mut each = self.inner();
        let lasts = given.iter().map(|list| each.pattern(list.phrase, list.last)).collect::<Checked<Vec<_>>>()?;
        for phrase in sweep.premises.iter().map(|&first| &written.premises[first + 2]) {
            let condition = each.condition(phrase, phrase.root, true)?;
            each.pending.push(condition);
        }
        let entry = built.map(|list| each.pattern(list.phrase, list.last)).transpose()?;
        let patterns = lasts.iter().chain(&entry).chain(each.pending.iter().flat_map(patterns_of));
        let shared = each.shared(sweep, &bound_in(each.context.grammar, patterns));
        let rests: Vec<MetaId> = given.iter().map(|list| each.unnamed(list.whole.family)).collect();
        let (id, shorter) =
            (FunctionId(each.context.functions.len() as u32), metas(&shared).chain(metas(&rests)).collect());
        let earlier = built.map(|list| each.unnamed(list.whole.family));
        each.pending.push(match earlier {
            Some(earlier) => Condition::Compute(Operation::Call(id), shorter, Pattern::Meta(earlier)),
            None => Condition::Holds(Test::Predicate(id), shorter),
        });
        let longer = given.iter().zip(&rests).zip(lasts).map(|((list, &rest), last)| list.extended(rest, last));
        let mut more = Clause {
            metavariables: each.metavariables,
            parameters: metas(&shared).chain(longer).collect(),
            guards: each.pending,
            body: Vec::new(),
            result: built.zip(earlier.zip(entry)).map(|(list, (earlier, entry))| list.extended(earlier, entry)),
        };
        orient(self.context.grammar, &mut more).map_err(|meta| written.lacks_value(&more, meta))?;
        let parameters = metas(&shared).chain(given.iter().map(List::empty)).collect();
        let none = Clause { parameters, guards: Vec::new(), result: built.map(List::empty), ..more.clone() };
        let slots =
            shared.iter().map(|meta| &more.metavariables[meta.index()]).chain(given.iter().map(|list| &list.whole));
        let arguments = slots.map(|slot| Pattern::Meta(self.adopt(slot))).collect();
        self.context.functions.push(Function { name: format!("..._{}", sweep.index), clauses: vec![none, more] });
        Ok((id, arguments))
    }
}

/// Ellipses in substitutions.
impl Elaborator<'_, '_> {
    /// `x1 := v1, ..., x_k := v_k` walks the lists that hold the `x_k` and the `v_k`.
    pub fn run_of_replacements(&mut self, phrase: &Phrase, first: NodeId, last: NodeId) -> Checked<Stage> {
        let (index, columns) = compare((phrase, first), (phrase, last))?;
        let sweeps = self.written.map_or(Ok(Vec::new()), |written| self.sweeps(written))?;
        let lacking = |column: &str| {
            let note =
                "a substitution takes its entries from lists of the same rule, and stands outside their ellipses";
            phrase.fault(last, format!("no list holds `{column}`")).note(note)
        };
        let sweep = sweeps.iter().find(|sweep| sweep.index == index).ok_or_else(|| lacking(&columns[0]))?;
        let mut lists: Vec<&List<'_>> = Vec::new();
        for column in &columns {
            let holders = sweep.lists.iter().filter(|list| self.shows(list, column));
            let list = holders.min_by_key(|list| !self.is_known(&list.whole)).ok_or_else(|| lacking(column))?;
            lists.extend(lists.iter().all(|known| known.whole != list.whole).then_some(list));
        }

        let ((replaced, name, term), mut each) = (self.replacement(phrase, last), self.inner());
        let (asked, so_far) = (each.unnamed(replaced.names), each.unnamed(replaced.terms));
        let lasts = lists.iter().map(|list| each.pattern(list.phrase, list.last)).collect::<Checked<Vec<_>>>()?;
        let is_it = Condition::Holds(Test::Equal, vec![Pattern::Meta(asked), each.pattern(phrase, name)?]);
        let guards: Vec<Condition> = each.pending.drain(..).chain([is_it]).collect();
        let term = each.pattern(phrase, term)?;
        let patterns = lasts.iter().chain([&term]).chain(guards.iter().chain(&each.pending).flat_map(patterns_of));
        let shared = each.shared(sweep, &bound_in(each.context.grammar, patterns));
        let rests: Vec<MetaId> = lists.iter().map(|list| each.unnamed(list.whole.family)).collect();
        let (earlier, id) = (each.unnamed(replaced.terms), FunctionId(each.context.functions.len() as u32));
        let with = |lists: Vec<Pattern>| metas(&[asked, so_far]).chain(metas(&shared)).chain(lists).collect();
        let longer = lists.iter().zip(&rests).zip(lasts).map(|((list, &rest), last)| list.extended(rest, last));
        let (metavariables, body) = (each.metavariables, each.pending);
        let here = Clause { metavariables, parameters: with(longer.collect()), guards, body, result: Some(term) };
        let again = Condition::Compute(Operation::Call(id), with(metas(&rests).collect()), Pattern::Meta(earlier));
        let before =
            Clause { guards: Vec::new(), body: vec![again], result: Some(Pattern::Meta(earlier)), ..here.clone() };
        let parameters = with(lists.iter().map(|list| list.empty()).collect());
        let none = Clause { parameters, body: Vec::new(), result: Some(Pattern::Meta(so_far)), ..before.clone() };

        let slots = shared.iter().map(|meta| &here.metavariables[meta.index()]);
        let slots = slots.chain(lists.iter().map(|list| &list.whole));
        let arguments = slots.map(|slot| (Pattern::Meta(self.adopt(slot)), slot.family)).collect();
        Ok(Stage { function: self.context.add_function("replacement", vec![none, here, before]), arguments })
    }

    /// Whether matching an entry of the list gives the column its value.
    fn shows(&self, List { phrase, last, .. }: &List<'_>, column: &str) -> bool {
        let nodes = || phrase.tree.descendants(*last);
        nodes().any(|node| phrase.tree.text(node) == column)
            && nodes()
                .all(|node| matches!(self.meaning(phrase, node), None | Some(Meaning::Constructor | Meaning::Sugar)))
    }
}
