//! What to draw, and in which format.

use gll_core::offset::Offset;
use gll_islands::internal::{Detail, LayerId, Layers, exceeded, explore, rule_places};
use gll_islands::{Diagnostic, DiagnosticKind, Error, Limit, Parse};

use crate::assemble::{self, assemble};
use crate::diagram::{Diagram, TooLarge};
use crate::draw::{self, Frame};
use crate::model::Model;
use crate::stack::Stack;
use crate::viewer::Data;
use crate::{dot, read, svg, viewer};

/// The viewer draws only the rows on the screen, so it may hold this many times the nodes of a
/// picture.
const VIEWER_FACTOR: u64 = 500;

/// What a [`Picture`] shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum View {
    /// The binarized forest that the rules leave, with its symbol, intermediate and packed nodes.
    Full,
    /// That forest without intermediate nodes, and with packed nodes only where there is a choice.
    #[default]
    Reduced,
    /// The reduced forest from before the rules. What they dropped is grey, and names the rule.
    Pruned,
    /// The graph-structured stack: each call of a rule, and where it returns to.
    Gss,
}

/// A picture of a [`Parse`]. Each `to_` method parses the input again, to keep more than its tree.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Picture<'p> {
    parse: &'p Parse,
    view: View,
    at: Option<usize>,
    depth: Option<usize>,
}

impl<'p> Picture<'p> {
    /// The [reduced](View::Reduced) forest of the whole input.
    pub fn new(parse: &'p Parse) -> Picture<'p> {
        Picture { parse, view: View::default(), at: None, depth: None }
    }

    /// Shows another view.
    pub fn view(self, view: View) -> Picture<'p> {
        Picture { view, ..self }
    }

    /// Shows only the ambiguity, node or calls at `offset`, in bytes of the input as stored.
    /// The viewer keeps the rest, and opens there.
    pub fn at(self, offset: usize) -> Picture<'p> {
        Picture { at: Some(offset), ..self }
    }

    /// Shows only so many levels of rules below the top. The viewer opens with that many unfolded.
    pub fn depth(self, levels: usize) -> Picture<'p> {
        Picture { depth: Some(levels), ..self }
    }

    /// The picture in Graphviz's language.
    ///
    /// # Errors
    ///
    /// If the input has no forest, if a limit is reached ([`Limit::Picture`] among them), or if the
    /// view is the stack of a `.nez` grammar, which builds none.
    pub fn to_dot(&self) -> Result<String, Error> {
        Ok(dot::write(&self.diagram()?))
    }

    /// The picture as an SVG document.
    ///
    /// # Errors
    ///
    /// As for [`Picture::to_dot`].
    pub fn to_svg(&self) -> Result<String, Error> {
        Ok(svg::write(&self.diagram()?, self.parse.source().name()))
    }

    /// A page that needs no other file, with the input beside its forest. Every view of the forest
    /// gives the same page, which includes what the rules dropped. After a syntax error that leaves
    /// no forest, it has the text and the message.
    ///
    /// # Errors
    ///
    /// As for [`Picture::to_dot`], but a syntax error is none, and the page may hold 500 times as
    /// many nodes.
    pub fn to_html(&self) -> Result<String, Error> {
        let source = self.parse.source();
        let faults = self.parse.diagnostics().iter();
        let mut messages: Vec<_> =
            faults.filter(|it| it.kind() == DiagnosticKind::Syntax).cloned().collect();
        let (model, is_stack) = match self.browsable(&mut messages) {
            Err(error) if error.kind() == DiagnosticKind::Syntax => {
                (assemble::failure(source, &error.diagnostics()[0]), false)
            }
            model => (model?, self.view == View::Gss),
        };
        let most = self.limit().saturating_mul(VIEWER_FACTOR);
        if (model.nodes.len() + model.packs.len()) as u64 > most {
            let message = format!("the viewer has more than {most} nodes");
            let note = format!("it holds {VIEWER_FACTOR} times as many as a picture");
            return Err(self.refusal(Limit::Picture, message).with_note(note).into());
        }
        Ok(viewer::write(source.name(), &Data::new(&model, &self.frame(), &messages, is_stack)))
    }

    /// The viewer's forest or stack. It adds to `messages` those of the guests
    /// that an ambiguity has kept the parse from running.
    fn browsable(&self, messages: &mut Vec<Diagnostic>) -> Result<Model, Error> {
        let is_stack = self.view == View::Gss;
        let layers = explore(self.parse, if is_stack { Detail::Stack } else { Detail::Trace })?;
        let mut kinds = self.parse.diagnostics().iter().map(Diagnostic::kind);
        if kinds.any(|kind| kind == DiagnosticKind::Ambiguity) {
            let sites = layers.iter().flat_map(|it| it.iter()).flat_map(|it| it.sites().iter());
            messages.extend(sites.filter_map(|site| site.failure.clone()));
            let key = |it: &Diagnostic| (it.span().map(|span| span.start), it.message().to_owned());
            messages.sort_by_cached_key(key);
            messages.dedup_by_key(|it| key(it));
        }
        match is_stack {
            true => Ok(stack(layers.as_ref())?.to_model()),
            false => self.model(layers.as_ref(), Detail::Trace),
        }
    }

    fn diagram(&self) -> Result<Diagram, Error> {
        let frame = self.frame();
        let detail = match self.view {
            View::Gss => Detail::Stack,
            View::Full => Detail::Rules,
            View::Reduced => Detail::Count,
            View::Pruned => Detail::Trace,
        };
        let layers = explore(self.parse, detail)?;
        let drawn = match self.view {
            View::Gss => draw::stack(&stack(layers.as_ref())?, &frame),
            View::Full => draw::full(&self.model(layers.as_ref(), detail)?, &frame),
            _ => draw::reduced(&self.model(layers.as_ref(), detail)?, &frame),
        };
        drawn.map_err(|excess| {
            let message = match excess {
                TooLarge::Nodes => exceeded(Limit::Picture, self.limit()),
                TooLarge::Edges(most) => format!("the picture has more than {most} edges"),
            };
            let note = "draw a part with --at and --depth, or browse it all with --format html";
            self.refusal(Limit::Picture, message).with_note(note).into()
        })
    }

    /// The forest after the rules; or, with a trace, before them.
    fn model(&self, layers: Option<&Layers<'_>>, detail: Detail) -> Result<Model, Error> {
        let Some(layers) = layers else {
            return Ok(read::tree(
                self.parse.recovered_tree().map_or_else(|| self.parse.tree(), Ok)?,
            ));
        };
        let parser = self.parse.parser();
        let rules = if detail == Detail::Trace { rule_places(parser) } else { Vec::new() };
        if rules.is_empty() && layers[LayerId::FILE].explored.removed.is_some() {
            // The parse has the message that names the rule.
            self.parse.tree()?;
        }
        let memory = parser.limit(Limit::Memory);
        let model = assemble(layers, self.parse.source(), &rules, memory);
        model.ok_or_else(|| self.refusal(Limit::Memory, exceeded(Limit::Memory, memory)).into())
    }

    fn frame(&self) -> Frame<'p> {
        let source = self.parse.source();
        Frame {
            source,
            at: self.at.map(|at| Offset::new(source.text_offset(at.min(source.bytes().len())))),
            depth: self.depth,
            limit: usize::try_from(self.limit()).unwrap_or(usize::MAX),
        }
    }

    fn limit(&self) -> u64 {
        self.parse.parser().limit(Limit::Picture)
    }

    fn refusal(&self, limit: Limit, message: String) -> Diagnostic {
        Diagnostic::new(DiagnosticKind::Limit(limit), message).in_file(self.parse.source().name())
    }
}

fn stack<'a>(layers: Option<&'a Layers<'a>>) -> Result<Stack<'a>, Error> {
    layers.map(Stack::new).ok_or_else(|| {
        let message = "a Nez grammar runs on a plain stack, and has no GSS to draw";
        let diagnostic = Diagnostic::new(DiagnosticKind::Usage, message);
        diagnostic.with_help("the other views show its tree").into()
    })
}
