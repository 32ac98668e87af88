//! Large numbers.

use num_bigint::BigUint;

/// A number in base 2⁶⁴, least digit first. `BigUint` would allocate for every product.
pub(super) type Limbs = Vec<u64>;

pub(super) fn big(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

/// Adds `left` times `right` to `sum`, which may then need a [`trim`].
#[inline]
pub(super) fn add_product(sum: &mut Limbs, left: &[u64], right: &[u64]) {
    let (short, long) = if left.len() < right.len() { (left, right) } else { (right, left) };
    if short.len() > 64 {
        return add_long_product(sum, short, long);
    }
    // One more limb holds the carries of any number of such products.
    if sum.len() <= short.len() + long.len() {
        sum.resize(short.len() + long.len() + 1, 0);
    }
    for (shift, &factor) in short.iter().enumerate() {
        let (low, high) = sum[shift..].split_at_mut(long.len());
        let mut carry = 0;
        for (digit, &limb) in low.iter_mut().zip(long) {
            (*digit, carry) = factor.carrying_mul_add(limb, *digit, carry);
        }
        for digit in high {
            let (total, overflowed) = digit.overflowing_add(carry);
            (*digit, carry) = (total, u64::from(overflowed));
            if !overflowed {
                break;
            }
        }
    }
}

/// `BigUint` multiplies long numbers in less than quadratic time.
#[cold]
fn add_long_product(sum: &mut Limbs, left: &[u64], right: &[u64]) {
    add_product(sum, &[1], &(big(left) * big(right)).to_u64_digits());
}

/// Takes off the leading zeros.
pub(super) fn trim(sum: &mut Limbs) {
    while sum.last() == Some(&0) {
        sum.pop();
    }
}

/// The product of many numbers. Those of like size are multiplied first.
#[derive(Default)]
pub(super) struct Factors(Vec<BigUint>);

impl Factors {
    pub fn push(&mut self, factor: &[u64]) {
        match (self.0.last_mut(), factor) {
            (Some(last), &[small]) if last.bits() < 512 => *last *= small,
            _ => self.0.push(big(factor)),
        }
        while let [.., before, last] = &mut self.0[..]
            && last.bits() >= before.bits().max(512) / 2
            && last.bits() >= 512
        {
            *before *= &*last;
            self.0.pop();
        }
    }

    pub fn product(self) -> BigUint {
        self.0.into_iter().rev().product()
    }
}

#[cfg(test)]
#[test]
fn products_add_up_as_they_do_in_big_integers() {
    let mut sum = Limbs::new();
    for (short, long) in [(1, 1), (1, 3), (2, 2), (5, 9), (70, 80), (1, 1)] {
        let (left, right) = (vec![u64::MAX; short], vec![u64::MAX - 1; long]);
        let expected = big(&sum) + big(&left) * big(&right);
        add_product(&mut sum, &left, &right);
        assert_eq!(big(&sum), expected);
    }
}
