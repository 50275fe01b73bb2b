//! A summary of the free names of a term. It may hold more names than are free, and never fewer.

/// Below this number each name has a bit to itself, and so summaries are exact.
pub const EXACT_NAMES: u32 = u64::BITS;

/// Names have numbers. Those that it holds are in `start..end`, and each has the bit of its number modulo 64.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Free {
    pub bits: u64,
    pub start: u32,
    pub end: u32,
}

impl Free {
    pub const NONE: Free = Free { bits: 0, start: u32::MAX, end: 0 };

    pub fn only(number: u32) -> Free {
        Free { bits: 1 << (number % u64::BITS), start: number, end: number + 1 }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.end == 0
    }

    /// The other is the summary of one name.
    #[inline(always)]
    pub fn holds(self, name: Free) -> bool {
        self.bits & name.bits != 0 && (self.start..self.end).contains(&name.start)
    }

    #[inline(always)]
    pub fn with(self, other: Free) -> Free {
        Free { bits: self.bits | other.bits, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The other is the summary of one name. Its bit can go only if no other name in the range shares that.
    #[inline(always)]
    pub fn without(self, name: Free) -> Free {
        let Free { bits, start, end } = self;
        if !(start..end).contains(&name.start) {
            return self;
        } else if end - start > u64::BITS {
            return Free { bits, start: start + u32::from(name.start == start), end: end - u32::from(name.end == end) };
        }
        match (bits & !name.bits).rotate_right(start) & u64::MAX >> (u64::BITS - (end - start)) {
            0 => Free::NONE,
            left => Free {
                bits: left.rotate_left(start),
                start: start + left.trailing_zeros(),
                end: start + u64::BITS - left.leading_zeros(),
            },
        }
    }
}
