//! The functions on lists that Ott has and tables lack.

use super::builder::Builder;
use crate::import::draft::{FormId, Origin, Part, Rule, SortId, Term};
use crate::import::messages::Gap;

impl Builder<'_> {
    /// A function of the import's own, and whether it is new. `None` if it has been given up.
    fn own_function(&mut self, name: &str, sorts: &[SortId], result: SortId) -> Option<(FormId, bool)> {
        let (key, origin) = ((format!("Library.{name}"), sorts.to_vec()), Origin::Embedded(format!("Library.{name}")));
        if let Some(&known) = self.helpers.get(&key) {
            return Some((known, false));
        } else if self.given_up.contains_key(&origin) {
            return None;
        }
        Some((self.add_helper(&key.0, name, key.1, Some(result), false), true))
    }

    fn only_entry(&self, list: SortId) -> Option<FormId> {
        let mut entries = self.draft.forms_of(self.draft.family(list)).map(|(entry, _)| entry);
        entries.next().filter(|_| entries.next().is_none())
    }

    /// The function that joins a list of lists, in the order in which they are written, and the sort of its result.
    pub fn join(&mut self, lists: SortId) -> Option<(FormId, SortId)> {
        let entry = self.only_entry(lists)?;
        let [(sort, _)] = self.draft.forms[entry].slots().collect::<Vec<_>>()[..] else { return None };
        self.draft.list(sort)?;
        let (form, is_new) = self.own_function("join", &[lists], sort)?;
        if is_new {
            let [rest, last] = [lists, sort].map(|sort| Term::Variable(self.var(sort)));
            let call = |list| Term::Form(form, vec![list]);
            let longer =
                Term::List(lists, vec![Part::Splice(rest.clone()), Part::Entry(Term::Form(entry, vec![last.clone()]))]);
            let results = [Vec::new(), vec![Part::Splice(call(rest)), Part::Splice(last)]];
            for (list, result) in [Term::List(lists, Vec::new()), longer].into_iter().zip(results) {
                self.add_rule(Rule::new(form, Vec::new(), Term::equation(call(list), Term::List(sort, result))), "");
            }
        }
        Some((form, sort))
    }

    /// The function that makes in a term all the replacements of a list at once. Of two for one name, the last counts.
    pub fn substitution_of_all(&mut self, list: SortId, within: SortId, names: Option<SortId>) -> Option<FormId> {
        let (analysis, entry, within) = (self.analysis, self.only_entry(list)?, self.draft.family(within));
        let sorts = self.draft.forms[entry].sorts();
        let (language, roles) = (&analysis.language, &analysis.roles);
        if sorts.len() != 2 || sorts.iter().chain([&within]).any(|&sort| sort >= language.categories.len()) {
            return None;
        }
        let name = (0..2).find(|&name| roles.is_variable_in(language, sorts[name], sorts[1 - name]))?;
        if names.is_some_and(|names| names != sorts[name]) {
            return None;
        }
        let lost = analysis.lost_inside(within, sorts[name]).first().map(|&own| analysis.lost[own].production);
        if let Some(id) = lost.or_else(|| analysis.name_slot(within, sorts[name], sorts[1 - name])) {
            let production = &language.productions[id];
            self.cause = production.binders.is_empty().then(|| Gap::UnboundSlot(production.written()));
            return None;
        }
        let (form, is_new) = self.own_function("replace", &[self.draft.family(list), within], within)?;
        if is_new {
            let ends = ["1", "_k"].map(|index| [0, 1].map(|slot| Term::Variable(self.var(sorts[slot]) + index)));
            let [first, last] = ends.clone().map(|end| Term::Form(entry, end.into()));
            let term = Term::Variable(self.var(within) + "'");
            let call = Term::Form(
                form,
                vec![Term::List(self.draft.family(list), vec![Part::Dots(first, last)]), term.clone()],
            );
            let parts =
                [term].into_iter().chain(ends.into_iter().flat_map(|end| [end[name].clone(), end[1 - name].clone()]));
            let result = Term::BuiltIn("_[_ := _, ..., _ := _]", parts.collect());
            self.add_rule(Rule::new(form, Vec::new(), Term::equation(call, result)), "");
        }
        Some(form)
    }
}
