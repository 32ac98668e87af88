//! A grammar compiled for the engine: each rule as a DFA over symbols.
//!
//! A state of such a DFA is a *slot*. Lists are loops, common prefixes are shared, and equal
//! lists of children are one path. A rule is compiled once for each setting in which it is called
//! (precedence level, layout, boundary of its seas); each such copy is an *instance*.

mod bits;
mod compile;
mod dfa;
mod exits;
mod guests;
mod lexical;
mod lookahead;
mod needs;
mod nfa;
mod recursion;
mod seas;
mod sequence;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use bits::BitRows;
use gll_lexer::{LayoutId, Lexicon, TermId, TerminalId};

use crate::external::Extern;
use crate::forest::Plan;
use crate::grammar::{Column, ExprId, Grammar, RuleId, SymbolUse};
use crate::limits::Limits;
use crate::tree::Shape;

/// The absence of an id.
pub const NONE: u32 = u32::MAX;

/// An index into [`Tables::slots`].
pub type SlotId = u32;
/// An index into [`Tables::edges`].
pub type EdgeId = u32;
/// An index into [`Tables::instances`].
pub type InstanceId = u32;
/// The number of a lookahead, an arm of `/`, or a sea's island, boundary or water rule.
pub type TestId = u32;

/// How to compile a grammar.
#[derive(Clone, Default)]
pub struct Options {
    /// The start rule, if not the grammar's own.
    pub start: Option<String>,
    /// Whether to search any text for the start rule, rather than parse it whole.
    pub scan: bool,
    /// The functions that `<extern>` may name.
    pub externs: Vec<(String, Extern)>,
    /// The limits in force.
    pub limits: Limits,
}

/// A compiled grammar.
pub struct Tables {
    /// The grammar.
    pub grammar: Arc<Grammar>,
    /// Its terminals.
    pub lexicon: Arc<Lexicon>,
    /// Every shape of node that it can build.
    pub shapes: Arc<Vec<Shape>>,
    /// Its rules, once for each setting.
    pub instances: Vec<Instance>,
    /// The states of their DFAs.
    pub slots: Vec<Slot>,
    /// The transitions of their DFAs.
    pub edges: Vec<Edge>,
    /// Where a parse can start: first for a file, then for the guest of each `<parse>`.
    pub roots: Vec<InstanceId>,
    /// The text of each `<as>`.
    pub as_texts: Vec<String>,
    /// Whether two paths through the forest might spell the same tree.
    pub may_repeat: bool,
    /// Whether some input might have infinitely many trees.
    pub cyclic: bool,
    /// Whether anything reads or changes a context.
    pub(crate) has_contexts: bool,
    /// The edge that stands above the root of a scan.
    pub(crate) scan_edge: Option<EdgeId>,
    /// The slots that edges with several outcomes lead to.
    pub(crate) targets: Vec<SlotId>,
    /// By edge: what it adds to a tree.
    pub(crate) plans: Vec<Plan>,
    pub(crate) tests: Vec<Test>,
    pub(crate) seas: Vec<Sea>,
    pub(crate) cells: Vec<Cell>,
    /// The operands of `<exists A "x">`.
    pub(crate) names: Vec<String>,
    pub(crate) externs: Vec<(String, Extern)>,
    pub(crate) lookahead: lookahead::Lookahead,
}

/// A rule, or an expression that is parsed on its own, in one setting.
#[derive(Clone, Debug, Default)]
pub struct Instance {
    /// The rule that it is, or that it is written in.
    pub rule: Option<RuleId>,
    /// Its first slot, to which no edge leads.
    pub start: SlotId,
    /// The expression, if it is no rule.
    pub(crate) expr: Option<ExprId>,
    /// How many outcomes it has. With precedence, the outcome is the loosest level that is open at
    /// the right edge, or 0.
    pub(crate) outcomes: u32,
    /// The edges on which it calls itself first. The engine takes them when it has a result.
    pub(crate) growth: Vec<EdgeId>,
    /// The cells of the context that it can read or write, a bit each; see [`Cell::bit`].
    pub(crate) cells: u64,
    /// Whether a test keeps its results for later calls.
    pub(crate) memoized: bool,
    /// Whether it calls itself before reading anything, other than by `growth`.
    pub(crate) left_recursive: bool,
    pub(crate) opens_with_sea: bool,
    /// Whether it is called only to skip the damage of a `<recover>`.
    pub(crate) only_recovers: bool,
}

/// A state of a rule's DFA.
#[derive(Clone, Debug)]
pub struct Slot {
    /// The instance that it belongs to.
    pub instance: InstanceId,
    /// The edges that leave it.
    pub edges: Range<EdgeId>,
    /// The label (0 for none) and the outcome of each way in which the rule can end here.
    pub accepts: Vec<(u32, u32)>,
}

/// A transition of a rule's DFA.
#[derive(Clone, Debug)]
pub struct Edge {
    /// What it reads.
    pub symbol: Symbol,
    /// The shape of the node that it makes, to which a call adds its label; or [`NONE`].
    pub shape: u32,
    /// The slot that it leaves.
    pub from: SlotId,
    /// Where it is written, or one such place.
    pub expr: Option<ExprId>,
    /// If it makes the `Error` node of a `<recover>`: the test that has failed.
    pub failed: Option<TestId>,
    /// The table to store its text in, or to look it up in.
    pub(crate) record: Option<(u32, SymbolUse)>,
    /// Whether it is one of its instance's [`Instance::growth`].
    pub(crate) grows: bool,
    /// The next slot; or, if `outcomes` is over 1, where [`Tables::targets`] lists one for each.
    pub(crate) target: u32,
    pub(crate) outcomes: u32,
}

/// What an edge reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A token, and the layout after it.
    Token(TerminalId, LayoutId),
    /// A rule.
    Call(InstanceId),
    /// Nothing. The outcome is 1 if the test holds, and else 0.
    Test(TestId),
    /// The longest match of a test.
    Longest(TestId),
    /// Water. The outcome is 1 at the island, and 0 at the boundary.
    Water(u32),
    /// The last text stored in a table, and the layout after it.
    Match(u32, LayoutId),
    /// What a registered function takes, and the layout after it.
    Extern(u32, LayoutId),
    /// The layout that comes into force.
    Skip(LayoutId),
    /// Nothing; it marks where the nodes of a `<parse>` or an `<as>` start.
    Open,
    /// Nothing; it marks where they end, and holds the shape of the node around them.
    Close(u32),
    /// Nothing; it tests or changes the context, or looks at the text nearby.
    Guard(Guard),
}

/// A step of no width. Tables and flags are given by their cells in the context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Guard {
    /// The table holds something, or the given one of the grammar's quoted names.
    Exists(u32, Option<u32>),
    /// The flag has this value.
    Flag(u32, bool),
    /// Saves the context, and hides what the given table holds.
    EnterScope(Option<u32>),
    /// Brings back the saved tables.
    LeaveScope,
    /// Saves the context, and sets the flag.
    SetFlag(u32, bool),
    /// Brings back the saved flag.
    RestoreFlag(u32),
    /// Tests the next token's column.
    Column(Column),
    /// The assertion holds here.
    Before(TermId),
    /// The assertion holds at the end of the last token.
    After(TermId),
    /// Saves the context, and notes the position.
    Mark,
    /// The text since the mark is not one of this.
    Except(TermId),
}

/// A parse of its own, whose answer steers the one that asked for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Test {
    pub(crate) instance: InstanceId,
    pub(crate) purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    Lookahead,
    /// An arm of `/`. Its attempts count for the place of a syntax error.
    Arm,
    /// The first operand of `<recover>`; an arm whose failure is reported.
    Recover,
    Island,
    /// An island that must not be empty, or it would repeat for ever.
    RepeatedIsland,
    /// It must not be empty, and a sea that opens it takes no water.
    Boundary,
    /// Its longest match is wanted, and must not be empty.
    Longest,
}

impl Purpose {
    pub(crate) fn needs_text(self) -> bool {
        matches!(self, Purpose::RepeatedIsland | Purpose::Boundary | Purpose::Longest)
    }
}

/// What one stretch of water looks for, and what it steps over.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sea {
    pub(crate) island: Option<TestId>,
    pub(crate) boundaries: Vec<TestId>,
    /// Whether the end of the input is a boundary.
    pub(crate) at_end: bool,
    /// Whether it is optional and closes a test. It then matters only if it also opens the test.
    pub(crate) idle: bool,
    pub(crate) water_rules: Vec<TestId>,
    pub(crate) water_tokens: Vec<TerminalId>,
    pub(crate) layout: LayoutId,
}

impl Sea {
    pub(crate) fn tests(&self) -> impl Iterator<Item = TestId> + '_ {
        self.island.iter().chain(&self.boundaries).chain(&self.water_rules).copied()
    }
}

/// One part of a context.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    /// One of the first four, which every context has.
    Fixed,
    /// `searched` says whether anything asks for a name other than the last.
    Table {
        name: String,
        searched: bool,
    },
    Flag(String),
}

impl Cell {
    /// The context to go back to, plus 1.
    pub(crate) const SAVED: usize = 0;
    /// Where the left operand of a `\` started.
    pub(crate) const MARK: usize = 1;
    pub(crate) const INDENT: usize = 2;
    /// The number that `<extern>` functions keep.
    pub(crate) const NUMBER: usize = 3;

    /// A cell's bit in [`Instance::cells`]. The cells past the 63rd share one.
    pub(crate) fn bit(cell: usize) -> u64 {
        1 << cell.min(63)
    }
}

impl Tables {
    /// The slot to which `edge` leads on an outcome, or [`NONE`].
    #[inline(always)]
    pub fn target(&self, edge: &Edge, outcome: u32) -> SlotId {
        if edge.outcomes == 1 {
            edge.target
        } else {
            self.targets[(edge.target + outcome) as usize]
        }
    }

    /// Every slot to which `edge` can lead.
    pub fn targets<'a>(&'a self, edge: &'a Edge) -> impl Iterator<Item = SlotId> + 'a {
        (0..edge.outcomes).map(|outcome| self.target(edge, outcome)).filter(|&slot| slot != NONE)
    }

    /// The edges that leave a slot.
    pub fn edges_of(&self, slot: SlotId) -> impl Iterator<Item = (EdgeId, &Edge)> {
        self.slots[slot as usize].edges.clone().map(|id| (id, &self.edges[id as usize]))
    }

    /// The name of the rule that an instance is, or is written in.
    pub fn name(&self, instance: InstanceId) -> &str {
        self.instances[instance as usize].rule.map_or("", |rule| &self.grammar.rules[rule].name)
    }

    /// The kind of the nodes that an instance makes.
    pub fn kind(&self, instance: InstanceId) -> &str {
        if self.instances[instance as usize].expr.is_some() { "Error" } else { self.name(instance) }
    }

    /// False only if the edge always reads some text.
    pub fn may_be_empty(&self, edge: EdgeId) -> bool {
        self.lookahead.empty_edges[edge as usize]
    }

    /// Whether every call of the rule that `edge` calls has one way to go on, whatever the result.
    pub(crate) fn is_plain_call(&self, edge: EdgeId) -> bool {
        let Symbol::Call(callee) = self.edges[edge as usize].symbol else { return false };
        !self.has_contexts && self.instances[callee as usize].outcomes == 1
    }

    pub(crate) fn only_recovers(&self, edge: &Edge) -> bool {
        self.instances[self.owner(edge) as usize].only_recovers
    }

    pub(crate) fn start_of_test(&self, test: TestId) -> SlotId {
        self.instances[self.tests[test as usize].instance as usize].start
    }
}
