//! Unbounded integers that are machine words while they fit.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{Signed, ToPrimitive};

/// A value that fits in `Small` is never `Big`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Integer {
    Small(i64),
    Big(Box<BigInt>),
}

use Integer::{Big, Small};

pub const ZERO: Integer = Small(0);
pub const ONE: Integer = Small(1);
pub const MINUS_ONE: Integer = Small(-1);

impl Integer {
    pub fn to_big(&self) -> BigInt {
        match self {
            Small(small) => BigInt::from(*small),
            Big(big) => (**big).clone(),
        }
    }

    /// Fuel. A product, quotient or common divisor costs about the sum of the weights of its operands.
    #[inline]
    pub fn weight(&self) -> usize {
        match self {
            Small(_) => 1,
            Big(big) => {
                let words = big.bits().div_ceil(64) as usize;
                words * (8 + words / 4)
            }
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        match self {
            Small(small) => *small > 0,
            Big(big) => big.is_positive(),
        }
    }

    pub fn abs(&self) -> Integer {
        if self.is_positive() { self.clone() } else { -self }
    }

    /// The quotient, rounded down.
    #[inline]
    pub fn floor(&self, divisor: &Integer) -> Integer {
        let small = |a: i64, b| a.checked_div(b).map(|_| num_integer::div_floor(a, b));
        self.operate(divisor, small, |a, b| a.div_floor(&b))
    }

    /// What is left of `floor`: it has the sign of the divisor.
    #[inline]
    pub fn modulo(&self, divisor: &Integer) -> Integer {
        let small = |a: i64, b| a.checked_rem(b).map(|_| num_integer::mod_floor(a, b));
        self.operate(divisor, small, |a, b| a.mod_floor(&b))
    }

    /// The quotient, rounded to the nearest integer.
    pub fn nearest(&self, divisor: &Integer) -> Integer {
        (&(self + self) + divisor).floor(&(divisor + divisor))
    }

    pub fn gcd(&self, other: &Integer) -> Integer {
        let (mut a, mut b) = (self.abs(), other.abs());
        while !b.is_zero() {
            (b, a) = (a.modulo(&b), b);
        }
        a
    }

    #[inline]
    fn operate(
        &self,
        other: &Integer,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: fn(BigInt, BigInt) -> BigInt,
    ) -> Integer {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
        {
            return Small(result);
        }
        self.operate_on_big(other, big)
    }

    #[cold]
    fn operate_on_big(&self, other: &Integer, big: fn(BigInt, BigInt) -> BigInt) -> Integer {
        big(self.to_big(), other.to_big()).into()
    }
}

impl From<BigInt> for Integer {
    fn from(big: BigInt) -> Integer {
        big.to_i64().map_or_else(|| Big(Box::new(big)), Small)
    }
}

impl From<i64> for Integer {
    #[inline]
    fn from(small: i64) -> Integer {
        Small(small)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $checked:ident),*) => {$(
        impl $name for &Integer {
            type Output = Integer;

            #[inline]
            fn $method(self, other: &Integer) -> Integer {
                self.operate(other, i64::$checked, BigInt::$method)
            }
        }
    )*};
}

operators!(Add add checked_add, Sub sub checked_sub, Mul mul checked_mul);

impl Neg for &Integer {
    type Output = Integer;

    #[inline]
    fn neg(self) -> Integer {
        &ZERO - self
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Integer) -> Ordering {
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            (Big(a), Big(b)) => a.cmp(b),
            (Big(big), Small(_)) => (**big).cmp(&BigInt::ZERO),
            (Small(_), Big(_)) => other.cmp(self).reverse(),
        }
    }
}

impl PartialOrd for Integer {
    #[inline]
    fn partial_cmp(&self, other: &Integer) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Small(small) => small.fmt(f),
            Big(big) => big.fmt(f),
        }
    }
}
