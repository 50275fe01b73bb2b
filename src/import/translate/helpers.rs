//! Declares the judgments, functions and predicates that rules turn out to need.

use super::builder::Builder;
use crate::import::analysis::{Analysis, outputs};
use crate::import::draft::{Class, Form, FormId, Kind, Origin, Part, Piece, Rule, SortId, Term, variables};
use crate::import::messages::Gap;
use crate::import::ott::ProductionId;

impl Builder<'_> {
    pub fn add_function(&mut self, id: ProductionId, result: SortId) -> FormId {
        let form = self.add_form(id, Kind::Predicate);
        self.draft.forms[form].kind = Kind::Function(result, self.result_slot(result, &self.draft.forms[form].pieces));
        form
    }

    /// A judgment that the import adds, and whether it is new.
    pub fn own_judgment(&mut self, name: &str, sorts: &[SortId], about: String) -> (FormId, bool) {
        if let Some(&known) = self.helpers.get(&(name.to_owned(), sorts.to_vec())) {
            return (known, false);
        }
        let pieces = self.call_pieces(&name.replace('-', "_"), sorts);
        let form = Form::new(Kind::Judgment(vec![false; sorts.len()]), &self.judgment_name(&[name]), pieces);
        let form = self.push(Form { about, is_optional: true, ..form });
        self.helpers.insert((name.to_owned(), sorts.to_vec()), form);
        (form, true)
    }

    /// The premises that block a rule which depends on these lost binders.
    pub fn binder_premises(&mut self, mut lost: Vec<usize>) -> Vec<Term> {
        lost.sort_unstable();
        lost.dedup();
        let premise = |binder: usize| {
            let production = &self.analysis.language.productions[self.analysis.lost[binder].production];
            let about = format!("The rule needs to know what `{}` binds", production.written());
            let (form, _) = self.own_judgment(&format!("binders-of-{}", production.name), &[], about);
            self.draft.forms[form].place = production.place;
            Term::Form(form, Vec::new())
        };
        lost.into_iter().map(premise).collect()
    }

    /// The undefined premise that the terms of an opaque sort are its values, each once.
    pub fn distinctness(&mut self, sort: SortId) -> Term {
        let category = &self.analysis.language.categories[sort];
        let about = format!("The terms of `{}` are all different, and it has no other values", category.roots[0]);
        let (form, _) = self.own_judgment(&format!("terms-of-{}", category.roots[0]), &[], about);
        self.draft.forms[form].place = category.place;
        Term::Form(form, Vec::new())
    }

    /// The opaque sorts with forms that a term of this sort can hold.
    pub fn opaque_inside(&self, sort: SortId) -> Vec<SortId> {
        let opaque = self.analysis.roles.opaque.iter().copied();
        let mut opaque: Vec<SortId> =
            opaque.filter(|&own| matches!(self.draft.sorts[own].class, Class::Forms)).collect();
        if !opaque.is_empty() {
            let reached = self.draft.reach(sort);
            opaque.retain(|&own| reached[own]);
        }
        opaque
    }

    /// The opaque sort that has the form of this term.
    pub fn opaque_form(&self, term: &Term) -> Option<SortId> {
        self.draft.forms[term.form()?].sort().filter(|sort| self.analysis.roles.opaque.contains(sort))
    }

    /// Whether it is a side condition or a call that can look at whole terms.
    pub fn compares(&self, term: &Term) -> bool {
        let is_fun = |id| self.analysis.language.functions.iter().any(|own| own.0 == id);
        matches!(term, Term::BuiltIn("_ = _" | "_ != _" | "_ in _" | "_ not in _", _))
            || term.form().is_some_and(|form| {
                let has_keys = self.uniqueness.contains(&form);
                let form = &self.draft.forms[form];
                form.production().is_some_and(|id| is_fun(id) || (matches!(form.kind, Kind::Predicate) && !has_keys))
            })
    }

    /// Ott's substitution leaves a name alone where only a name can stand, and a table's has no value then. If that can
    /// happen, this judgment gives the result where the two agree, and is unknown elsewhere. The sorts are those of
    /// the term, the name and the replacement.
    pub fn guarded_substitution(&mut self, sorts: [SortId; 3]) -> Option<FormId> {
        let (analysis, sorts) = (self.analysis, sorts.map(|sort| self.draft.family(sort)));
        if !analysis.lost_inside(sorts[0], sorts[1]).is_empty() || !analysis.has_name_slot(sorts[0], sorts[1], sorts[2])
        {
            return None;
        }
        let about = "Substitution, unless the name is free where only a name can stand".to_owned();
        let (form, is_new) = self.own_judgment("replaced", &[&sorts[..], &sorts[..1]].concat(), about);
        if is_new {
            self.draft.forms[form].kind = Kind::Judgment(vec![false, false, false, true]);
            let slots = self.draft.forms[form].variables();
            let pieces = self.call_pieces("replaceable", &sorts);
            let test = self.push(Form {
                is_optional: true,
                ..Form::new(Kind::Predicate, &self.judgment_name(&["replaceable"]), pieces)
            });
            let value = Term::Substitution(Box::new([0, 1, 2].map(|slot| slots[slot].clone())), false);
            let (call, equation) = (Term::Form(test, slots[..3].to_vec()), Term::equation(value, slots[3].clone()));
            let (blocked, conclusion) =
                (vec![call.negated(), Term::Form(self.draft.untranslated, Vec::new())], Term::Form(form, slots));
            self.add_rule(Rule::new(test, vec![equation.clone()], call), "");
            self.add_rule(Rule::new(form, vec![equation], conclusion.clone()), "replaced");
            let gaps = vec![(analysis.language.categories[sorts[1]].place, Gap::NameSlot)];
            self.add_rule(Rule { is_guard: true, gaps, ..Rule::new(form, blocked, conclusion) }, "replaced_unknown");
        }
        Some(form)
    }

    /// `G = G1, x:T, G2` is `x:T in G` where another premise says that `G2` does not declare `x`, or that `G` declares
    /// no name twice. `is_local` is false of a metavariable that stands outside these premises.
    pub fn shorten_look_ups(&self, premises: &mut Vec<Term>, is_local: &dyn Fn(&str) -> bool) {
        let shortened = |premises: &[Term], at: usize| {
            let Term::BuiltIn("_ = _", sides) = &premises[at] else { return None };
            let Term::List(_, parts) = &sides[1] else { return None };
            let [Part::Splice(before), Part::Entry(entry @ Term::Form(form, slots)), Part::Splice(after)] = &parts[..]
            else {
                return None;
            };
            let Kind::Entry(_, Some(key)) = self.draft.forms[*form].kind else { return None };
            let is_last = Term::BuiltIn("_ not in dom(_)", vec![slots[key].clone(), after.clone()]);
            let proof = premises.iter().position(|own| *own == is_last);
            let is_unique = |own: &Term| matches!(own, Term::Form(form, list) if self.uniqueness.contains(form) && list[0] == sides[0]);
            let uses = |name: &str| premises.iter().flat_map(Term::variables).filter(|own| *own == name).count();
            let [before, after] = [before.variable()?, after.variable()?];
            let is_short = (proof.is_some() || premises.iter().any(is_unique))
                && is_local(before)
                && is_local(after)
                && (uses(before), uses(after)) == (1, 1 + usize::from(proof.is_some()));
            is_short.then(|| (at, Term::BuiltIn("_ in _", vec![entry.clone(), sides[0].clone()]), proof))
        };
        while let Some((at, look_up, proof)) = (0..premises.len()).find_map(|at| shortened(premises, at)) {
            premises[at] = look_up;
            proof.into_iter().for_each(|proof| _ = premises.remove(proof));
        }
    }

    pub fn note_idiom(&mut self, id: ProductionId, meaning: &'static str) {
        if !self.draft.idioms.contains(&(id, meaning)) {
            self.draft.idioms.push((id, meaning));
        }
    }

    /// The form of a judgment, or of a formula that is left undefined.
    pub fn judgment(&mut self, id: ProductionId) -> FormId {
        if let Some(&known) = self.forms.get(&id) {
            return known;
        }
        let Analysis { language, roles, .. } = self.analysis;
        let form = self.add_form(id, Kind::Judgment(outputs(roles, &language.productions[id].elements)));
        if language.judgments.iter().all(|judgment| judgment.production != id) {
            self.draft.forms[form].is_optional = true;
            if !self.given_up.contains_key(&Origin::Production(id)) {
                self.define_later(id, form);
            }
        }
        form
    }

    /// The judgment `production = result`.
    pub fn relation(&mut self, id: ProductionId) -> FormId {
        if let Some(&known) = self.forms.get(&id) {
            return known;
        }
        let production = &self.analysis.language.productions[id];
        let (inputs, sort) = (production.slots().count(), self.draft.family(production.category));
        let form = self.add_form(id, Kind::Judgment((0..=inputs).map(|slot| slot == inputs).collect()));
        let result = self.result_slot(sort, &self.draft.forms[form].pieces);
        let own = &mut self.draft.forms[form];
        own.pieces.extend([Piece::Token("=".into()), Piece::Slot(sort, result)]);
        own.latex = own.latex.take().filter(|_| inputs < 9).map(|call| format!("{call} = #{}", inputs + 1));
        own.is_optional = true;
        form
    }

    /// A judgment of these metavariables that holds if all the premises of some way do. Two that differ only in their
    /// metavariables are one, as the ends of an ellipsis need. `unknown` gives the sorts of the unknowns of code.
    pub fn lifted(
        &mut self,
        word: &str,
        slots: &[&str],
        ways: &[Vec<Term>],
        unknown: &dyn Fn(&str) -> Option<SortId>,
    ) -> Result<Term, Gap> {
        let is_ellipsis = |term: &Term| {
            *term == Term::dots()
                || matches!(term, Term::List(_, parts) if parts.iter().any(|part| matches!(part, Part::Dots(..))))
        };
        if ways.iter().flatten().flat_map(Term::subterms).any(is_ellipsis) {
            return Err(Gap::DotsInConnective);
        }
        let (mut names, mut count): (Vec<(&str, String, SortId)>, _) = (Vec::new(), 0);
        for (position, name) in slots.iter().copied().chain(ways.iter().flatten().flat_map(Term::variables)).enumerate()
        {
            if names.iter().all(|own| own.0 != name) {
                let sort = unknown(name).or(self.draft.sort_of(name)).ok_or(Gap::Unspelled)?;
                let new = variables::unused(self.var(sort), |new| names.iter().any(|own| own.1 == new));
                names.push((name, new, sort));
                count += usize::from(position < slots.len());
            }
        }
        let renamed = |term: &Term| {
            term.renamed(&|name| names.iter().find(|own| own.0 == name).map_or(name, |own| &own.1).to_owned())
        };
        let ways: Vec<Vec<Term>> = ways.iter().map(|way| way.iter().map(renamed).collect()).collect();
        let (slots, sorts): (Vec<Term>, Vec<SortId>) =
            names[..count].iter().map(|own| (Term::Variable(own.0.to_owned()), own.2)).unzip();
        let known = self.lifted.iter().find(|own| own.0 == ways && self.draft.forms[own.1].slots().count() == count);
        if let Some(&(_, form)) = known {
            return Ok(Term::Form(form, slots));
        }
        let name = format!("{word}-{}", self.lifted.len() + 1);
        let (form, _) = self.own_judgment(&name, &sorts, String::new());
        // Any slot may be what the rule wants to learn.
        self.draft.forms[form].kind = Kind::Judgment(vec![true; count]);
        for way in &ways {
            self.add_rule(Rule::new(form, way.clone(), renamed(&Term::Form(form, slots.clone()))), &name);
        }
        self.lifted.push((ways, form));
        Ok(Term::Form(form, slots))
    }
}
