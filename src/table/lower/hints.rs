//! Reads the hints of a judgment.

use super::lowering::Lowering;
use crate::source::Text;
use crate::syntax::{self, Start, stem_of};
use crate::table::declare::{Body, Declared, Meaning, Relation};
use crate::table::error::{Blame, Checked, DefinitionError};
use crate::table::model::{Lemma, Phrase};

impl Lowering {
    pub(super) fn add_hints(&mut self, index: usize, body: &Body) {
        for text in &body.lemmas {
            let lemma = self.faults.ok_in(text, lemma(&self.declared, index, text, body.file));
            self.judgment_mut(index).lemmas.extend(lemma);
        }
        let judgment = &mut self.declared.definitions.judgments[index];
        for name in &body.invertible {
            let before = judgment.invertible.len();
            judgment.invertible.extend(judgment.rules.iter().filter(|rule| self.rules[rule.index()].name == **name));
            if judgment.invertible.len() == before {
                let fault = name.fault(DefinitionError::NoRule(judgment.name.clone()));
                self.faults.add(fault.among(judgment.written.iter().map(|written| &*written.name)));
            }
        }
        if judgment.trace && !judgment.rules.is_empty() && judgment.slot_names.len() < 2 {
            self.faults.add(judgment.name.fault(DefinitionError::ShortTrace));
        }
    }
}

fn lemma(declared: &Declared, index: usize, text: &Text, file: usize) -> Checked<Lemma> {
    let scope = &declared.categories.scopes[file];
    let Phrase { tree, root, .. } = declared.phrase(text, Start::Family(declared.judgment_family), scope)?;
    let meaning = |node| tree.form(node).map(|form| &declared.definitions.meanings[form.index()]);
    let lemma = || {
        let &[instance, claim] = tree.children(root) else { return None };
        let is_lemma =
            meaning(root) == Some(&Meaning::Gives) && meaning(claim) == Some(&Meaning::Relation(Relation::Equal, true));
        (is_lemma && tree.form(instance) == Some(declared.definitions.judgments[index].form)).then_some(())?;
        let slots: Vec<&str> = tree.children(instance).iter().map(|&slot| tree.text(slot)).collect();
        slots.iter().enumerate().all(|(at, slot)| !slots[..at].contains(slot)).then_some(())?;
        let side = |side: usize| slots.iter().position(|&slot| slot == tree.text(tree.children(claim)[side]));
        let sort = |(&node, slot): (&syntax::NodeId, &&str)| {
            stem_of(slot, scope).filter(|_| tree.form(node).is_none()).map(|&(_, sort)| sort)
        };
        let sorts = tree.children(instance).iter().zip(&slots).map(sort).collect::<Option<_>>()?;
        Some(Lemma { text: text.to_string(), sorts, equal: (side(0)?, side(1)?) })
    };
    lemma().ok_or_else(|| text.fault(DefinitionError::BadLemma))
}
