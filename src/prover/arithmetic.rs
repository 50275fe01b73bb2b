//! Finds the factors that make the comparisons of a case absurd, by Fourier-Motzkin elimination.

use std::collections::BTreeMap;

use crate::verifier::induction::logic::{Formula, Term};
use crate::verifier::induction::sequent::Sequent;
use crate::verifier::induction::steps::{Action, Source};

const ROW_LIMIT: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    Variable(u32),
    Constant,
    /// How often this fact has been added.
    Fact(usize),
}

/// Its variables and its constant add up to zero, or else to at least that.
#[derive(Clone)]
struct Row {
    columns: BTreeMap<Column, i64>,
    is_equation: bool,
}

/// The step that ends the case by adding up its facts, if there is one.
pub fn absurd_sum(case: &Sequent<'_>) -> Option<Action> {
    let mut rows: Vec<Row> = (0..case.facts().len()).filter_map(|at| Row::of(case, at)).collect();
    rows.iter().find(|row| !row.is_equation)?;
    let mut variables: Vec<Column> = rows.iter().flat_map(Row::variables).collect();
    variables.sort_unstable();
    variables.dedup();
    if !case.theory.table.core.signed {
        rows.extend(variables.iter().map(|&own| Row { columns: [(own, 1)].into(), is_equation: false }));
    }
    // An equation removes its variable without making more rows, so those go first.
    let next = |rows: &[Row]| rows.iter().filter(|row| row.is_equation).chain(rows).flat_map(Row::variables).next();
    while let Some(variable) = next(&rows) {
        case.theory.spend(rows.len()).ok().filter(|()| rows.len() < ROW_LIMIT)?;
        let mut with: Vec<Row> = rows.extract_if(.., |row| row.at(variable) != 0).collect();
        if let Some(equation) = with.iter().position(|row| row.is_equation).map(|at| with.remove(at)) {
            rows.extend(with.iter().filter_map(|row| row.without(variable, &equation)));
            continue;
        }
        for lower in with.iter().filter(|row| row.at(variable) > 0) {
            let uppers = with.iter().filter(|row| row.at(variable) < 0);
            rows.extend(uppers.filter_map(|upper| lower.without(variable, upper)));
        }
    }
    let row =
        rows.iter().find(|row| row.at(Column::Constant) < 0 || row.is_equation && row.at(Column::Constant) > 0)?;
    let sign = -row.at(Column::Constant).signum();
    let used = row.columns.iter().filter_map(|(column, factor)| {
        let &Column::Fact(at) = column else { return None };
        Some((case.facts()[at].formula.clone(), Term::Integer(factor.saturating_mul(sign).to_string())))
    });
    let (facts, factors) = used.unzip();
    Some(Action::Use(Source::Fact(Formula::All(facts)), factors))
}

impl Row {
    fn of(case: &Sequent<'_>, at: usize) -> Option<Row> {
        let (linear, mut columns) =
            (case.linear(&case.facts()[at].formula)?, BTreeMap::from([(Column::Fact(at), 1i64)]));
        for (factor, term) in linear.terms {
            let (column, value) = match term {
                Term::Variable(number) => (Column::Variable(number), factor),
                _ => (Column::Constant, factor * term.as_integer()?),
            };
            *columns.entry(column).or_default() += i64::from(i32::try_from(value).ok()?);
        }
        columns.retain(|_, factor| *factor != 0);
        Some(Row { columns, is_equation: linear.is_equation })
    }

    fn at(&self, column: Column) -> i64 {
        self.columns.get(&column).copied().unwrap_or(0)
    }

    fn variables(&self) -> impl Iterator<Item = Column> {
        self.columns.keys().copied().filter(|own| matches!(own, Column::Variable(_)))
    }

    /// A positive multiple of this row, with the multiple of the other that cancels the variable.
    fn without(&self, variable: Column, other: &Row) -> Option<Row> {
        let (ours, theirs) = (self.at(variable), other.at(variable));
        let (kept, added) = (theirs.checked_abs()?, ours.checked_mul(-theirs.signum())?);
        let mut columns = BTreeMap::new();
        for &column in self.columns.keys().chain(other.columns.keys()) {
            let sum = self.at(column).checked_mul(kept)?.checked_add(other.at(column).checked_mul(added)?)?;
            columns.extend((sum != 0).then_some((column, sum)));
        }
        Some(Row { columns, is_equation: self.is_equation && other.is_equation })
    }
}
