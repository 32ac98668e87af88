//! Passes over runs of bytes from one set, sixteen at a time.

use wide::i8x16;

/// How many ranges of a set are tested. Four hold the characters of a name, or most of a string.
const RANGES: usize = 4;

/// The commonest members of a set of bytes.
#[derive(Clone, Debug)]
pub struct ByteSet {
    /// For each range: what to add to move its first byte to -128, and where that puts its last.
    ranges: [[i8x16; 2]; RANGES],
}

impl ByteSet {
    /// The bytes that `has` accepts.
    pub fn new(has: impl Fn(u8) -> bool) -> ByteSet {
        let bytes: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        let mut runs: Vec<&[u8]> =
            bytes.split(|&it| !has(it)).filter(|it| !it.is_empty()).collect();
        runs.sort_by_cached_key(|run| -run.iter().map(|&byte| frequency(byte)).sum::<i32>());
        let range = |index: usize| match runs.get(index).or(runs.first()) {
            Some(run) => [0x80u8.wrapping_sub(run[0]), 0x80u8.wrapping_add((run.len() - 1) as u8)],
            // UTF-8 never has the byte 0xFF.
            None => [0x81, 0x80],
        };
        ByteSet { ranges: std::array::from_fn(|it| range(it).map(|it| i8x16::splat(it as i8))) }
    }

    /// How many bytes at the start of `text`, which is UTF-8, are sure to be members. It may stop
    /// at a rare member, or within 16 bytes of the end.
    #[inline(always)]
    pub fn span(&self, text: &[u8]) -> usize {
        let (chunks, _) = text.as_chunks::<16>();
        for (index, chunk) in chunks.iter().enumerate() {
            let chunk = i8x16::from_array(chunk.map(u8::cast_signed));
            let [a, b, c, d] = self.ranges.map(|[shift, last]| (chunk + shift).simd_gt(last));
            let others = (a & b & c & d).to_bitmask();
            if others != 0 {
                return 16 * index + others.trailing_zeros() as usize;
            }
        }
        16 * chunks.len()
    }
}

/// A rough guess at how common a byte is.
fn frequency(byte: u8) -> i32 {
    match byte {
        b' ' => 64,
        b'\n' | b'_' | b'a'..=b'z' => 8,
        b'\t' | b'\r' | b'A'..=b'Z' | b'0'..=b'9' | b'(' | b')' | b',' | b'.' => 4,
        b'!'..=b'~' => 1,
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_ends_at_the_first_byte_outside() {
        let sets: [fn(u8) -> bool; 3] = [
            |it| it != b'*',
            |it| it.is_ascii_alphanumeric() || it == b'_',
            |it| it.is_ascii() && !matches!(it, b'"' | b'\\' | ..0x20),
        ];
        for has in sets {
            for stop in (0..0xFF).filter(|&it| !has(it)) {
                for place in 0..32 {
                    let mut text = *b"azAZ09_azAZ09_azAZ09_azAZ09_azAZ";
                    text[place] = stop;
                    assert_eq!(ByteSet::new(has).span(&text), place);
                }
            }
        }
    }

    #[test]
    fn a_span_may_fall_short() {
        let text = b"sixteen letters and a rest";
        assert_eq!(ByteSet::new(|_| true).span(text), 16);
        assert_eq!(ByteSet::new(|_| false).span(text), 0);
        assert_eq!(ByteSet::new(|it| b"acegi".contains(&it)).span(b"acegiacegiacegia"), 4);
    }
}
