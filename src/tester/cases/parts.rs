//! The small subterms of cases that met the hypotheses. Most terms of a grammar are ill-formed, and each of these has
//! been accepted somewhere.

use rustc_hash::{FxHashMap, FxHashSet};

use super::generate::unused_number;
use super::space::{Case, Name, Space, Token, hash_with, replaced};
use crate::tester::dice::Dice;
use crate::verifier::core_table::SortId;

/// How likely a part of each size is. No larger one is kept.
const SIZES: [usize; 7] = [2, 4, 2, 6, 3, 2, 1];
/// The most parts of one input, sort and size. Beyond that, a new one takes the place of another.
const SHELF_LIMIT: usize = 256;
/// So many are tried for a hole, since one may need a kind of name that is not there.
const ATTEMPTS: usize = 4;

#[derive(Default)]
pub struct Parts {
    /// By input, sort and size. What the hypotheses let pass in one input may be nonsense in another.
    shelves: FxHashMap<(usize, SortId), [Vec<Case>; SIZES.len()]>,
    /// The hashes of the subterms that have been offered.
    seen: FxHashSet<u64>,
}

impl Parts {
    pub fn add(&mut self, space: &Space<'_>, case: &[Token]) {
        for place in space.places(case).iter().filter(|place| !place.is_binder) {
            let term = &case[place.tokens.clone()];
            let size = space.size(term);
            let hash = term.iter().copied().fold(hash_with(place.input as u64, Token::Hole(place.sort)), hash_with);
            if size >= SIZES.len() || !self.seen.insert(hash) {
                continue;
            }
            let shelf = &mut self.shelves.entry((place.input, place.sort)).or_default()[size];
            let part = space.normalise(term.to_vec());
            match shelf.len() {
                _ if shelf.contains(&part) => {}
                SHELF_LIMIT => shelf[hash as usize % SHELF_LIMIT] = part,
                _ => shelf.push(part),
            }
        }
    }

    /// The case with a part in each hole. All its holes are in this input.
    pub fn fill(&self, space: &Space<'_>, mut case: Case, input: usize, dice: &mut Dice) -> Option<Case> {
        while let Some(at) = case.iter().position(Token::is_hole) {
            let Token::Hole(sort) = case[at] else { return None };
            let shelves = self.shelves.get(&(input, sort))?;
            let weights: [usize; SIZES.len()] = std::array::from_fn(|size| SIZES[size] * shelves[size].len().min(1));
            let (known, unused) = (space.names_around(&case, at), unused_number(&case));
            let part = (0..ATTEMPTS).find_map(|_| {
                let shelf = &shelves[dice.weighted(&weights)?];
                renamed(space, dice.pick(shelf)?, &known, unused, dice)
            })?;
            case = replaced(&case, at..at + 1, &part);
        }
        Some(case)
    }
}

/// The part with `known` names for its free ones, and with binders that are numbered from `unused` on.
fn renamed(space: &Space<'_>, part: &[Token], known: &[Name], unused: u32, dice: &mut Dice) -> Option<Case> {
    let mut choices = Vec::new();
    for name in space.names_around(part, part.len()) {
        let of_its_kind: Vec<Name> = known.iter().copied().filter(|own| own.0 == name.0).collect();
        choices.push((name, *dice.pick(&of_its_kind)?));
    }
    let new = |name: Name| choices.iter().find(|choice| choice.0 == name).map_or(name.plus(unused), |choice| choice.1);
    Some(part.iter().map(|&token| token.name().map_or(token, |name| Token::Name(new(name)))).collect())
}
