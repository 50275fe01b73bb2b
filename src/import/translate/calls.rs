//! Declares the functions and the judgments that code calls. They get their clauses and rules later.

use super::builder::{Builder, Pending};
use crate::import::analysis::{Analysis, Role};
use crate::import::code::{Definition, Expr, are_slots};
use crate::import::draft::{Form, FormId, Kind, Origin, SortId};
use crate::import::ott::ProductionId;

/// The step of a fold can have another fold, without end.
const FOLD_DEPTH: usize = 4;
const HELPER_LIMIT: usize = 1_000;

impl<'a> Builder<'a> {
    /// The function that the code of a meta production is, in the notation of that production.
    pub fn coded_function(&mut self, id: ProductionId) -> Option<FormId> {
        if self.forms.contains_key(&id) || self.given_up.contains_key(&Origin::Production(id)) {
            return None;
        }
        let sort = self.type_sort(self.analysis.language.productions[id].category);
        let form = self.add_function(id, sort);
        self.results.extend(self.named_definition(id).map(|name| (name.to_owned(), sort)));
        self.define_later(id, form);
        Some(form)
    }

    /// Where the code only names a recursive definition, that definition gets the notation of the production.
    pub(super) fn define_later(&mut self, id: ProductionId, form: FormId) {
        let sorts = self.draft.forms[form].sorts();
        let mut origin = Origin::Production(id);
        if let Some(name) = self.named_definition(id)
            && sorts.iter().all(|&sort| self.type_sort(sort) == sort)
            && !self.helpers.contains_key(&(name.to_owned(), sorts.clone()))
            && !self.given_up.contains_key(&Origin::Embedded(name.to_owned()))
        {
            self.helpers.insert((name.to_owned(), sorts), form);
            origin = Origin::Embedded(name.to_owned());
        }
        self.draft.forms[form].is_optional = true;
        self.pending.push(Pending { form, origin, body: None });
    }

    /// The `Fixpoint` or `Inductive` that the code of a production applies to its slots, if that is all of the code.
    pub fn named_definition(&self, id: ProductionId) -> Option<&'a str> {
        let (analysis, slots) = (self.analysis, self.analysis.language.productions[id].slots().count());
        let (name, arguments) = analysis.code.bodies[id].as_ref()?.call()?;
        let parameters = match analysis.code.definitions.get(name)? {
            Definition::Function(own) if own.is_recursive && !own.gives("bool") => own.parameters.len(),
            Definition::Relation(own) if analysis.roles.roles[id] == Role::Formula => own.slots.len(),
            _ => return None,
        };
        let is_wanted = parameters == slots && !self.given_up.contains_key(&Origin::Production(id));
        (is_wanted && are_slots(arguments, slots)).then_some(name)
    }

    /// The form for a name that code calls with arguments of these sorts, as far as they are known.
    pub fn callee(&mut self, name: &str, known: &[Option<SortId>]) -> Option<FormId> {
        let Analysis { language, code, .. } = self.analysis;
        let (annotations, function): (Vec<Option<&Expr>>, _) = match code.definitions.get(name) {
            Some(Definition::Function(own)) => (own.parameters.iter().map(|own| own.1.as_ref()).collect(), Some(own)),
            Some(Definition::Relation(own)) => (own.slots.iter().map(Option::as_ref).collect(), None),
            Some(_) => return None,
            None => {
                let own = language
                    .judgments
                    .iter()
                    .map(|own| own.production)
                    .chain(language.functions.iter().map(|own| own.0));
                let is_it = |&id: &ProductionId| {
                    [&language.productions[id].name, &language.productions[id].short_name]
                        .iter()
                        .any(|own| *own == name)
                };
                let mut named = own.filter(is_it);
                return self.forms.get(&named.next().filter(|_| named.next().is_none())?).copied();
            }
        };
        let origin = Origin::Embedded(name.to_owned());
        if let Some(cause) = self.given_up.get(&origin) {
            self.cause = cause.clone();
            return None;
        } else if annotations.len() != known.len() {
            return None;
        }
        let mut sorts = Vec::new();
        for (sort, annotation) in known.iter().zip(&annotations) {
            // A numeral does not show whether it is a natural number.
            let shown = sort.filter(|&sort| !self.has_own_arithmetic(sort));
            let sort = shown.or_else(|| self.sort_of_type((*annotation)?)).or(*sort)?;
            sorts.push(self.parameter_sort(sort));
        }
        if let Some(&form) = self.helpers.get(&(name.to_owned(), sorts.clone())) {
            return Some(form);
        }
        let result = match function {
            Some(own) if own.result.is_none() => Some(*self.results.get(name)?),
            Some(own) if !own.gives("Prop") && !own.gives("bool") => {
                let result = own.result.as_ref()?;
                let like = own.parameters.iter().position(|(name, annotation)| {
                    own.gives(name) && annotation.is_none() || annotation.as_ref() == Some(result)
                });
                let sort = like.map(|at| sorts[at]).or_else(|| self.sort_of_type(result))?;
                Some(sort)
            }
            _ => None,
        };
        let is_predicate = function.is_some_and(|own| own.gives("bool"));
        let form = self.add_helper(name, name.trim_start_matches("Library."), sorts, result, is_predicate);
        self.pending.push(Pending { form, origin, body: None });
        Some(form)
    }

    /// The form for a fold with this body. One that gives no term is a predicate if it can be, and else a judgment.
    pub fn fold(&mut self, word: &str, body: Expr, sorts: &[SortId], result: Option<SortId>) -> Option<FormId> {
        let sorts: Vec<SortId> = sorts.iter().map(|&sort| self.parameter_sort(sort)).collect();
        let result = result.map(|sort| self.parameter_sort(sort));
        let names: Vec<&String> = sorts.iter().chain(&result).map(|&sort| &self.draft.sorts[sort].name).collect();
        let attempts = [true, false].into_iter().take(if result.is_some() { 1 } else { 2 });
        let mut attempts = attempts.map(|is_predicate| (format!("{body:?}{names:?}{is_predicate}"), is_predicate));
        let (key, is_predicate) = attempts.find(|own| !self.given_up.contains_key(&Origin::Embedded(own.0.clone())))?;
        if let Some(&form) = self.helpers.get(&(key.clone(), sorts.clone())) {
            return Some(form);
        } else if self.fold_depth >= FOLD_DEPTH || self.helpers.len() > HELPER_LIMIT {
            return None;
        }
        let form = self.add_helper(&key, word, sorts, result, is_predicate);
        self.pending.push(Pending { form, origin: Origin::Embedded(key), body: Some((body, self.fold_depth + 1)) });
        Some(form)
    }

    /// The sorts of numbers share a family, but differ in their arithmetic if some have the negative ones.
    fn has_own_arithmetic(&self, sort: SortId) -> bool {
        let Analysis { roles, code, .. } = self.analysis;
        sort < roles.kinds.len() && roles.is_number(sort) && roles.is_signed(code)
    }

    fn parameter_sort(&self, sort: SortId) -> SortId {
        if self.has_own_arithmetic(sort) { sort } else { self.type_sort(sort) }
    }

    /// A function if it has a result, and else a predicate or a judgment. `key` is its name in code.
    pub fn add_helper(
        &mut self,
        key: &str,
        word: &str,
        sorts: Vec<SortId>,
        result: Option<SortId>,
        is_predicate: bool,
    ) -> FormId {
        let pieces = self.call_pieces(word, &sorts);
        let kind = match result {
            Some(sort) => Kind::Function(sort, self.result_slot(sort, &pieces)),
            None if is_predicate => Kind::Predicate,
            None => Kind::Judgment(vec![false; sorts.len()]),
        };
        let (origin, name) = (Some(Origin::Embedded(key.to_owned())), self.judgment_name(&[word]));
        let form = self.push(Form { origin, is_optional: true, ..Form::new(kind, &name, pieces) });
        self.helpers.insert((key.to_owned(), sorts), form);
        form
    }
}
