//! A number of trees.

use std::fmt;

use num_bigint::BigUint;

/// An exact number of trees, of any size. It prints in decimal, or as `infinite`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Count(Option<BigUint>);

impl Count {
    /// `None` stands for infinitely many.
    pub(crate) fn new(count: Option<BigUint>) -> Count {
        Count(count)
    }

    /// The trees of a host that has one or none, and of its guests.
    pub(crate) fn product<'a>(
        has_tree: bool,
        mut guests: impl Iterator<Item = &'a Count>,
    ) -> Count {
        let first = BigUint::from(has_tree);
        Count(guests.try_fold(first, |product, count| Some(product * count.0.as_ref()?)))
    }

    /// Whether a cycle in the grammar gives the input endless trees.
    pub fn is_infinite(&self) -> bool {
        self.0.is_none()
    }

    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.0.as_ref()?.try_into().ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(number) => number.fmt(f),
            None => f.pad("infinite"),
        }
    }
}
