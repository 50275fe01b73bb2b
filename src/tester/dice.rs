//! Seeded random choices.

use quickcheck::Gen;

const SIDES: usize = 4096;

/// `Gen` favours the ends of a range of integers, but picks evenly from a slice.
static FACES: [u16; SIDES] = {
    let (mut faces, mut face) = ([0; SIDES], 0);
    while face < SIDES {
        faces[face] = face as u16;
        face += 1;
    }
    faces
};

pub struct Dice(Gen);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(Gen::from_size_and_seed(1, seed))
    }

    /// Dice of their own, for a part of the work.
    pub fn split(&mut self) -> Dice {
        Dice::new(self.seed())
    }

    pub fn seed(&mut self) -> u64 {
        (0..5).fold(0, |seed, _| seed * SIDES as u64 + self.below(SIDES) as u64)
    }

    /// 0 if `count` is.
    pub fn below(&mut self, count: usize) -> usize {
        if count > SIDES {
            return (self.below(SIDES) * SIDES + self.below(SIDES)) % count;
        }
        self.0.choose(&FACES[..count]).map_or(0, |&face| face.into())
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        self.0.choose(items)
    }

    /// A position, as likely as its weight. `None` if all are 0.
    pub fn weighted(&mut self, weights: &[usize]) -> Option<usize> {
        let mut left = self.below(weights.iter().sum());
        weights.iter().position(|&weight| left.checked_sub(weight).map(|rest| left = rest).is_none())
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last + 1)));
    }
}
