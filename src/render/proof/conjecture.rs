//! A stuck case, or a lemma that is made of one, in the language of properties.

use crate::prover::StuckCase;
use crate::syntax::{Label, Notation, Tree};
use crate::table::Table;
use crate::verifier::core_table::{Metavariable, Operation, SortId, Test};
use crate::verifier::induction::calls::function_of;
use crate::verifier::induction::logic::{Atom, Formula, Relation, Term};
use crate::verifier::induction::wording::Wording;

/// If all its hypotheses hold, one of its claims does.
#[derive(Clone)]
pub struct Conjecture<'t> {
    table: &'t Table,
    variables: Vec<(u32, Metavariable)>,
    hypotheses: Vec<Formula>,
    claims: Vec<Formula>,
}

/// Spells the variables of one statement as they are met.
struct Writer<'t> {
    table: &'t Table,
    variables: Vec<(u32, Metavariable)>,
    words: Wording<'t>,
}

impl<'t> Conjecture<'t> {
    /// With whether it has all that is known. What a property cannot say is left out.
    pub fn of(table: &'t Table, case: &StuckCase) -> (Conjecture<'t>, bool) {
        let (variables, claims) = (case.variables.clone(), case.wanted.clone());
        let mut hypotheses: Vec<Formula> = case.premises().chain(&case.conventions).cloned().collect();
        let (mut writer, count) = (Writer::new(table, &variables), hypotheses.len());
        hypotheses.retain(|own| writer.formula(own).is_some());
        let is_whole = hypotheses.len() == count;
        (Conjecture { table, variables, hypotheses, claims }, is_whole)
    }

    pub fn hypothesis_count(&self) -> usize {
        self.hypotheses.len()
    }

    pub fn without(&self, hypothesis: usize) -> Conjecture<'t> {
        let mut weaker = self.clone();
        weaker.hypotheses.remove(hypothesis);
        weaker
    }

    /// Each has a variable in all places of one compound term.
    pub fn generalisations(&self) -> Vec<Conjecture<'t>> {
        let mut places: Vec<Term> = Vec::new();
        for formula in self.hypotheses.iter().chain(&self.claims) {
            formula.has(&mut |term| {
                let is_closed = !term.has(&mut |own| matches!(own, Term::Bound(_)));
                places.extend((matches!(term, Term::Node(..)) && is_closed).then(|| term.clone()));
                false
            });
        }
        let is_second = |&(at, term): &(usize, &Term)| places[..at].iter().filter(|own| *own == term).count() == 1;
        places.iter().enumerate().filter(is_second).filter_map(|(_, term)| self.with_variable_for(term)).collect()
    }

    fn with_variable_for(&self, compound: &Term) -> Option<Conjecture<'t>> {
        fn replaced(term: &Term, old: &Term, new: &Term) -> Term {
            match term {
                _ if term == old => new.clone(),
                Term::Node(form, parts) => Term::Node(*form, parts.iter().map(|own| replaced(own, old, new)).collect()),
                _ => term.clone(),
            }
        }
        let (Term::Node(form, _), mut wider) = (compound, self.clone()) else { return None };
        let number = self.variables.iter().map(|own| own.0 + 1).max().unwrap_or(0);
        let family = self.table.core().forms[form.index()].family;
        wider.variables.push((number, Metavariable { name: String::new(), family, sort: None }));
        for formula in wider.hypotheses.iter_mut().chain(&mut wider.claims) {
            *formula = formula.map(&|term| replaced(term, compound, &Term::Variable(number)));
        }
        Some(wider)
    }

    /// Its hypotheses and its claim. `None` if a property cannot say them.
    fn written(&self) -> Option<(Vec<String>, String)> {
        let (mut writer, mut hypotheses) = (Writer::new(self.table, &self.variables), self.hypotheses.clone());
        let claim = match &self.claims[..] {
            [] => hypotheses.remove(hypotheses.iter().rposition(|own| matches!(own, Formula::Atom(_)))?).denied(),
            [only] => only.clone(),
            several => Formula::Any(several.to_vec()),
        };
        let mut above: Vec<String> = hypotheses.iter().map(|own| writer.operand(own)).collect::<Option<_>>()?;
        let below = writer.formula(&claim)?;
        // A claim finds nothing, so a variable that first stands in one of its outputs has to be made an input.
        let mut outputs = Vec::new();
        claim.has_atom(&mut |Atom(relation, terms, _)| {
            let Relation::Judgment(form) = relation else { return false };
            outputs.extend(
                terms.iter().zip(&self.table.judgment(*form).is_output).filter(|own| *own.1).map(|own| own.0.clone()),
            );
            false
        });
        for &(number, _) in self.variables.iter().filter(|own| hypotheses.iter().all(|other| !other.mentions(own.0))) {
            if outputs.iter().any(|own| own.has(&mut |part| *part == Term::Variable(number))) {
                above.push(format!("{0} is {0}", writer.term(&Term::Variable(number))?));
            }
        }
        Some((above, below))
    }

    /// On one line.
    pub fn statement(&self) -> Option<String> {
        let (above, below) = self.written()?;
        Some(if above.is_empty() { below } else { format!("{} implies {below}", above.join(" and ")) })
    }

    /// As an entry of a file of properties.
    pub fn entry(&self, name: &str) -> Option<String> {
        let (above, below) = self.written().map(|(above, below)| (above.join("    "), below))?;
        let bar = "-".repeat(above.chars().count().max(below.chars().count()).max(3));
        let lines = if above.is_empty() { vec![below] } else { vec![above, bar, below] };
        let statement: String = lines.iter().map(|line| format!("    {line}\n")).collect();
        let marks = (0..).map(|count| "#".repeat(count)).find(|marks| !statement.contains(&format!("\"{marks}")))?;
        Some(format!("(name: \"{name}\", statement: r{marks}\"\n{statement}\"{marks}),"))
    }
}

impl<'t> Writer<'t> {
    fn new(table: &'t Table, variables: &[(u32, Metavariable)]) -> Self {
        Writer { table, variables: variables.to_vec(), words: Wording::new(table.core()) }
    }

    /// The stems that a new file of properties has for the sort, in the order of their declaration.
    fn stems(&self, sort: SortId) -> Vec<&'t str> {
        let (table, stems) = (
            self.table,
            self.table.sorts.iter().filter(|own| own.sort == sort).flat_map(|own| &own.vars).map(|own| &**own),
        );
        stems
            .filter(|&stem| table.scopes.last().and_then(|scope| scope.get(stem)).is_some_and(|own| own.1 == sort))
            .collect()
    }

    fn spell(&mut self, number: u32) -> Option<()> {
        if self.words.names.contains_key(&number) {
            return Some(());
        }
        let (core, declared) = (self.table.core(), &self.variables.iter().find(|own| own.0 == number)?.1);
        let of_family =
            self.table.sorts.iter().map(|own| own.sort).filter(|own| core.sorts[own.index()].family == declared.family);
        let widest = of_family.min_by_key(|own| std::cmp::Reverse(core.sorts[own.index()].members.len()));
        let stems = self.stems(declared.sort.or(widest)?);
        let first = stems.first()?;
        let plain = stems.iter().map(|&stem| stem.to_owned());
        let mut spellings = plain.chain([format!("{first}'")]).chain((1..).map(|count| format!("{first}{count}")));
        let spelling = spellings.find(|own| self.words.names.values().all(|other| other.1 != *own))?;
        self.words.names.insert(number, (declared.family, spelling));
        Some(())
    }

    fn term(&mut self, term: &Term) -> Option<String> {
        let mut is_unspelled = |own: &Term| matches!(*own, Term::Variable(number) if self.spell(number).is_none());
        (!term.has(&mut is_unspelled)).then_some(())?;
        let mut tree = Tree::default();
        let leaf = |tree: &mut Tree, family, name: &str| tree.add_leaf(Label::Meta(family), name);
        let root = super::add_term(&mut tree, &self.words, term, &leaf);
        Some(self.table.printer(Notation::Ascii).print(&tree, root))
    }

    fn operand(&mut self, formula: &Formula) -> Option<String> {
        let text = self.formula(formula)?;
        let is_literal = matches!(formula.clone().opposite(), Formula::Atom(_)) || matches!(formula, Formula::Atom(_));
        Some(if is_literal { text } else { format!("({text})") })
    }

    fn formula(&mut self, formula: &Formula) -> Option<String> {
        let mut joined = |parts: &[Formula], word: &str| {
            Some(parts.iter().map(|own| self.operand(own)).collect::<Option<Vec<_>>>()?.join(word))
                .filter(|own| !own.is_empty())
        };
        match formula {
            Formula::Atom(atom) => self.atom(atom, true),
            Formula::Not(inner) if let Formula::Atom(atom) = &**inner => self.atom(atom, false),
            Formula::Not(inner) => Some(format!("not ({})", self.formula(inner)?)),
            Formula::All(parts) => joined(parts, " and "),
            Formula::Any(parts) => joined(parts, " or "),
            Formula::Exists(variables, body) => {
                let first = self.variables.iter().map(|own| own.0 + 1).max().unwrap_or(0);
                self.variables.extend((first..).zip(variables.iter().cloned()));
                let values: Vec<Term> = (first..).take(variables.len()).map(Term::Variable).collect();
                let names: Vec<String> = values.iter().map(|own| self.term(own)).collect::<Option<_>>()?;
                Some(format!("there is {} with {}", names.join(", "), self.formula(&body.open(&values))?))
            }
        }
    }

    fn atom(&mut self, Atom(relation, terms, _): &Atom, holds: bool) -> Option<String> {
        let (table, not) = (self.table, if holds { "" } else { "not " });
        let judgment = match relation {
            Relation::Judgment(form) => Some(table.judgment(*form)).filter(|own| !own.is_hidden),
            _ => table.own_judgments().find(|own| own.function.is_some() && own.function == function_of(relation)),
        };
        if let Some(judgment) = judgment {
            return Some(format!("{not}{}", self.term(&Term::Node(judgment.form, terms[..].into()))?));
        }
        let texts: Vec<String> = terms.iter().map(|own| self.term(own)).collect::<Option<_>>()?;
        let equals = if holds { "=" } else { "!=" };
        Some(match (relation, &texts[..]) {
            (Relation::Test(Test::Equal), [a, b]) => format!("{a} {equals} {b}"),
            (Relation::Test(Test::Less), [a, b]) => format!("{not}{a} < {b}"),
            (Relation::Test(Test::Member), [entry, list]) => format!("{entry} {not}in {list}"),
            (Relation::Test(Test::Free), [name, term]) => format!("{name} {not}in fv({term})"),
            (Relation::Test(Test::Declared), [name, list]) => format!("{name} {not}in dom({list})"),
            (Relation::Test(Test::InSort(sort)), [term]) => format!("{term} is {not}{}_", self.stems(*sort).first()?),
            (Relation::Compute(Operation::Substitute(_) | Operation::Rename), [term, name, value, result]) => {
                let term = if terms[0].parts().is_empty() { term.clone() } else { format!("({term})") };
                format!("{result} {equals} {term}[{name} := {value}]")
            }
            (Relation::Compute(operation), [a, b, result]) => {
                let signs = [
                    (Operation::Add, " + "),
                    (Operation::Subtract, " - "),
                    (Operation::Multiply, " * "),
                    (Operation::Concatenate, ", "),
                ];
                format!("{result} {equals} {a}{}{b}", signs.iter().find(|own| own.0 == *operation)?.1)
            }
            _ => return None,
        })
    }
}
