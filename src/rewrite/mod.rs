//! Changing parts of a file and keeping every other byte.

pub(crate) mod atomic;
mod diff;
mod template;

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

use gll_lexer::{Encoding, Source};

use self::diff::Change;
use self::template::Part;
pub use self::template::Template;
use crate::parse::{Parse, Parser};
use crate::report::{Diagnostic, DiagnosticKind, Error, quote};
use crate::tree::Node;

/// Edits to one input. It comes from [`Parse::rewrite`].
///
/// Spans count stored bytes of the original, as those of nodes do. New text is written in the
/// file's encoding, and each `\n` in it as the file's first line end.
///
/// ```
/// let parse = gll_islands::Parser::bundled("json")?.parse("[1,  2]\n");
/// let mut rewrite = parse.rewrite()?;
/// for number in parse.tree()?.descendants().filter(|node| node.kind() == "Number") {
///     rewrite.replace(number.span(), format!("{}0", number.text()));
/// }
/// assert_eq!(rewrite.finish()?.source().text(), "[10,  20]\n");
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rewrite {
    parser: Parser,
    source: Source,
    edits: Vec<Edit>,
    /// The first edit of a node whose text is not in the file.
    placeless: Option<Range<usize>>,
}

#[derive(Clone, Debug)]
struct Edit {
    span: Range<usize>,
    pieces: Vec<Piece>,
}

#[derive(Clone, Debug)]
enum Piece {
    New(String),
    /// Stored bytes of the original. Decoding and encoding them again might not give them back.
    Copy(Range<usize>),
}

impl Parse {
    /// Starts to edit the input.
    ///
    /// # Errors
    ///
    /// As for [`Parse::tree`]: an input with errors is left alone.
    pub fn rewrite(&self) -> Result<Rewrite, Error> {
        self.tree()?;
        Ok(Rewrite::new(self.parser(), self.source()))
    }
}

impl Rewrite {
    pub(crate) fn new(parser: &Parser, source: &Source) -> Rewrite {
        Rewrite {
            parser: parser.clone(),
            source: source.clone(),
            edits: Vec::new(),
            placeless: None,
        }
    }

    /// Puts `text` in place of `span`. An empty span inserts; several at one place keep their order.
    pub fn replace(&mut self, span: Range<usize>, text: impl Into<String>) {
        let text = text.into();
        let unchanged = text == self.source.slice(span.clone());
        let piece = if unchanged { Piece::Copy(span.clone()) } else { Piece::New(text) };
        self.edits.push(Edit { span, pieces: vec![piece] });
    }

    /// Puts `template` in place of `span`, with the fields of `node`, a node of this input, copied
    /// byte for byte.
    pub fn substitute(&mut self, span: Range<usize>, template: &Template, node: Node<'_>) {
        let pieces = template.parts.iter().filter_map(|part| match part {
            Part::Text(text) => Some(Piece::New(text.clone())),
            Part::Field(name) => node.field_span(name).map(Piece::Copy),
            Part::Node => Some(Piece::Copy(node.span())),
        });
        let is_made_up = |node: Node<'_>| node.span() == span && !node.text().is_empty();
        if span.is_empty() && node.children().chain([node]).any(is_made_up) {
            self.placeless.get_or_insert(span.clone());
        }
        self.edits.push(Edit { span, pieces: pieces.collect() });
    }

    /// Applies the edits, and checks that the result still parses.
    ///
    /// # Errors
    ///
    /// As for [`Rewrite::finish_unparsed`], or if the result has errors or more than one tree.
    pub fn finish(self) -> Result<Rewritten, Error> {
        let parser = self.parser.clone();
        let rewritten = self.finish_unparsed()?;
        if rewritten.is_changed()
            && let Some(first) = parser.parse(&rewritten.new).diagnostics().first()
        {
            let context = "the rewritten text would not parse";
            return Err(match first.kind() {
                DiagnosticKind::Syntax | DiagnosticKind::Ambiguity => {
                    first.clone().within(DiagnosticKind::Rewrite, context)
                }
                limit => first.clone().within(limit, context),
            }
            .into());
        }
        Ok(rewritten)
    }

    /// Applies the edits without parsing the result, which may be in another language.
    ///
    /// # Errors
    ///
    /// If two edits overlap, a span is not one of the input, or the file's encoding cannot hold
    /// the new text.
    pub fn finish_unparsed(mut self) -> Result<Rewritten, Error> {
        self.edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
        self.check_spans()?;
        let source = &self.source;
        let mut out = Assembly { source, bytes: Vec::new(), text: String::new() };
        let line_end = line_end(source.text());
        let encoder = encoder(source);
        let mut changes = Vec::new();
        let mut copied = source.stored_offset(0);
        out.bytes.extend_from_slice(&source.bytes()[..copied]);
        for edit in &self.edits {
            out.copy(copied..edit.span.start)?;
            let start = out.text.len();
            for piece in &edit.pieces {
                match piece {
                    Piece::Copy(span) => out.copy(span.clone())?,
                    Piece::New(text) => {
                        let text = with_line_end(text, line_end);
                        out.bytes.extend(encoder.encode(&text).ok_or_else(|| {
                            let message =
                                format!("the file's encoding cannot hold {}", quote(&text, 40));
                            refusal(message).at(source, edit.span.clone())
                        })?);
                        out.text.push_str(&text);
                    }
                }
            }
            let old = source.text_offset(edit.span.start)..source.text_offset(edit.span.end);
            changes.push(Change { old, new: start..out.text.len() });
            copied = edit.span.end;
        }
        out.copy(copied..source.bytes().len())?;
        let new = Source::with_encoding(source.name(), out.bytes, source.encoding());
        // Bytes that meet at the edge of an edit may join to form another character.
        if new.text() != out.text {
            let message = "in the file's encoding, the result would read back as other text";
            return Err(refusal(message.to_owned()).in_file(source.name()).into());
        }
        Ok(Rewritten { old: self.source, new, changes })
    }

    /// The edits are sorted.
    fn check_spans(&self) -> Result<(), Diagnostic> {
        if let Some(span) = self.placeless.clone() {
            let message = "this node is read from the text of an `<as>`, and is not in the file";
            return Err(refusal(message.to_owned()).at(&self.source, span));
        }
        self.edits.iter().try_for_each(|edit| check_span(&self.source, &edit.span))?;
        match self.edits.windows(2).find(|pair| pair[1].span.start < pair[0].span.end) {
            Some([first, second]) => {
                let other = self.source.position(first.span.start);
                Err(refusal(format!("this edit overlaps the one at {other}"))
                    .at(&self.source, second.span.clone())
                    .with_help("select fewer nodes, or replace only a field of each"))
            }
            _ => Ok(()),
        }
    }
}

fn refusal(message: String) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Rewrite, message)
}

fn check_span(source: &Source, span: &Range<usize>) -> Result<(), Diagnostic> {
    let is_boundary = |offset| source.stored_offset(source.text_offset(offset)) == offset;
    if span.start <= span.end && is_boundary(span.start) && is_boundary(span.end) {
        return Ok(());
    }
    Err(refusal(format!("bytes {span:?} are no run of the file's characters"))
        .in_file(source.name()))
}

/// The new file, as stored and as it should read.
struct Assembly<'a> {
    source: &'a Source,
    bytes: Vec<u8>,
    text: String,
}

impl Assembly<'_> {
    fn copy(&mut self, span: Range<usize>) -> Result<(), Diagnostic> {
        check_span(self.source, &span)?;
        self.bytes.extend_from_slice(&self.source.bytes()[span.clone()]);
        self.text.push_str(self.source.slice(span));
        Ok(())
    }
}

/// An empty source that encodes as `source` does, but need not search a whole file each time to
/// learn whether that is really Windows-1252.
fn encoder(source: &Source) -> Source {
    let legacy = source.encoding().name() == "UTF-8" && source.encode("é") != Some("é".into());
    let encoding = Encoding::for_label("windows-1252").filter(|_| legacy);
    Source::with_encoding("", "", encoding.unwrap_or(source.encoding()))
}

fn line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

fn with_line_end<'a>(text: &'a str, line_end: &str) -> Cow<'a, str> {
    if line_end == "\n" || !text.contains('\n') {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.replace("\r\n", "\n").replace('\n', line_end))
}

/// The result of a [`Rewrite`].
#[derive(Clone, Debug)]
pub struct Rewritten {
    old: Source,
    new: Source,
    changes: Vec<Change>,
}

impl Rewritten {
    /// The new text and [bytes](Source::bytes), under the old name.
    pub fn source(&self) -> &Source {
        &self.new
    }

    /// Whether any byte differs from the original.
    pub fn is_changed(&self) -> bool {
        self.old.bytes() != self.new.bytes()
    }

    /// A unified diff of the texts, empty if they are equal. Control characters other than tabs
    /// and line ends are escaped.
    pub fn diff(&self) -> String {
        let mark = "\u{FEFF}";
        let mark = if self.old.bytes().starts_with(mark.as_bytes()) { mark } else { "" };
        diff::unified(self.old.name(), mark, self.old.text(), self.new.text(), &self.changes)
    }

    /// Replaces the original file, which is at `path`, in one step, and keeps its permissions. If
    /// nothing changed, the file is not touched.
    ///
    /// # Errors
    ///
    /// If the file no longer holds the original, or the new one cannot be written. The file is
    /// then as it was.
    pub fn replace_file(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        if !self.is_changed() {
            return Ok(());
        }
        atomic::replace(path.as_ref(), self.old.bytes(), self.new.bytes()).map_err(|error| {
            Diagnostic::new(DiagnosticKind::Io, format!("cannot replace it: {error}"))
                .in_file(path.as_ref().to_string_lossy())
                .into()
        })
    }
}
