//! In Ott's output, code can read the name that a binder has. In a table that name is any fresh one. This finds the code
//! and the premises whose answer could depend on it.

use super::builder::Builder;
use super::evaluate::Case;
use crate::import::draft::{Class, Kind, SortId, Term};

/// A binder in some term, for one sort of names.
struct Binding<'t> {
    name: &'t Term,
    scope: &'t Term,
    names: SortId,
}

/// One binder of a case, and the metavariables that can have its name.
struct Inspection<'t> {
    builder: &'t Builder<'t>,
    case: &'t Case,
    binding: &'t Binding<'t>,
    inside: Vec<&'t str>,
}

impl Builder<'_> {
    /// Locally nameless code has no bound names to read.
    fn bindings<'t>(&self, terms: impl Iterator<Item = &'t Term>) -> Vec<Binding<'t>> {
        let (analysis, mut found) = (self.analysis, Vec::new());
        for term in terms.flat_map(Term::subterms) {
            let Term::Form(form, slots) = term else { continue };
            for &(name, scope) in &self.draft.forms[*form].binds {
                let sort = self.draft.family(self.draft.forms[*form].sorts()[name]);
                let mut all = vec![sort];
                if !matches!(self.draft.sorts[sort].class, Class::Names) {
                    let reached = self.draft.reach(sort);
                    all = analysis.patterns.names.iter().copied().filter(|&own| reached[own]).collect();
                }
                all.retain(|&own| own < analysis.language.categories.len() && !analysis.language.is_nameless(own));
                found.extend(all.into_iter().map(|names| Binding { name: &slots[name], scope: &slots[scope], names }));
            }
        }
        found
    }

    /// Whether a case of some code takes a binder apart, and then could tell its name from a fresh one.
    pub fn reads_bound_name(&self, case: &Case) -> bool {
        let all = self.bindings(case.terms.iter().chain(&case.premises));
        let is_of_code = |own: &&Binding<'_>| case.unknowns.iter().any(|unknown| own.name.has(&unknown.0));
        all.iter().filter(is_of_code).any(|binding| {
            let alike = all.iter().filter(|own| own.name == binding.name);
            let inside = alike.flat_map(|own| own.name.variables().chain(own.scope.variables())).collect();
            let this = Inspection { builder: self, case, binding, inside };
            self.bindings([binding.scope].into_iter()).iter().any(|own| own.name == binding.name)
                || case.terms.iter().any(|term| this.exposure(term) != Some(false))
                || case.premises.iter().any(|premise| this.exposure(premise).is_none())
        })
    }

    /// Whether a premise says that a name which the conclusion binds is another name, outside its scope. The variable
    /// convention would make that false.
    pub fn equates_bound_name(&self, premise: &Term, conclusion: &Term) -> bool {
        let Term::BuiltIn("_ = _", sides) = premise else { return false };
        let all = self.bindings([conclusion].into_iter());
        [(&sides[0], &sides[1]), (&sides[1], &sides[0])].into_iter().any(|(bound, other)| {
            let Some(other) = other.variable().filter(|own| bound.variable() != Some(own)) else { return false };
            let is_outside = |own: &Binding<'_>| !own.scope.has(other) && conclusion.has(other);
            let is_name = |own: &&Binding<'_>| self.draft.sort_of(other) == Some(own.names);
            all.iter().filter(is_name).any(|own| own.name == bound && is_outside(own))
        })
    }
}

impl Inspection<'_> {
    fn can_have_name(&self, sort: SortId) -> bool {
        self.builder.draft.reach(sort)[self.binding.names]
    }

    fn holds_names(&self, variable: &str) -> bool {
        let unknown = self.case.unknowns.iter().find(|own| own.0 == variable).map(|own| own.1);
        unknown.or_else(|| self.builder.draft.sort_of(variable)).is_none_or(|sort| self.can_have_name(sort))
    }

    /// Whether the value of a term can have the bound name free. `None` if it sets that name against one from outside.
    fn exposure(&self, term: &Term) -> Option<bool> {
        if let Some(variable) = term.variable() {
            return Some(self.inside.contains(&variable) && self.holds_names(variable));
        }
        let (form, parts) = (term.form().map(|form| &self.builder.draft.forms[form]), term.children());
        let is_bound = |at: usize| {
            let binds = form.map_or(&[][..], |form| &form.binds);
            binds.iter().any(|own| parts[own.0] == self.binding.name && [own.0, own.1].contains(&at))
        };
        let mut is_exposed = false;
        for (at, part) in parts.iter().enumerate() {
            is_exposed |= self.exposure(part)? && !is_bound(at);
        }
        let is_data = match form {
            Some(form) => !matches!(form.kind, Kind::Judgment(_) | Kind::Function(..) | Kind::Predicate),
            None => matches!(term, Term::Group(_) | Term::List(..)),
        };
        if is_exposed && !is_data && term.variables().any(|own| !self.inside.contains(&own) && self.holds_names(own)) {
            return None;
        }
        Some(match form.map(|form| &form.kind) {
            Some(&Kind::Function(result, _)) => is_exposed && self.can_have_name(result),
            _ => is_exposed,
        })
    }
}
