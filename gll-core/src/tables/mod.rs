//! A grammar compiled for the engine: each rule as a DFA over symbols.
//!
//! A state of such a DFA is a *slot*. Lists are loops, common prefixes are shared, and equal
//! lists of children are one path. A rule is compiled once for each *setting* in which it is called
//! (precedence level, layout, boundary of its seas); each such copy is an *instance*.
//!
//! [`Tables::compile`] is a chain of passes:
//!
//! | Pass | Yields |
//! |---|---|
//! | `facts` | what is true of each expression, in any setting |
//! | `translate` | the NFA of one instance. It asks `lexical` for terminals, `boundaries` for what ends its water, and `registry` for the instances that it calls |
//! | `antlr`, `stream` | the same for an ANTLR rule, whose tokens come from a lexer; and that lexer |
//! | `removals` | that NFA without the steps that only removed readings take |
//! | `dfa` | that instance's slots and edges |
//! | `lookahead` | FIRST and FOLLOW |
//! | `calls`, `needs` | left recursion, cycles, what to memoize, and the context that each instance sees |

mod antlr;
mod automata;
mod boundaries;
mod calls;
mod dfa;
mod facts;
mod lexical;
mod lookahead;
mod meter;
mod needs;
mod nfa;
mod outcomes;
mod registry;
mod removals;
mod scope;
mod sets;
mod setting;
mod stream;
mod translate;

use std::ops::Deref;
use std::sync::Arc;

pub use automata::{
    Automata, CellId, Edge, EdgeId, ExternId, Guard, Instance, InstanceId, NameId, Outcome,
    PredicateId, SeaId, Slot, SlotId, Symbol,
};
pub(crate) use automata::{Cell, Purpose, Sea, Search};
use gll_lexer::{IdVec, Lexicon};
pub(crate) use lookahead::Lookahead;

use self::facts::Facts;
use self::meter::Meter;
use self::stream::Conditions;
pub use self::stream::Streams;
use self::translate::Translator;
use crate::condition::Condition;
use crate::external::Extern;
use crate::fault::Fault;
use crate::grammar::{Grammar, Rule, VocabularyId};
use crate::limits::Limits;
use crate::tree::{Role, Shape, ShapeId};

/// How to compile a grammar.
#[derive(Clone, Default)]
pub struct Options {
    /// The start rule, if not the grammar's own.
    pub start: Option<String>,
    /// Whether to search any text for the start rule, rather than parse it whole.
    pub scan: bool,
    /// The functions that `<extern>` may name.
    pub externs: Vec<(String, Extern)>,
    /// The values of semantic predicates, by name.
    pub conditions: Vec<(String, Condition)>,
    /// Whether the order of an ANTLR rule's alternatives ranks its readings.
    pub ranks: bool,
    /// The limits in force.
    pub limits: Limits,
}

/// A compiled grammar: its [`Automata`], to which it dereferences, and what they refer to.
pub struct Tables {
    /// The grammar.
    pub grammar: Arc<Grammar>,
    /// Its terminals.
    pub lexicon: Arc<Lexicon>,
    /// The lexers of its ANTLR grammars.
    pub streams: Streams,
    /// Every shape of node that it can build.
    pub shapes: Arc<IdVec<ShapeId, Shape>>,
    /// The text for each [`Role::As`].
    pub as_texts: Vec<String>,
    /// Whether two paths through the forest might spell the same tree.
    pub may_repeat: bool,
    /// Whether some input might have infinitely many trees; see [`Slot::on_cycle`].
    pub cyclic: bool,
    /// Whether it lacks readings of the grammar as written, by its [removals](Grammar::removals).
    pub lacks_readings: bool,
    /// Whether anything reads or changes a context.
    pub(crate) has_contexts: bool,
    /// By predicate: whether it is that of a `<recover>` under `@recover auto`.
    pub(crate) gives_way: IdVec<PredicateId, bool>,
    /// By edge: the shape that it adds to a tree, if that is all that it does.
    pub(crate) plain_shapes: IdVec<EdgeId, Option<ShapeId>>,
    pub(crate) names: IdVec<NameId, String>,
    pub(crate) externs: IdVec<ExternId, (String, Extern)>,
    pub(crate) lookahead: Lookahead,
    automata: Automata,
}

impl Tables {
    /// The most edges that a grammar may have.
    pub const MAX_EDGES: usize = meter::MAX_EDGES;
    /// The most labels that a rule may have.
    pub const MAX_LABELS: usize = (1 << 11) - 2;

    /// Compiles a grammar.
    pub fn compile(grammar: &Arc<Grammar>, options: &Options) -> Result<Tables, Fault> {
        let start = grammar.start(options.start.as_deref())?;
        check_sizes(grammar)?;
        let facts = Facts::new(grammar, start);
        let externs: IdVec<ExternId, _> = options.externs.clone().into();
        let meter = Meter::new(grammar, &options.limits);
        let extern_names = externs.iter().map(|(name, _)| name.as_str()).collect();
        let antlr = (Conditions(&options.conditions), options.ranks);
        let mut translator = Translator::new(&facts, extern_names, antlr, &options.limits, &meter)?;

        let roots = translator.roots(start, options.scan);
        let mut automata = Automata { roots, ..Automata::default() };
        while let Some(nfa) = translator.translate(automata.instances.next_id())? {
            automata = dfa::add_instance(
                automata,
                &nfa,
                |it, only| translator.narrowed(it, only),
                &meter,
            )?;
        }
        let (lexicon, streams, mut registry) = translator.finish();
        if options.scan {
            automata = dfa::add_scan_edge(automata, registry.shape("Scan", None, Role::Rule, &[]));
        }
        let (automata, shapes, names) = registry.finish(automata);
        if let Some(seen) = removals::seen_by_predicates(&automata) {
            let rule = automata.instances[seen].rule.unwrap_or(start);
            return Err(grammar.rule_fault(rule, "a predicate must see what this rule removes"));
        }

        let last = automata.instances.last().and_then(|it| it.rule).unwrap_or(start);
        meter.spend(last, automata.slots.len() * lexicon.terminals().len() / 2)?;
        let lookahead = Lookahead::new(&automata, &lexicon);
        let automata = needs::find_cells(calls::analyse(automata, &lookahead, grammar)?);
        let is_plain =
            |&it: &ShapeId| matches!(shapes[it].role, Role::Rule | Role::Token | Role::Literal);
        let gives_way = |it: &automata::Predicate| {
            let module = automata.instances[it.instance].expr.map(|it| grammar.exprs[it].module);
            it.purpose == Purpose::Recover
                && module.is_some_and(|it| grammar.modules[it].prefers_recovery)
        };
        Ok(Tables {
            gives_way: automata.predicates.iter().map(gives_way).collect(),
            plain_shapes: automata.edges.iter().map(|it| it.shape.filter(is_plain)).collect(),
            grammar: grammar.clone(),
            lexicon: Arc::new(lexicon),
            streams,
            shapes: Arc::new(shapes),
            as_texts: facts.as_texts.iter().map(|&text| text.to_owned()).collect(),
            may_repeat: calls::may_repeat(&automata),
            cyclic: automata.slots.iter().any(|slot| slot.on_cycle),
            lacks_readings: automata.instances.iter().any(|it| it.lacks_readings),
            has_contexts: needs::has_contexts(&automata),
            names,
            externs,
            lookahead,
            automata,
        })
    }

    /// The name of the rule that an instance is, or is written in.
    pub fn name(&self, instance: InstanceId) -> &str {
        self.instances[instance].rule.map_or("", |rule| &self.grammar.rules[rule].name)
    }

    /// The kind of the nodes that an instance makes.
    pub fn kind(&self, instance: InstanceId) -> &str {
        if self.instances[instance].expr.is_some() { "Error" } else { self.name(instance) }
    }

    /// The tokens that an instance reads, if it is one of an ANTLR grammar.
    pub fn vocabulary(&self, instance: InstanceId) -> Option<VocabularyId> {
        self.grammar.vocabulary_of(self.instances[instance].rule?)
    }

    /// False only if the edge always reads some text.
    pub fn may_be_empty(&self, edge: EdgeId) -> bool {
        self.lookahead.empty_edges[edge]
    }

    /// Whether an edge calls a rule that has precedence levels.
    pub fn has_levels(&self, edge: &Edge) -> bool {
        let callee = edge.callee().map(|callee| &self.instances[callee]);
        let rule = callee.filter(|it| it.outcomes > 1).and_then(|it| it.rule);
        rule.is_some_and(|rule| self.grammar.rules[rule].levels > 0)
    }

    /// Whether an edge calls a rule that can end in a sea.
    pub fn ends_in_sea(&self, edge: &Edge) -> bool {
        edge.callee().is_some_and(|callee| self.instances[callee].ends_in_sea)
    }

    /// Whether every call of the rule that `edge` calls has one way to go on, whatever the result.
    pub(crate) fn is_plain_call(&self, edge: EdgeId) -> bool {
        let callee = self.edges[edge].callee();
        !self.has_contexts && callee.is_some_and(|callee| self.instances[callee].outcomes == 1)
    }
}

impl Deref for Tables {
    type Target = Automata;

    #[inline(always)]
    fn deref(&self) -> &Automata {
        &self.automata
    }
}

/// Refuses a rule whose labels or outcomes would not fit their types.
fn check_sizes(grammar: &Grammar) -> Result<(), Fault> {
    let excess = |rule: &Rule| match rule.labels.len() > Tables::MAX_LABELS {
        true => Some(format!("{} labels", Tables::MAX_LABELS)),
        false => u16::try_from(rule.levels).err().map(|_| format!("{} levels", u16::MAX)),
    };
    match grammar.rules.pairs().find_map(|(id, rule)| Some((id, excess(rule)?))) {
        Some((id, most)) => Err(grammar.rule_fault(id, format!("a rule can have at most {most}"))),
        None => Ok(()),
    }
}
