use std::fmt;

use super::goal::GoalReader;
use super::query::rejected;
use super::{Query, Reply, Statistics, Verdict};
use crate::diagnostic::Diagnostic;
use crate::engine::{End, Limit, Searcher, Term};
use crate::syntax::Reader;
use crate::verifier::{Proof, Rejection, Verified};

/// Asks many goals of one [`Query`], and keeps its memory from each to the next. A thread needs one of its own.
///
/// ```
/// use derive::{System, Verdict};
///
/// let system = System::load("gtlc").unwrap();
/// let query = system.query();
/// let mut batch = query.batch();
/// assert_eq!(batch.verdict("Int ~ ?").unwrap(), Verdict::Derivable);
/// assert_eq!(batch.ask("|- 1 : _T").unwrap().answers()[0].get("_T"), Some("Int"));
/// ```
pub struct Batch<'q, 's> {
    query: &'q Query<'s>,
    reader: Reader<'q, Term>,
    searcher: Searcher<'q>,
    proof: Proof<'q>,
    goals: GoalReader<'q>,
}

impl<'q, 's> Batch<'q, 's> {
    pub(super) fn new(query: &'q Query<'s>) -> Self {
        let table = &query.system.table;
        Batch {
            query,
            reader: table.reader(),
            searcher: Searcher::new(table, &query.system.program, &query.options),
            proof: table.checker.proof(),
            goals: GoalReader::new(table, query.judgment),
        }
    }

    /// With `true`, it counts the work of its searches from now on. That slows them, and changes nothing else.
    #[must_use]
    pub fn counting(mut self, counts: bool) -> Self {
        self.searcher.set_counting(counts);
        self
    }

    /// Empty unless it is [counting](Batch::counting).
    pub fn statistics(&self) -> Statistics {
        self.searcher.profile().map(|profile| Statistics::new(&self.query.system.table, &profile)).unwrap_or_default()
    }

    /// The quick reader takes most goals, and leaves the others to the general parser.
    fn read(&mut self, goal: &str) -> Result<(), Diagnostic> {
        let (table, judgment) = (&self.query.system.table, self.query.judgment);
        let form = match self.searcher.build(|builder| self.reader.read(goal, table.start(judgment), builder)) {
            Some(form) => form,
            None => self.searcher.load(&table.read_goal(judgment, goal)?),
        };
        self.query.check_bounds(form)
    }

    /// As [`Query::ask`].
    pub fn ask(&mut self, goal: &str) -> Result<Reply<'s>, Diagnostic> {
        self.read(goal)?;
        let (mut outcome, mut verified) = (self.searcher.search(), Ok(None));
        for solution in outcome.solutions.iter().filter(|_| self.query.verifies) {
            verified = verified
                .and_then(|_| self.proof.follow(&solution.certificate))
                .and_then(|_| self.verify(goal).map(Some));
        }
        if verified.as_ref().is_err_and(Rejection::is_for_size) {
            (outcome.solutions, outcome.end, verified) = (Vec::new(), End::Limited(Limit::Check), Ok(None));
        }
        let verified = verified.map_err(|rejection| rejected(&rejection));
        Ok(Reply { query: self.query.clone(), text: goal.to_owned(), outcome, verified })
    }

    /// The verdict alone, which is quicker. The first derivation is still made and verified, but is not kept.
    pub fn verdict(&mut self, goal: &str) -> Result<Verdict, Diagnostic> {
        self.read(goal)?;
        let end = self.searcher.decide(self.query.verifies.then_some(&mut self.proof)).and_then(|end| match end {
            End::Enough if self.query.verifies => self.verify(goal).map(|_| end),
            _ => Ok(end),
        });
        Ok(match end {
            Err(rejection) if rejection.is_for_size() => Verdict::Unknown,
            Err(_) => Verdict::Rejected,
            Ok(End::Enough) => Verdict::Derivable,
            Ok(End::Limited(_)) => Verdict::Unknown,
            Ok(End::Exhausted | End::IllSorted(_)) => Verdict::Underivable,
        })
    }

    /// The goal is read anew, so that nothing of it comes from the search.
    fn verify(&mut self, goal: &str) -> Result<Verified, Rejection> {
        let goal = self.goals.read(goal, self.proof.terms())?;
        self.proof.verify(goal)
    }
}

impl fmt::Debug for Batch<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Batch").field(self.query).finish()
    }
}
