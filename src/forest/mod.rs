//! All the trees of an input: the forest, counts and explanations.

mod count;
mod explain;
mod explore;
mod graph;
mod nodes;

use std::fmt;
use std::sync::Arc;

use disambig::survey::{self, Odometer};
use disambig::{Options, Pruned, Pruner, Rules, Setback};
use gll_core::forest as raw;
use gll_core::grammar::ModuleId;
use gll_core::limits::{Budget, Meter, Phase, Stop, Stopped};
use gll_lexer::Source;

pub use self::explore::{explore, rule_places};
use self::explore::{explore_general, failure};
pub use self::graph::StackNode;
pub use self::nodes::{ForestNode, IntermediateNode, PackedNode, SymbolNode};
use crate::backend::{Detail, Explored, Outcome, Unsettled};
use crate::parse::{Parse, Parser};
use crate::report::{Count, Diagnostic, Error, surveying};
use crate::tree::Tree;

/// All the trees that the rules leave of one input, as a shared packed parse forest (SPPF).
///
/// It has at least one tree, and may have cycles. It is the host's forest: a `<parse>` shows the
/// host's nodes, and its guest runs when a [tree](Forest::trees) is made.
///
/// ```
/// let parser = gll_islands::Parser::builder()
///     .grammar(r#"context-free syntax S ::= S S | "b""#)
///     .build()?;
/// let forest = parser.forest("b".repeat(80))?;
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
    /// The root on which a suggested rule is tried, together with the parser's own.
    unpruned: raw::Placed,
}

impl Parser {
    /// Parses an input to the forest that the rules leave, and makes no tree yet.
    ///
    /// # Errors
    ///
    /// If the input has no tree, if a limit is reached, or if the grammar is a Nez grammar, which
    /// has no forest.
    pub fn forest(&self, source: impl Into<Source>) -> Result<Forest, Error> {
        let source = source.into();
        let Explored { forest: raw, unpruned, removed, .. } =
            explore_general(self, &source, Detail::Count)?;
        match removed.zip(self.backend().general()) {
            Some((dropped, general)) => {
                Err(failure(self, &source, Outcome::removed(&raw, general.rules(), &dropped)))
            }
            None => Ok(Forest { parser: self.clone(), source, raw, unpruned }),
        }
    }
}

impl Parse {
    /// The forest that the rules leave. It is built by parsing again; to parse only once, start
    /// with [`Parser::forest`].
    ///
    /// # Errors
    ///
    /// As for [`Parser::forest`].
    pub fn forest(&self) -> Result<Forest, Error> {
        self.parser().forest(self.source())
    }
}

impl Forest {
    /// What [`Parser::parse`] makes of this forest, without parsing its text again: the tree with
    /// its guests, or else the report or whatever [`OnAmbiguity`](crate::OnAmbiguity) asks for.
    ///
    /// After [`Forest::retain`] or [`Forest::prune`], the tree and the report are of what is left.
    /// Those methods of the [`Parse`] that parse again know nothing of either.
    ///
    /// ```
    /// let parser = gll_islands::Parser::builder()
    ///     .grammar(r#"context-free syntax E ::= E "+" E | "1""#)
    ///     .build()?;
    /// let forest = parser.forest("1+1+1")?;
    /// let left = forest.prune(r#"remove [E, "+", E(E, "+", E)]"#)?;
    /// assert!(left.into_parse().tree().is_ok());
    /// assert_eq!(forest.into_parse().ambiguities().count(), 1);
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    pub fn into_parse(self) -> Parse {
        let (built, mut budget) =
            (self.metered(|meter| self.raw.tree(&mut (), meter)), self.budget());
        let Forest { parser, source, raw: forest, unpruned } = self;
        let outcome = match built.transpose() {
            Some(built) => parser.reporter(&source).built(&forest, built, &mut budget),
            None => Outcome::Ambiguous(Box::new(Unsettled {
                forest,
                unpruned,
                is_sample: false,
                budget: budget.clone(),
            })),
        };
        Parse::from_outcome(&parser, source, outcome, &mut budget)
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
        self.metered(|meter| survey::count(&self.raw, meter))
            .map(Count::new)
            .map_err(|stop| self.stopped(stop))
    }

    /// Each tree once, made when it is asked for. The order depends on the parser and the input
    /// alone, and even among infinitely many trees each has its turn.
    ///
    /// An item is what [`Parse::recovered_tree`] would give, or an error if a limit is reached;
    /// nothing follows an error.
    pub fn trees(&self) -> impl Iterator<Item = Result<Tree, Error>> {
        let mut odometer = self.metered(|meter| Odometer::new(&self.raw, meter));
        let mut failed = false;
        std::iter::from_fn(move || {
            let Forest { parser, source, raw, .. } = self;
            let budget = &mut self.budget();
            let built = match &mut odometer {
                _ if failed => return None,
                Ok(odometer) => {
                    odometer.next(raw, &mut Meter::new(budget, raw.bytes())).transpose()?
                }
                Err(stop) => Err(*stop),
            };
            let outcome = parser.reporter(source).built(raw, built, budget);
            let parse = Parse::from_outcome(parser, source.clone(), outcome, budget);
            let tree = parse.recovered_tree().cloned();
            failed = tree.is_none();
            Some(tree.ok_or_else(|| Error::new(parse.diagnostics().to_vec())))
        })
    }

    /// The forest that the text of a rule file leaves. These rules come after the parser's own;
    /// to have all judged at once, give them to [`Builder::rules`](crate::Builder::rules).
    ///
    /// # Errors
    ///
    /// If the rules have a fault, if they leave no tree, or if a limit is reached.
    pub fn prune(&self, rules: impl Into<Source>) -> Result<Forest, Error> {
        let (file, mut rules, budget) = (rules.into(), Rules::default(), &mut self.budget());
        let (mut raw, tables) = (self.raw.clone(), self.raw.tables.clone());
        rules
            .add(&tables.grammar, ModuleId::MAIN, &file, &budget.limits)
            .map_err(Diagnostic::from_fault)?;
        let rules = Arc::new(rules);
        let mut pruner = Pruner::new(rules.clone(), tables, Vec::new());
        let outcome = match pruner.prune(&mut raw, self.source.text(), Options::default(), budget) {
            Ok(Pruned::Removed(dropped)) => Outcome::removed(&raw, &rules, &dropped),
            Ok(_) => return Ok(self.with(raw)),
            // The rule to blame is not one of the parser's.
            Err(Setback::Stopped(stopped)) => {
                Outcome::Stopped(Stopped { phase: Phase::Pruning(None), ..stopped })
            }
            Err(_) => unreachable!("no rule of this pruner has been judged, and no kind is flat"),
        };
        Err(failure(&self.parser, &self.source, outcome))
    }

    fn budget(&self) -> Budget {
        self.parser.budget(self.source.text())
    }

    /// Does some work on the forest, with a budget of its own.
    fn metered<T>(&self, work: impl FnOnce(&mut Meter<'_>) -> T) -> T {
        work(&mut Meter::new(&mut self.budget(), self.raw.bytes()))
    }

    fn with(&self, raw: raw::Forest) -> Forest {
        Forest { parser: self.parser.clone(), source: self.source.clone(), unpruned: raw.root, raw }
    }

    fn stopped(&self, stop: Stop) -> Error {
        failure(&self.parser, &self.source, Outcome::Stopped(surveying(stop)))
    }
}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Forest({:?}, {:?})", self.source.name(), self.root())
    }
}
