//! Inputs with several trees: the forest, counts, reports and explanations.

mod ambiguity;
mod count;
mod explain;
mod graph;
mod nodes;
mod policy;
mod report;

use std::fmt;

use disambig::survey::{self, Odometer};
use disambig::{Rules, innermost, merge_repeats};
use gll_core::fault::Fault;
use gll_core::forest as raw;
use gll_core::limits::Stop;

pub use self::ambiguity::Ambiguity;
pub use self::count::Count;
pub use self::explain::{Dropped, Rule};
pub use self::graph::StackNode;
pub use self::nodes::{ForestNode, IntermediateNode, PackedNode, SymbolNode};
pub use self::policy::OnAmbiguity;
use self::policy::stopped;
pub(crate) use self::policy::{Finding, Handling, Unsettled};
use crate::backend::{Detail, Explored, Outcome};
use crate::messages::Reporter;
use crate::{Diagnostic, DiagnosticKind, Error, Limit, Parse, Parser, Source, Tree};

/// All the trees that the rules leave of one input, as a shared packed parse forest (SPPF).
///
/// It has at least one tree, and may have cycles. It is the host's forest: a `<parse>` shows the
/// host's nodes, and its guest runs when a [tree](Forest::trees) is made.
///
/// ```
/// let parser = gll_islands::Parser::builder()
///     .grammar(r#"context-free syntax S ::= S S | "b""#)
///     .build()?;
/// let forest = parser.parse("b".repeat(80)).forest()?;
/// assert_eq!(forest.count()?.to_string().len(), 45);
/// assert_eq!(forest.ambiguities().next().unwrap().text(), "bbb");
/// assert_eq!(forest.trees().take(3).count(), 3);
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone)]
pub struct Forest {
    parser: Parser,
    source: Source,
    raw: raw::Forest,
}

impl Parse {
    /// The forest that the rules leave. It is built by parsing again.
    ///
    /// # Errors
    ///
    /// If the input has no tree, if a limit is reached, or if the grammar is a Nez grammar, which
    /// has no forest.
    pub fn forest(&self) -> Result<Forest, Error> {
        let explored = explore(self, Detail::Count)?;
        let (parser, source) = (self.parser().clone(), self.source().clone());
        match explored.removed.zip(parser.backend().general()) {
            Some((dropped, general)) => {
                Err(failure(&parser, &source, general.removed(&explored.forest, dropped)))
            }
            None => Ok(Forest { parser, source, raw: explored.forest }),
        }
    }
}

/// Refuses an input that was too long to be parsed the first time.
fn admit(parse: &Parse) -> Result<(), Error> {
    let refused =
        parse.diagnostics().iter().find(|it| it.kind() == DiagnosticKind::Limit(Limit::Input));
    refused.map_or(Ok(()), |diagnostic| Err(diagnostic.clone().into()))
}

fn explore(parse: &Parse, detail: Detail) -> Result<Explored, Error> {
    let (parser, source) = (parse.parser(), parse.source());
    let Some(general) = parser.backend().general() else {
        let message = "a Nez grammar gives one tree at most, and has no forest";
        return Err(Diagnostic::new(DiagnosticKind::Usage, message).into());
    };
    admit(parse)?;
    match general.forest(source.text(), 0, detail, &mut parser.budget()) {
        Ok(Ok(explored)) => Ok(explored),
        Ok(Err(mismatch)) => Err(failure(parser, source, Outcome::Mismatch(mismatch))),
        Err(stopped) => Err(failure(parser, source, Outcome::Stopped(stopped))),
    }
}

/// The error for an outcome that has no tree.
fn failure(parser: &Parser, source: &Source, outcome: Outcome) -> Error {
    let parse = Parse::from_outcome(parser, source.clone(), outcome, &mut parser.budget());
    Error::new(parse.diagnostics().to_vec())
}

impl Forest {
    /// The node of the start rule.
    pub fn root(&self) -> SymbolNode<'_> {
        SymbolNode::new(self, self.raw.root, self.raw.end)
    }

    /// The input.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The exact number of trees.
    ///
    /// # Errors
    ///
    /// If a limit is reached.
    pub fn count(&self) -> Result<Count, Error> {
        self.raw.count(&mut self.parser.budget()).map(Count::new).map_err(|stop| self.stopped(stop))
    }

    /// The ambiguous nodes that have none below them, in the order of the text.
    pub fn ambiguities(&self) -> impl Iterator<Item = SymbolNode<'_>> {
        innermost(&self.raw).into_iter().map(|place| SymbolNode::new(self, place.step, place.end))
    }

    /// Each tree once, made when it is asked for. The order depends on the parser and the input
    /// alone, and even among infinitely many trees each has its turn.
    ///
    /// An item is what [`Parse::recovered_tree`] would give, or an error if a limit is reached;
    /// nothing follows an error.
    pub fn trees(&self) -> impl Iterator<Item = Result<Tree, Error>> {
        let mut odometer = Odometer::new(&self.raw, &mut self.parser.budget());
        let mut failed = false;
        std::iter::from_fn(move || {
            let Forest { parser, source, raw } = self;
            let budget = &mut parser.budget();
            let built = match &mut odometer {
                _ if failed => return None,
                Ok(odometer) => odometer.next(raw, budget).transpose()?,
                Err(stop) => Err(*stop),
            };
            let reporter = Reporter { parser, source, text: source.text(), map: &|span| span };
            let outcome = reporter.built(raw, built, budget);
            let parse = Parse::from_outcome(parser, source.clone(), outcome, budget);
            let tree = parse.recovered_tree().cloned();
            failed = tree.is_none();
            Some(tree.ok_or_else(|| Error::new(parse.diagnostics().to_vec())))
        })
    }

    /// The forest without the packed nodes that `keep` refuses, and without every node that is then
    /// left with no tree. `keep` sees this forest, and is asked once about each packed node that
    /// it has not cut off.
    ///
    /// ```
    /// let parser = gll_islands::Parser::builder()
    ///     .grammar(r#"context-free syntax E ::= E "-" E | "1""#)
    ///     .build()?;
    /// // No operand on the right may be a difference itself.
    /// let forest = parser.parse("1-1-1-1").forest()?.retain(|packed| {
    ///     packed.left().is_none() || packed.right().is_none_or(|right| right.text().len() == 1)
    /// })?;
    /// assert_eq!(forest.count()?.to_u128(), Some(1));
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If no tree is left, or a limit is reached.
    pub fn retain(&self, mut keep: impl FnMut(PackedNode<'_>) -> bool) -> Result<Forest, Error> {
        let test = |parent, end, packed| keep(PackedNode::new(self, parent, end, packed));
        match survey::retain(&self.raw, &mut self.parser.budget(), test) {
            Ok(Some(raw)) => Ok(self.with(raw)),
            Ok(None) => {
                let diagnostic =
                    Diagnostic::new(DiagnosticKind::Syntax, "the filter leaves no tree");
                Err(diagnostic.at(&self.source, self.root().span()).into())
            }
            Err(stop) => Err(self.stopped(stop)),
        }
    }

    /// The forest that the text of a rule file leaves. These rules come after the parser's own;
    /// to have all judged at once, give them to [`Builder::rules`](crate::Builder::rules).
    ///
    /// # Errors
    ///
    /// If the rules have a fault, if they leave no tree, or if a limit is reached.
    pub fn prune(&self, rules: impl Into<Source>) -> Result<Forest, Error> {
        let (file, mut rules, budget) = (rules.into(), Rules::default(), &mut self.parser.budget());
        let grammar = &self.raw.tables.grammar;
        rules
            .add(grammar, gll_core::forest::raw::id(0), &file, &budget.limits)
            .map_err(Diagnostic::from_fault)?;
        let mut raw = self.raw.clone();
        let pruned = disambig::prune(&mut raw, self.source.text(), &rules, None, budget);
        if let Some(dropped) = pruned.map_err(|stop| self.stopped(stop))? {
            let rule = Fault::new(&file, rules.rules[dropped.rule].span.clone(), "");
            let at = disambig::span(&raw, dropped.node);
            return Err(failure(&self.parser, &self.source, Outcome::Removed { at, rule }));
        }
        merge_repeats(&mut raw, budget).map_err(|stop| self.stopped(stop))?;
        Ok(self.with(raw))
    }

    fn with(&self, raw: raw::Forest) -> Forest {
        Forest { parser: self.parser.clone(), source: self.source.clone(), raw }
    }

    fn stopped(&self, stop: Stop) -> Error {
        failure(&self.parser, &self.source, Outcome::Stopped(stopped(stop)))
    }
}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Forest({:?}, {:?})", self.source.name(), self.root())
    }
}
