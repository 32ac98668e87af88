//! Changing parts of a file and keeping every other byte.
//!
//! A `template` is fitted to the `lines` around its place, which gives an `edit`, and `assembly`
//! puts the new file together. An edit for the find of a pattern (`found`) also makes `claim`s on the
//! new tree. `trial`s of the new text test those, with the `parentheses` and the `quoting` that they need.

mod assembly;
mod claim;
mod diff;
mod dropped;
mod edit;
mod file;
mod found;
mod lines;
#[cfg(unix)]
mod metadata;
mod outline;
mod parentheses;
mod quoting;
mod rewritten;
mod runs;
mod shift;
mod template;
mod trial;

use std::ops::Range;

use gll_lexer::{IdVec, Source};

use self::assembly::{Style, refusal};
use self::claim::Claim;
use self::edit::{ClaimId, Edit, Nest, Overlap, Piece, Region};
use self::lines::Line;
pub use self::rewritten::Rewritten;
pub use self::template::Template;
use self::trial::Plan;
use crate::parse::{Parse, Parser};
use crate::query::Found;
use crate::report::{Diagnostic, Error};
use crate::tree::{Node, Tree};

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
    claims: IdVec<ClaimId, Claim>,
    /// The input's tree, once there is a claim.
    tree: Option<Tree>,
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
            claims: IdVec::default(),
            tree: None,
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
        self.edits.push(Edit::new(Region::bare(span), None, vec![piece]));
    }

    /// Puts `template` in place of `span`, with the fields of `node`, a node of this input, copied
    /// byte for byte.
    ///
    /// The template's later lines are indented like the line in which `span` starts. If `span`
    /// takes in the end of its last line, the next line still starts on its own. Edits of the
    /// nodes below `node` apply in the text that the template carries over, and lapse in the rest.
    pub fn substitute(&mut self, span: Range<usize>, template: &Template, node: Node<'_>) {
        self.check_place(&span, node);
        let pieces = lines::fit(&self.source, &span, &template.parts, node, |_, _| None);
        self.edits.push(Edit::new(Region::below(node, span), Some(node.index), pieces));
    }

    /// As [`Rewrite::substitute`] for the node of a find, with its captures, and so as to keep the
    /// meaning.
    ///
    /// A capture of several lines is indented to its new place, and an empty one takes a comma
    /// along. [`Rewrite::finish`] gives parentheses to each capture and each new text that would not
    /// be one node without them, and writes new text in a guest with the host's escapes.
    ///
    /// ```
    /// let parser = gll_islands::Parser::bundled("json")?;
    /// let query = parser.pattern("[$FIRST, $$$REST]")?;
    /// let template = query.template("[$$$REST, $FIRST]")?;
    /// let parse = parser.parse("[1, 2, [3]]");
    /// let mut rewrite = parse.rewrite()?;
    /// for found in query.search(parse.tree()?) {
    ///     rewrite.substitute_found(&found?, &template);
    /// }
    /// assert_eq!(rewrite.finish()?.source().text(), "[2, [3], 1]");
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    pub fn substitute_found(&mut self, found: &Found<'_>, template: &Template) {
        let captured = found.captures().iter().filter_map(|capture| capture.run.0);
        for node in captured.flat_map(<[_; 2]>::from).chain([found.node()]) {
            self.check_place(&node.span(), node);
        }
        self.tree.get_or_insert_with(|| found.node().tree().clone());
        self.edits.push(found::edit(found, template, &mut self.claims));
    }

    fn check_place(&mut self, span: &Range<usize>, node: Node<'_>) {
        let is_made_up = |node: Node<'_>| node.span() == *span && !node.text().is_empty();
        if span.is_empty() && node.children().chain([node]).any(is_made_up) {
            self.placeless.get_or_insert(span.clone());
        }
    }

    /// Applies the edits, and checks that the result still parses.
    ///
    /// # Errors
    ///
    /// As for [`Rewrite::finish_unparsed`], or if the result has errors or more than one tree. After
    /// [`Rewrite::substitute_found`], also if parentheses do not keep a capture or a new text whole,
    /// or if a guest would not read its new text.
    pub fn finish(self) -> Result<Rewritten, Error> {
        let plan = self.plan()?;
        let draft = quoting::settle(&plan, parentheses::settle)?;
        Ok(plan.rewritten(draft))
    }

    /// Applies the edits without parsing the result, which may be in another language. It adds no
    /// parentheses and no escapes.
    ///
    /// # Errors
    ///
    /// If two edits overlap, unless one lies in a [substitution](Rewrite::substitute); if a span is
    /// not one of the input; or if the file's encoding cannot hold the new text, or does not give
    /// back the old bytes.
    pub fn finish_unparsed(self) -> Result<Rewritten, Error> {
        let plan = self.plan()?;
        let draft = plan.draft(&Style::default())?;
        Ok(plan.rewritten(draft))
    }

    fn plan(self) -> Result<Plan, Diagnostic> {
        self.check()?;
        let Rewrite { parser, source, edits, claims, tree, .. } = self;
        let nest = Nest::new(edits).map_err(|Overlap(first, second)| {
            refusal(format!("this edit overlaps the one at {}", source.position(first.start)))
                .at(&source, second)
                .with_help("select fewer nodes, or replace only a field of each")
        })?;
        Ok(Plan::new(parser, (source, tree), nest, claims))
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
        let carried = self.edits.iter().flat_map(|edit| &edit.pieces).filter_map(Piece::region);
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
