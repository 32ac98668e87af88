//! Sets of what can come next in the input: a byte, or the end.

use std::ops::{BitAnd, BitOr, Not};

/// Stands for the end of input, after the 256 bytes.
pub(super) const END: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ByteSet([u64; 5]);

impl ByteSet {
    pub const NONE: ByteSet = ByteSet([0; 5]);
    pub const BYTES: ByteSet = ByteSet([!0, !0, !0, !0, 0]);
    pub const ALL: ByteSet = ByteSet([!0, !0, !0, !0, 1]);

    pub fn of(bytes: impl IntoIterator<Item = u8>) -> ByteSet {
        let mut set = ByteSet::NONE;
        for byte in bytes {
            set.0[usize::from(byte >> 6)] |= 1 << (byte & 63);
        }
        set
    }

    pub fn contains(self, next: usize) -> bool {
        self.0[next >> 6] >> (next & 63) & 1 == 1
    }

    /// Its member, if that is one byte.
    pub fn only(self) -> Option<u8> {
        let first = (0..=u8::MAX).find(|&byte| self.contains(byte.into()));
        first.filter(|&byte| self == ByteSet::of([byte]))
    }

    /// Bit `n % 64` of word `n / 64` says whether `n` is a member.
    pub fn words(self) -> [u64; 5] {
        self.0
    }

    pub fn is_empty(self) -> bool {
        self == ByteSet::NONE
    }
}

impl BitOr for ByteSet {
    type Output = ByteSet;
    fn bitor(self, other: ByteSet) -> ByteSet {
        ByteSet(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitAnd for ByteSet {
    type Output = ByteSet;
    fn bitand(self, other: ByteSet) -> ByteSet {
        ByteSet(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl Not for ByteSet {
    type Output = ByteSet;
    fn not(self) -> ByteSet {
        ByteSet(self.0.map(|word| !word)) & ByteSet::ALL
    }
}
