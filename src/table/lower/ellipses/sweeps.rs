//! Finds the ellipses of a rule or a clause, and gathers those with one index.

use std::ops::Range;

use crate::source::Text;
use crate::syntax::{Label, ListForms, NodeId};
use crate::table::declare::Meaning;
use crate::table::error::{Blame, Checked, RuleError};
use crate::table::lower::elaborate::Elaborator;
use crate::table::model::{Phrase, Written};
use crate::verifier::core_table::*;

/// All the ellipses of a rule or a clause that end in one index.
pub struct Sweep<'w> {
    pub index: String,
    /// The metavariables that change from entry to entry, as the last entry has them.
    pub columns: Vec<String>,
    pub lists: Vec<List<'w>>,
    /// The same for the ellipses inside its entries, with the metavariables of their lists.
    pub nested: Vec<String>,
    /// The premises of each ellipsis among them.
    pub runs: Vec<Range<usize>>,
}

#[derive(Clone)]
pub struct List<'w> {
    pub phrase: &'w Phrase,
    pub last: NodeId,
    /// Stands for all the entries.
    pub whole: Metavariable,
    pub forms: ListForms,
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

/// What tells the last entry of an ellipsis from its first.
#[derive(Default)]
pub struct Difference {
    pub index: String,
    pub columns: Vec<String>,
    nested: Vec<String>,
}

/// `A1_m` and `A_k_m` are `A1` and `A_k` inside an ellipsis that ends in `m`.
fn without_inner_indices<'n>(mut first: &'n str, mut last: &'n str) -> (&'n str, &'n str) {
    while let Some((one, other)) =
        indexed(first).zip(indexed(last)).filter(|(one, other)| (one.1, one.2) == (other.1, other.2))
    {
        (first, last) = (one.0, other.0);
    }
    (first, last)
}

/// Each pair is a part of the first entry, and that of the last.
pub fn compare(ends: &[[(&Phrase, NodeId); 2]]) -> Checked<Difference> {
    let mut found = Difference::default();
    for &[(from, first), (to, last)] in ends {
        for (a, b) in from.tree.descendants(first).zip(to.tree.descendants(last)) {
            let (before, after, label) = (from.tree.text(a), to.tree.text(b), to.tree.label(b));
            if from.tree.label(a) == label && (to.tree.form(b).is_some() || before == after) {
                continue;
            }
            let (outer_before, outer_after) = without_inner_indices(before, after);
            let own = indexed(outer_after)
                .filter(|_| matches!(label, Label::Meta(_)) && is_first_of(outer_before, outer_after));
            match own.filter(|own| found.index.is_empty() || found.index == own.1) {
                Some((_, index, _)) => found.index = index.to_owned(),
                None => return Err(to.fault(b, RuleError::EndsDiffer(before.to_owned()))),
            }
            if outer_after == after { &mut found.columns } else { &mut found.nested }.push(after.to_owned());
        }
    }
    let [_, (to, last)] = ends[0];
    if found.index.is_empty() { Err(to.fault(last, RuleError::EndsAlike)) } else { Ok(found) }
}

fn sweep_of<'s, 'w>(
    sweeps: &'s mut Vec<Sweep<'w>>,
    Difference { index, columns, nested }: Difference,
) -> &'s mut Sweep<'w> {
    let position = sweeps.iter().position(|sweep| sweep.index == index).unwrap_or_else(|| {
        sweeps.push(Sweep { index, columns: Vec::new(), nested: Vec::new(), lists: Vec::new(), runs: Vec::new() });
        sweeps.len() - 1
    });
    sweeps[position].columns.extend(columns);
    sweeps[position].nested.extend(nested);
    &mut sweeps[position]
}

/// `A`, for `A_k_m`, `A1_m` and `A_j_i`.
fn base_of_nested(name: &str) -> Option<&str> {
    let (inner, ..) = indexed(name)?;
    indexed(inner).map(|own| own.0).or(inner.strip_suffix('1'))
}

impl List<'_> {
    pub fn empty(&self) -> Pattern {
        Pattern::Node(self.forms.empty, Vec::new())
    }

    pub fn extended(&self, rest: MetaId, last: Pattern) -> Pattern {
        Pattern::Node(self.forms.extend, vec![Pattern::Meta(rest), last])
    }
}

impl Sweep<'_> {
    /// Where the first of its lists ends.
    pub fn place(&self) -> Text {
        self.lists[0].phrase.place(self.lists[0].last)
    }

    /// The last premise of each run, as the premises of a rule for one entry. With an ellipsis inside, it is a run itself.
    pub fn entry(&self, written: &Written) -> Written {
        let lasts = self.runs.iter().flat_map(|run| &written.premises[run.start + run.len() / 2 + 1..run.end]);
        Written {
            name: written.name.clone(),
            premises: lasts.cloned().collect(),
            conclusion: written.conclusion.clone(),
        }
    }

    /// Whether the metavariable belongs to an ellipsis inside its first entry or its last.
    fn has_nested(&self, name: &str) -> bool {
        self.nested.iter().any(|last| {
            let (first, outer) = without_inner_indices(name, last);
            last == name || (outer != last && is_first_of(first, outer))
        })
    }

    pub fn covers(&self, premise: usize) -> bool {
        self.runs.iter().any(|run| run.contains(&premise))
    }

    /// The column that a metavariable such as `e_j` is an entry of, and its index.
    pub fn picked<'n>(&self, name: &'n str) -> Option<(&String, &'n str)> {
        let (stem, index, primes) = indexed(name).filter(|&(_, index, _)| index != self.index && index != "1")?;
        let is_it = |column: &&String| indexed(column).is_some_and(|own| (own.0, own.2) == (stem, primes));
        Some((self.columns.iter().find(is_it)?, index))
    }
}

impl<'c> Elaborator<'_, 'c> {
    pub fn sweeps<'w>(&self, written: &'w Written) -> Checked<Vec<Sweep<'w>>> {
        self.sweeps_in(&written.premises, &[(&written.conclusion, written.conclusion.root)], None)
    }

    /// Those of one entry of a sweep, which has these lists.
    pub fn nested_sweeps<'w>(
        &self,
        sweep: &Sweep<'_>,
        entry: &'w Written,
        lists: &[List<'w>],
    ) -> Checked<Vec<Sweep<'w>>> {
        let lasts: Vec<_> = lists.iter().map(|list| (list.phrase, list.last)).collect();
        if sweep.nested.is_empty() { Ok(Vec::new()) } else { self.sweeps_in(&entry.premises, &lasts, Some(sweep)) }
    }

    fn sweeps_in<'w>(
        &self,
        premises: &'w [Phrase],
        terms: &[(&'w Phrase, NodeId)],
        outer: Option<&Sweep<'_>>,
    ) -> Checked<Vec<Sweep<'w>>> {
        let mut sweeps = Vec::new();
        for run in self.runs(premises)? {
            let (first, last) =
                (&premises[run.start..run.start + run.len() / 2], &premises[run.start + run.len() / 2 + 1..run.end]);
            let ends: Vec<_> =
                first.iter().zip(last).map(|(first, last)| [(first, first.root), (last, last.root)]).collect();
            sweep_of(&mut sweeps, compare(&ends)?).runs.push(run);
        }
        let is_ellipsis = |label| matches!(label, Label::Form(form) if matches!(self.context.meanings[form.index()], Meaning::Ellipsis));
        let roots = premises.iter().map(|phrase| (phrase, phrase.root)).chain(terms.iter().copied());
        for (phrase, root) in roots.filter(|(phrase, _)| phrase.tree.labels().any(is_ellipsis)) {
            // An outer ellipsis comes before those inside it.
            for node in phrase.tree.descendants(root).filter(|&node| is_ellipsis(phrase.tree.label(node))) {
                let (list, _, first) = self.list(phrase, node)?;
                let own = compare(&[[(phrase, first), (phrase, list.last)]])?;
                let is_around = |sweep: &&mut Sweep<'_>| {
                    sweep.index != own.index && own.columns.iter().chain(&own.nested).any(|name| sweep.has_nested(name))
                };
                if let Some(around) = sweeps.iter_mut().find(is_around) {
                    around.nested.push(list.whole.name);
                } else if outer.is_none_or(|outer| outer.nested.contains(&list.whole.name)) {
                    let lists = &mut sweep_of(&mut sweeps, own).lists;
                    lists.extend(lists.iter().all(|known| known.whole != list.whole).then_some(list));
                }
            }
        }
        match sweeps.iter().find(|sweep| sweep.lists.is_empty()) {
            Some(sweep) => {
                Err(premises[sweep.runs[0].start + 1].text.fault(RuleError::NoListForIndex(sweep.index.clone())))
            }
            None => Ok(sweeps),
        }
    }

    /// Premises with dots between them: two, or four if each of the two is a run, and so on.
    fn runs(&self, premises: &[Phrase]) -> Checked<Vec<Range<usize>>> {
        let is_dots =
            |at: usize| premises.get(at).is_some_and(|own| self.meaning(own, own.root) == Some(&Meaning::Dots));
        let (mut runs, mut start) = (Vec::new(), 0);
        while start < premises.len() {
            let mut end = start + 1;
            while is_dots(end) && end + 1 < premises.len() && !is_dots(end + 1) {
                end += 2;
            }
            if is_dots(start) || !(end - start + 1).is_power_of_two() {
                return Err(premises[if is_dots(start) { start } else { end - 2 }].text.fault(RuleError::StrayDots));
            }
            runs.extend((end - start > 1).then_some(start..end));
            start = end;
        }
        Ok(runs)
    }

    /// `A_j_i` would look like an entry of a nested list, and be any term.
    pub fn check_nested(&self, written: &Written, sweeps: &[Sweep<'_>]) -> Checked<()> {
        let nested = || sweeps.iter().flat_map(|sweep| &sweep.nested);
        let is_stray = |name: &str| {
            let looks_nested =
                base_of_nested(name).is_some_and(|base| nested().any(|own| base_of_nested(own) == Some(base)));
            looks_nested
                && (sweeps.iter().all(|sweep| !sweep.has_nested(name))
                    || self.metavariables.iter().any(|own| own.name == name))
        };
        let stray = written
            .metavariables()
            .find(|(phrase, node)| nested().next().is_some() && is_stray(phrase.tree.text(*node)));
        stray.map_or(Ok(()), |(phrase, node)| Err(phrase.fault(node, RuleError::NestedPick)))
    }

    /// The list of an ellipsis, what stands before it, and its first entry.
    fn list<'w>(&self, phrase: &'w Phrase, node: NodeId) -> Checked<(List<'w>, NodeId, NodeId)> {
        let (tree, grammar) = (&phrase.tree, self.context.grammar);
        let (&[front, last], Some(form)) = (tree.children(node), tree.form(node)) else {
            unreachable!("it has two ends")
        };
        let family = grammar.form(form).family;
        let forms = grammar.family(family).list.filter(|list| tree.form(front) == Some(list.extend));
        let forms = forms.ok_or_else(|| phrase.fault(front, RuleError::NoFirstEntry))?;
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

    pub fn is_known(&self, meta: &Metavariable) -> bool {
        self.metavariables.iter().any(|known| known.name == meta.name)
    }

    pub fn unnamed(&mut self, family: FamilyId) -> MetaId {
        self.meta(format!("#rest{}", self.metavariables.len()), family, None)
    }

    /// The metavariables that one entry shares with the others, and so with the whole rule.
    pub fn shared(&self, sweep: &Sweep<'_>, bound: &[MetaId]) -> Vec<MetaId> {
        let is_own = |meta: &Metavariable| {
            meta.name.starts_with('#') || sweep.columns.contains(&meta.name) || sweep.nested.contains(&meta.name)
        };
        let all = (0..).map(MetaId).zip(&self.metavariables);
        all.filter(|(id, meta)| !is_own(meta) && !bound.contains(id)).map(|(id, _)| id).collect()
    }

    /// A metavariable that belongs to the entries of an ellipsis would stand for something else outside it.
    pub fn check_strays(&self, written: &Written, sweeps: &[Sweep<'_>]) -> Checked<()> {
        let columns = || sweeps.iter().flat_map(|sweep| &sweep.columns);
        for Metavariable { name, .. } in &self.metavariables {
            if self.bound_in_entries.contains(name) || columns().any(|last| last == name || is_first_of(name, last)) {
                return Err(written.occurrence(name).fault(RuleError::OutsideEllipsis(name.clone())));
            }
        }
        let mut all = sweeps.iter().flat_map(|sweep| sweeps.iter().map(move |other| (sweep, other)));
        match all.find_map(|(sweep, other)| other.columns.iter().find(|column| sweep.picked(column).is_some())) {
            Some(name) => Err(written.occurrence(name).fault(RuleError::TwoIndices)),
            None => Ok(()),
        }
    }
}
