//! The partial derivation that the search is building, and what it has used up.

use smallvec::SmallVec;

use super::task::Commitment;
use crate::engine::plan::{Account, Instance, RulePlan};
use crate::engine::terms::{Constraint, Since, Site, Term};
use crate::verifier::core_table::{Rule, RuleId};

/// Positions among the waiting constraints.
pub type Ids = SmallVec<[u32; 4]>;

pub struct Branch<'p> {
    pub frames: Vec<Frame<'p>>,
    /// The first is that of the goal.
    pub links: Vec<Link>,
    /// The groups of constraints that are being settled.
    pub groups: Vec<Ids>,
    pub generalised: Vec<Generalised>,
    pub spent: Vec<Spent>,
    /// The coinductive goals that it has begun.
    pub hypotheses: Vec<(Term, Site)>,
    pub scope: Scope,
    /// How many more looping rules and blind guesses it may use.
    pub guesses: u32,
}

/// One use of a rule.
#[derive(Clone, Copy)]
pub struct Frame<'p> {
    pub rule: &'p Rule,
    pub plan: &'p RulePlan,
    pub instance: Instance<'p>,
    /// Where the derivations of its premises start in `Branch::links`.
    pub links: u32,
    /// The choices from this one on are those of its premises.
    pub choices: u32,
    pub parent: u32,
    pub depth: u32,
    /// It is inside a judgment that takes its one most general answer, where no bound applies.
    pub is_unbounded: bool,
    pub since: Since,
    pub commitment: Commitment,
}

/// The derivation of a premise.
#[derive(Clone, Copy)]
pub enum Link {
    None,
    Frame(u32),
    Step(u32),
    /// An instance of the answer of a table, with its bindings.
    Answer(u32, Term),
    /// That of another coinductive goal.
    Hypothesis(Site),
}

/// The search for a table or for a negated judgment stands apart from the branch that asked for it.
#[derive(Clone, Copy)]
pub struct Scope {
    pub first_hypothesis: u32,
    pub is_negated: bool,
}

/// Unknowns that were given generic names, and the constraints that waited on them.
pub struct Generalised {
    pub unknowns: SmallVec<[Term; 4]>,
    pub constraints: Ids,
}

/// What a branch has used up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spent {
    /// A use of a rule under the bound at this position.
    Use(usize),
    /// A name of the goal, which a rule has taken as new.
    Name(Term),
    /// The freedom of a hypothesis with unknowns, which a later goal has been made equal to.
    Hypothesis,
}

#[derive(Clone, Copy)]
pub struct BranchMark {
    pub frames: u32,
    links: u32,
    groups: u32,
    generalised: u32,
    spent: u32,
    hypotheses: u32,
    scope: Scope,
    guesses: u32,
}

impl BranchMark {
    pub const START: BranchMark = BranchMark {
        frames: 0,
        links: 1,
        groups: 0,
        generalised: 0,
        spent: 0,
        hypotheses: 0,
        scope: Scope { first_hypothesis: 0, is_negated: false },
        guesses: 0,
    };
}

impl<'p> Branch<'p> {
    pub(super) fn new() -> Self {
        let (frames, links) = (Vec::with_capacity(32), vec![Link::None]);
        Branch {
            frames,
            links,
            groups: Vec::new(),
            generalised: Vec::new(),
            spent: Vec::new(),
            hypotheses: Vec::new(),
            scope: BranchMark::START.scope,
            guesses: 0,
        }
    }

    #[inline(always)]
    pub(super) fn mark(&self) -> BranchMark {
        BranchMark {
            frames: self.frames.len() as u32,
            links: self.links.len() as u32,
            groups: self.groups.len() as u32,
            generalised: self.generalised.len() as u32,
            spent: self.spent.len() as u32,
            hypotheses: self.hypotheses.len() as u32,
            scope: self.scope,
            guesses: self.guesses,
        }
    }

    #[inline(always)]
    pub(super) fn undo(&mut self, mark: BranchMark) {
        self.frames.truncate(mark.frames as usize);
        self.links.truncate(mark.links as usize);
        self.groups.truncate(mark.groups as usize);
        self.generalised.truncate(mark.generalised as usize);
        self.spent.truncate(mark.spent as usize);
        self.hypotheses.truncate(mark.hypotheses as usize);
        (self.scope, self.guesses) = (mark.scope, mark.guesses);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.frames[..]) + size_of_val(&self.links[..])
    }

    /// Makes the frame the derivation of the site, and gives it room for those of its premises.
    #[inline(always)]
    pub(super) fn add(&mut self, frame: Frame<'p>, site: Site) -> u32 {
        let (id, links) = (self.frames.len() as u32, self.links.len());
        self.link(site, Link::Frame(id));
        self.links.resize(links + frame.rule.premises.len(), Link::None);
        self.frames.push(Frame { links: links as u32, ..frame });
        id
    }

    #[inline(always)]
    pub fn link_of(&self, site: Site) -> usize {
        self.frames.get(site.frame as usize).map_or(0, |frame| (frame.links + site.premise) as usize)
    }

    #[inline(always)]
    pub(super) fn link(&mut self, site: Site, link: Link) {
        let at = self.link_of(site);
        self.links[at] = link;
    }

    /// A hypothesis is always derived by a rule.
    #[inline(always)]
    pub(super) fn follow(&self, link: Link) -> Link {
        if let Link::Hypothesis(site) = link { self.links[self.link_of(site)] } else { link }
    }

    /// The derivations of the judgments above a frame.
    pub(super) fn above(&self, frame: &Frame<'p>) -> impl Iterator<Item = Link> {
        frame.plan.judgments.iter().map(|premise| self.links[(frame.links + premise) as usize])
    }

    /// The frame, its parent, and so on down to the goal.
    pub(super) fn ancestors(&self, frame: u32) -> impl Iterator<Item = &Frame<'p>> {
        std::iter::successors(self.frames.get(frame as usize), |frame| self.frames.get(frame.parent as usize))
    }

    pub fn rule_at(&self, frame: u32) -> Option<RuleId> {
        self.frames.get(frame as usize).map(|frame| frame.plan.id)
    }

    pub fn rule_behind(&self, constraint: Constraint) -> Option<RuleId> {
        let (Constraint::Goal(_, site) | Constraint::Condition(site)) = constraint else { return None };
        self.rule_at(site.frame)
    }

    /// Of the rules from the newest one down to the goal.
    pub(super) fn longest_chain(&self) -> Option<(Account, usize)> {
        let newest = (self.frames.len() as u32).wrapping_sub(1);
        Account::commonest(self.ancestors(newest).map(|frame| Account::Rule(frame.plan.id)))
    }
}
