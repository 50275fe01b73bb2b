//! What one run of some code knows. A value is an [`Expr`] without variables, in which a slot is a term of the table.

use rustc_hash::FxHashMap;

use crate::import::code::Expr;
use crate::import::draft::{SortId, Term};
use crate::import::translate::builder::Builder;

/// The steps of one run, and the depth of its calls.
const STEP_LIMIT: usize = 20_000;
const DEPTH_LIMIT: usize = 120;

pub enum Stop {
    /// The choices of this run contradict each other, or make a proposition false.
    Impossible,
    /// The code is outside the part that has a translation.
    Unread,
}

pub type Run<T> = Result<T, Stop>;

/// The values of the variables in scope. The last of one name counts.
pub type Scope = Vec<(String, Expr)>;

/// For each choice of a run, the way that it takes and the number of ways.
pub type Choices = Vec<(usize, usize)>;

pub struct Evaluator<'b, 'a> {
    pub builder: &'b mut Builder<'a>,
    /// What each slot stands for. The sort of an unknown may be found only where it is used.
    pub(super) terms: Vec<(Term, Option<SortId>)>,
    /// The shapes that choices have given to unknowns.
    pub(super) shapes: FxHashMap<String, Term>,
    /// The constructor that each term was found to have, as a value of some type.
    pub(super) views: Vec<((Term, SortId), Expr)>,
    pub(super) premises: Vec<Term>,
    /// Positions among the lost binders.
    pub(super) lost: Vec<usize>,
    /// `None` if the code has to do without choices.
    pub(super) choices: Option<Choices>,
    /// In sugar, a constructor can bind a name that the code does not mention.
    pub is_sugar: bool,
    chosen: usize,
    steps: usize,
    depth: usize,
}

/// An unknown has a name that no metavariable can have, until its case is put into a rule.
pub fn is_unknown(name: &str) -> bool {
    name.starts_with('#')
}

impl<'b, 'a> Evaluator<'b, 'a> {
    pub(super) fn new(builder: &'b mut Builder<'a>, choices: Option<Choices>) -> Self {
        let (terms, shapes, views, premises, lost) = Default::default();
        Evaluator {
            builder,
            terms,
            shapes,
            views,
            premises,
            lost,
            choices,
            is_sugar: false,
            chosen: 0,
            steps: 0,
            depth: 0,
        }
    }

    pub fn known(&mut self, term: Term, sort: SortId) -> Expr {
        self.terms.push((term, Some(sort)));
        Expr::Slot(self.terms.len() - 1)
    }

    pub fn unknown(&mut self, sort: Option<SortId>) -> Expr {
        self.terms.push((Term::Variable(format!("#{}", self.terms.len())), sort));
        Expr::Slot(self.terms.len() - 1)
    }

    pub(super) fn choose(&mut self, ways: usize) -> Run<usize> {
        let choices = match (ways, &mut self.choices) {
            (0, _) => return Err(Stop::Impossible),
            (1, _) => return Ok(0),
            (_, choices) => choices.as_mut().ok_or(Stop::Unread)?,
        };
        choices.extend((self.chosen == choices.len()).then_some((0, ways)));
        self.chosen += 1;
        Ok(choices[self.chosen - 1].0)
    }

    pub(super) fn spend(&mut self, steps: usize) -> Run<()> {
        self.steps += steps;
        if self.steps > STEP_LIMIT { Err(Stop::Unread) } else { Ok(()) }
    }

    /// Code is walked by recursion, and definitions can be nested without end.
    pub(super) fn nested<T>(&mut self, run: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        self.spend(1)?;
        self.depth += 1;
        let outcome = if self.depth > DEPTH_LIMIT { Err(Stop::Unread) } else { run(self) };
        self.depth -= 1;
        outcome
    }

    pub(super) fn require(&mut self, premise: Term, holds: bool) {
        self.premises.push(if holds { premise } else { premise.negated() });
    }

    /// With the shapes that its unknowns have by now.
    pub(super) fn shaped(&self, term: &Term) -> Term {
        term.replaced(&|name| {
            self.shapes.get(name).map_or_else(|| Term::Variable(name.to_owned()), |own| self.shaped(own))
        })
    }
}
