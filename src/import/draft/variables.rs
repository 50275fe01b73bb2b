//! Names the metavariables of one rule. Ott's `l1 .. ln`, `</ li // i />` and `lj` become `l1, ..., l_n` and `l_j`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::spelling::Spelling;
use crate::import::messages::Gap;
use crate::import::ott::{Bound, CategoryKind, Language, Suffix, Tree, Variable};
use crate::syntax::stem_of;

const VARIANT_LIMIT: usize = 200;

/// Which end of an ellipsis is being written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    First,
    Last,
}

/// Without the index that runs.
pub fn spelled(spelling: &Spelling, variable: &Variable) -> String {
    let mut name = spelling.root(variable.category, &variable.root).to_owned();
    for part in &variable.suffix {
        match part {
            Suffix::Number(digits) => name += digits,
            Suffix::Sign(sign) => name.push(*sign),
            Suffix::Index(..) => name = format!("{}_{}", name.trim_end_matches('_'), index_name(part)),
            Suffix::Running(_) => name.truncate(name.trim_end_matches('_').len()),
            Suffix::Made(_) => {}
        }
    }
    name
}

fn index_name(index: &Suffix) -> String {
    let Suffix::Index(name, is_less) = index else { return String::new() };
    format!("{}{}", name.replace(['_', '\''], "x"), if *is_less { "m1" } else { "" })
}

fn variants(name: String) -> impl Iterator<Item = String> {
    let (primed, numbered) = (name.clone(), name);
    let primes = move |count: usize| format!("{primed}{}", "'".repeat(count));
    let numbers = (0..20).map(move |number| format!("{numbered}{number}"));
    (0..3).map(primes.clone()).chain(numbers).chain((3..).map(primes))
}

pub fn unused(name: String, is_taken: impl Fn(&str) -> bool) -> String {
    variants(name).find(|name| !is_taken(name)).unwrap_or_default()
}

/// The stem and the primes of a name, between which an index goes.
fn split(name: &str) -> (&str, &str) {
    name.split_at(name.trim_end_matches('\'').len())
}

/// Whether a table would take the name for an entry of the column, as it takes `t_2` and `t_opt` for entries of `t`.
pub fn is_entry_of(name: &str, column: &str) -> bool {
    let (unprimed, primes) = split(name);
    unprimed.rsplit_once('_').is_some_and(|(stem, _)| split(column) == (stem, primes))
}

pub fn without_index(name: &str) -> String {
    let (unprimed, primes) = split(name);
    format!("{}{primes}", unprimed.rsplit_once('_').map_or(unprimed, |(stem, _)| stem))
}

/// An entry of a list, at a position that counts from 1.
#[derive(Clone, PartialEq)]
pub struct Position {
    pub column: Variable,
    pub bound: Bound,
    pub index: Variable,
}

#[derive(Default)]
pub struct Names {
    pub positions: Vec<Position>,
    /// The last entries of the lists whose lengths the rule has as numbers.
    pub lengths: Vec<Position>,
    plain: FxHashMap<Variable, Result<String, Gap>>,
    /// The variables that change from entry to entry, each named without its index.
    columns: Vec<(Variable, Bound, String)>,
    taken: FxHashSet<String>,
    /// Why the lists of this rule cannot be ellipses.
    pub tangle: Option<Gap>,
}

impl Names {
    pub fn new<'t>(language: &Language, spelling: &Spelling, trees: impl Iterator<Item = &'t Tree>) -> Names {
        let (mut names, mut bounds, mut plain) = (Names::default(), Vec::new(), Vec::new());
        for tree in trees.flat_map(Tree::subtrees) {
            match tree {
                Tree::Variable(variable) if !variable.runs() => plain.push(variable),
                Tree::List(items) => {
                    for (item, bound) in items.iter().filter_map(|item| Some((item, item.bound.as_ref()?))) {
                        let running = item
                            .entry
                            .iter()
                            .flat_map(Tree::variables)
                            .filter(|own| own.suffix.contains(&bound.running()));
                        for variable in running {
                            // The outermost list names it, and is met first.
                            if names.columns.iter().all(|own| own.0 != *variable) {
                                _ = names.column(spelling, variable, bound);
                            }
                        }
                        bounds.extend(Some(bound).filter(|bound| !bounds.contains(bound)));
                    }
                }
                _ => {}
            }
        }
        let indices =
            |bound: &Bound| -> Vec<String> { bound.lower.iter().chain([&bound.upper]).filter_map(index_of).collect() };
        let mut ends: Vec<String> = bounds.iter().flat_map(|bound| indices(bound)).collect();
        ends.sort();
        if bounds.iter().any(|bound| index_of(&bound.upper).is_none()) {
            names.tangle = Some(Gap::NumberedDots);
        } else if ends.windows(2).any(|pair| pair[0] == pair[1]) {
            names.tangle = Some(Gap::SharedIndex);
        }
        let mut picked = FxHashMap::default();
        for &variable in &plain {
            let is_index = |own: &Variable| language.categories[own.category].kind == CategoryKind::Index;
            if is_index(variable) && ends.contains(&variable.root) {
                match names.length(variable) {
                    Some(length) if names.lengths.contains(&length) => {}
                    Some(length) => names.lengths.push(length),
                    None => _ = names.plain.insert(variable.clone(), Err(Gap::IndexAsTerm)),
                }
            } else if let Some(position) =
                plain.iter().filter(|own| is_index(own)).find_map(|index| names.position(variable, index))
            {
                match position {
                    Ok(position) if names.positions.contains(&position) => {}
                    Ok(position) => names.positions.push(position),
                    Err(gap) => _ = names.plain.insert(variable.clone(), Err(gap)),
                }
            } else if let Some(entry) = names.entry(variable, &mut picked) {
                names.taken.extend(entry.clone());
                names.plain.insert(variable.clone(), entry);
            }
        }
        plain.into_iter().for_each(|variable| _ = names.plain(spelling, variable));
        names
    }

    /// If the index is where a list ends that starts at 1.
    fn length(&self, index: &Variable) -> Option<Position> {
        let bound = Bound { lower: Some(Suffix::Number("1".into())), upper: Suffix::Index(index.root.clone(), false) };
        let column = self
            .columns
            .iter()
            .find(|own| {
                own.1 == bound && own.0.suffix.iter().filter(|part| matches!(part, Suffix::Running(_))).count() == 1
            })?
            .0
            .clone();
        Some(Position { column, bound, index: index.clone() })
    }

    /// If the variable is the entry of a list at an index that the rule has as a number.
    fn position(&self, entry: &Variable, index: &Variable) -> Option<Result<Position, Gap>> {
        let is_it = |part: &Suffix| index_of(part).is_some_and(|own| own == index.root);
        let part = entry.suffix.iter().find(|part| is_it(part))?;
        let mut columns = self.columns.iter().filter(|(column, bound, _)| {
            let mut general = entry.clone();
            general.replace_index(part, &bound.running());
            general == *column
        });
        let ((column, bound, _), is_plain) =
            (columns.next()?.clone(), *part == Suffix::Index(index.root.clone(), false));
        let is_known = is_plain && bound.lower == Some(Suffix::Number("1".into())) && columns.next().is_none();
        Some(is_known.then(|| Position { column, bound, index: index.clone() }).ok_or(Gap::IndexAsTerm))
    }

    /// Its name, if it is an entry of a list. `picked` has the list that each index is a position in.
    fn entry(&self, variable: &Variable, picked: &mut FxHashMap<Suffix, Bound>) -> Option<Result<String, Gap>> {
        let instance = |(column, bound, name): &(Variable, Bound, String)| {
            let at = column.suffix.iter().position(|part| *part == bound.running())?;
            let mut general = variable.clone();
            let index = std::mem::replace(general.suffix.get_mut(at)?, bound.running());
            let is_position = matches!(index, Suffix::Index(..)) || (Some(&index) == bound.lower.as_ref());
            (general == *column && is_position).then(|| (index, bound.clone(), name.clone()))
        };
        let mut instances = self.columns.iter().filter_map(instance);
        let (index, bound, name) = instances.next()?;
        let is_free =
            matches!(&index, Suffix::Index(_, false)) && index != bound.upper && Some(&index) != bound.lower.as_ref();
        let is_alone = instances.next().is_none() && *picked.entry(index.clone()).or_insert(bound.clone()) == bound;
        let (stem, primes) = split(&name);
        Some(match (is_free, is_alone) {
            (true, true) => Ok(format!("{stem}_{}{primes}", index_name(&index))),
            (true, false) => Err(Gap::IndexOfTwoLists),
            (false, _) => Err(Gap::EndOutsideList),
        })
    }

    fn is_usable(&self, spelling: &Spelling, variable: &Variable, name: &str) -> bool {
        !self.taken.contains(name)
            && !spelling.is_keyword(name)
            && stem_of(name, &spelling.stems) == Some(&variable.category)
    }

    fn plain(&mut self, spelling: &Spelling, variable: &Variable) -> Result<String, Gap> {
        if let Some(known) = self.plain.get(variable) {
            return known.clone();
        }
        let looks_picked = |name: &str| self.columns.iter().any(|column| is_entry_of(name, &column.2));
        let mut candidates = variants(spelled(spelling, variable)).take(VARIANT_LIMIT);
        let name = candidates.find(|name| self.is_usable(spelling, variable, name) && !looks_picked(name));
        self.taken.extend(name.clone());
        self.plain.entry(variable.clone()).or_insert(name.ok_or(Gap::Unspelled)).clone()
    }

    fn column(&mut self, spelling: &Spelling, variable: &Variable, bound: &Bound) -> Result<[String; 2], Gap> {
        let ends = |name: &str| {
            let (stem, primes) = split(name);
            let joint = if stem.contains('_') || stem.ends_with(char::is_numeric) { "_" } else { "" };
            [format!("{stem}{joint}1{primes}"), format!("{stem}_{}{primes}", index_name(&bound.upper))]
        };
        if let Some((.., name)) = self.columns.iter().find(|column| (&column.0, &column.1) == (variable, bound)) {
            return Ok(ends(name));
        }
        // A table takes both `x1` and `x_1` for the first entry.
        let claimed = |name: &str| {
            let (stem, primes) = split(name);
            [format!("{stem}1{primes}"), format!("{stem}_1{primes}"), ends(name)[1].clone()]
        };
        let is_free = |name: &String| {
            let is_picked = |own: &String| is_entry_of(own, name);
            claimed(name).iter().all(|own| self.is_usable(spelling, variable, own)) && !self.taken.iter().any(is_picked)
        };
        let name = variants(spelled(spelling, variable)).take(VARIANT_LIMIT).find(is_free).ok_or(Gap::Unspelled)?;
        self.taken.extend(claimed(&name));
        self.columns.push((variable.clone(), bound.clone(), name.clone()));
        Ok(ends(&name))
    }

    /// `running` are the ellipses that it stands in, from the outside in. Each inner one adds an index on the right.
    pub fn name(&mut self, spelling: &Spelling, variable: &Variable, running: &[(Bound, End)]) -> Result<String, Gap> {
        let is_own = |(bound, _): &&(Bound, End)| variable.suffix.contains(&bound.running());
        let own = &running[..running.iter().take_while(is_own).count()];
        let Some(((bound, end), inner)) = own.split_first() else {
            return if variable.runs() { Err(Gap::NestedDots) } else { self.plain(spelling, variable) };
        };
        if running[own.len()..].iter().any(|level| is_own(&level)) {
            return Err(Gap::NestedDots);
        }
        let [first, last] = self.column(spelling, variable, bound)?;
        let (stem, primes) = split(if *end == End::First { &first } else { &last });
        let index = |(bound, end): &(Bound, End)| {
            if *end == End::First { "_1".to_owned() } else { format!("_{}", index_name(&bound.upper)) }
        };
        Ok(format!("{stem}{}{primes}", inner.iter().map(index).collect::<String>()))
    }
}

fn index_of(part: &Suffix) -> Option<String> {
    if let Suffix::Index(name, _) = part { Some(name.clone()) } else { None }
}
