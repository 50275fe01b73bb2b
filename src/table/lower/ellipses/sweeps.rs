//! Finds the ellipses of a rule or a clause, and gathers those with one index.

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
    /// For each ellipsis among the premises, the position of its first premise.
    pub premises: Vec<usize>,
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

/// The index and the columns of an ellipsis, which are what tells its last entry from its first.
pub fn compare((from, first): (&Phrase, NodeId), (to, last): (&Phrase, NodeId)) -> Checked<(String, Vec<String>)> {
    let (mut index, mut columns) = (None, Vec::new());
    for (a, b) in from.tree.descendants(first).zip(to.tree.descendants(last)) {
        let (before, after, label) = (from.tree.text(a), to.tree.text(b), to.tree.label(b));
        if from.tree.label(a) == label && (to.tree.form(b).is_some() || before == after) {
            continue;
        }
        let own = indexed(after).filter(|_| matches!(label, Label::Meta(_)) && is_first_of(before, after));
        match own {
            Some((_, own, _)) if *index.get_or_insert(own) == own => columns.push(after.to_owned()),
            _ => return Err(to.fault(b, RuleError::EndsDiffer(before.to_owned()))),
        }
    }
    let index = index.ok_or_else(|| to.fault(last, RuleError::EndsAlike))?;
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

impl<'c> Elaborator<'_, 'c> {
    pub fn sweeps<'w>(&self, written: &'w Written) -> Checked<Vec<Sweep<'w>>> {
        let (mut sweeps, premises) = (Vec::new(), &written.premises);
        let is_dots = |phrase: &Phrase| self.meaning(phrase, phrase.root) == Some(&Meaning::Dots);
        for (at, dots) in premises.iter().enumerate().filter(|(_, phrase)| is_dots(phrase)) {
            let Some((first, last)) = at.checked_sub(1).map(|before| &premises[before]).zip(premises.get(at + 1))
            else {
                return Err(dots.text.fault(RuleError::StrayDots));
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
            Some(sweep) => {
                Err(premises[sweep.premises[0] + 1].text.fault(RuleError::NoListForIndex(sweep.index.clone())))
            }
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
        let is_own = |meta: &Metavariable| meta.name.starts_with('#') || sweep.columns.contains(&meta.name);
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
