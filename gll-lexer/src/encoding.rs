//! Decoding stored bytes to text, with a map from the one's offsets to the other's.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A character encoding in which a file may be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

/// Decoded text. `shifts` pairs a text offset with its stored offset wherever their difference
/// changes.
pub(crate) struct Decoded {
    pub(crate) text: String,
    pub(crate) shifts: Vec<(usize, usize)>,
}

impl Decoded {
    /// Appends `text`, which ends at offset `stored` of the file.
    fn push(&mut self, text: &str, stored: usize) {
        self.text.push_str(text);
        let (last_text, last_stored) = self.shifts.last().copied().unwrap_or((0, 0));
        if stored - last_stored != self.text.len() - last_text {
            self.shifts.push((self.text.len(), stored));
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

    pub(crate) fn decode(self, bytes: &[u8], mark: usize) -> Decoded {
        let mut out = Decoded { text: String::with_capacity(bytes.len()), shifts: Vec::new() };
        out.push("", mark);
        let mut at = mark;
        if self.0 == UTF_8 {
            for chunk in bytes[mark..].utf8_chunks() {
                at += chunk.valid().len();
                out.push(chunk.valid(), at);
                for stray in chunk.invalid().chunks(1) {
                    at += 1;
                    out.push(&WINDOWS_1252.decode_without_bom_handling(stray).0, at);
                }
            }
            return out;
        }
        let mut decoder = self.0.new_decoder_without_bom_handling();
        let mut piece = String::with_capacity(32);
        for byte in bytes[mark..].chunks(1) {
            at += 1;
            // One byte never yields more than `piece` has room for.
            let _ = decoder.decode_to_string(byte, &mut piece, at == bytes.len());
            if !piece.is_empty() {
                out.push(&piece, at);
                piece.clear();
            }
        }
        out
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
