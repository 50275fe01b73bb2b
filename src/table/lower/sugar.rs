//! Expands sugar and abbreviations in a rule.

use super::elaborate::Elaborator;
use crate::syntax::{Label, NodeId, Sugar, Tree};
use crate::table::error::{Checked, RuleError};
use crate::table::model::patterns::metas_of;
use crate::table::model::{PATTERN_DEPTH_LIMIT, Phrase};
use crate::verifier::core_table::*;

/// The nodes that all uses in the rules of a system stand for.
const TOTAL_LIMIT: usize = 1_000_000;

/// One use of sugar in a rule.
struct Use<'a> {
    phrase: &'a Phrase,
    node: NodeId,
    sugar: &'a Sugar,
    fillings: Vec<Pattern>,
    /// The hidden binders around this point, each with its metavariable.
    scope: Vec<(NodeId, Pattern)>,
}

impl Elaborator<'_, '_> {
    /// Each hidden name is a bound metavariable, with the condition that it is not free in what fills the slots.
    pub fn expanded(&mut self, phrase: &Phrase, node: NodeId, sugar: &Sugar) -> Checked<Pattern> {
        *self.context.sugar_nodes += sugar.size;
        if *self.context.sugar_nodes > TOTAL_LIMIT {
            return Err(phrase.fault(node, RuleError::TooMuchSugar));
        }
        let fillings = self.patterns(phrase, phrase.tree.children(node))?;
        self.copy(&mut Use { phrase, node, sugar, fillings, scope: Vec::new() }, sugar.root, 0)
    }

    fn copy(&mut self, at: &mut Use<'_>, own: NodeId, depth: usize) -> Checked<Pattern> {
        let (tree, slots) = (&at.sugar.tree, &at.sugar.slots);
        if depth > PATTERN_DEPTH_LIMIT {
            return Err(at.phrase.fault(at.node, RuleError::SugarTooDeep(PATTERN_DEPTH_LIMIT)));
        }
        if let Some(slot) = slots.iter().position(|&slot| slot == own) {
            let filling = at.fillings[slot].clone();
            for (_, name) in at.scope.iter().filter(|_| metas_of(&filling).next().is_some()) {
                self.pending.push(Condition::Fails(Test::Free, vec![name.clone(), filling.clone()]));
            }
            return Ok(filling);
        }
        let Some(id) = tree.form(own) else {
            let binder = at.scope.iter().rfind(|(binder, _)| tree.is_same_leaf(*binder, own));
            if binder.is_none() && tree.label(own) != Label::Integer {
                return Err(at.phrase.fault(at.node, RuleError::OnlyInGoals(tree.text(own).to_owned())));
            }
            return Ok(binder.map_or_else(|| Pattern::Integer(tree.text(own).to_owned()), |(_, name)| name.clone()));
        };
        let (form, children) = (self.context.grammar.form(id), tree.children(own));
        let hidden: Vec<Option<Pattern>> =
            (0..children.len()).map(|slot| form.is_binder(slot).then(|| self.hidden(tree, children[slot]))?).collect();
        let mut parts = Vec::new();
        for (slot, &child) in children.iter().enumerate() {
            let outside = at.scope.len();
            at.scope
                .extend(form.binders_of(slot).filter_map(|binder| Some((children[binder], hidden[binder].clone()?))));
            parts.push(match &hidden[slot] {
                Some(name) => name.clone(),
                None => self.copy(at, child, depth + 1)?,
            });
            at.scope.truncate(outside);
        }
        self.node(at.phrase, at.node, id, parts)
    }

    /// A new metavariable, if the leaf is a name.
    fn hidden(&mut self, tree: &Tree, leaf: NodeId) -> Option<Pattern> {
        let Label::Name(kind, _) = tree.label(leaf) else { return None };
        let sort = self.context.sorts.of_kind(kind);
        let name = format!("hidden.{}.{}", tree.text(leaf), self.metavariables.len());
        Some(Pattern::Meta(self.meta(name, self.context.grammar.kind(kind).family, sort)))
    }
}
