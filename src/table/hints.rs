//! Reads the hints of a judgment.

use super::Lemma;
use super::build::Loader;
use super::definitions::Body;
use super::elaborate::Phrase;
use super::notation::{Meaning, Relation};
use super::patterns::parts_of;
use super::source::{Checked, Text};
use crate::syntax::{self, Metavariables, Start, stem_of};
use crate::verifier::core_table::RuleId;

impl Loader {
    pub fn add_hints(&mut self, index: usize, body: &Body) -> Checked<()> {
        let lemmas = body.lemmas.iter().map(|text| self.lemma(index, text, &self.categories.scopes[body.file]));
        let lemmas = lemmas.collect::<Checked<_>>()?;
        let judgment = &mut self.definitions.judgments[index];
        judgment.lemmas = lemmas;
        for name in &body.invertible {
            let named = judgment.rules.iter().filter(|rule| self.rules[rule.index()].name == **name);
            let before = judgment.invertible.len();
            judgment.invertible.extend(named);
            if judgment.invertible.len() == before {
                let note = crate::suggest::hint(name, judgment.written.iter().map(|written| &*written.name));
                return Err(name.fault(format!("`{}` has no rule {name}", judgment.name)).note(note));
            }
        }
        let is_chain = |rule: &RuleId| parts_of(&self.rules[rule.index()].conclusion).len() >= 2;
        if judgment.trace && !judgment.rules.iter().all(is_chain) {
            return Err(judgment.name.fault("a trace relates a term to its result, so it needs two slots"));
        }
        Ok(())
    }

    fn lemma(&self, index: usize, text: &Text, scope: &Metavariables) -> Checked<Lemma> {
        let Phrase { tree, root, .. } = self.phrase(text, Start::Family(self.judgment_family), scope)?;
        let meaning = |node| tree.form(node).map(|form| &self.definitions.meanings[form.index()]);
        let lemma = || {
            let &[instance, claim] = tree.children(root) else { return None };
            let is_lemma = meaning(root) == Some(&Meaning::Gives)
                && meaning(claim) == Some(&Meaning::Relation(Relation::Equal, true));
            (is_lemma && tree.form(instance) == Some(self.definitions.judgments[index].form)).then_some(())?;
            let slots: Vec<&str> = tree.children(instance).iter().map(|&slot| tree.text(slot)).collect();
            slots.iter().enumerate().all(|(at, slot)| !slots[..at].contains(slot)).then_some(())?;
            let side = |side: usize| slots.iter().position(|&slot| slot == tree.text(tree.children(claim)[side]));
            let sort = |(&node, slot): (&syntax::NodeId, &&str)| {
                stem_of(slot, scope).filter(|_| tree.form(node).is_none()).map(|&(_, sort)| sort)
            };
            let sorts = tree.children(instance).iter().zip(&slots).map(sort).collect::<Option<_>>()?;
            Some(Lemma { text: text.to_string(), sorts, equal: (side(0)?, side(1)?) })
        };
        let note = "its slots are distinct metavariables, as in `G |- t1 <: t2 gives t1 = t2`";
        lemma().ok_or_else(|| {
            text.fault("a lemma is this judgment, `gives`, and an equation between two of its slots").note(note)
        })
    }
}
