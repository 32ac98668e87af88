//! From the byte offsets of an input to the indices of its `str`.

use std::sync::OnceLock;

use gll_islands::Source;

/// The characters are counted beforehand at every so many bytes.
const STRIDE: usize = 256;

const MARK: &str = "\u{feff}";

pub struct Characters {
    /// A byte order mark that opens a `str` is a character of it. The library's text has none.
    mark: &'static str,
    counts: OnceLock<Vec<usize>>,
}

impl Characters {
    pub fn new(source: &Source, is_str: bool) -> Characters {
        let has_mark = is_str && source.bytes().starts_with(MARK.as_bytes());
        Characters { mark: if has_mark { MARK } else { "" }, counts: OnceLock::new() }
    }

    /// The `str` that the indices are into.
    pub fn text(&self, source: &Source) -> String {
        [self.mark, source.text()].concat()
    }

    pub fn index(&self, source: &Source, offset: usize) -> usize {
        let (text, end) = (source.text().as_bytes(), source.slice(0..offset).len());
        let counts = self.counts.get_or_init(|| {
            let mut counts = vec![self.mark.chars().count()];
            for chunk in text.chunks(STRIDE) {
                counts.push(counts[counts.len() - 1] + count(chunk));
            }
            counts
        });
        counts[end / STRIDE] + count(&text[end - end % STRIDE..end])
    }
}

/// The characters that start in some UTF-8.
fn count(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| !(0x80..0xc0).contains(&byte)).count()
}
