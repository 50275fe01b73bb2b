//! A bound on the free names of a term, which spares most walks in search of one.

/// Names are numbered in the order in which they are made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Free {
    /// Bit `n` tells whether name `n` is free.
    early: u64,
    /// Each free name from 64 on is in this range, ends included.
    late: (u32, u32),
}

impl Free {
    pub const NONE: Free = Free { early: 0, late: (u32::MAX, 0) };

    pub fn only(name: u32) -> Free {
        if name < 64 { Free { early: 1 << name, ..Free::NONE } } else { Free { early: 0, late: (name, name) } }
    }

    #[inline]
    pub fn may_hold(self, name: u32) -> bool {
        if name < 64 { self.early & 1 << name != 0 } else { (self.late.0..=self.late.1).contains(&name) }
    }

    /// Each name that may be free, or `None` if there may be many.
    pub fn few(self) -> Option<impl Iterator<Item = u32>> {
        let bits = std::iter::successors(Some(self.early), |bits| Some(bits & bits.wrapping_sub(1)));
        let early = bits.take_while(|&bits| bits != 0).map(u64::trailing_zeros);
        (self.late.1.saturating_sub(self.late.0) < 64).then(|| early.chain(self.late.0..=self.late.1))
    }

    #[inline]
    pub fn union(self, other: Free) -> Free {
        Free { early: self.early | other.early, late: (self.late.0.min(other.late.0), self.late.1.max(other.late.1)) }
    }

    #[inline]
    pub fn without(self, name: u32) -> Free {
        match self.late {
            _ if name < 64 => Free { early: self.early & !(1 << name), ..self },
            (first, last) if first == name && last == name => Free { early: self.early, ..Free::NONE },
            (first, last) => Free { late: (first + u32::from(first == name), last - u32::from(last == name)), ..self },
        }
    }
}
