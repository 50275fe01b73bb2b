//! Says what each name in code stands for: a variable, something of the files' own, a function that Ott generates, or
//! one of a prover's library. Any other name stays as it is, and has no meaning.

use rustc_hash::FxHashSet;

use super::embed::{Definition, Definitions};
use super::expression::{Branch, Expr, Head, Op, Parameter};
use super::folds;
use crate::import::ott::{CategoryId, CategoryKind, Language};

/// The modules whose names are known.
const QUALIFIERS: [&str; 8] = ["PeanoNat.", "Datatypes.", "List.", "Nat.", "Z.", "Bool.", "AtomSetImpl.", "Peano."];
/// Each finds the first pair of a list that has some key.
const LOOK_UPS: [&str; 8] = ["get", "find", "lookup", "assoc", "list_assoc", "ALOOKUP", "map_of", "assoc_opt"];

pub struct Resolver<'a> {
    pub language: &'a Language,
    pub definitions: &'a Definitions,
    /// Those of the grammar.
    pub constructors: &'a FxHashSet<String>,
    /// The judgments and the `funs`.
    pub relations: &'a FxHashSet<String>,
}

fn library(name: &str, arguments: &[Expr]) -> Expr {
    Expr::named(&format!("Library.{name}"), arguments.to_vec())
}

impl Resolver<'_> {
    /// `scope` has the variables around the expression.
    pub fn resolved(&self, expr: &Expr, scope: &[String]) -> Expr {
        let under = |parameters: &[Parameter], body: &Expr| {
            let scope: Vec<String> = scope.iter().chain(parameters.iter().map(|own| &own.0)).cloned().collect();
            Box::new(self.resolved(body, &scope))
        };
        match expr {
            Expr::Slot(_) | Expr::Local(_) | Expr::Number(_) => expr.clone(),
            Expr::Exists(parameters, body) => Expr::Exists(parameters.clone(), under(parameters, body)),
            Expr::Forall(parameters, body) => Expr::Forall(parameters.clone(), under(parameters, body)),
            Expr::Match(subjects, branches) => {
                let branch = |own: &Branch| {
                    let mut scope = scope.to_vec();
                    let patterns = own.patterns.iter().map(|pattern| self.pattern(pattern, &mut scope)).collect();
                    Branch { patterns, body: self.resolved(&own.body, &scope) }
                };
                let branches = branches.iter().map(branch).collect();
                Expr::Match(subjects.iter().map(|own| self.resolved(own, scope)).collect(), branches)
            }
            Expr::Apply(head, arguments) => {
                let has_metalib = (0..self.language.categories.len()).any(|sort| self.language.is_nameless(sort));
                let call = expr.call().filter(|(name, _)| !self.is_own(name) && scope.iter().all(|own| own != name));
                if let Some(fold) = call.and_then(|(name, _)| folds::of_call(name, arguments, has_metalib)) {
                    return self.resolved(&fold, scope);
                }
                let arguments: Vec<Expr> = arguments.iter().map(|own| self.resolved(own, scope)).collect();
                let known = match head {
                    // With arguments, a variable is a function, and outside the part that is read.
                    Head::Name(name) if scope.contains(name) && arguments.is_empty() => Some(Expr::Local(name.clone())),
                    Head::Name(name) if scope.contains(name) => Some(Expr::unknown()),
                    Head::Name(name) => self.known(name, &arguments),
                    Head::Op(Op::Equal) => self.look_up(&arguments[0], &arguments[1]),
                    Head::Op(_) => None,
                };
                known.unwrap_or_else(|| Expr::Apply(head.clone(), arguments))
            }
        }
    }

    pub fn pattern(&self, pattern: &Expr, scope: &mut Vec<String>) -> Expr {
        let Expr::Apply(head, parts) = pattern else { return pattern.clone() };
        let parts: Vec<Expr> = parts.iter().map(|part| self.pattern(part, scope)).collect();
        let Head::Name(name) = head else { return Expr::Apply(head.clone(), parts) };
        let is_own =
            self.constructors.contains(name) || matches!(self.definitions.get(name), Some(Definition::Constructor));
        let is_constant =
            ["nil", "None", "Nothing", "O", "true", "false"].contains(&name.as_str()) || name.starts_with("Nil_list_");
        match (name.as_str(), self.definitions.get(name)) {
            _ if is_own => Expr::named(name, parts),
            ("left", _) if parts.len() == 1 => Op::True.of([]),
            ("right", _) if parts.len() == 1 => Op::False.of([]),
            _ if is_constant || !parts.is_empty() => {
                self.known(name, &parts).unwrap_or_else(|| Expr::named(name, parts))
            }
            // It may be a `Notation` for a constructor.
            (_, Some(Definition::Function(own))) if own.parameters.is_empty() => Expr::unknown(),
            _ => {
                scope.push(name.clone());
                Expr::Local(name.clone())
            }
        }
    }

    fn is_own(&self, name: &str) -> bool {
        self.constructors.contains(name) || self.relations.contains(name) || self.definitions.contains_key(name)
    }

    fn known(&self, name: &str, arguments: &[Expr]) -> Option<Expr> {
        // Files define their own such conversions by tactics, to suit both of Ott's kinds of list.
        let is_read = self.definitions.get(name).is_some_and(|own| !matches!(own, Definition::Unreadable));
        if let ([list], true) = (arguments, name.trim_start_matches("un").starts_with("make_list") && !is_read) {
            return Some(list.clone());
        }
        if self.is_own(name) {
            return None;
        }
        self.generated(name, arguments).or_else(|| of_library(name, arguments))
    }

    /// Whether the text is roots of sorts with `_` between them.
    fn is_sorts(&self, text: &str) -> bool {
        let is_root = |word: &str| self.language.sort_named(word).is_some();
        is_root(text) || text.split('_').all(is_root)
    }

    fn generated(&self, name: &str, arguments: &[Expr]) -> Option<Expr> {
        let language = self.language;
        let is_for = |function: &str| {
            name.strip_prefix(function)
                .is_some_and(|rest| rest.is_empty() || rest.strip_prefix('_').is_some_and(|rest| self.is_sorts(rest)))
        };
        let two_sorts = |prefix: &str, middle: &str| -> Option<(CategoryId, CategoryId)> {
            let (first, last) = name.strip_prefix(prefix)?.split_once(middle)?;
            language.sort_named(first).zip(language.sort_named(last))
        };
        let substitution =
            language.substitutions.iter().filter(|own| is_for(&own.name)).max_by_key(|own| own.name.len());
        let free_names = language.free_names.iter().filter(|own| is_for(&own.name)).max_by_key(|own| own.name.len());
        let is_sort_after = |prefix: &str| name.strip_prefix(prefix).is_some_and(|rest| self.is_sorts(rest));
        let op = match (arguments, substitution, free_names) {
            ([_, _, _], Some(own), _) if !own.is_multiple => Op::Substitute(own.names),
            ([_, _], Some(own), _) if own.is_multiple => Op::SubstituteAll(own.names),
            ([_], _, Some(own)) => Op::FreeNames(own.names),
            ([_, _], ..) if two_sorts("open_", "_wrt_").is_some() => Op::Open,
            ([_, _], ..) if is_sort_after("eq_") => Op::Equal,
            // A term of a table has no dangling index.
            ([_], ..) if is_sort_after("lc_") => return Some(Op::True.of([])),
            ([], ..) if name.starts_with("Nil_list_") => Op::Nil,
            ([entry @ .., rest], ..) if name.starts_with("Cons_list_") => {
                return Some(Op::Cons.of([Expr::tuple(entry.iter().cloned())?, rest.clone()]));
            }
            ([_, _], ..) if name.starts_with("app_list_") => Op::Append,
            ([_], ..) => {
                let (lower, _) = two_sorts("is_", "_of_")?;
                let own = &language.categories[lower];
                (own.kind == CategoryKind::Nonterminal && !own.uppers.is_empty()).then_some(Op::Is(lower))?
            }
            _ => return None,
        };
        Some(Expr::Apply(Head::Op(op), arguments.to_vec()))
    }

    /// `get x G = Some T`, or `= None`.
    fn look_up(&self, call: &Expr, result: &Expr) -> Option<Expr> {
        let (name, arguments) = call
            .call()
            .filter(|(name, _)| LOOK_UPS.contains(&name.trim_start_matches("List.")) && !self.is_own(name))?;
        let [key, list] = match (name, arguments) {
            ("ALOOKUP" | "map_of", [list, key]) | ("list_assoc", [_, key, list]) | (_, [key, list]) => [key, list],
            _ => return None,
        };
        match result.op()? {
            (Op::Some, [value]) => Some(library("finds", &[key.clone(), value.clone(), list.clone()])),
            (Op::None, []) => Some(Op::Not.of([Op::In.of([key.clone(), Op::Domain.of([list.clone()])])])),
            _ => None,
        }
    }
}

fn of_library(written: &str, arguments: &[Expr]) -> Option<Expr> {
    let name = QUALIFIERS.iter().fold(written, |name, qualifier| name.strip_prefix(qualifier).unwrap_or(name));
    let is_of_numbers = written.contains("Nat.") || written.starts_with("Z.");
    let op = match (name, arguments) {
        ("True" | "true", []) => Op::True,
        ("False" | "false", []) => Op::False,
        ("not" | "negb" | "Not", [_]) => Op::Not,
        ("and" | "andb", [_, _]) => Op::And,
        ("or" | "orb", [_, _]) => Op::Or,
        ("eq" | "eqb" | "eq_dec" | "eq_nat_dec" | "beq_nat" | "eq_var" | "eq_atom_dec", [_, _]) => Op::Equal,
        ("lt" | "ltb" | "lt_dec", [_, _]) => Op::Less,
        ("gt", [a, b]) => return Some(Op::Less.of([b.clone(), a.clone()])),
        ("le" | "leb" | "le_dec" | "le_lt_dec", [a, b]) => {
            return Some(Op::Not.of([Op::Less.of([b.clone(), a.clone()])]));
        }
        ("ge", [a, b]) => return Some(Op::Not.of([Op::Less.of([a.clone(), b.clone()])])),
        ("O", []) => return Some(Expr::Number("0".to_owned())),
        ("S" | "Suc" | "SUC" | "succ", [_]) => Op::Successor,
        ("plus", [_, _]) => Op::Plus,
        ("add", [_, _]) if is_of_numbers => Op::Plus,
        ("minus" | "sub", [_, _]) => Op::Minus,
        ("Library.difference", [_, _]) => Op::Difference,
        ("mult" | "mul", [_, _]) => Op::Times,
        ("pair", [_, _]) => Op::Pair,
        ("Some" | "SOME" | "Just", [_]) => Op::Some,
        ("None" | "NONE" | "Nothing", []) => Op::None,
        ("nil" | "Nil" | "NIL" | "empty", []) => Op::Nil,
        ("cons" | "Cons" | "CONS", [_, _]) => Op::Cons,
        ("app" | "append" | "APPEND", [_, _]) => Op::Append,
        ("concat" | "flatten" | "FLAT", [_]) => Op::Concat,
        ("Permutation" | "PERM", [_, _]) => return Some(library("permutation", arguments)),
        ("In" | "MEM" | "mem", [_, _]) => Op::In,
        ("dom", [_]) => Op::Domain,
        ("union", [_, _]) => Op::Union,
        ("singleton", [only]) => return Some(library("one", std::slice::from_ref(only))),
        ("add", [one, set]) => return Some(Op::Union.of([library("one", std::slice::from_ref(one)), set.clone()])),
        ("Is_true" | "is_true" | "set", [only]) => return Some(only.clone()),
        ("NoDup" | "distinct" | "ALL_DISTINCT", [list]) | ("all_distinct", [_, list]) => {
            return Some(library("distinct", std::slice::from_ref(list)));
        }
        ("LENGTH", [_]) => return Some(library("length", arguments)),
        ("REVERSE", [_]) => return Some(library("rev", arguments)),
        ("fst" | "snd" | "tl" | "one" | "length" | "rev" | "uniq" | "pred", [_])
        | ("hd" | "last" | "max" | "min", [_, _])
        | ("binds", [_, _, _]) => return Some(library(name, arguments)),
        _ => return None,
    };
    Some(Expr::Apply(Head::Op(op), arguments.to_vec()))
}
