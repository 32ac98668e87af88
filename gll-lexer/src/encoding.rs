//! Decoding stored bytes to text, with a map from the one's offsets to the other's.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A character encoding in which a file may be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

/// The bytes of an encoding that new text may use. WHATWG reads ASCII and some parts of ISO 8859
/// as the Windows code pages that extend them, but an XML processor does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repertoire {
    Whole,
    Iso8859,
    Ascii,
}

impl Repertoire {
    pub(crate) fn has(self, byte: u8) -> bool {
        match self {
            Repertoire::Whole => true,
            Repertoire::Iso8859 => !(0x80..0xA0).contains(&byte),
            Repertoire::Ascii => byte.is_ascii(),
        }
    }
}

/// Pairs a text offset with its stored offset wherever their difference changes.
#[derive(Default)]
pub(crate) struct Shifts {
    pub(crate) pairs: Vec<(usize, usize)>,
    end: (usize, usize),
}

impl Shifts {
    /// Goes on over so many bytes of the text, and so many of the file.
    fn advance(&mut self, text: usize, stored: usize) {
        self.end = (self.end.0 + text, self.end.1 + stored);
        if text != stored {
            self.pairs.push(self.end);
        }
    }
}

impl Encoding {
    /// The encoding with this WHATWG label, such as `utf-16le`, `latin1` or `shift_jis`.
    ///
    /// ISO-2022-JP is not offered: a byte range of it has no meaning on its own.
    pub fn for_label(label: &str) -> Option<Encoding> {
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
            .filter(|found| *found != encoding_rs::ISO_2022_JP)
            .map(Encoding)
    }

    /// The encoding's standard name.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    pub(crate) fn utf8() -> Encoding {
        Encoding(UTF_8)
    }

    pub(crate) fn windows_1252() -> Encoding {
        Encoding(WINDOWS_1252)
    }

    /// The encoding that a byte order mark announces, and the length of the mark.
    pub(crate) fn for_mark(bytes: &[u8]) -> Option<(Encoding, usize)> {
        encoding_rs::Encoding::for_bom(bytes).map(|(found, length)| (Encoding(found), length))
    }

    /// The encoding that the XML declaration at the start of `bytes` names.
    pub(crate) fn declared(bytes: &[u8]) -> Option<(Encoding, Repertoire)> {
        let encoding = Encoding::for_label(xmldecl::parse(bytes)?.name())?;
        let declaration = bytes.split(|&byte| byte == b'>').next()?;
        let declaration = String::from_utf8_lossy(declaration).to_lowercase();
        let repertoire = match encoding.name().strip_prefix("windows-") {
            Some(_) if declaration.contains("ascii") => Repertoire::Ascii,
            Some(page) if !declaration.contains(page) => Repertoire::Iso8859,
            _ => Repertoire::Whole,
        };
        Some((encoding, repertoire))
    }

    /// The text of `bytes`, which open with a mark of the given length.
    pub(crate) fn decode(self, bytes: &[u8], mark: usize) -> (String, Shifts) {
        let (bytes, mut shifts) = (&bytes[mark..], Shifts::default());
        shifts.advance(0, mark);
        if self.0 == UTF_8 {
            return (decode_with_strays(bytes, &mut shifts), shifts);
        }
        let text = self.0.decode_without_bom_handling(bytes).0.into_owned();
        let (mut decoded, mut stored) = (0, 0);
        while let Some(next) = text[decoded..].chars().next() {
            // The last character takes what is left, even if the file was cut off in it.
            let widths = match decoded + next.len_utf8() == text.len() {
                true => (next.len_utf8(), bytes.len() - stored),
                false => self.widths(next, &bytes[stored..]),
            };
            shifts.advance(widths.0, widths.1);
            (decoded, stored) = (decoded + widths.0, stored + widths.1);
        }
        (text, shifts)
    }

    /// The length in the text and in the file of `next`, which `bytes` open with.
    fn widths(self, next: char, bytes: &[u8]) -> (usize, usize) {
        if self.0 == UTF_16LE || self.0 == UTF_16BE {
            return (next.len_utf8(), 2 * next.len_utf16());
        } else if next.is_ascii() || self.0.is_single_byte() {
            return (next.len_utf8(), 1);
        }
        // The East Asian encodings spell some characters in two ways, and read some that they do
        // not write, so only the decoder knows how long one is.
        let window = &bytes[..bytes.len().min(4)];
        let sound = (1..=window.len()).find_map(|length| {
            let text =
                self.0.decode_without_bom_handling_and_without_replacement(&window[..length]);
            Some((text?.len(), length))
        });
        sound.unwrap_or_else(|| {
            let mut decoder = self.0.new_decoder_without_bom_handling();
            match decoder.decode_to_utf8_without_replacement(window, &mut [0; 16], true).0 {
                DecoderResult::Malformed(length, _) => (next.len_utf8(), length.into()),
                _ => unreachable!("the window would have decoded as a whole"),
            }
        })
    }

    /// `text` in this encoding, or `None` if it has no way to write one of the characters.
    pub(crate) fn encode(self, text: &str) -> Option<Vec<u8>> {
        if self.0 == UTF_16LE {
            Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect())
        } else if self.0 == UTF_16BE {
            Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
        } else {
            let (bytes, _, lossy) = self.0.encode(text);
            (!lossy).then(|| bytes.into_owned())
        }
    }
}

/// Reads UTF-8 in which a stray byte is its Windows-1252 character.
fn decode_with_strays(bytes: &[u8], shifts: &mut Shifts) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        let strays = WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        shifts.advance(chunk.valid().len(), chunk.valid().len());
        strays.chars().for_each(|stray| shifts.advance(stray.len_utf8(), 1));
        text.extend([chunk.valid(), &strays]);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bytes that lead, trail, are malformed or are markup, in one encoding or another.
    const BYTES: [u8; 12] = [0, b'0', b'<', b'b', 0x80, 0x82, 0x88, 0x8F, 0xA2, 0xB0, 0xD8, 0xDC];

    #[test]
    fn the_bytes_between_two_shifts_decode_to_the_text_between_them() {
        let labels = ["utf-16le", "utf-16be", "shift_jis", "euc-jp", "euc-kr", "gbk", "big5"];
        for encoding in labels.map(|label| Encoding::for_label(label).unwrap()) {
            for number in (0..BYTES.len().pow(5)).step_by(37) {
                let digit = |place| BYTES[number / BYTES.len().pow(place) % BYTES.len()];
                let bytes: Vec<u8> = (0..5).map(digit).collect();
                let (text, shifts) = encoding.decode(&bytes, 0);
                assert_eq!(shifts.end, (text.len(), bytes.len()), "{encoding:?} {bytes:x?}");
                for (decoded, stored) in shifts.pairs {
                    let rest = encoding.0.decode_without_bom_handling(&bytes[stored..]).0;
                    assert_eq!(rest, text[decoded..], "{encoding:?} {bytes:x?}");
                }
            }
        }
    }
}
