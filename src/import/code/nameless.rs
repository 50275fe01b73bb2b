//! Locally nameless code has a bound variable as an index. A table has only names.

use super::embed::Definition;
use super::expression::{Expr, Op};
use super::homs::Code;

impl Code {
    /// Whether a function on locally nameless terms, and each that it calls, does with a bound variable just what it
    /// does with a free one. Then it means the same under a binder whose variable has a name.
    pub fn ignores_indices(&self, name: &str) -> bool {
        let variable = |pattern: &Expr| {
            let (name, _) = pattern.call().filter(|call| self.constructors.contains(call.0))?;
            let stem = name.strip_suffix("_b").or(name.strip_suffix("_f"))?;
            self.constructors.contains(&format!("{stem}_b")).then(|| (stem.to_owned(), name.ends_with("_b")))
        };
        let (mut all, mut next) = (vec![name], 0);
        while let Some(function) = all.get(next).and_then(|name| self.function(name)) {
            let mut keeping = 0;
            for part in function.body.parts() {
                let called = part
                    .call()
                    .map(|call| call.0)
                    .filter(|name| !self.constructors.contains(*name) && !all.contains(name));
                all.extend(called.filter(|name| !matches!(self.definitions.get(*name), Some(Definition::Constructor))));
                // Ott's own functions can tell an index from a name.
                if matches!(
                    part.op(),
                    Some((Op::Substitute(_) | Op::SubstituteAll(_) | Op::FreeNames(_) | Op::Open | Op::Is(_), _))
                ) {
                    return false;
                }
                let Expr::Match(_, branches) = part else { continue };
                let mut found = Vec::new();
                for branch in branches
                    .iter()
                    .filter(|own| own.patterns.iter().flat_map(Expr::parts).any(|own| variable(own).is_some()))
                {
                    let [pattern @ Expr::Apply(_, index)] = &branch.patterns[..] else { return false };
                    let Some((stem, is_bound)) = variable(pattern) else { return false };
                    // What it gives is a variable of the same kind with the same index, or does not depend on it.
                    let result = variable(&branch.body)
                        .filter(|own| own.1 == is_bound && branch.body.call().is_some_and(|call| call.1 == index));
                    if result.is_none() && branch.body.parts().any(|own| index.contains(own)) {
                        return false;
                    }
                    keeping += usize::from(result.is_some());
                    found.push((stem, is_bound, result.map(|own| own.0).ok_or(&branch.body)));
                }
                if !found.iter().all(|own| found.contains(&(own.0.clone(), !own.1, own.2.clone()))) {
                    return false;
                }
            }
            if function.body.parts().filter(|own| variable(own).is_some()).count() != keeping {
                return false;
            }
            next += 1;
        }
        next == all.len()
    }
}
