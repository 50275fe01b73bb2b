//! Translates connectives and quantifiers. Premises are a conjunction, so anything else becomes a judgment of its own,
//! with a rule for each way in which it can hold.

use super::terms::{Translator, in_step};
use crate::import::draft::{Kind, Part, Rule, SortId, Term, variables};
use crate::import::messages::Gap;
use crate::import::ott::Tree;

impl Translator<'_, '_> {
    /// All of the formulas, or one of them. Each comes with whether it is to hold or to fail.
    pub fn connected(&mut self, children: &[(&Tree, bool)], is_all: bool) -> Result<Vec<Term>, Gap> {
        let mut sides = Vec::new();
        for &(child, holds) in children {
            let Tree::List(items) = child else {
                sides.push(self.formula(child, holds)?);
                continue;
            };
            for item in items {
                sides.push(match &item.bound {
                    None => self.formula(&item.entry[0], holds)?,
                    Some(_) if !is_all => return Err(Gap::NegatedRun),
                    Some(bound) => {
                        let [first, last] = self.both_ends(bound, |this| this.formula(&item.entry[0], holds))?;
                        in_step(first, last)?
                    }
                });
            }
        }
        if is_all || sides.len() == 1 {
            return Ok(sides.concat());
        }
        let asks = |form: usize| matches!(self.builder.draft.forms[form].kind, Kind::Judgment(_));
        let is_condition = |side: &Vec<Term>| {
            matches!(&side[..], [only] if !only.subterms().filter_map(Term::form).any(asks) && !only.splits_list())
        };
        if sides.iter().all(is_condition) {
            let either = sides.concat().into_iter().rev().reduce(|rest, first| Term::BuiltIn("_ or _", vec![first, rest]));
            return Ok(vec![either.ok_or(Gap::NegatedRun)?]);
        }
        let slots: Vec<&str> = sides.iter().flatten().flat_map(Term::variables).collect();
        Ok(vec![self.lifted("either", &slots, &sides)?])
    }

    /// The premise that some value of the variable makes the formula hold, or fail.
    pub fn for_some(&mut self, variable: &Tree, formula: &Tree, holds: bool) -> Result<Term, Gap> {
        let Tree::Variable(variable) = variable else { return Err(Gap::Connective) };
        // A variable with this index in its suffix would change with it.
        if self.builder.analysis.language.indices.contains(&variable.root) {
            return Err(Gap::Connective);
        }
        let others = formula.variables().filter(|own| *own != variable);
        let slots: Vec<Term> = others.map(|own| self.variable(own)).collect::<Result<_, _>>()?;
        let premises = self.apart(|this| this.formula(formula, holds))?;
        self.lifted("some", &slots.iter().filter_map(Term::variable).collect::<Vec<_>>(), &[premises])
    }

    /// A judgment of these metavariables that holds if all the premises of some way do. Two that differ only in their
    /// metavariables are one, as the ends of an ellipsis need.
    fn lifted(&mut self, word: &str, slots: &[&str], ways: &[Vec<Term>]) -> Result<Term, Gap> {
        let is_ellipsis = |term: &Term| {
            *term == Term::dots() || matches!(term, Term::List(_, parts) if parts.iter().any(|part| matches!(part, Part::Dots(..))))
        };
        if ways.iter().flatten().flat_map(Term::subterms).any(is_ellipsis) {
            return Err(Gap::DotsInConnective);
        }
        let (mut names, mut count): (Vec<(&str, String, SortId)>, _) = (Vec::new(), 0);
        for (position, name) in slots.iter().copied().chain(ways.iter().flatten().flat_map(Term::variables)).enumerate() {
            if names.iter().all(|own| own.0 != name) {
                let sort = self.builder.draft.sort_of(name).ok_or(Gap::Unspelled)?;
                let new = variables::unused(self.builder.var(sort), |new| names.iter().any(|own| own.1 == new));
                names.push((name, new, sort));
                count += usize::from(position < slots.len());
            }
        }
        let renamed = |term: &Term| term.renamed(&|name| names.iter().find(|own| own.0 == name).map_or(name, |own| &own.1).to_owned());
        let ways: Vec<Vec<Term>> = ways.iter().map(|way| way.iter().map(renamed).collect()).collect();
        let (slots, sorts): (Vec<Term>, Vec<SortId>) = names[..count].iter().map(|own| (Term::Variable(own.0.to_owned()), own.2)).unzip();
        let known = self.builder.lifted.iter().find(|own| own.0 == ways && self.builder.draft.forms[own.1].slots().count() == count);
        if let Some(&(_, form)) = known {
            return Ok(Term::Form(form, slots));
        }
        let name = format!("{word}-{}", self.builder.lifted.len() + 1);
        let (form, _) = self.builder.own_judgment(&name, &sorts, String::new());
        // Any slot may be what the rule wants to learn.
        self.builder.draft.forms[form].kind = Kind::Judgment(vec![true; count]);
        for way in &ways {
            self.builder.add_rule(Rule::new(form, way.clone(), renamed(&Term::Form(form, slots.clone()))), &name);
        }
        self.builder.lifted.push((ways, form));
        Ok(Term::Form(form, slots))
    }
}
