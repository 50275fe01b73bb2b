//! The check of a refutation: an answer table is closed under the rules, and has no answer for the goal.
//!
//! Take a derivable instance of a listed call, and suppose that the table covers the premises of its last step. That
//! step is then one of the `conclusions` of the call, and so is covered too. By induction the table covers it all.

use num_bigint::BigInt;

use super::core_table::{Pattern, Reading};
use super::finite_model::FiniteModel;
use super::functions::Evaluator;
use super::hints::Hints;
use super::instance::is_answer;
use super::inversion::{Listed, Oracle, excludes};
use super::model::falsifies;
use super::rejection::{Flaw, Place, Rejection, Work, require};
use super::terms::{Id, Ids, Map, Set, Terms};

/// Each derivable instance of the call is an instance of one of the answers.
#[derive(Clone, Debug)]
pub struct Entry {
    pub call: Id,
    pub answers: Ids,
    /// The instances of the call that premises ask, each with its rank.
    pub uses: Vec<(Id, u32)>,
}

#[derive(Clone, Debug, Default)]
pub struct AnswerTable {
    pub entries: Vec<Entry>,
    /// Formulas that are not valid, each with a value for each of its applications.
    pub models: Vec<(Id, Vec<BigInt>)>,
    /// If there is one, it excludes the goals in place of the entries.
    pub finite_model: Option<FiniteModel>,
}

/// An answer table as the oracle of its own check.
struct Lookup<'a> {
    table: &'a AnswerTable,
    derived: &'a Set<Id>,
    hints: &'a Hints,
    uses: Map<Id, (usize, u32)>,
    /// The entries that have answered since this was last emptied.
    asked: Vec<usize>,
    /// The coinductive entries from this one on are not to be used.
    hidden: usize,
    evaluator: Evaluator,
}

impl AnswerTable {
    /// Checks that no instance of any of the goals is derivable, given that the judgments in `derived` are.
    /// An entry that `is_closed` has passed its check before.
    pub fn refutes(
        &self,
        terms: &mut Terms<'_>,
        goals: &[Id],
        derived: &Set<Id>,
        hints: &Hints,
        is_closed: impl Fn(&Entry) -> bool,
    ) -> Result<(), Rejection> {
        let mut lookup = Lookup {
            table: self,
            derived,
            hints,
            uses: Map::default(),
            asked: Vec::new(),
            hidden: 0,
            evaluator: Evaluator::default(),
        };
        for (index, entry) in self.entries.iter().enumerate() {
            lookup.list(terms, index, entry).map_err(|flaw| flaw.at(Place::Entry(index)))?;
        }
        let mut asked = Map::default();
        for (index, entry) in self.entries.iter().enumerate().filter(|(_, entry)| !is_closed(entry)) {
            lookup.check(terms, index, entry).map_err(|flaw| flaw.at(Place::Entry(index)))?;
            asked.extend((!hints.is_empty()).then(|| (index, (entry.call, std::mem::take(&mut lookup.asked)))));
        }
        hints.check_cycles(terms, &asked)?;
        if let Some(model) = &self.finite_model {
            return Ok(model.refutes(terms, goals)?);
        }
        lookup.hidden = self.entries.len();
        for &goal in goals {
            require(excludes(terms, goal, &mut lookup)?, || Flaw::NotExcluded)?;
        }
        Ok(())
    }
}

impl Lookup<'_> {
    fn list(&mut self, terms: &mut Terms<'_>, index: usize, entry: &Entry) -> Result<(), Flaw> {
        require(terms.judgment(entry.call).is_some(), || Flaw::NoJudgment)?;
        for &(call, rank) in &entry.uses {
            require(is_answer(terms, call, entry.call, 0)?, || Flaw::UseIsNoInstance)?;
            self.uses.insert(call, (index, rank));
        }
        Ok(())
    }

    /// A coinductive judgment holds unless it fails after finitely many steps, so its entries cannot rest on themselves.
    fn check(&mut self, terms: &mut Terms<'_>, index: usize, entry: &Entry) -> Result<(), Flaw> {
        self.hidden = if is_coinductive(terms, entry.call) { index } else { self.table.entries.len() };
        for conclusion in self.hints.conclusions(terms, entry.call, self)? {
            require(covers(terms, entry.call, &entry.answers, conclusion)?, || Flaw::AnswerMissing)?;
        }
        Ok(())
    }
}

/// Whether the conclusion is an instance of one of the answers of the call.
pub fn covers(terms: &mut Terms<'_>, call: Id, answers: &[Id], conclusion: Id) -> Work<bool> {
    terms.spend(answers.len() as u64 / 16)?;
    if answers.contains(&conclusion) {
        return Ok(true);
    }
    for &answer in answers {
        terms.spend(1)?;
        if is_answer(terms, conclusion, answer, terms.serial(call))? {
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn is_coinductive(terms: &Terms<'_>, judgment: Id) -> bool {
    terms.judgment(judgment).is_some_and(|judgment| judgment.is_coinductive)
}

impl Oracle for Lookup<'_> {
    fn rank(&mut self, terms: &mut Terms<'_>, call: Id) -> Work<Option<u32>> {
        let listed = self.uses.get(&call).filter(|&&(entry, _)| entry < self.hidden || !is_coinductive(terms, call));
        Ok(listed.map(|&(_, rank)| rank))
    }

    fn answers(&mut self, _: &mut Terms<'_>, call: Id) -> Work<Listed> {
        self.asked.extend((!self.hints.is_empty()).then(|| self.uses[&call].0));
        let entry = &self.table.entries[self.uses[&call].0];
        Ok((entry.call, Ids::from_slice(&entry.answers)))
    }

    fn is_derivable(&mut self, _: &mut Terms<'_>, judgment: Id) -> Work<bool> {
        Ok(self.derived.contains(&judgment))
    }

    fn is_falsified(&mut self, terms: &mut Terms<'_>, formula: Id, readings: &[(Pattern, Reading)]) -> Work<bool> {
        terms.spend(self.table.models.len() as u64)?;
        let model = self.table.models.iter().find(|model| model.0 == formula);
        model.map_or(Ok(false), |(_, values)| falsifies(terms, formula, readings, values))
    }

    fn evaluator(&mut self) -> &mut Evaluator {
        &mut self.evaluator
    }
}
