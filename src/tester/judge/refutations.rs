//! Asks the refuter to show that a conjunction has no answer. What it finds is verified.

use crate::refuter::{Effort, Refuter, term_of};
use crate::syntax::{Label, NodeId, Tree};
use crate::table::Judgment;
use crate::table::patterns::{bound_in, judgments_above, metas_of};
use crate::table::property::Conjunction;
use crate::tester::subject::Subject;
use crate::verifier::certificate::Certificate;
use crate::verifier::core_table::{FormId, Metavariable, Pattern};
use crate::verifier::terms::{Id, Role, Terms, Unknown};

const WORK_OF_NORMAL_FORMS: u64 = 100_000;

/// A conjunction with the values that it is given.
pub struct Denial<'a> {
    pub subject: &'a Subject<'a>,
    pub conjunction: &'a Conjunction,
    pub tree: &'a Tree,
    /// For each metavariable.
    pub values: &'a [Option<NodeId>],
}

impl Denial<'_> {
    /// The certificate that it has no answer.
    pub fn certify(&self, effort: Effort) -> Option<Certificate> {
        let (table, rule) = (self.subject.table, self.conjunction.rule);
        match self.subject.property.joint_goals.iter().find(|joint| joint.0 == rule) {
            Some((_, goal)) => self.refute(goal, effort),
            None => judgments_above(&table.core().rules[rule.index()]).find_map(|(_, goal)| self.refute(goal, effort)),
        }
    }

    /// The same, from just one of its judgments. Such a certificate needs no file of properties to be checked.
    pub fn certify_a_part(&self, effort: Effort) -> Option<Certificate> {
        let rule = &self.subject.table.core().rules[self.conjunction.rule.index()];
        judgments_above(rule).find_map(|(_, goal)| self.refute(goal, effort))
    }

    /// The equalities whose hint `confluent` shows that it has no answer. No certificate does.
    pub fn by_normal_forms(&self, may_assume: bool) -> Option<Vec<FormId>> {
        let Subject { table, program, .. } = *self.subject;
        let is_allowed = |judgment: &Judgment| may_assume || !judgment.is_confluence_assumed;
        table.judgments.iter().any(|judgment| judgment.is_confluent && is_allowed(judgment)).then_some(())?;
        judgments_above(&table.core().rules[self.conjunction.rule.index()]).find_map(|(_, goal)| {
            let mut proof = table.checker.proof();
            let goal = self.instance_of(goal, proof.terms())?;
            let refuter = Refuter { table, program, most_work: Some(WORK_OF_NORMAL_FORMS) };
            refuter
                .refute_by_normal_forms(proof.terms(), goal)
                .map(|(equalities, _)| equalities)
                .filter(|equalities| equalities.iter().all(|&form| is_allowed(table.judgment(form))))
        })
    }

    fn refute(&self, goal: &Pattern, effort: Effort) -> Option<Certificate> {
        let Subject { table, program, .. } = *self.subject;
        let mut proof = table.checker.proof();
        let goal = self.instance_of(goal, proof.terms())?;
        let refutation = Refuter { table, program, most_work: None }.finish(&mut proof, Some(goal), effort).ok()??;
        proof.verify(goal).ok().map(|_| refutation.denying(proof.terms(), goal))
    }

    /// The judgment with the values that are given, and an unknown for each other metavariable.
    fn instance_of(&self, goal: &Pattern, terms: &mut Terms<'_>) -> Option<Id> {
        let table = self.subject.table;
        bound_in(&table.grammar, [goal]).iter().all(|name| self.values[name.index()].is_some()).then_some(())?;
        let metas = &table.core().rules[self.conjunction.rule.index()].metavariables;
        let (mut values, mut unknowns) = (vec![None; metas.len()], 0);
        for meta in metas_of(goal).map(|meta| meta.index()) {
            values[meta] = values[meta].or_else(|| match self.values[meta] {
                Some(value) => term_of(self.tree, value, terms).ok(),
                None => {
                    unknowns += 1;
                    unknown(terms, &metas[meta], unknowns - 1)
                }
            });
        }
        instance(terms, goal, &values)
    }
}

fn unknown(terms: &mut Terms<'_>, meta: &Metavariable, number: u32) -> Option<Id> {
    let sorts = meta.sort.map_or(0, |sort| terms.table.bit(sort));
    terms.unknown(Unknown { family: meta.family, number, sorts, role: Role::Plain }, &[]).ok()
}

fn instance(terms: &mut Terms<'_>, pattern: &Pattern, values: &[Option<Id>]) -> Option<Id> {
    match pattern {
        Pattern::Meta(meta) => values[meta.index()],
        Pattern::Integer(digits) => terms.decimal(digits).ok(),
        Pattern::Node(form, parts) => {
            let children: Vec<Id> = parts.iter().map(|part| instance(terms, part, values)).collect::<Option<_>>()?;
            terms.make(*form, &children).ok()
        }
    }
}

/// To the verifier, a name with a serial stands for any name. Those of a case each stand for one, so they get spellings.
pub fn spell_names(tree: &mut Tree, values: &[Option<NodeId>]) {
    let nodes: Vec<NodeId> = values.iter().flatten().flat_map(|&value| tree.descendants(value)).collect();
    for node in nodes {
        if let Label::Name(kind, serial @ 1..) = tree.label(node) {
            let spelled = tree.add_leaf(Label::Name(kind, 0), &format!("{}_{serial}", tree.text(node)));
            tree.overwrite(node, spelled);
        }
    }
}
