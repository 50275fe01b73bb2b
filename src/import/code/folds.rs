//! The library functions that take a function and a list. Each is a fold from the right.

use super::expression::{Branch, Expr, Op};

/// The names that a step has for an entry, and for the result on the entries after it. No code can spell them.
pub const ENTRY: &str = "#entry";
pub const REST: &str = "#rest";

fn local(name: &str) -> Expr {
    Expr::Local(name.to_owned())
}

fn fold(word: &'static str, step: Expr, start: Expr, list: &Expr) -> Expr {
    Op::Fold(word).of([Expr::lambda(vec![local(ENTRY), local(REST)], step), start, list.clone()])
}

/// The same entries, which a table may need in a list of another sort.
pub fn copy(list: &Expr) -> Expr {
    fold("entries", Op::Cons.of([local(ENTRY), local(REST)]), Op::Nil.of([]), list)
}

pub fn concatenation(lists: &Expr) -> Expr {
    fold("concat", Op::Append.of([local(ENTRY), local(REST)]), Op::Nil.of([]), lists)
}

/// Whether a list has this value, which has no variables.
pub fn membership(value: &Expr, list: &Expr) -> Expr {
    fold("any", Op::Or.of([Op::Equal.of([local(ENTRY), value.clone()]), local(REST)]), Op::False.of([]), list)
}

/// `has_metalib` says that a plain `map` is Metalib's, which leaves the keys of a list of pairs as they are.
pub fn of_call(name: &str, arguments: &[Expr], has_metalib: bool) -> Option<Expr> {
    let (entry, rest, nil) = (local(ENTRY), local(REST), Op::Nil.of([]));
    if let ("fold_right" | "FOLDR", [step, start, list]) = (name, arguments) {
        return Some(fold("fold", step.applied(vec![entry, rest]), start.clone(), list));
    }
    let [each, list] = arguments else { return None };
    let result = each.applied(vec![entry.clone()]);
    Some(match name.strip_prefix("List.").unwrap_or(name) {
        _ if name == "map" && has_metalib => {
            let pair = |value| Op::Pair.of([local("#key"), value]);
            let each = Expr::lambda(vec![pair(local("#value"))], pair(each.applied(vec![local("#value")])));
            fold("map", Op::Cons.of([each.applied(vec![entry]), rest]), nil, list)
        }
        "map" | "MAP" if matches!(each.call(), Some(("fst" | "FST", []))) => Op::Domain.of([list.clone()]),
        "map" | "MAP" => fold("map", Op::Cons.of([result, rest]), nil, list),
        "flat_map" if each.as_lambda().is_some_and(|own| own.patterns == [own.body.clone()]) => {
            Op::Concat.of([list.clone()])
        }
        "flat_map" => fold("concat", Op::Append.of([result, rest]), nil, list),
        "filter" | "FILTER" => {
            let branch = |truth: Op, body| Branch { patterns: vec![truth.of([])], body };
            let branches = vec![branch(Op::True, Op::Cons.of([entry, rest.clone()])), branch(Op::False, rest)];
            fold("filter", Expr::Match(vec![result], branches), nil, list)
        }
        "Forall" | "forallb" | "EVERY" | "list_all" => fold("every", Op::And.of([result, rest]), Op::True.of([]), list),
        "Exists" | "existsb" | "EXISTS" | "list_ex" => fold("any", Op::Or.of([result, rest]), Op::False.of([]), list),
        _ => return None,
    })
}
