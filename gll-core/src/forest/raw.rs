//! The tables with plain numbers for ids, as the engine and the forest read them.
#![allow(missing_docs, dead_code)]

use std::ops::Range;
use std::sync::Arc;

use gll_lexer::{Id, LayoutId, TermId, TerminalId};

use super::Plan;
use crate::external::Extern;
use crate::fault::Fault;
use crate::grammar::{Column, ExprId, Grammar, RuleId, SymbolUse};
use crate::tables as typed;
pub use crate::tables::Options;
pub(crate) use crate::tables::Purpose;
use crate::tree::Shape;

pub const NONE: u32 = u32::MAX;
pub type SlotId = u32;
pub type EdgeId = u32;
pub type InstanceId = u32;
pub type TestId = u32;

pub struct Tables {
    pub shapes: Vec<Shape>,
    pub instances: Vec<Instance>,
    pub slots: Vec<Slot>,
    pub edges: Vec<Edge>,
    pub roots: Vec<InstanceId>,
    pub(crate) scan_edge: Option<EdgeId>,
    pub(crate) targets: Vec<SlotId>,
    pub(crate) plans: Vec<Plan>,
    pub(crate) tests: Vec<Test>,
    pub(crate) seas: Vec<Sea>,
    pub(crate) cells: Vec<Cell>,
    pub(crate) names: Vec<String>,
    pub(crate) externs: Vec<(String, Extern)>,
    pub typed: typed::Tables,
}

impl std::ops::Deref for Tables {
    type Target = typed::Tables;

    fn deref(&self) -> &typed::Tables {
        &self.typed
    }
}

pub fn raw(id: impl Id) -> u32 {
    id.index() as u32
}

pub fn id<I: Id>(raw: u32) -> I {
    I::new(raw as usize)
}

fn all<I: Id>(ids: &[I]) -> Vec<u32> {
    ids.iter().copied().map(raw).collect()
}

fn symbol(symbol: typed::Symbol) -> Symbol {
    use typed::{Guard as G, Symbol as S};
    match symbol {
        S::Token(a, b) => Symbol::Token(a, b),
        S::Call(a) => Symbol::Call(raw(a)),
        S::Test(a) => Symbol::Test(raw(a)),
        S::Longest(a) => Symbol::Longest(raw(a)),
        S::Water(a) => Symbol::Water(raw(a)),
        S::Match(a, b) => Symbol::Match(raw(a), b),
        S::Extern(a, b) => Symbol::Extern(raw(a), b),
        S::Skip(a) => Symbol::Skip(a),
        S::Open => Symbol::Open,
        S::Close(a) => Symbol::Close(raw(a)),
        S::Guard(guard) => Symbol::Guard(match guard {
            G::Exists(a, b) => Guard::Exists(raw(a), b.map(raw)),
            G::Flag(a, b) => Guard::Flag(raw(a), b),
            G::EnterScope(a) => Guard::EnterScope(a.map(raw)),
            G::LeaveScope => Guard::LeaveScope,
            G::SetFlag(a, b) => Guard::SetFlag(raw(a), b),
            G::RestoreFlag(a) => Guard::RestoreFlag(raw(a)),
            G::Column(a) => Guard::Column(a),
            G::Before(a) => Guard::Before(a),
            G::After(a) => Guard::After(a),
            G::Mark => Guard::Mark,
            G::Except(a) => Guard::Except(a),
        }),
    }
}

impl Tables {
    pub fn compile(grammar: &Arc<Grammar>, options: &Options) -> Result<Tables, Fault> {
        let t = typed::Tables::compile(grammar, options)?;
        let edge = |e: &typed::Edge| Edge {
            symbol: symbol(e.symbol),
            shape: e.shape.map_or(NONE, raw),
            from: raw(e.from),
            expr: e.expr,
            failed: e.failed.map(raw),
            record: e.record.map(|(a, b)| (raw(a), b)),
            grows: e.grows,
            target: if e.outcomes == 1 { e.target.map_or(NONE, raw) } else { e.first_target },
            outcomes: e.outcomes,
        };
        let instance = |i: &typed::Instance| Instance {
            rule: i.rule,
            start: raw(i.start),
            expr: i.expr,
            outcomes: i.outcomes,
            growth: all(&i.growth),
            cells: i.cells,
            memoized: i.memoized,
            left_recursive: i.left_recursive,
            opens_with_sea: i.opens_with_sea,
            only_recovers: i.only_recovers,
        };
        let slot = |s: &typed::Slot| Slot {
            instance: raw(s.instance),
            edges: raw(s.edges.start)..raw(s.edges.end),
            accepts: s.accepts.iter().map(|(a, b)| (a.0.into(), b.0.into())).collect(),
        };
        let sea = |s: &typed::Sea| Sea {
            island: s.island.map(raw),
            boundaries: all(&s.boundaries),
            at_end: s.at_end,
            ends_with_block: s.ends_with_block,
            idle: s.idle,
            water_rules: all(&s.water_rules),
            water_tokens: s.water_tokens.clone(),
            layout: s.layout,
        };
        let test = |t: &typed::Test| Test { instance: raw(t.instance), purpose: t.purpose };
        let cell = |c: &typed::Cell| match c.clone() {
            typed::Cell::Fixed => Cell::Fixed,
            typed::Cell::Table { name, searched } => Cell::Table { name, searched },
            typed::Cell::Flag(name) => Cell::Flag(name),
        };
        let edges: Vec<Edge> = t.edges.iter().map(edge).collect();
        Ok(Tables {
            shapes: t.shapes.to_vec(),
            instances: t.instances.iter().map(instance).collect(),
            slots: t.slots.iter().map(slot).collect(),
            roots: all(&t.roots),
            scan_edge: t.scan_edge.map(raw),
            targets: t.targets.iter().map(|it| it.map_or(NONE, raw)).collect(),
            plans: edges.iter().map(|it| Plan::of(it.symbol, it.shape, &t.shapes)).collect(),
            edges,
            tests: t.tests.iter().map(test).collect(),
            seas: t.seas.iter().map(sea).collect(),
            cells: t.cells.iter().map(cell).collect(),
            names: t.names.to_vec(),
            externs: t.externs.to_vec(),
            typed: t,
        })
    }

    pub(crate) fn viable(&self, slot: SlotId, matched: &[TerminalId]) -> bool {
        slot != NONE && self.lookahead.viable(id(slot), matched)
    }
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

/// What one stretch of water looks for, and what it steps over.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sea {
    pub(crate) island: Option<TestId>,
    pub(crate) boundaries: Vec<TestId>,
    /// Whether the end of the input is a boundary.
    pub(crate) at_end: bool,
    pub(crate) ends_with_block: bool,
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
        self.lookahead.empty_edges[id(edge)]
    }

    /// Whether every call of the rule that `edge` calls has one way to go on, whatever the result.
    pub(crate) fn is_plain_call(&self, edge: EdgeId) -> bool {
        self.typed.is_plain_call(id(edge))
    }

    pub(crate) fn only_recovers(&self, edge: &Edge) -> bool {
        self.typed.instances[self.typed.slots[id(edge.from)].instance].only_recovers
    }

    pub(crate) fn start_of_test(&self, test: TestId) -> SlotId {
        self.instances[self.tests[test as usize].instance as usize].start
    }
}
