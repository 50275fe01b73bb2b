//! Where a rule has an index as a number too, a premise says which entry stands there, or how long the list is.

use super::terms::Translator;
use crate::import::draft::variables::Position;
use crate::import::draft::{Kind, Part, SortId, Term};
use crate::import::messages::Gap;
use crate::import::ott::{Bound, ParsedRule, Suffix, Tree};

impl Translator<'_, '_> {
    pub fn positions(&mut self, rule: &ParsedRule) -> Result<Vec<Term>, Gap> {
        let (analysis, mut premises) = (self.builder.analysis, Vec::new());
        for position in self.names.positions.clone() {
            let (column, category) = self.picked(rule, &position);
            let (sort, list) = self.column(&column, category, &position.bound)?;
            let sorts = [sort, position.index.category, category].map(Some);
            let has_type = analysis.code.types[position.index.category].is_some();
            let relation = if has_type { "Library.nth" } else { "Library.position" };
            let form = self.builder.callee(relation, &sorts).ok_or(Gap::IndexAsTerm)?;
            self.builder.draft.forms[form].kind = Kind::Judgment(vec![false, true, true]);
            let mut entry = column;
            entry.replace_index(&position.bound.running(), &Suffix::Index(position.index.root.clone(), false));
            let premise = Term::Form(form, vec![list, self.variable(&position.index)?, self.term(&entry)?]);
            premises.extend(Some(premise).filter(|own| !premises.contains(own)));
        }
        for Position { column, bound, index } in self.names.lengths.clone() {
            // Ott's output for a prover does not tie the number to the list.
            let is_tied = analysis.code.types[index.category].is_none();
            let reading = if is_tied { "is taken for its length" } else { "is any number, as in Ott's own output" };
            let note = format!("As a term, the last index of a list, such as `{}`, {reading}.", index.root);
            let notes = &mut self.builder.draft.notes;
            notes.extend(Some(note).filter(|_| notes.iter().all(|own| !own.contains(reading))));
            if is_tied {
                let (sort, list) = self.column(&Tree::Variable(column.clone()), column.category, &bound)?;
                let length = self.builder.callee("Library.length", &[Some(sort)]).ok_or(Gap::IndexAsTerm)?;
                premises.push(Term::equation(Term::Form(length, vec![list]), self.variable(&index)?));
            }
        }
        Ok(premises)
    }

    /// What is picked from each entry, and its sort. A bound name has no meaning apart from its scope, so a term with
    /// a binder is picked as a whole.
    fn picked(&self, rule: &ParsedRule, position: &Position) -> (Tree, SortId) {
        let productions = &self.builder.analysis.language.productions;
        let items = rule.trees().flat_map(Tree::items).filter(|item| item.bound.as_ref() == Some(&position.bound));
        let binder = items.flat_map(|item| &item.entry).flat_map(Tree::subtrees).find_map(|tree| {
            let (id, _) = self.builder.analysis.node(tree)?;
            let binds = !self.builder.draft.forms[*self.builder.forms.get(&id)?].binds.is_empty();
            (binds && tree.variables().any(|own| *own == position.column))
                .then(|| (tree.clone(), productions[id].category))
        });
        binder.unwrap_or_else(|| (Tree::Variable(position.column.clone()), position.column.category))
    }

    /// The list of this part of each entry, and its sort.
    fn column(&mut self, part: &Tree, sort: SortId, bound: &Bound) -> Result<(SortId, Term), Gap> {
        let list = self.builder.list_of_sort(self.builder.draft.family(sort));
        let form = self.builder.entries.iter().find(|own| own.0 == list).ok_or(Gap::ForeignEntry)?.2;
        let [first, last] = self.both_ends(bound, |this| Ok(Term::Form(form, vec![this.term(part)?])))?;
        Ok((list, Term::List(list, vec![Part::Dots(first, last)])))
    }
}
