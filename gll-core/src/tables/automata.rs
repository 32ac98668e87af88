//! Each rule as a DFA over symbols.

use std::ops::Range;

use gll_lexer::stream::ConditionId;
use gll_lexer::{Id, IdVec, LayoutId, TermId, TerminalId, id, ids};

use crate::grammar::{Column, ExprId, RuleId, SymbolUse};
use crate::tree::{Label, ShapeId};

id! {
    /// One of [`Automata::instances`].
    pub struct InstanceId;
    /// One of [`Automata::slots`].
    pub struct SlotId;
    /// One of [`Automata::edges`].
    pub struct EdgeId;
    /// A lookahead, an arm of `/`, or a sea's island, boundary or water rule.
    pub struct PredicateId;
    /// A stretch of water, before an island or after it.
    pub struct SeaId;
    /// A part of the context: a symbol table, a flag, or one of the four that every context has.
    pub struct CellId;
    /// The quoted name in an `<exists A "x">`.
    pub struct NameId;
    /// A function that `<extern>` may name.
    pub struct ExternId;
}

/// What picks the target of an edge. For a call, it is the loosest precedence level that is open at
/// the callee's right edge, or 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome(pub u16);

impl Outcome {
    /// A predicate fails, or water ends at its boundary. An edge with one outcome has this one.
    pub const NO: Outcome = Outcome(0);
    /// A predicate holds, or water ends at its island.
    pub const YES: Outcome = Outcome(1);

    /// The first `count` outcomes.
    pub fn all(count: u32) -> impl Iterator<Item = Outcome> + Clone {
        (0..count).map(|outcome| Outcome(outcome as u16))
    }
}

/// The DFAs of all instances.
#[derive(Default)]
pub struct Automata {
    /// The rules, once for each setting.
    pub instances: IdVec<InstanceId, Instance>,
    /// The states of their DFAs.
    pub slots: IdVec<SlotId, Slot>,
    /// The transitions of their DFAs.
    pub edges: IdVec<EdgeId, Edge>,
    /// Where a parse can start: first for a file, then for each `Role::Guest` in turn.
    pub roots: Vec<InstanceId>,
    /// The edge that stands above the root of a scan. It leaves no slot and leads to none.
    pub(crate) scan_edge: Option<EdgeId>,
    /// The slots that edges with several outcomes lead to.
    pub(crate) targets: Vec<Option<SlotId>>,
    pub(crate) predicates: IdVec<PredicateId, Predicate>,
    pub(crate) seas: IdVec<SeaId, Sea>,
    pub(crate) cells: IdVec<CellId, Cell>,
}

/// A rule, or an expression that is parsed on its own, in one setting.
#[derive(Clone, Debug)]
pub struct Instance {
    /// The rule that it is, or that it is written in.
    pub rule: Option<RuleId>,
    /// Its first slot, to which no edge leads.
    pub start: SlotId,
    /// Whether the order of its edges ranks its readings, as ANTLR's order of alternatives does.
    pub is_ranked: bool,
    /// If it is a [wrapper](crate::grammar::Grammar::wrapper_calls): the rule of its operands.
    pub wraps: Option<RuleId>,
    /// Whether a [removal](crate::grammar::Grammar::removals) has taken some of its paths.
    pub(crate) lacks_readings: bool,
    /// The expression, if it is no rule.
    pub(crate) expr: Option<ExprId>,
    /// How many [`Outcome`]s it has.
    pub(crate) outcomes: u32,
    /// The edges on which it calls itself first. The engine takes them when it has a result.
    pub(crate) growth: Vec<EdgeId>,
    /// The cells of the context that it can read or write, a bit each; see [`Cell::bit`].
    pub(crate) cells: u64,
    /// Whether a predicate keeps its results for later calls.
    pub(crate) memoized: bool,
    /// Whether it is a predicate's expression.
    pub(crate) is_asked: bool,
    /// Whether it holds water, a `/` or a `<recover>`, which makes it costly to read again.
    pub(crate) is_costly: bool,
    /// Whether it calls itself before reading anything, other than by `growth`.
    pub(crate) left_recursive: bool,
    pub(crate) opens_with_sea: bool,
    pub(crate) ends_in_sea: bool,
    /// Whether it is called only to skip the damage of a `<recover>`.
    pub(crate) only_recovers: bool,
}

impl Instance {
    /// An instance of which nothing is yet known that depends on its calls.
    pub(super) fn new(
        rule: RuleId,
        expr: Option<ExprId>,
        outcomes: u32,
        start: SlotId,
    ) -> Instance {
        Instance {
            rule: Some(rule),
            start,
            is_ranked: false,
            wraps: None,
            lacks_readings: false,
            expr,
            outcomes,
            growth: Vec::new(),
            cells: 0,
            memoized: false,
            is_asked: false,
            is_costly: false,
            left_recursive: false,
            opens_with_sea: false,
            ends_in_sea: false,
            only_recovers: false,
        }
    }
}

/// A state of a rule's DFA.
#[derive(Clone, Debug)]
pub struct Slot {
    /// The instance that it belongs to.
    pub instance: InstanceId,
    /// The edges that leave it.
    pub edges: Range<EdgeId>,
    /// The label and the outcome of each way in which the rule can end here.
    pub accepts: Vec<(Label, Outcome)>,
    /// In a ranked instance, for each of those: the first of the edges that rank below it.
    pub ranks: Vec<EdgeId>,
    /// Whether it is on a loop of empty edges, or its instance can be its own only descendant.
    pub on_cycle: bool,
}

/// A transition of a rule's DFA.
#[derive(Clone, Debug)]
pub struct Edge {
    /// What it reads.
    pub symbol: Symbol,
    /// The shape of the node that it makes, to which a call adds its label.
    pub shape: Option<ShapeId>,
    /// The slot that it leaves.
    pub from: SlotId,
    /// Where it is written, or one such place.
    pub expr: Option<ExprId>,
    /// If it makes the `Error` node of a `<recover>`: the predicate that has failed.
    pub failed: Option<PredicateId>,
    /// The table to store its text in, or to look it up in.
    pub(crate) record: Option<(CellId, SymbolUse)>,
    /// Whether it is one of those on which its instance calls itself first.
    pub grows: bool,
    /// The next slot, if it has one outcome.
    pub target: Option<SlotId>,
    /// Otherwise, where [`Automata::targets`] lists a slot for each.
    pub(crate) first_target: u32,
    pub(crate) outcomes: u32,
}

impl Edge {
    /// The instance that it calls, if it is a call.
    pub fn callee(&self) -> Option<InstanceId> {
        if let Symbol::Call(callee) = self.symbol { Some(callee) } else { None }
    }

    /// The table whose last text it reads again, as an end tag does.
    pub fn repeats(&self) -> Option<CellId> {
        match (self.symbol, self.record) {
            (Symbol::Match(table, _), _)
            | (_, Some((table, SymbolUse::Last | SymbolUse::LastInAnyCase))) => Some(table),
            _ => None,
        }
    }
}

/// What an edge reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A token, and the layout after it. ANTLR's `EOF` is one that has no shape.
    Token(TerminalId, LayoutId),
    /// A rule.
    Call(InstanceId),
    /// Nothing. The outcome says whether the predicate holds.
    Predicate(PredicateId),
    /// The longest match of a predicate.
    Longest(PredicateId),
    /// Water. The outcome says whether it ends at the island.
    Water(SeaId),
    /// The last text stored in a table, and the layout after it.
    Match(CellId, LayoutId),
    /// What a registered function takes, and the layout after it.
    Extern(ExternId, LayoutId),
    /// The layout that comes into force.
    Skip(LayoutId),
    /// Nothing; it marks where the nodes of a `<parse>` or an `<as>` start.
    Open,
    /// Nothing; it marks where they end, and holds the shape of the node around them.
    Close(ShapeId),
    /// Nothing; it predicates or changes the context, or looks at the text nearby.
    Guard(Guard),
}

/// A step of no width. Tables and flags are given by their cells in the context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Guard {
    /// The table holds something, or the given one of the grammar's quoted names.
    Exists(CellId, Option<NameId>),
    /// The flag has this value.
    Flag(CellId, bool),
    /// Saves the context, and hides what the given table holds.
    EnterScope(Option<CellId>),
    /// Brings back the saved tables.
    LeaveScope,
    /// Saves the context, and sets the flag.
    SetFlag(CellId, bool),
    /// Brings back the saved flag.
    RestoreFlag(CellId),
    /// The input ends here.
    End,
    /// Sets the flag for good.
    AssignFlag(CellId, bool),
    /// Never holds, for the reason that this `<error>` gives.
    Error(ExprId),
    /// Checks the next token's column.
    Column(Column),
    /// The assertion holds here.
    Before(TermId),
    /// The assertion holds at the end of the last token.
    After(TermId),
    /// Saves the context, and records the position.
    Mark,
    /// The text since the mark is not one of this.
    Except(TermId),
    /// The function for a semantic predicate gives this value.
    Condition(ConditionId, bool),
}

/// A parse of its own, whose answer steers the one that asked for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Predicate {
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
    pub(crate) island: Option<PredicateId>,
    pub(crate) boundaries: Vec<PredicateId>,
    /// Whether the end of the input is a boundary.
    pub(crate) at_end: bool,
    /// Whether it ends where a `<dedent>` would hold, as at a boundary, and before the island is
    /// tried there.
    pub(crate) ends_with_block: bool,
    /// Whether it is optional and closes a predicate. It then matters only if it also opens the predicate.
    pub(crate) idle: bool,
    pub(crate) water_rules: Vec<PredicateId>,
    /// The `@water` rules after which the water goes on in the context that they leave.
    pub(crate) kept_rules: Vec<PredicateId>,
    pub(crate) water_tokens: Vec<TerminalId>,
    pub(crate) layout: LayoutId,
    /// See [`Automata::sea_depth`].
    pub(crate) depth: u32,
}

impl Sea {
    pub(crate) fn predicates(&self) -> impl Iterator<Item = PredicateId> + '_ {
        let water = self.water_rules.iter().chain(&self.kept_rules);
        self.island.iter().chain(&self.boundaries).chain(water).copied()
    }
}

/// One part of a context.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    /// One of the first four, which every context has.
    Fixed,
    Table {
        name: String,
        search: Search,
    },
    Flag(String),
}

/// The most that anything asks of a table, and so what it must keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Search {
    /// Its last name.
    Last,
    /// Whether it holds a name.
    Exact,
    /// That, in any letter case.
    AnyCase,
}

impl Cell {
    /// The context to go back to, plus 1.
    pub(crate) const SAVED: CellId = CellId::at(0);
    /// Where the left operand of a `\` started.
    pub(crate) const MARK: CellId = CellId::at(1);
    pub(crate) const INDENT: CellId = CellId::at(2);
    /// The number that `<extern>` functions keep.
    pub(crate) const NUMBER: CellId = CellId::at(3);

    /// A cell's bit in [`Instance::cells`]. The cells past the 63rd share one.
    pub(crate) fn bit(cell: CellId) -> u64 {
        1 << cell.index().min(63)
    }
}

impl Automata {
    /// The slot to which `edge` leads on an outcome.
    #[inline(always)]
    pub fn target(&self, edge: &Edge, outcome: Outcome) -> Option<SlotId> {
        if edge.outcomes == 1 {
            return edge.target;
        }
        debug_assert!(u32::from(outcome.0) < edge.outcomes);
        self.targets[edge.first_target as usize + usize::from(outcome.0)]
    }

    /// Every slot to which `edge` can lead.
    pub fn targets<'a>(&'a self, edge: &'a Edge) -> impl Iterator<Item = SlotId> + 'a {
        Outcome::all(edge.outcomes).filter_map(|outcome| self.target(edge, outcome))
    }

    /// The edges that leave a slot.
    pub fn edges_of(&self, slot: SlotId) -> impl Iterator<Item = (EdgeId, &Edge)> {
        ids(self.slots[slot].edges.clone()).map(|id| (id, &self.edges[id]))
    }

    /// The instance that `edge` belongs to.
    pub fn owner(&self, edge: &Edge) -> InstanceId {
        self.slots[edge.from].instance
    }

    /// How many seas' islands enclose this water inside its own instance. The water before an
    /// island and that after it have the same depth.
    pub fn sea_depth(&self, sea: SeaId) -> u32 {
        self.seas[sea].depth
    }

    /// Whether `edge` is taken only to skip the damage of a `<recover>`.
    pub fn only_recovers(&self, edge: &Edge) -> bool {
        self.instances[self.owner(edge)].only_recovers
    }

    /// Whether `edge` calls a [wrapper](Instance::wraps).
    pub fn calls_wrapper(&self, edge: &Edge) -> bool {
        edge.callee().is_some_and(|callee| self.instances[callee].wraps.is_some())
    }

    /// Whether `edge` reads the first child of a rule, and that is a node of the same rule or of the one
    /// that it [wraps](Instance::wraps).
    pub fn reads_left_operand(&self, edge: &Edge) -> bool {
        let owner = &self.instances[self.owner(edge)];
        let is_operand =
            |callee| owner.wraps.is_some() && self.instances[callee].rule == owner.wraps;
        edge.grows || edge.from == owner.start && edge.callee().is_some_and(is_operand)
    }

    /// The instance whose node an edge adds to a forest.
    pub fn child_instance(&self, edge: &Edge) -> Option<InstanceId> {
        match edge.symbol {
            Symbol::Longest(predicate) => Some(self.predicates[predicate].instance),
            _ => edge.callee(),
        }
    }

    /// The edges of an instance.
    pub fn edges_in(&self, instance: InstanceId) -> impl Iterator<Item = (EdgeId, &Edge)> {
        let slots = ids(self.instances[instance].start..self.slots.next_id());
        let own = slots.take_while(move |&slot| self.slots[slot].instance == instance);
        own.flat_map(|slot| self.edges_of(slot))
    }

    pub(crate) fn start_of_predicate(&self, predicate: PredicateId) -> SlotId {
        self.instances[self.predicates[predicate].instance].start
    }

    /// The predicates that `edge` may run.
    pub(super) fn predicates_of(&self, edge: &Edge) -> impl Iterator<Item = PredicateId> {
        let (predicate, sea) = match edge.symbol {
            Symbol::Predicate(predicate) | Symbol::Longest(predicate) => (Some(predicate), None),
            Symbol::Water(sea) => (None, Some(&self.seas[sea])),
            _ => (None, None),
        };
        predicate.into_iter().chain(sea.into_iter().flat_map(Sea::predicates))
    }

    /// The instances that `edge` calls, or runs as predicates.
    pub(super) fn callees(&self, edge: &Edge) -> impl Iterator<Item = InstanceId> {
        self.predicates_of(edge)
            .map(|predicate| self.predicates[predicate].instance)
            .chain(edge.callee())
    }
}
