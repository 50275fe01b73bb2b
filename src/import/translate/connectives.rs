//! Translates connectives and quantifiers. Premises are a conjunction, so anything else becomes a judgment of its own,
//! with a rule for each way in which it can hold.

use super::terms::{Translator, in_step};
use crate::import::draft::{Kind, Term};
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
        let is_condition = |side: &Vec<Term>| matches!(&side[..], [only] if !only.subterms().filter_map(Term::form).any(asks) && !only.splits_list());
        if sides.iter().all(is_condition) {
            let either =
                sides.concat().into_iter().rev().reduce(|rest, first| Term::BuiltIn("_ or _", vec![first, rest]));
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

    fn lifted(&mut self, word: &str, slots: &[&str], ways: &[Vec<Term>]) -> Result<Term, Gap> {
        self.builder.lifted(word, slots, ways, &|_| None)
    }
}
