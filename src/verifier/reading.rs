//! Reads a term as a formula, by what the table says that its forms mean.

use std::collections::HashMap;
use std::hash::Hash;

use num_bigint::BigInt;

use super::core_table::{CoreTable, FormId, Pattern, Reading};
use super::formula::{Formula, Node, NodeId};
use super::terms::{Head, Id, Terms};

/// Terms of any representation. A search that reads its own through this numbers their nodes as the checker does.
pub trait Syntax {
    /// Two names are the same only if their terms are.
    type Term: Copy + Eq + Hash;
    fn core(&self) -> &CoreTable;
    fn node(&self, term: Self::Term) -> Option<(FormId, &[Self::Term])>;
    fn integer(&self, term: Self::Term) -> Option<&BigInt>;
}

pub struct Read<T> {
    pub formula: Formula,
    pub root: NodeId,
    /// A term for each application, from left to right.
    pub applications: Vec<(NodeId, T)>,
}

#[derive(PartialEq, Eq, Hash)]
enum Token<T> {
    Form(FormId),
    Integer(BigInt),
    Name(T),
    Argument,
}

/// Fails with the part that has no reading, or at which the work ran out.
pub fn read_formula<S: Syntax>(
    syntax: &S,
    root: S::Term,
    readings: &[(Pattern, Reading)],
    work_left: &mut u64,
) -> Result<Read<S::Term>, S::Term> {
    let (mut formula, mut applications, mut symbols) = (Formula::default(), Vec::new(), HashMap::new());
    let (mut pending, mut done) = (vec![root], HashMap::<S::Term, NodeId>::new());
    while let Some(term) = pending.pop() {
        *work_left = work_left.checked_sub(10).ok_or(term)?;
        if let Some(value) = syntax.integer(term) {
            done.insert(term, formula.add(Node::Number(value.clone())));
            continue;
        }
        let (mut operands, mut symbol) = (Vec::new(), Vec::new());
        let found = readings.iter().find(|(pattern, _)| {
            operands.clear();
            fits(syntax, pattern, term, &mut operands)
        });
        let reading = found.ok_or(term)?.1;
        if reading == Reading::Uninterpreted {
            (symbol, operands) = application(syntax, term, work_left).ok_or(term)?;
        }
        let Some(parts) = operands.iter().map(|operand| done.get(operand).copied()).collect::<Option<Vec<_>>>() else {
            pending.push(term);
            pending.extend(operands.into_iter().rev().filter(|operand| !done.contains_key(operand)));
            continue;
        };
        let (known, count) = (formula.nodes().len(), symbols.len() as u32);
        let node = match (reading, &parts[..]) {
            (Reading::Operand, &[only]) => only,
            (Reading::Operator(own), _) if own.arity() == parts.len() => formula.add(Node::Operation(own, parts)),
            (Reading::Uninterpreted, _) => formula.add(Node::Apply(*symbols.entry(symbol).or_insert(count), parts)),
            _ => return Err(term),
        };
        applications.extend((reading == Reading::Uninterpreted && node.index() == known).then_some((node, term)));
        done.insert(term, node);
    }
    Ok(Read { formula, root: done[&root], applications })
}

fn fits<S: Syntax>(syntax: &S, pattern: &Pattern, term: S::Term, operands: &mut Vec<S::Term>) -> bool {
    match (pattern, syntax.node(term)) {
        (Pattern::Meta(_), _) => {
            operands.push(term);
            true
        }
        (Pattern::Integer(digits), _) => syntax.integer(term).is_some_and(|value| value.to_string() == *digits),
        (Pattern::Node(form, parts), Some((own, children))) if *form == own => {
            syntax.core().forms[own.index()].binds.is_empty()
                && parts.iter().zip(children).all(|(part, &child)| fits(syntax, part, child, operands))
        }
        _ => false,
    }
}

type Application<T> = (Vec<Token<T>>, Vec<T>);

/// What tells its function, and its arguments. `None` if it binds a name, since then those are no numbers.
fn application<S: Syntax>(syntax: &S, root: S::Term, work_left: &mut u64) -> Option<Application<S::Term>> {
    let declared = |form: FormId| &syntax.core().forms[form.index()];
    let (family, mut symbol, mut arguments) = (declared(syntax.node(root)?.0).family, Vec::new(), Vec::new());
    let mut pending = vec![root];
    while let Some(term) = pending.pop() {
        *work_left = work_left.checked_sub(1)?;
        symbol.push(match (syntax.node(term), syntax.integer(term)) {
            (Some((form, _)), _) if term != root && declared(form).family == family => {
                arguments.push(term);
                Token::Argument
            }
            (Some((form, children)), _) => {
                declared(form).binds.is_empty().then(|| pending.extend(children.iter().rev()))?;
                Token::Form(form)
            }
            (_, Some(value)) => Token::Integer(value.clone()),
            _ => Token::Name(term),
        });
    }
    Some((symbol, arguments))
}

impl Syntax for Terms<'_> {
    type Term = Id;

    fn core(&self) -> &CoreTable {
        &self.table.core
    }

    fn node(&self, term: Id) -> Option<(FormId, &[Id])> {
        if let Head::Form(form) = self.head(term) { Some((form, self.children(term))) } else { None }
    }

    fn integer(&self, term: Id) -> Option<&BigInt> {
        self.as_integer(term)
    }
}
