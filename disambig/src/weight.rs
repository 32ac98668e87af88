//! Arithmetic modulo a 61-bit prime.
//!
//! If each choice in a forest gets a pseudo-random weight, and a tree weighs the product of its
//! choices, then two sets of trees weigh the same only if they are the same. The chance of a wrong
//! answer is below the number of choices in a tree over 2⁶¹.

use std::ops::{Add, Mul};

const PRIME: u64 = (1 << 61) - 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Weight(u64);

impl Weight {
    pub const ZERO: Weight = Weight(0);
    pub const ONE: Weight = Weight(1);

    /// The finalizer of SplitMix64.
    pub fn random(seed: u64) -> Weight {
        let mut bits = seed.wrapping_add(0x9E37_79B9_7F4A_7C15);
        bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        Weight((bits ^ bits >> 31) >> 4 | 1)
    }

    pub fn bits(self) -> u64 {
        self.0
    }
}

impl Add for Weight {
    type Output = Weight;

    fn add(self, other: Weight) -> Weight {
        let sum = self.0 + other.0;
        Weight(if sum >= PRIME { sum - PRIME } else { sum })
    }
}

impl Mul for Weight {
    type Output = Weight;

    fn mul(self, other: Weight) -> Weight {
        let product = u128::from(self.0) * u128::from(other.0);
        Weight(product as u64 & PRIME) + Weight((product >> 61) as u64)
    }
}
