//! Finds a rational point within bounds on linear forms, or the bounds that exclude one.
//!
//! This is the simplex of Dutertre and de Moura, with Bland's rule. Bounds are integers, so a variable outside the
//! basis always has an integer value, and each row needs only one denominator.

use super::fuel::{Fuel, Fueled};
use super::integer::{Integer, MINUS_ONE, ONE, ZERO};
use super::linear::{Linear, Variable};
use super::literals::{Literal, Literals};

#[derive(Clone)]
pub struct Bound {
    pub limit: Integer,
    /// It also tells an upper bound from a lower one.
    pub reason: Literal,
}

/// Bounds that cannot all hold, each with its Farkas multiplier.
pub type Conflict = Vec<(Literal, Integer)>;

/// A rational point: a numerator for each atom, and their positive denominator.
pub struct Point(pub Vec<Integer>, pub Integer);

#[derive(Clone)]
struct Column {
    /// For a basic variable, this is over the scale of its row.
    value: Integer,
    /// The lower one, then the upper one.
    bounds: [Option<Bound>; 2],
    row: Option<u32>,
    is_in_tableau: bool,
}

const FREE: Column = Column { value: ZERO, bounds: [None, None], row: None, is_in_tableau: false };

/// The terms add up to 0. Just one is of a basic variable, and has the positive coefficient `scale`.
#[derive(Clone)]
struct Equation {
    basic: Variable,
    scale: Integer,
    terms: Linear,
}

pub struct Simplex {
    columns: Vec<Column>,
    rows: Vec<Equation>,
    /// For each bound that was asserted, what it replaced.
    undo: Vec<(Variable, bool, Option<Bound>)>,
    is_feasible: bool,
}

impl Simplex {
    pub fn new(atoms: usize) -> Simplex {
        Simplex { columns: vec![FREE; atoms], rows: Vec::new(), undo: Vec::with_capacity(atoms), is_feasible: true }
    }

    /// The same tableau with no bounds, at the origin.
    pub fn unbounded(&self, fuel: &mut Fuel) -> Fueled<Simplex> {
        fuel.spend(self.columns.len() + self.rows.iter().map(|row| row.terms.cost(&ONE)).sum::<usize>())?;
        let free = |column: &Column| Column { row: column.row, is_in_tableau: column.is_in_tableau, ..FREE };
        Ok(Simplex { columns: self.columns.iter().map(free).collect(), rows: self.rows.clone(), ..Simplex::new(0) })
    }

    /// How many bounds are asserted.
    pub fn depth(&self) -> usize {
        self.undo.len()
    }

    pub fn backtrack(&mut self, depth: usize) {
        for (variable, is_upper, bound) in self.undo.drain(depth.min(self.undo.len())..).rev() {
            self.columns[variable].bounds[usize::from(is_upper)] = bound;
        }
    }

    /// The bounds of each variable that shares an equation with others.
    pub fn constraints(&self) -> impl Iterator<Item = (Variable, &[Option<Bound>; 2])> {
        let is_constrained = |column: &Column| column.is_in_tableau && column.bounds.iter().any(Option::is_some);
        self.columns.iter().enumerate().filter(move |(_, c)| is_constrained(c)).map(|(at, c)| (at, &c.bounds))
    }

    /// A bound that contradicts the opposite one of its variable is left out.
    pub fn assert(
        &mut self,
        variable: Variable,
        bound: Bound,
        literals: &Literals,
        fuel: &mut Fuel,
    ) -> Fueled<Option<Conflict>> {
        fuel.spend(bound.limit.weight())?;
        if variable >= literals.atoms && !self.columns.get(variable).is_some_and(|column| column.is_in_tableau) {
            self.add_row(variable, &literals.form(variable), fuel)?;
        }
        let (column, is_upper) = (&mut self.columns[variable], bound.reason.is_upper());
        let excludes = |value: &Integer| is_beyond(value, &bound.limit, is_upper);
        if let Some(opposite) = &column.bounds[usize::from(!is_upper)]
            && excludes(&opposite.limit)
        {
            return Ok(Some(vec![(opposite.reason, ONE), (bound.reason, ONE)]));
        }
        let old = column.bounds[usize::from(is_upper)].clone();
        if old.as_ref().is_none_or(|old| excludes(&old.limit)) {
            self.is_feasible &= !column.is_in_tableau;
            if column.row.is_none() && excludes(&column.value) {
                self.move_to(variable, bound.limit.clone(), fuel)?;
            }
            self.columns[variable].bounds[usize::from(is_upper)] = Some(bound);
        }
        self.undo.push((variable, is_upper, old));
        Ok(None)
    }

    /// Moves to a point within all the bounds, if there is one.
    pub fn check(&mut self, fuel: &mut Fuel) -> Fueled<Option<Conflict>> {
        while !self.is_feasible {
            let Some((index, violated)) = self.first_violation(fuel)? else { break };
            let (row, mut conflict, mut entering) = (&self.rows[index], Conflict::new(), None);
            for (variable, coefficient) in &row.terms.0 {
                let (column, must_rise) =
                    (&self.columns[*variable], coefficient.is_positive() == violated.reason.is_upper());
                match &column.bounds[usize::from(must_rise)] {
                    Some(bound) if *variable == row.basic || bound.limit == column.value => {
                        conflict.push((bound.reason, coefficient.abs()));
                    }
                    _ => {
                        entering = Some(*variable);
                        break;
                    }
                }
            }
            let Some(entering) = entering else { return Ok(Some(conflict)) };
            self.pivot(index, entering, violated.limit, fuel)?;
        }
        self.is_feasible = true;
        Ok(None)
    }

    /// Moves the variables outside the basis: those that `is_scattered` accepts apart from each other and from their
    /// bounds, and the rest as near to 0 as they may be. It needs a `check` afterwards.
    pub fn settle(&mut self, is_scattered: impl Fn(Variable) -> bool, fuel: &mut Fuel) -> Fueled<()> {
        fuel.spend(self.columns.len() / 2)?;
        let mut distance = ZERO;
        for variable in 0..self.columns.len() {
            let column = &self.columns[variable];
            if column.row.is_some() {
                continue;
            }
            let limits = column.bounds.each_ref().map(|bound| bound.as_ref().map(|bound| &bound.limit));
            let target = if is_scattered(variable) {
                distance = &distance + &ONE;
                match limits {
                    [Some(lower), Some(upper)] => lower + &distance.modulo(&(&(upper - lower) + &ONE)),
                    [None, Some(upper)] => upper - &distance,
                    [lower, None] => lower.unwrap_or(&ZERO) + &distance,
                }
            } else {
                let at_least = limits[0].map_or(&ZERO, |lower| lower.max(&ZERO));
                limits[1].map_or(at_least, |upper| upper.min(at_least)).clone()
            };
            if column.value != target {
                self.move_to(variable, target, fuel)?;
            }
        }
        Ok(())
    }

    pub fn point(&self, atoms: usize, fuel: &mut Fuel) -> Fueled<Point> {
        let mut denominator = ONE;
        for row in self.rows.iter().filter(|row| row.basic < atoms) {
            let value = &self.columns[row.basic].value;
            fuel.spend(denominator.weight() + value.weight() + 16 * (row.scale.weight() - 1))?;
            let needed = row.scale.floor(&value.gcd(&row.scale));
            denominator = &denominator * &needed.floor(&needed.gcd(&denominator));
        }
        let mut numerators = Vec::with_capacity(atoms);
        for column in &self.columns[..atoms] {
            fuel.spend(column.value.weight() + denominator.weight() - 1)?;
            let scaled = &column.value * &denominator;
            numerators.push(if column.row.is_some() { scaled.floor(self.scale(column)) } else { scaled });
        }
        Ok(Point(numerators, denominator))
    }

    /// Whether the literal holds at the current point. A form that is not yet in the tableau is worked out roughly.
    pub fn suggests(&self, literal: Literal, literals: &Literals, fuel: &mut Fuel) -> Fueled<bool> {
        let (variable, limit) = literals.bound(literal);
        let mut sum = ZERO;
        for (atom, coefficient) in &literals.form(variable).0 {
            let column = &self.columns[*atom];
            fuel.spend(coefficient.weight() + column.value.weight())?;
            sum = &sum + &(coefficient * &column.value).floor(self.scale(column));
        }
        Ok(!is_beyond(&sum, &limit, literal.is_upper()))
    }

    fn scale(&self, column: &Column) -> &Integer {
        column.row.map_or(&ONE, |row| &self.rows[row as usize].scale)
    }

    /// The row of the least basic variable that is beyond a bound, and that bound.
    fn first_violation(&self, fuel: &mut Fuel) -> Fueled<Option<(usize, Bound)>> {
        let mut first: Option<(usize, &Bound)> = None;
        fuel.spend(1 + self.rows.len() / 2)?;
        for (index, row) in self.rows.iter().enumerate() {
            let column = &self.columns[row.basic];
            for bound in column.bounds.iter().flatten() {
                fuel.spend(bound.limit.weight() + row.scale.weight() - 2)?;
                if first.is_none_or(|(other, _)| row.basic < self.rows[other].basic)
                    && is_beyond(&column.value, &(&bound.limit * &row.scale), bound.reason.is_upper())
                {
                    first = Some((index, bound));
                }
            }
        }
        Ok(first.map(|(index, bound)| (index, bound.clone())))
    }

    fn add_row(&mut self, basic: Variable, form: &Linear, fuel: &mut Fuel) -> Fueled<()> {
        let (index, terms) = (self.rows.len(), Linear::of(basic).combine(&ONE, form, &MINUS_ONE, fuel)?);
        self.columns.resize(self.columns.len().max(basic + 1), FREE);
        self.columns[basic] = Column { row: Some(index as u32), is_in_tableau: true, ..FREE };
        self.rows.push(Equation { basic, scale: ONE, terms });
        for (atom, _) in &form.0 {
            self.columns[*atom].is_in_tableau = true;
            if let Some(source) = self.columns[*atom].row {
                self.eliminate(index, source as usize, fuel)?;
            }
        }
        self.refresh(index, fuel)
    }

    fn move_to(&mut self, variable: Variable, value: Integer, fuel: &mut Fuel) -> Fueled<()> {
        let change = &value - &self.columns[variable].value;
        self.columns[variable].value = value;
        if !self.columns[variable].is_in_tableau {
            return Ok(());
        }
        self.is_feasible = false;
        fuel.spend(self.rows.len() / 2)?;
        for row in &self.rows {
            if let Some(coefficient) = row.terms.coefficient(variable) {
                let value = &mut self.columns[row.basic].value;
                fuel.spend(coefficient.weight() + change.weight() + value.weight() - 2)?;
                *value = &*value - &(coefficient * &change);
            }
        }
        Ok(())
    }

    /// The basic variable of the row leaves the basis with this value.
    fn pivot(&mut self, index: usize, entering: Variable, value: Integer, fuel: &mut Fuel) -> Fueled<()> {
        let leaving = std::mem::replace(&mut self.rows[index].basic, entering);
        self.columns[leaving].value = value;
        self.columns[entering].row = self.columns[leaving].row.take();
        self.refresh(index, fuel)?;
        fuel.spend(self.rows.len() / 2)?;
        for other in 0..self.rows.len() {
            if other != index && self.eliminate(other, index, fuel)? {
                self.refresh(other, fuel)?;
            }
        }
        Ok(())
    }

    /// Takes the basic variable of `source` out of `target`. False if it is not there.
    fn eliminate(&mut self, target: usize, source: usize, fuel: &mut Fuel) -> Fueled<bool> {
        let (terms, source) = (&self.rows[target].terms, &self.rows[source]);
        let Some(coefficient) = terms.coefficient(source.basic) else { return Ok(false) };
        self.rows[target].terms = terms.combine(&source.scale, &source.terms, &-coefficient, fuel)?;
        Ok(true)
    }

    /// Normalizes a row whose terms have changed, and works out its basic variable.
    fn refresh(&mut self, index: usize, fuel: &mut Fuel) -> Fueled<()> {
        let row = &mut self.rows[index];
        row.terms.normalize(row.basic, fuel)?;
        row.scale = row.terms.coefficient(row.basic).expect("no other row has this basic variable").clone();
        self.columns[row.basic].value = ZERO;
        self.columns[row.basic].value = -&row.terms.evaluate(|variable| &self.columns[variable].value, fuel)?;
        Ok(())
    }
}

#[inline]
pub fn is_beyond(value: &Integer, limit: &Integer, is_upper: bool) -> bool {
    if is_upper { value > limit } else { value < limit }
}
