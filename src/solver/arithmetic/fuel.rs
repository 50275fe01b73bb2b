//! The work that the procedure may still do.

pub struct Fuel(pub i64);

pub struct Exhausted;

pub type Fueled<T> = Result<T, Exhausted>;

impl Fuel {
    /// Work on large numbers is paid for before it is done, so that it is not begun without the fuel.
    #[inline]
    pub fn spend(&mut self, units: usize) -> Fueled<()> {
        self.0 = self.0.saturating_sub_unsigned(units as u64).max(-1);
        if self.0 < 0 { Err(Exhausted) } else { Ok(()) }
    }
}
