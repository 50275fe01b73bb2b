//! A proof as a tree of steps, and how its needless steps are dropped.

use crate::verifier::induction::sequent::Sequent;
use crate::verifier::induction::steps::{Assumptions, Step};

#[derive(Clone)]
pub struct Script {
    pub step: Step,
    /// One for each case that the step leaves.
    pub cases: Vec<Script>,
}

impl Script {
    /// In the order in which the verifier takes them.
    pub fn steps(&self) -> Vec<Step> {
        let (mut pending, mut steps) = (vec![self], Vec::new());
        while let Some(script) = pending.pop() {
            steps.push(script.step.clone());
            pending.extend(script.cases.iter().rev());
        }
        steps
    }

    /// The script as a proof of another case, without the steps that do not apply there.
    pub fn replay(&self, case: &Sequent<'_>, assumptions: &Assumptions) -> Option<Script> {
        match (case.after(&self.step, assumptions), &self.cases[..]) {
            (Ok(cases), scripts) if cases.is_empty() || cases.len() == scripts.len() => {
                let cases = cases.iter().zip(scripts).map(|((_, case), script)| script.replay(case, assumptions));
                Some(Script { step: self.step.clone(), cases: cases.collect::<Option<_>>()? })
            }
            (_, [next]) => next.replay(case, assumptions),
            _ => None,
        }
    }

    /// The script without each step that its first case can do without.
    pub fn pruned(mut self, case: &Sequent<'_>, assumptions: &Assumptions) -> Script {
        while let Some(shorter) = self.cases.first().and_then(|first| first.replay(case, assumptions)) {
            self = shorter;
        }
        self.with_pruned_cases(case, assumptions)
    }

    pub fn with_pruned_cases(self, case: &Sequent<'_>, assumptions: &Assumptions) -> Script {
        let Ok(cases) = case.after(&self.step, assumptions) else { return self };
        let cases = self.cases.into_iter().zip(&cases).map(|(script, (_, case))| script.pruned(case, assumptions));
        Script { cases: cases.collect(), step: self.step }
    }
}
