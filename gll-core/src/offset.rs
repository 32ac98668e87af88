//! Positions in a text.

/// A position in the decoded text, in bytes. [`Limit::Input`](crate::limits::Limit::Input) keeps
/// every text short enough for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Offset(pub u32);

impl Offset {
    /// Where every text starts.
    pub const START: Offset = Offset(0);
    /// Past the end of every text.
    pub const BEYOND: Offset = Offset(u32::MAX);

    /// The position after `index` bytes.
    #[inline(always)]
    pub fn new(index: usize) -> Offset {
        debug_assert!(index < u32::MAX as usize);
        Offset(index as u32)
    }

    /// The number of bytes before it.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
