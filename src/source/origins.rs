//! Where the bytes of a text came from, after escapes or odd characters have changed its length.

use std::ops::Range;

/// Pairs of a position in the new text and one in the old. Between two pairs, the texts run in step.
#[derive(Clone, Debug, Default)]
pub struct Origins(Vec<(usize, usize)>);

impl Origins {
    /// Positions are noted in order.
    pub fn note(&mut self, new: usize, old: usize) {
        if self.of(new) != old {
            self.0.push((new, old));
        }
    }

    pub fn of(&self, position: usize) -> usize {
        let (new, old) = self.0[..self.0.partition_point(|pair| pair.0 <= position)].last().unwrap_or(&(0, 0));
        old + position - new
    }

    pub fn of_range(&self, range: &Range<usize>) -> Range<usize> {
        self.of(range.start)..self.of(range.end)
    }
}
