//! An evaluation, one step at a time, with a choice where several steps are possible.
//!
//! A judgment is one of steps if a judgment with `trace` takes its steps by it. In a table without such a judgment, any
//! will do whose outputs have the sorts of some inputs. The outputs of one step are those inputs of the next.

use serde::{Deserialize, Serialize};

use super::{Query, Reply, Verdict};
use crate::engine::End;
use crate::render::figure::{Figure, JUDGMENT_LIMIT, derivation_figure};
use crate::render::{Derivation, instantiate};
use crate::source::Diagnostic;
use crate::syntax::{Label, NodeId, Notation, Tree};
use crate::table::patterns::{judgments_above, parts_of};
use crate::table::{Judgment, Table};
use crate::verifier::certificate::{Certificate, StepId};
use crate::verifier::core_table::{Pattern, Rule};

/// The steps from one state that are looked for.
const CHOICE_LIMIT: usize = 50;
/// The bytes of a state. Sharing lets a step give a term that is too large to print.
const STATE_LIMIT: usize = 1 << 22;

/// A point that an evaluation has reached.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct State {
    /// The name of the judgment of steps.
    pub judgment: String,
    /// The goal that asks for the next step, in ASCII.
    pub goal: String,
    /// What changes from step to step, in Unicode.
    pub text: String,
}

/// One way to go on from a state.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The rule that does the work, inside those that lead to its place.
    pub rule: String,
    /// Where it leads.
    pub state: State,
    /// Its derivation.
    pub figure: Figure,
}

/// The ways to go on from a state, each to another state.
///
/// ```
/// # let system = derive::System::load("gtlc").unwrap();
/// let state = system.query().ask(r"(\x:Int. x) 1 ==> _r")?.first_state().unwrap();
/// let choices = system.query().choices(&state)?;
/// assert_eq!(choices.steps[0].state.text, "1");
/// assert!(system.query().choices(&choices.steps[0].state)?.steps.is_empty());
/// # Ok::<(), derive::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Choices {
    /// In the order of the rules.
    pub steps: Vec<Step>,
    /// False if a limit cut the search, so that there may be other steps.
    pub is_whole: bool,
}

/// For each slot, the output that takes its place in the next step. The last output goes to the last input of its family.
fn successors(table: &Table, judgment: &Judgment) -> Vec<Option<usize>> {
    let (slots, is_output) = (&table.grammar.form(judgment.form).slots, &judgment.is_output);
    let mut next = vec![None; slots.len()];
    for output in (0..slots.len()).rev().filter(|&slot| is_output[slot]) {
        let is_free =
            |&slot: &usize| !is_output[slot] && next[slot].is_none() && slots[slot].family == slots[output].family;
        (0..slots.len()).rfind(is_free).into_iter().for_each(|input| next[input] = Some(output));
    }
    next
}

/// The rule by which a judgment with `trace` goes on, and the premise that is its step.
fn step_of<'t>(table: &'t Table, evaluation: &Judgment) -> Option<(&'t Rule, &'t Pattern)> {
    evaluation.rules.iter().filter(|_| evaluation.trace).map(|rule| &table.core().rules[rule.index()]).find_map(
        |rule| {
            let premises = || judgments_above(rule).map(|(_, premise)| (premise, table.judgment_of(premise)));
            premises().find(|(_, own)| own.form == evaluation.form)?;
            let is_step =
                |own: &Judgment| !own.trace && !own.is_hidden && successors(table, own).iter().any(Option::is_some);
            premises().find(|(_, own)| is_step(own)).map(|(premise, _)| (rule, premise))
        },
    )
}

fn is_step(table: &Table, judgment: &Judgment) -> bool {
    let used: Vec<_> = table.own_judgments().filter_map(|own| step_of(table, own)).collect();
    let (moved, outputs) =
        (successors(table, judgment).into_iter().flatten(), judgment.is_output.iter().filter(|own| **own));
    let has_shape = judgment.is_output.contains(&true) && moved.count() == outputs.count();
    used.iter().any(|(_, step)| table.judgment_of(step).form == judgment.form)
        || (used.is_empty() && has_shape && judgment.function.is_none() && judgment.solver.is_none())
}

/// `input` gives the term of each slot that is no output. `None` if one has no term, or is too large.
fn state(
    table: &Table,
    judgment: &Judgment,
    tree: &mut Tree,
    mut input: impl FnMut(&mut Tree, usize) -> Option<NodeId>,
) -> Option<State> {
    let mut slots = Vec::new();
    for (at, slot) in table.grammar.form(judgment.form).slots.iter().enumerate() {
        let is_output = judgment.is_output[at];
        slots.push(if is_output {
            tree.add_leaf(Label::Unknown(slot.family), &format!("_next{at}"))
        } else {
            input(tree, at)?
        });
    }
    let root = tree.add_form(judgment.form, &slots);
    let goal = Some(table.printer(Notation::Ascii).cut_at(STATE_LIMIT).print(tree, root))
        .filter(|goal| goal.len() < STATE_LIMIT)?;
    let changing = slots.iter().zip(successors(table, judgment)).filter(|(_, next)| next.is_some());
    let printer = table.printer(Notation::Unicode).cut_at(JUDGMENT_LIMIT);
    let texts: Vec<String> = changing.map(|(&slot, _)| printer.print(tree, slot)).collect();
    Some(State { judgment: judgment.name.to_string(), goal, text: texts.join(" ; ") })
}

fn state_of_goal(table: &Table, tree: &mut Tree, root: NodeId) -> Option<State> {
    let (judgment, slots) = (table.judgment(tree.form(root)?), tree.children(root).to_vec());
    let Some((rule, step)) = step_of(table, judgment) else {
        return is_step(table, judgment).then(|| state(table, judgment, tree, |_, slot| Some(slots[slot])))?;
    };
    let mut values = vec![None; rule.metavariables.len()];
    for (part, slot) in parts_of(&rule.conclusion).iter().zip(slots) {
        if let Pattern::Meta(meta) = part {
            values[meta.index()].get_or_insert(slot);
        }
    }
    state(table, table.judgment_of(step), tree, |tree, slot| instantiate(tree, &parts_of(step)[slot], &values))
}

fn step(table: &Table, judgment: &Judgment, certificate: &Certificate) -> Option<Step> {
    let mut derivation = Derivation::new(table, certificate);
    let claim = derivation.term(certificate.claim);
    let (slots, next) = (derivation.tree.children(claim).to_vec(), successors(table, judgment));
    let rule = |step: StepId| &table.core().rules[certificate.steps[step.index()].rule.index()];
    // A step at some place of a term is a step of a part, or a reduction of a judgment with the same kinds of slots.
    let is_step = |&step: &StepId| {
        let own = table.judgment_of(&rule(step).conclusion);
        own.form == judgment.form
            || (!own.is_hidden && own.slot_sorts == judgment.slot_sorts && own.is_output == judgment.is_output)
    };
    // A coinductive derivation can also cite later steps.
    let inner = |step: &StepId| {
        let premises = certificate.steps[step.index()].premises.iter().copied();
        premises.filter(|premise| premise.index() < step.index()).rfind(is_step)
    };
    Some(Step {
        rule: rule(std::iter::successors(Some(derivation.last_step()), inner).last()?).name.clone(),
        state: state(table, judgment, &mut derivation.tree, |_, slot| Some(slots[next[slot].unwrap_or(slot)]))?,
        figure: derivation_figure(table, certificate),
    })
}

impl Reply<'_> {
    /// Where the evaluation starts, if the goal is an evaluation or one step of one. The goal need not be derivable.
    pub fn first_state(&self) -> Option<State> {
        let table = &self.query.system.table;
        let mut goal = table.read_goal(self.query.judgment, &self.text).ok()?;
        state_of_goal(table, &mut goal.tree, goal.root).or_else(|| {
            // The last rule may hand a term to an evaluation.
            let mut derivation = Derivation::new(table, &self.outcome.solutions.first()?.certificate);
            let first = derivation.is_trace().then(|| derivation.trace_steps()[0].0)?;
            let (conclusion, _) = derivation.inference(first);
            state_of_goal(table, &mut derivation.tree, conclusion)
        })
    }
}

impl Query<'_> {
    /// The steps that lead on from the state, within the limits of this query.
    pub fn choices(&self, state: &State) -> Result<Choices, Diagnostic> {
        let reply = self.clone().judgment(&state.judgment)?.all(CHOICE_LIMIT).ask(&state.goal)?;
        if reply.verdict() == Verdict::Rejected {
            reply.figure()?;
        }
        let (table, judgment) = (&self.system.table, self.system.judgment(&state.judgment)?.inner);
        let solutions = &reply.outcome.solutions;
        let steps: Vec<Step> = solutions.iter().filter_map(|own| step(table, judgment, &own.certificate)).collect();
        let is_exhausted = !matches!(reply.outcome.end, End::Limited(_) | End::Enough);
        Ok(Choices { is_whole: is_exhausted && steps.len() == solutions.len(), steps })
    }
}
