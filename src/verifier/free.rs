//! What a term knows of its free names, so that most questions about them need no walk.

use std::ops::Range;

/// The number `n` of each free name is in the range, and has the bit `n % 64`. Other numbers may pass that test too,
/// unless there are at most 64 names in all.
#[derive(Clone)]
pub struct Free {
    pub bits: u64,
    range: Range<u32>,
}

/// Empty, in such a way that joining it to another range changes nothing.
pub const NO_RANGE: Range<u32> = Range { start: u32::MAX, end: 0 };

#[inline(always)]
pub fn joined(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.min(b.start)..a.end.max(b.end)
}

impl Free {
    pub const NONE: Free = Free { bits: 0, range: NO_RANGE };

    pub fn name(number: u32) -> Free {
        Free { bits: 1 << (number % 64), range: number..number + 1 }
    }

    #[inline(always)]
    pub fn may_hold(&self, name: &Free) -> bool {
        self.bits & name.bits != 0 && self.range.contains(&name.range.start)
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Free) {
        (self.bits, self.range) = (self.bits | other.bits, joined(&self.range, &other.range));
    }

    #[inline(always)]
    pub fn remove(&mut self, name: &Free) {
        let (Range { start, end }, number) = (self.range.clone(), name.range.start);
        if self.may_hold(name) && end - start > 64 {
            self.range = start + u32::from(number == start)..end - u32::from(number + 1 == end);
        } else if self.may_hold(name) {
            // No two names of so short a range share a bit. Here they are counted from its start.
            let rest = (self.bits & !name.bits).rotate_right(start) & u64::MAX >> (64 - (end - start));
            let range =
                if rest == 0 { NO_RANGE } else { start + rest.trailing_zeros()..start + 64 - rest.leading_zeros() };
            *self = Free { bits: rest.rotate_left(start), range };
        }
    }
}
