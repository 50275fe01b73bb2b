//! Learns which forms take a value apart. A hole of a template *eliminates* the terms whose output has some top form,
//! as `![]` does those of a type `Ref A`, if the hypothesis often holds with one of those there and seldom with another.

use rustc_hash::FxHashMap;

use crate::verifier::core_table::FormId;

/// The positions of a template, and of one of its holes.
pub type Hole = (usize, usize);

/// A term was put in the hole.
pub struct Trial {
    pub hole: Hole,
    /// The top form of what the hypothesis finds for that term.
    pub top: Option<FormId>,
    pub holds: bool,
}

#[derive(Clone, Copy, Default)]
struct Record {
    tries: u32,
    successes: u32,
}

#[derive(Default)]
pub struct Eliminators {
    by_top: FxHashMap<(Hole, Option<FormId>), Record>,
    overall: FxHashMap<Hole, Record>,
}

impl Eliminators {
    pub fn note(&mut self, Trial { hole, top, holds }: Trial) {
        for record in [self.by_top.entry((hole, top)).or_default(), self.overall.entry(hole).or_default()] {
            *record = Record { tries: record.tries + 1, successes: record.successes + u32::from(holds) };
        }
    }

    /// From 1 to 100. What has not been tried is taken to be promising.
    pub fn weight(&self, hole: Hole, top: Option<FormId>) -> usize {
        let own = self.by_top.get(&(hole, top)).copied().unwrap_or_default();
        let all = self.overall.get(&hole).copied().unwrap_or_default();
        let rate = |successes: u32, tries: u32| (f64::from(successes) + 0.25) / (f64::from(tries) + 1.0);
        let (others, own) =
            (rate(all.successes - own.successes, all.tries - own.tries), rate(own.successes, own.tries));
        // One whose other holes are hard to fill is tried several times, so a low rate will do.
        let weight = (5.0 * own).min(1.0) * own / (own + 4.0 * others) * (1.0 - others);
        1 + (99.0 * weight) as usize
    }
}
