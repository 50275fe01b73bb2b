//! Turns a rational point into an integer one, or finds a form to branch on.
//!
//! Branching on atoms need not end if they are unbounded. So the coordinates are changed, as for a Hermite normal form,
//! until the bounded forms mention only coordinates that are bounded themselves, and only those are branched on. Once
//! they are integers, there is a direction in which every other constraint gets looser, and far enough along it any
//! rounding will do.

use super::fuel::{Fuel, Fueled};
use super::integer::{Integer, MINUS_ONE, ONE, ZERO};
use super::linear::{Linear, Variable};
use super::literals::Literals;
use super::simplex::{Bound, Point, Simplex, is_beyond};

pub enum Step {
    /// A value for each atom, within all the bounds.
    Found(Vec<Integer>),
    /// At the rational point this form is strictly between the integer and the next.
    Branch(Linear, Integer),
}

/// The simplex has to be at a feasible point.
pub fn step(simplex: &Simplex, literals: &Literals, fuel: &mut Fuel) -> Fueled<Step> {
    let point = simplex.point(literals.atoms, fuel)?;
    if point.1 == ONE {
        return Ok(Step::Found(point.0));
    }
    let mut by_width = Vec::new();
    for (variable, bounds) in simplex.constraints() {
        if let [Some(lower), Some(upper)] = bounds {
            by_width.push((&upper.limit - &lower.limit, variable));
        }
    }
    by_width.sort();
    let mut basis = Basis { changes: Vec::new(), bounded: Vec::new(), is_bounded: vec![false; literals.atoms] };
    for (_, variable) in by_width {
        basis.add_bounded(literals.form(variable), fuel)?;
    }
    let (rounded, branch) = basis.round(&point, fuel)?;
    if is_feasible(&rounded, simplex, literals, fuel)? {
        return Ok(Step::Found(rounded));
    }
    if let Some(branch) = branch {
        return Ok(branch);
    }
    let (implicitly_bounded, mut direction) = recede(simplex, literals, fuel)?;
    for variable in implicitly_bounded {
        basis.add_bounded(literals.form(variable), fuel)?;
    }
    let (mut rounded, branch) = basis.round(&point, fuel)?;
    while !is_feasible(&rounded, simplex, literals, fuel)? {
        if let Some(branch) = branch {
            return Ok(branch);
        }
        for (value, stride) in rounded.iter_mut().zip(&mut direction) {
            fuel.spend(value.weight() + stride.weight())?;
            (*value, *stride) = (&*value + stride, &*stride + stride);
        }
    }
    Ok(Step::Found(rounded))
}

fn is_feasible(atoms: &[Integer], simplex: &Simplex, literals: &Literals, fuel: &mut Fuel) -> Fueled<bool> {
    for (variable, bounds) in simplex.constraints() {
        let value = literals.form(variable).evaluate(|atom| &atoms[atom], fuel)?;
        if bounds.iter().flatten().any(|bound| is_beyond(&value, &bound.limit, bound.reason.is_upper())) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The variables with one bound whose other side the rest imply, and an integer direction that keeps the bounded
/// variables as they are and moves each other one away from its bound.
fn recede(simplex: &Simplex, literals: &Literals, fuel: &mut Fuel) -> Fueled<(Vec<Variable>, Vec<Integer>)> {
    let (mut cone, mut implicit) = (simplex.unbounded(fuel)?, Vec::new());
    let mut is_bounded: rustc_hash::FxHashSet<Variable> = Default::default();
    is_bounded.extend(simplex.constraints().filter(|(_, bounds)| bounds.iter().all(Option::is_some)).map(|c| c.0));
    loop {
        for (variable, bounds) in simplex.constraints() {
            for &Bound { reason, .. } in bounds.iter().flatten() {
                let away = if reason.is_upper() { MINUS_ONE } else { ONE };
                let limit = if is_bounded.contains(&variable) { ZERO } else { away };
                cone.assert(variable, Bound { limit, reason }, literals, fuel)?;
            }
        }
        // Forms that add up to 0 cannot move away from their bounds at all.
        let Some(conflict) = cone.check(fuel)? else { return Ok((implicit, cone.point(literals.atoms, fuel)?.0)) };
        let variables = conflict.iter().map(|&(reason, _)| literals.bound(reason).0);
        implicit.extend(variables.filter(|&variable| is_bounded.insert(variable)));
        cone.backtrack(0);
    }
}

/// Coordinates in which the integer points are the same as in the atoms.
struct Basis {
    /// Each adds a form over the other coordinates to one coordinate.
    changes: Vec<(Variable, Linear)>,
    /// The coordinates that the bounded forms mention, with those of the narrowest first.
    bounded: Vec<Variable>,
    is_bounded: Vec<bool>,
}

impl Basis {
    /// Runs Euclid's algorithm on the coefficients, until the form has at most one coordinate that is not yet bounded.
    fn add_bounded(&mut self, mut form: Linear, fuel: &mut Fuel) -> Fueled<()> {
        fuel.spend(self.changes.len() / 2)?;
        for (coordinate, added) in &self.changes {
            if let Some(coefficient) = form.coefficient(*coordinate) {
                form = form.combine(&ONE, added, &-coefficient, fuel)?;
            }
        }
        loop {
            let open = form.0.iter().filter(|(coordinate, _)| !self.is_bounded[*coordinate]);
            let Some((pivot, least)) = open.clone().min_by_key(|term| term.1.abs()).cloned() else { return Ok(()) };
            let is_last = open.count() == 1;
            fuel.spend(2 * form.cost(&least))?;
            let quotients = form.0.iter().map(|(coordinate, coefficient)| (*coordinate, coefficient.nearest(&least)));
            let added = Linear(quotients.filter(|term| term.0 != pivot && !term.1.is_zero()).collect());
            if !added.0.is_empty() {
                form = form.combine(&ONE, &added, &-&least, fuel)?;
                self.changes.push((pivot, added));
            }
            if is_last {
                self.is_bounded[pivot] = true;
                self.bounded.push(pivot);
                return Ok(());
            }
        }
    }

    /// The atoms when each coordinate is rounded, and a branch on the first bounded coordinate that is no integer.
    fn round(&self, Point(numerators, denominator): &Point, fuel: &mut Fuel) -> Fueled<(Vec<Integer>, Option<Step>)> {
        let (mut values, mut branch) = (numerators.clone(), None);
        for (coordinate, added) in &self.changes {
            values[*coordinate] = &values[*coordinate] + &added.evaluate(|other| &values[other], fuel)?;
        }
        fuel.spend(values.iter().map(|value| value.weight() + denominator.weight()).sum())?;
        if let Some(&coordinate) = self.bounded.iter().find(|&&at| !values[at].modulo(denominator).is_zero()) {
            branch = Some(Step::Branch(self.over_atoms(coordinate, fuel)?, values[coordinate].floor(denominator)));
        }
        values.iter_mut().for_each(|value| *value = value.nearest(denominator));
        for (coordinate, added) in self.changes.iter().rev() {
            values[*coordinate] = &values[*coordinate] - &added.evaluate(|other| &values[other], fuel)?;
        }
        Ok((values, branch))
    }

    fn over_atoms(&self, coordinate: Variable, fuel: &mut Fuel) -> Fueled<Linear> {
        let mut form = Linear::of(coordinate);
        for (coordinate, added) in self.changes.iter().rev() {
            if let Some(coefficient) = form.coefficient(*coordinate) {
                form = form.combine(&ONE, added, coefficient, fuel)?;
            }
        }
        Ok(form)
    }
}
