//! Skips the text that leaves a state of the scanner as it is, eight bytes at a time.

/// A byte of 1 in each place of a word.
const ONES: u64 = u64::MAX / 255;

/// The ASCII characters on which a state is left, if they are at most three: a byte each, with a
/// fourth that says so.
#[derive(Clone, Copy)]
pub(crate) struct Escapes(pub(crate) u32);

impl Escapes {
    /// They have not been looked for.
    pub(crate) const UNKNOWN: Escapes = Escapes(0);
    const MANY: Escapes = Escapes(1);

    pub(crate) fn new(escapes: &[u8]) -> Escapes {
        let [a, b, c] =
            [0, 1, 2].map(|index| *escapes.get(index).or(escapes.first()).unwrap_or(&0));
        if escapes.len() > 3 { Escapes::MANY } else { Escapes(u32::from_le_bytes([a, b, c, 1])) }
    }

    /// How many bytes at the start of `text` are sure to be ASCII and no escapes.
    #[inline(always)]
    pub(crate) fn distance(self, text: &[u8]) -> usize {
        let [a, b, c, 1] = self.0.to_le_bytes() else { return 0 };
        let (words, _) = text.as_chunks::<8>();
        for (index, &word) in words.iter().enumerate() {
            let word = u64::from_le_bytes(word);
            // Taking 1 from an ASCII byte sets its top bit only if it was 0, or a lower one was.
            let [a, b, c] = [a, b, c].map(|it| (word ^ (ONES * u64::from(it))).wrapping_sub(ONES));
            let found = (word | a | b | c) & (ONES << 7);
            if found != 0 {
                return 8 * index + found.trailing_zeros() as usize / 8;
            }
        }
        8 * words.len()
    }
}

#[cfg(test)]
#[test]
fn the_distance_ends_at_the_first_escape_or_wide_character() {
    for escapes in [&b"*"[..], b"\r\n", b"\0\"\\"] {
        for stop in escapes.iter().chain(&[0x80, 0xC3, 0xFF]) {
            for place in 0..24 {
                let mut text = *b"some words, and \x7f more: ";
                text[place] = *stop;
                assert_eq!(Escapes::new(escapes).distance(&text), place);
            }
        }
    }
    assert_eq!(Escapes::new(b"*").distance(b"eight b. and a rest"), 16);
    assert_eq!(Escapes::new(b"1234").distance(b"some words"), 0);
    assert_eq!(Escapes::UNKNOWN.distance(b"some words"), 0);
}
