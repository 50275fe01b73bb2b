//! That a conjunction has no answer for some values, as a formula. Like `statement`, this is trusted.
//!
//! A formula cannot spell a name. So it speaks of any distinct names of the same kinds, and those of the values are such.

use super::statement::check_exactness;
use crate::syntax::{Label, NodeId, Tree};
use crate::table::Table;
use crate::table::property::Conjunction;
use crate::verifier::core_table::{Kind, KindId, Metavariable};
use crate::verifier::induction::logic::{Formula, Term};
use crate::verifier::induction::sequent::SIZE_LIMIT;
use crate::verifier::induction::theory::Theory;

/// `values` has one for each metavariable that is given. `None` if no formula says that.
pub fn denial<'t>(
    table: &Table,
    theory: &'t Theory<'t>,
    conjunction: &Conjunction,
    tree: &Tree,
    values: &[Option<NodeId>],
) -> Option<Formula> {
    let mut reader = Reader { theory, tree, variables: Vec::new(), names: Vec::new(), distinct: Vec::new() };
    let mut terms = Vec::new();
    for (declared, value) in table.core().rules[conjunction.rule.index()].metavariables.iter().zip(values) {
        terms.push(match *value {
            Some(value) if tree.descendants(value).nth(SIZE_LIMIT).is_some() => return None,
            Some(value) => reader.term(value)?,
            None => reader.declare(declared.clone()),
        });
    }
    let image = |leaf: &Term| if let Term::Variable(meta) = *leaf { Some(terms[meta as usize].clone()) } else { None };
    // Where these say less than the table does, their denial only says more.
    let premises = theory.premises(conjunction.rule, 0).formulas;
    let premises = premises.iter().map(|premise| premise.map(&|term| term.replace(&image)));
    let parts = reader.distinct.into_iter().chain(premises).chain([Formula::FALSE.denied()]);
    let whole = Formula::quantified(reader.variables, &Formula::All(parts.collect())).denied();
    check_exactness(table, theory, &whole).ok().map(|()| whole)
}

struct Reader<'a> {
    theory: &'a Theory<'a>,
    tree: &'a Tree,
    variables: Vec<(u32, Metavariable)>,
    /// A leaf for each name, with the variable that stands for it.
    names: Vec<(NodeId, Term)>,
    distinct: Vec<Formula>,
}

impl Reader<'_> {
    fn declare(&mut self, variable: Metavariable) -> Term {
        let number = self.variables.len() as u32;
        self.variables.push((number, variable));
        Term::Variable(number)
    }

    fn term(&mut self, node: NodeId) -> Option<Term> {
        let tree = self.tree;
        match tree.label(node) {
            Label::Form(form) => {
                let parts = tree.children(node).iter().map(|&child| self.term(child));
                Some(Term::Node(form, parts.collect::<Option<_>>()?))
            }
            Label::Integer => Some(Term::Integer(tree.text(node).to_owned())),
            Label::Name(kind, _) => Some(self.name(node, kind)),
            Label::Unknown(_) | Label::Meta(_) => None,
        }
    }

    fn name(&mut self, leaf: NodeId, kind: KindId) -> Term {
        if let Some((_, variable)) = self.names.iter().find(|own| self.tree.is_same_leaf(own.0, leaf)) {
            return variable.clone();
        }
        let kinds = &self.theory.table.core.kinds;
        let Kind { family, prefix } = &kinds[kind.index()];
        let name = format!("{prefix}{}", self.tree.text(leaf));
        let variable = self.declare(Metavariable { name, family: *family, sort: self.theory.sort_of_kind(kind) });
        for (other, earlier) in &self.names {
            if matches!(self.tree.label(*other), Label::Name(own, _) if kinds[own.index()].family == *family) {
                self.distinct.push(Formula::equal(earlier, &variable).denied());
            }
        }
        self.names.push((leaf, variable.clone()));
        variable
    }
}
