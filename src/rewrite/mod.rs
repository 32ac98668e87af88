//! Changing parts of a file and keeping every other byte.

mod assembly;
mod diff;
mod edit;
mod file;
mod lines;
#[cfg(unix)]
mod metadata;
mod rewritten;
mod template;

use std::ops::Range;

use gll_core::limits::Limit;
use gll_lexer::Source;

use self::assembly::{assemble, refusal};
use self::edit::{Edit, Nest, Overlap, Piece, Region};
use self::lines::Line;
pub use self::rewritten::Rewritten;
pub use self::template::Template;
use crate::parse::{Parse, Parser};
use crate::report::{Diagnostic, DiagnosticKind, Error};
use crate::tree::Node;

/// Edits to one input. It comes from [`Parse::rewrite`].
///
/// Spans count stored bytes of the original, as those of nodes do. New text is written in the
/// file's encoding, and each `\n` in it as the end of the line that it goes into.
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
        let mut text = text.into();
        let piece = if text == self.source.slice(span.clone()) {
            Piece::Carried(Region::bare(span.clone()))
        } else {
            if text.contains('\n') {
                text = text
                    .replace("\r\n", "\n")
                    .replace('\n', Line::at(&self.source, span.start).end);
            }
            Piece::New(text)
        };
        self.edits.push(Edit { target: Region::bare(span), node: None, pieces: vec![piece] });
    }

    /// Puts `template` in place of `span`, with the fields of `node`, a node of this input, copied
    /// byte for byte.
    ///
    /// The template's later lines are indented like the line in which `span` starts. If `span`
    /// takes in the end of its last line, the next line still starts on its own. Edits of the
    /// nodes below `node` apply in the text that the template carries over, and lapse in the rest.
    pub fn substitute(&mut self, span: Range<usize>, template: &Template, node: Node<'_>) {
        let is_made_up = |node: Node<'_>| node.span() == span && !node.text().is_empty();
        if span.is_empty() && node.children().chain([node]).any(is_made_up) {
            self.placeless.get_or_insert(span.clone());
        }
        let pieces = lines::fit(&self.source, &span, template, node);
        self.edits.push(Edit { target: Region::below(node, span), node: Some(node.index), pieces });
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
    /// If two edits overlap, unless one lies in a [substitution](Rewrite::substitute); if a span is
    /// not one of the input; or if the file's encoding cannot hold the new text, or does not give
    /// back the old bytes.
    pub fn finish_unparsed(self) -> Result<Rewritten, Error> {
        self.check()?;
        let Rewrite { parser, source, edits, .. } = self;
        let nest = Nest::new(edits).map_err(|Overlap(first, second)| {
            refusal(format!("this edit overlaps the one at {}", source.position(first.start)))
                .at(&source, second)
                .with_help("select fewer nodes, or replace only a field of each")
        })?;
        let out = assemble(&source, &nest, parser.limit(Limit::Input))?;
        // An edit may change the encoding that the file declares.
        let new = match parser.source("", source.bytes()).encoding() == source.encoding() {
            true => parser.source(source.name(), out.bytes),
            false => Source::with_encoding(source.name(), out.bytes, source.encoding()),
        };
        // Bytes that meet at the edge of an edit may join to form another character.
        if new.text() != out.text {
            let message = "in the file's encoding, the result would read back as other text";
            return Err(refusal(message).in_file(source.name()).into());
        }
        Ok(Rewritten { old: source, new, places: out.places })
    }

    fn check(&self) -> Result<(), Diagnostic> {
        let source = &self.source;
        if let Some(span) = self.placeless.clone() {
            let message = "this node is read from the text of an `<as>`, and is not in the file";
            return Err(refusal(message).at(source, span));
        } else if !self.edits.is_empty()
            && let Some(span) = source.first_lossy_character()
        {
            let (bytes, name) = (&source.bytes()[span.clone()], source.encoding().name());
            return Err(refusal(format!(
                "the bytes {bytes:02X?} do not survive being read as {name}"
            ))
            .at(source, span)
            .with_help("if the file is in another encoding, give --encoding"));
        }
        let carried = self.edits.iter().flat_map(|edit| &edit.pieces).filter_map(|piece| {
            if let Piece::Carried(region) = piece { Some(region) } else { None }
        });
        let is_boundary = |offset| source.stored_offset(source.text_offset(offset)) == offset;
        let is_run =
            |it: &Range<usize>| it.start <= it.end && is_boundary(it.start) && is_boundary(it.end);
        match self.edits.iter().map(|edit| &edit.target).chain(carried).find(|it| !is_run(&it.span))
        {
            Some(Region { span, .. }) => {
                let message = format!("bytes {span:?} are no run of the file's characters");
                Err(refusal(message).in_file(source.name()))
            }
            None => Ok(()),
        }
    }
}
