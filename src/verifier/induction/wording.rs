//! Puts formulas into words. No verdict rests on it.

use std::collections::BTreeMap;

use super::super::core_table::{CoreTable, FamilyId, Metavariable, Operation, Piece, Role, SortId, Test};
use super::calls::function_of;
use super::logic::{Atom, Formula, Relation, Term};

#[derive(Clone, Debug, PartialEq)]
pub enum Word {
    Prose(String),
    /// In ASCII, with its spaces.
    Sign(&'static str),
    /// The name of a function, which stands in a formula.
    Function(String),
    Term(Term),
}

/// A sentence, and how its variables are spelled.
#[derive(Clone)]
pub struct Wording<'c> {
    core: &'c CoreTable,
    pub words: Vec<Word>,
    pub names: BTreeMap<u32, (FamilyId, String)>,
    /// The quantified variables are numbered downwards from here.
    unused: u32,
}

impl<'c> Wording<'c> {
    pub fn new(core: &'c CoreTable) -> Self {
        Wording { core, words: Vec::new(), names: BTreeMap::new(), unused: u32::MAX }
    }

    pub fn say(&mut self, prose: impl Into<String>) -> &mut Self {
        self.words.push(Word::Prose(prose.into()));
        self
    }

    /// Spells the variable as it is declared, or like others of its sort, and unlike any that has a spelling.
    pub fn name(&mut self, number: u32, declared: &Metavariable) {
        let stem = stem(&declared.name).map_or_else(|| self.stem_of(declared.family, declared.sort), str::to_owned);
        let own = is_plain(&declared.name).then(|| declared.name.clone());
        let mut spellings =
            own.into_iter().chain([stem.clone(), format!("{stem}'")]).chain((1..).map(|n| format!("{stem}{n}")));
        let spelling =
            spellings.find(|spelling| self.names.iter().all(|(&at, own)| at == number || own.1 != *spelling));
        self.names.entry(number).or_insert((declared.family, spelling.unwrap_or_default()));
    }

    pub fn stem_of(&self, family: FamilyId, sort: Option<SortId>) -> String {
        let clauses = self.core.functions.iter().flat_map(|own| &own.clauses).flat_map(|own| &own.metavariables);
        let all = self
            .core
            .rules
            .iter()
            .flat_map(|rule| &rule.metavariables)
            .chain(clauses)
            .filter(|own| own.family == family);
        let size = |own: &Metavariable| own.sort.map_or(0, |sort| self.core.sorts[sort.index()].members.len());
        let best = all
            .filter(|own| stem(&own.name).is_some())
            .min_by_key(|own| (sort.is_none() || own.sort != sort, usize::MAX - size(own)));
        best.and_then(|own| stem(&own.name)).unwrap_or("t").to_owned()
    }

    /// `for each type T, type S: if A and B, then C`
    pub fn statement(&mut self, statement: &Formula) {
        let Some((variables, parts)) = statement.as_denial() else { return self.formula(statement) };
        let values = self.quantify(variables);
        for (at, (value, variable)) in values.iter().zip(variables.iter()).enumerate() {
            let family = &self.core.families[variable.family.index()].name;
            let sort = variable.sort.map_or(family, |sort| &self.core.sorts[sort.index()].name);
            self.say(format!("{} {sort} ", if at == 0 { "for each" } else { "" }))
                .words
                .push(Word::Term(value.clone()));
            self.say(if at + 1 == values.len() { ": " } else { "," });
        }
        self.implication(&parts.iter().map(|part| part.open(&values)).collect::<Vec<_>>());
    }

    pub fn implication(&mut self, parts: &[Formula]) {
        let Some((claim, hypotheses)) = parts.split_last() else { return self.formula(&Formula::FALSE) };
        if !hypotheses.is_empty() {
            self.say("if ").list(hypotheses, " and ");
            self.say(", then ");
        }
        self.formula(&claim.clone().opposite());
    }

    fn quantify(&mut self, variables: &[Metavariable]) -> Vec<Term> {
        let value = |variable| {
            self.unused -= 1;
            self.name(self.unused, variable);
            Term::Variable(self.unused)
        };
        variables.iter().map(value).collect()
    }

    pub fn list(&mut self, parts: &[Formula], between: &str) {
        for (at, part) in parts.iter().enumerate() {
            let is_literal = matches!(part, Formula::Atom(_))
                || matches!(part, Formula::Not(inner) if matches!(**inner, Formula::Atom(_)));
            let [open, close] = if is_literal || parts.len() == 1 { ["", ""] } else { ["(", ")"] };
            self.say(format!("{}{open}", if at == 0 { "" } else { between })).formula(part);
            self.say(close);
        }
    }

    pub fn terms(&mut self, terms: &[Term]) -> &mut Self {
        for (at, term) in terms.iter().enumerate() {
            self.words.extend((at > 0).then_some(Word::Sign(", ")).into_iter().chain([Word::Term(term.clone())]));
        }
        self
    }

    pub fn formula(&mut self, formula: &Formula) {
        match formula {
            Formula::Atom(atom) => self.atom(atom, true),
            Formula::All(parts) if parts.is_empty() => _ = self.say("truth"),
            Formula::Any(parts) if parts.is_empty() => _ = self.say("a contradiction follows"),
            Formula::All(parts) => self.list(parts, " and "),
            Formula::Any(parts) => self.list(parts, " or "),
            Formula::Exists(variables, body) => {
                let values = self.quantify(variables);
                self.say("there is ").terms(&values).say(" with ").formula(&body.open(&values));
            }
            Formula::Not(inner) => match &**inner {
                Formula::Atom(atom) => self.atom(atom, false),
                Formula::Exists(variables, body) => {
                    let values = self.quantify(variables);
                    self.say("for all ").terms(&values).say(", ").implication(body.open(&values).conjuncts());
                }
                _ => self.formula(&inner.as_ref().clone().opposite()),
            },
        }
    }

    fn atom(&mut self, Atom(relation, terms, _): &Atom, holds: bool) {
        let sign = |yes, no| Word::Sign(if holds { yes } else { no });
        let (term, function) =
            (|at: usize| Word::Term(terms[at].clone()), |name: &str| Word::Function(name.to_owned()));
        let (within, equals, [open, close]) =
            (sign(" in ", " not in "), sign(" = ", " != "), ["(", ")"].map(Word::Sign));
        let infix = |own| vec![term(0), Word::Sign(own), term(1), equals.clone(), term(2)];
        let not = Word::Prose(if holds { "" } else { "not " }.into());
        let words = match relation {
            Relation::Judgment(form) => vec![not, Word::Term(Term::Node(*form, terms[..].into()))],
            Relation::Smaller => vec![not, term(0), Word::Prose(" is smaller".into())],
            Relation::Test(Test::Equal) => vec![term(0), equals, term(1)],
            Relation::Test(Test::Less) => vec![term(0), sign(" < ", " >= "), term(1)],
            Relation::Test(Test::Member) => vec![term(0), within, term(1)],
            Relation::Test(Test::Free) => vec![term(0), within, function("fv"), open, term(1), close],
            Relation::Test(Test::Declared) => vec![term(0), within, function("dom"), open, term(1), close],
            Relation::Test(Test::Scoped(_)) => {
                let (names, scope) =
                    ([function("fv"), open.clone(), term(0), close.clone()], [function("dom"), open, term(1), close]);
                [&[not], &names[..], &[Word::Prose(" within ".into())], &scope].concat()
            }
            Relation::Test(Test::InSort(sort)) => {
                let name = &self.core.sorts[sort.index()].name;
                let article = if !holds {
                    "no"
                } else if name.starts_with(['a', 'e', 'i', 'o']) {
                    "an"
                } else {
                    "a"
                };
                vec![term(0), Word::Prose(format!(" is {article} {name}"))]
            }
            Relation::Compute(Operation::Substitute(_) | Operation::Rename) => {
                let [open, close] =
                    [open, close].map(|own| if terms[0].parts().is_empty() { Word::Sign("") } else { own });
                vec![
                    open,
                    term(0),
                    close,
                    Word::Sign("["),
                    term(1),
                    Word::Sign(" := "),
                    term(2),
                    Word::Sign("]"),
                    equals,
                    term(3),
                ]
            }
            Relation::Compute(Operation::Add) => infix(" + "),
            Relation::Compute(Operation::Subtract) => infix(" - "),
            Relation::Compute(Operation::Multiply) => infix(" * "),
            Relation::Compute(Operation::Concatenate) => infix(", "),
            Relation::Test(_) | Relation::Compute(_) => {
                let count = terms.len() - usize::from(matches!(relation, Relation::Compute(_)));
                self.words.extend([not, function(&self.function_name(relation)), open]);
                self.terms(&terms[..count]);
                [close]
                    .into_iter()
                    .chain(terms.get(count).into_iter().flat_map(|_| [Word::Sign(" = "), term(count)]))
                    .collect()
            }
        };
        self.words.extend(words);
    }

    fn function_name(&self, relation: &Relation) -> String {
        let sort = |sort: &SortId| &self.core.sorts[sort.index()].name;
        match relation {
            _ if let Some(function) = function_of(relation) => self.core.functions[function.index()].name.clone(),
            Relation::Compute(Operation::Count(own)) => format!("count {}", sort(own)),
            Relation::Compute(Operation::First(own)) => format!("first {}", sort(own)),
            Relation::Compute(Operation::Unused(_, stem)) => format!("unused {stem}"),
            Relation::Compute(Operation::UpTo) => "up to".into(),
            _ => "remainder".into(),
        }
    }

    /// The sentence, in the notation of the core table.
    pub fn plain(&self) -> String {
        let text = |word: &Word| match word {
            Word::Prose(text) | Word::Function(text) => text.clone(),
            Word::Sign(sign) => (*sign).to_owned(),
            Word::Term(term) => self.term(term, 0),
        };
        self.words.iter().map(text).collect()
    }

    fn term(&self, term: &Term, asked: u32) -> String {
        let (form, parts) = match term {
            Term::Node(form, parts) => (&self.core.forms[form.index()], parts),
            Term::Integer(digits) => return digits.clone(),
            Term::Variable(number) | Term::Bound(number) => {
                return self.names.get(number).map_or("_", |own| &own.1).into();
            }
        };
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Slot(slot, level) => self.term(&parts[*slot], *level),
        };
        match &parts[..] {
            [Term::Node(rest, _), entry]
                if form.role == Role::Extend && self.core.forms[rest.index()].role == Role::Empty =>
            {
                self.term(entry, 0)
            }
            _ if form.level < asked => format!("({})", self.term(term, 0)),
            _ => form.notation.iter().map(piece).collect(),
        }
    }
}

/// Whether a table could have written it.
fn is_plain(name: &str) -> bool {
    name.chars().any(char::is_alphabetic)
        && !name.ends_with('_')
        && name.chars().all(|c| c.is_alphanumeric() || "_'^%!".contains(c))
}

fn stem(name: &str) -> Option<&str> {
    let name = name.trim_end_matches('_');
    is_plain(name)
        .then(|| name.split(['_', '\'']).next().unwrap_or(name).trim_end_matches(|c: char| c.is_ascii_digit()))
}
