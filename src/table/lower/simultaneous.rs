//! Several replacements at once, as in `e[x := v, y1 := v1, ..., y_k := v_k]`. It becomes a function that tells what a
//! name turns into, and a traversal for each family that can hold the name. The variable convention of clauses keeps
//! the traversal from capturing.

use rustc_hash::FxHashMap;

use super::clauses::clause_for_parts;
use super::context::{Context, Stage};
use super::elaborate::Elaborator;
use crate::syntax::NodeId;
use crate::table::declare::{Meaning, reach};
use crate::table::error::{Checked, RuleError};
use crate::table::model::Phrase;
use crate::table::model::patterns::{any_of, meta};
use crate::verifier::core_table::*;

/// The names that are replaced, and what they turn into.
#[derive(Clone, Copy, PartialEq)]
pub struct Replaced {
    pub names: FamilyId,
    pub terms: FamilyId,
    /// The form that makes a term of a name. Without one, names replace names.
    variable: Option<FormId>,
}

impl Elaborator<'_, '_> {
    pub fn simultaneous(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Pattern> {
        let (tree, children) = (&phrase.tree, phrase.tree.children(node));
        if self.is_matching {
            return Err(phrase.fault(node, RuleError::ComputedArgument));
        }
        // From the right: each replacement, and whether an ellipsis stands before it.
        let (mut written, mut rest) = (Vec::new(), children[1]);
        while let Some(&Meaning::Replacements { has_dots }) = self.meaning(phrase, rest) {
            written.push((tree.children(rest)[1], has_dots));
            rest = tree.children(rest)[0];
        }
        written.push((rest, false));

        let (family, (replaced, ..)) = (self.family_of(phrase, children[0]), self.replacement(phrase, rest));
        if let Some(&(other, _)) = written.iter().find(|(other, _)| self.replacement(phrase, *other).0 != replaced) {
            return Err(phrase.fault(other, RuleError::MixedReplacements));
        } else if !reach(self.context.grammar)[family.index()][replaced.terms.index()] {
            return Err(phrase.fault(children[0], RuleError::NothingReplaced));
        }
        let (term, mut stages) = (self.pattern(phrase, children[0])?, Vec::new());
        while let Some((first, has_dots)) = written.pop() {
            if has_dots {
                return Err(phrase.fault(first, RuleError::NoFirstReplacement));
            }
            stages.push(match written.pop_if(|(_, has_dots)| *has_dots) {
                Some((last, _)) => self.run_of_replacements(phrase, first, last)?,
                None => self.one_replacement(phrase, first)?,
            });
        }
        let function = self.context.traversal(family, replaced, &stages);
        let arguments = stages.into_iter().flat_map(|stage| stage.arguments).map(|(pattern, _)| pattern);
        let value = self.compute(Operation::Call(function), [term].into_iter().chain(arguments).collect(), family);
        self.values.push((node, value.clone()));
        Ok(value)
    }

    /// With the name and what replaces it.
    pub fn replacement(&self, phrase: &Phrase, node: NodeId) -> (Replaced, NodeId, NodeId) {
        let (Some(&Meaning::Replacement { variable, name_at }), children) =
            (self.meaning(phrase, node), phrase.tree.children(node))
        else {
            unreachable!("nothing else stands between the commas")
        };
        let (name, term) = (children[name_at], children[1 - name_at]);
        (Replaced { names: self.family_of(phrase, name), terms: self.family_of(phrase, term), variable }, name, term)
    }

    fn one_replacement(&mut self, phrase: &Phrase, node: NodeId) -> Checked<Stage> {
        let (Replaced { names, terms, .. }, name, term) = self.replacement(phrase, node);
        let clause = |guards, result| Clause {
            metavariables: any_of([names, terms, names, terms]),
            parameters: (0..4).map(meta).collect(),
            guards,
            body: Vec::new(),
            result: Some(meta(result)),
        };
        let is_it = Condition::Holds(Test::Equal, vec![meta(0), meta(2)]);
        let arguments = vec![(self.pattern(phrase, name)?, names), (self.pattern(phrase, term)?, terms)];
        let clauses = vec![clause(vec![is_it], 3), clause(Vec::new(), 1)];
        Ok(Stage { function: self.context.add_function("replacement", clauses), arguments })
    }
}

impl Context<'_> {
    /// The function of a term of the family, and then of the arguments of all the stages.
    fn traversal(&mut self, root: FamilyId, replaced: Replaced, stages: &[Stage]) -> FunctionId {
        let (grammar, reaches) = (self.grammar, reach(self.grammar));
        let others = stages.iter().flat_map(|stage| &stage.arguments).map(|&(_, family)| family);
        let slots = |first: FamilyId| [first].into_iter().chain(others.clone()).collect::<Vec<_>>();
        let count = slots(root).len();
        let with = |first: Pattern| [first].into_iter().chain((1..count).map(meta)).collect::<Vec<_>>();
        let as_term = |name: Pattern| replaced.variable.map_or(name.clone(), |form| Pattern::Node(form, vec![name]));
        // Its first metavariable is a name, and `results` are the families of those after the arguments.
        let clause = |first, results: &[FamilyId], body, result| Clause {
            metavariables: any_of(slots(replaced.names).into_iter().chain(results.iter().copied())),
            parameters: with(first),
            guards: Vec::new(),
            body,
            result: Some(result),
        };

        let (mut so_far, mut next, mut body) = (as_term(meta(0)), 1.., Vec::new());
        for (position, stage) in stages.iter().enumerate() {
            let own = next.by_ref().take(stage.arguments.len()).map(meta);
            let arguments = [meta(0), so_far].into_iter().chain(own).collect();
            so_far = meta(count + position);
            body.push(Condition::Compute(Operation::Call(stage.function), arguments, so_far.clone()));
        }
        let results = vec![replaced.terms; stages.len()];
        let image = self.add_function("substitution", vec![clause(meta(0), &results, body, so_far)]);
        let image_is = |result| vec![Condition::Compute(Operation::Call(image), with(meta(0)), result)];

        let mut on = FxHashMap::default();
        let holds_names = |family: &FamilyId| {
            *family != replaced.names
                && reaches[root.index()][family.index()]
                && reaches[family.index()][replaced.names.index()]
        };
        let families: Vec<FamilyId> = grammar.family_ids().filter(holds_names).collect();
        on.extend(families.iter().map(|&family| (family, self.add_function("substitution", Vec::new()))));
        // Where only a name can stand, only a name can replace it.
        let bare = clause(meta(0), &[replaced.names], image_is(as_term(meta(count))), meta(count));
        on.insert(replaced.names, self.add_function("substitution", vec![bare]));
        for (id, form) in (0..).map(FormId).zip(&grammar.forms[..self.core_forms]) {
            let Some(function) = on.get(&form.family) else { continue };
            self.functions[function.index()].clauses.push(if Some(id) == replaced.variable {
                clause(as_term(meta(0)), &[replaced.terms], image_is(meta(count)), meta(count))
            } else {
                clause_for_parts(&slots(form.family), 0, (id, form), &on)
            });
        }
        on[&root]
    }
}
