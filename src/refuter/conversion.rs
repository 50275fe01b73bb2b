//! Answers for an equality with symmetry, transitivity and congruence, by normal forms.
//!
//! A term is equal to endless many others. On the hint that the equality is confluent, two terms are equal just if they
//! have one normal form, and that form answers for all the terms that have it. No certificate comes of this.

use crate::verifier::cases::Case;
use crate::verifier::core_table::{FormId, Pattern, Reading};
use crate::verifier::functions::Evaluator;
use crate::verifier::inversion::{Listed, Oracle, conclusions, variant};
use crate::verifier::rejection::{Stop, Work};
use crate::verifier::terms::{Head, Id, Ids, Map, Role, Terms, Unknown, Visit};

/// The rules of one equality that have no equality among their premises, read from left to right.
pub struct Conversion {
    pub form: FormId,
    evaluator: Evaluator,
    normal: Map<Id, Id>,
}

impl Conversion {
    pub fn new(form: FormId) -> Self {
        Conversion { form, evaluator: Evaluator::default(), normal: Map::default() }
    }

    /// The answers to an equation. Without a ground side, it may hold of anything.
    pub fn answers(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Vec<Id>> {
        if !terms.children(call).iter().any(|&side| terms.is_ground(side)) {
            return Ok(vec![call]);
        }
        let (mut case, own) = Case::of(terms, call)?;
        let [Some(left), Some(right)] =
            [self.rigid(terms, terms.children(own)[0])?, self.rigid(terms, terms.children(own)[1])?]
        else {
            return Ok(vec![call]);
        };
        if !case.unify(terms, left, right)? {
            return Ok(Vec::new());
        }
        let answer = case.resolve(terms, own)?;
        Ok(vec![variant(terms, answer)?])
    }

    /// The term with its ground parts in normal form. `None` if a part with an unknown may be rewritten at its top.
    fn rigid(&mut self, terms: &mut Terms<'_>, term: Id) -> Work<Option<Id>> {
        let mut is_rigid = true;
        let term = terms.rewrite(term, |terms, part| {
            if terms.is_ground(part) {
                return self.normal_form(terms, part).map(Visit::Done);
            }
            is_rigid &= terms.known(part).is_err() || self.reduct(terms, part)?.is_none();
            Ok(if terms.known(part).is_ok() { Visit::Descend(part) } else { Visit::Done(part) })
        })?;
        Ok(is_rigid.then_some(term))
    }

    /// Outermost first. The work runs out if there is none.
    fn normal_form(&mut self, terms: &mut Terms<'_>, start: Id) -> Work<Id> {
        let mut term = self.normal.get(&start).copied().unwrap_or(start);
        while self.normal.get(&term) != Some(&term) {
            let next = terms.rewrite(term, |terms, part| match self.normal.get(&part) {
                Some(&normal) => Ok(Visit::Done(normal)),
                None => Ok(self.reduct(terms, part)?.map_or(Visit::Descend(part), Visit::Done)),
            })?;
            self.normal.extend((next == term).then_some((term, term)));
            term = next;
        }
        self.normal.insert(start, term);
        Ok(term)
    }

    /// What a rule makes of the term, or of an instance of it, at its top.
    fn reduct(&mut self, terms: &mut Terms<'_>, term: Id) -> Work<Option<Id>> {
        let family = terms.table.form(self.form).slots[0];
        if terms.family(term) != family {
            return Ok(None);
        }
        let right = terms.unknown(Unknown { family, number: u32::MAX, sorts: 0, role: Role::Plain }, &[])?;
        let call = terms.make(self.form, &[term, right])?;
        for conclusion in conclusions(terms, call, self)? {
            let (left, right) = (terms.children(conclusion)[0], terms.children(conclusion)[1]);
            if terms.equal(left, right) != Ok(true) {
                // A rule that makes up a part of its right side gives no normal form.
                return if terms.is_ground(term) && !terms.is_ground(right) {
                    Err(Stop::Undecided)
                } else {
                    Ok(Some(right))
                };
            }
        }
        Ok(None)
    }
}

/// For one step at the top of a term. An equality has no answers, and a step that needs any other search is given up.
impl Oracle for Conversion {
    fn rank(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Option<u32>> {
        Ok(Some(u32::from(terms.head(call) != Head::Form(self.form))))
    }

    fn answers(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Listed> {
        if terms.head(call) == Head::Form(self.form) { Ok((call, Ids::new())) } else { Err(Stop::Exhausted) }
    }

    fn is_derivable(&mut self, _: &mut Terms<'_>, _: Id) -> Work<bool> {
        Err(Stop::Exhausted)
    }

    fn is_falsified(&mut self, _: &mut Terms<'_>, _: Id, _: &[(Pattern, Reading)]) -> Work<bool> {
        Err(Stop::Exhausted)
    }

    fn evaluator(&mut self) -> &mut Evaluator {
        &mut self.evaluator
    }
}
