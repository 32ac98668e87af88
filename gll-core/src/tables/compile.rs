//! The compiler's state, and its work list of instances.

use std::hash::Hash;
use std::sync::Arc;

use gll_lexer::{LayoutId, Lexicon};
use rustc_hash::FxHashMap;

use super::exits::{Exit, ExitId, Uses};
use super::lexical::Lexical;
use super::nfa::Nfa;
use super::seas::{Boundary, BoundaryId};
use super::{
    Cell, Edge, Instance, InstanceId, Options, Purpose, Sea, Symbol, Tables, Test, TestId,
};
use crate::fault::Fault;
use crate::forest::{MAX_EDGES, MAX_LABELS, Plan};
use crate::grammar::{ExprId, Grammar, ModuleId, Op, RuleId};
use crate::limits::Limit;
use crate::tree::{Role, Shape};

/// What an instance parses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Body {
    /// A rule, without the left-recursive alternatives that are looser than the level.
    Rule(RuleId, u32),
    /// An expression; of a sequence, the items from the given one on. `before` is the layout in
    /// force before it, and `exit` leads to it from the sea whose boundary it is.
    Expr { expr: ExprId, from: usize, before: LayoutId, exit: ExitId },
    /// A whole text.
    Root(RuleId),
    /// A rule where it stands, with no layout before it.
    Find(RuleId),
    /// Any text, searched for a rule.
    Scan(RuleId),
}

/// The layout in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Spacing {
    pub(super) layout: LayoutId,
    /// The module whose own layout a `<layout>` has replaced with it.
    pub(super) replaces: Option<ModuleId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Setting {
    pub(super) body: Body,
    pub(super) spacing: Spacing,
    pub(super) boundary: BoundaryId,
    /// Whether a guest reads its text, and an `<as>` in it changes that text.
    pub(super) for_guest: bool,
}

/// Numbers values in the order in which they are first seen.
pub(super) struct Interner<T> {
    pub(super) values: Vec<T>,
    ids: FxHashMap<T, u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner { values: Vec::new(), ids: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Interner<T> {
    pub(super) fn id(&mut self, value: T) -> u32 {
        *self.ids.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }
}

pub(super) struct Compiler<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) options: &'a Options,
    pub(super) tables: Tables,
    pub(super) lexical: Lexical<'a>,
    pub(super) nfa: Nfa,
    pub(super) nullable: Vec<bool>,
    pub(super) ends_in_sea: Vec<bool>,
    pub(super) holds_as: Vec<bool>,
    /// By rule: whether it is a `_` rule that reaches itself through such rules alone.
    pub(super) stays_node: Vec<bool>,
    pub(super) boundaries: Interner<Boundary>,
    pub(super) exits: Interner<Exit>,
    pub(super) uses: Uses,
    pub(super) tests: Interner<Test>,
    pub(super) seas: Interner<Sea>,
    pub(super) guests: Interner<RuleId>,
    pub(super) as_texts: Interner<String>,
    pub(super) names: Interner<String>,
    /// The rule that is being compiled.
    pub(super) rule: Option<RuleId>,
    pub(super) depth: u64,
    /// An estimate of the memory that the automata take, or took while they were built.
    pub(super) bytes: usize,
    settings: Interner<Setting>,
    shapes: Vec<Shape>,
    shape_ids: FxHashMap<(&'a str, Option<&'a str>, Role), u32>,
}

impl Tables {
    /// Compiles a grammar.
    pub fn compile(grammar: &Arc<Grammar>, options: &Options) -> Result<Tables, Fault> {
        let start = grammar.start(options.start.as_deref())?;
        let mut compiler = Compiler::new(grammar, options)?;
        compiler.root(if options.scan { Body::Scan(start) } else { Body::Root(start) }, 0);
        let mut next = 0;
        while let Some(&setting) = compiler.settings.values.get(next) {
            compiler.rule = compiler.tables.instances[next].rule;
            let entry = compiler.build_nfa(setting)?;
            compiler.build_dfa(next as InstanceId, entry)?;
            while let Some(&guest) = compiler.guests.values.get(compiler.tables.roots.len() - 1) {
                compiler.root(Body::Root(guest), grammar.rules[guest].module);
            }
            next += 1;
        }
        compiler.finish()
    }
}

impl<'a> Compiler<'a> {
    fn new(grammar: &'a Arc<Grammar>, options: &'a Options) -> Result<Compiler<'a>, Fault> {
        if let Some(rule) = grammar.rules.iter().position(|rule| rule.labels.len() > MAX_LABELS) {
            return Err(
                grammar.rule_fault(rule, format!("a rule can have at most {MAX_LABELS} labels"))
            );
        }
        let nullable = grammar.nullable();
        let mut boundaries = Interner::default();
        boundaries.id(Boundary::default());
        let mut exits = Interner::default();
        exits.id(Exit::default());
        Ok(Compiler {
            tables: Tables {
                grammar: grammar.clone(),
                lexicon: Arc::default(),
                shapes: Arc::default(),
                instances: Vec::new(),
                slots: Vec::new(),
                edges: Vec::new(),
                roots: Vec::new(),
                as_texts: Vec::new(),
                may_repeat: false,
                cyclic: false,
                has_contexts: false,
                scan_edge: None,
                targets: Vec::new(),
                plans: Vec::new(),
                tests: Vec::new(),
                seas: Vec::new(),
                cells: vec![Cell::Fixed; Cell::NUMBER + 1],
                names: Vec::new(),
                externs: options.externs.clone(),
                lookahead: Default::default(),
            },
            lexical: Lexical::new(grammar, &options.limits, nullable.clone())?,
            nfa: Nfa::default(),
            ends_in_sea: grammar.ends_in_sea(&nullable),
            holds_as: grammar.holds_as(),
            stays_node: grammar.recursive(|rule| grammar.rules[rule].hidden, Op::parts),
            nullable,
            boundaries,
            exits,
            uses: Uses::new(grammar),
            tests: Interner::default(),
            seas: Interner::default(),
            guests: Interner::default(),
            as_texts: Interner::default(),
            names: Interner::default(),
            rule: None,
            depth: 0,
            bytes: 0,
            settings: Interner::default(),
            shapes: Vec::new(),
            shape_ids: FxHashMap::default(),
            grammar,
            options,
        })
    }

    fn root(&mut self, body: Body, module: ModuleId) {
        let layout = match body {
            Body::Scan(_) => Lexicon::NO_LAYOUT,
            _ => self.lexical.layouts[module],
        };
        let boundary = self.boundaries.id(Boundary::end_of_input());
        let spacing = Spacing { layout, replaces: None };
        let root = self.instance(Setting { body, spacing, boundary, for_guest: false });
        self.tables.roots.push(root);
    }

    /// The instance for a setting, which is compiled later if it is new.
    pub(super) fn instance(&mut self, setting: Setting) -> InstanceId {
        let id = self.settings.id(setting);
        if id as usize == self.tables.instances.len() {
            let (rule, expr, outcomes) = match setting.body {
                Body::Rule(rule, _) => (Some(rule), None, self.grammar.rules[rule].levels + 1),
                Body::Expr { expr, .. } => (self.rule, Some(expr), 1),
                Body::Root(rule) | Body::Find(rule) | Body::Scan(rule) => (Some(rule), None, 1),
            };
            let restores = matches!(setting.body, Body::Expr { exit, .. }
                if self.exits.values[exit as usize].restores());
            let cells = if restores { Cell::bit(Cell::SAVED) } else { 0 };
            self.tables.instances.push(Instance {
                rule,
                expr,
                outcomes,
                cells,
                ..Instance::default()
            });
        }
        id
    }

    pub(super) fn test(&mut self, setting: Setting, purpose: Purpose) -> TestId {
        let instance = self.instance(setting);
        self.tests.id(Test { instance, purpose })
    }

    /// The shape of an unlabelled node; those with the given labels follow it.
    pub(super) fn shape(
        &mut self,
        kind: &'a str,
        field: Option<&'a str>,
        role: Role,
        labels: &[String],
    ) -> u32 {
        *self.shape_ids.entry((kind, field, role)).or_insert_with(|| {
            let first = self.shapes.len() as u32;
            let plain = Shape { kind: kind.into(), label: None, field: field.map(Arc::from), role };
            self.shapes.push(plain.clone());
            let labelled =
                |label: &String| Shape { label: Some(label.as_str().into()), ..plain.clone() };
            self.shapes.extend(labels.iter().map(labelled));
            self.bytes += size_of::<Shape>() * (1 + labels.len());
            first
        })
    }

    /// The cell of the symbol table that `name` names.
    pub(super) fn table(&mut self, name: ExprId, search: bool) -> u32 {
        let wanted = self.grammar.rule_of(name).map_or("", |rule| &self.grammar.rules[rule].name);
        for (index, cell) in self.tables.cells.iter_mut().enumerate() {
            if let Cell::Table { name, searched } = cell
                && name == wanted
            {
                *searched |= search;
                return index as u32;
            }
        }
        self.tables.cells.push(Cell::Table { name: wanted.into(), searched: search });
        self.tables.cells.len() as u32 - 1
    }

    pub(super) fn flag(&mut self, name: &str) -> u32 {
        let (cells, flag) = (&mut self.tables.cells, Cell::Flag(name.into()));
        cells.iter().position(|cell| *cell == flag).unwrap_or_else(|| {
            cells.push(flag);
            cells.len() - 1
        }) as u32
    }

    /// A fault at the rule that is being compiled.
    pub(super) fn fault(&self, message: String) -> Fault {
        self.grammar.rule_fault(self.rule.unwrap_or(0), message)
    }

    pub(super) fn spend(&mut self, bytes: usize) -> Result<(), Fault> {
        self.bytes += bytes;
        if self.bytes as u64 > self.options.limits.get(Limit::Automaton) {
            Err(self
                .fault("the automaton for this rule is too large".into())
                .limit(Limit::Automaton))
        } else if self.tables.edges.len() >= MAX_EDGES {
            let message = format!("the grammar's automata have over {MAX_EDGES} transitions");
            Err(self.fault(message).help("split this rule into smaller ones"))
        } else {
            Ok(())
        }
    }

    fn finish(mut self) -> Result<Tables, Fault> {
        if self.options.scan {
            let (root, shape) = (self.tables.roots[0], self.shape("Scan", None, Role::Rule, &[]));
            let from = self.tables.instances[root as usize].start;
            self.tables.scan_edge = Some(self.tables.edges.len() as u32);
            self.tables.edges.push(Edge {
                symbol: Symbol::Call(root),
                shape,
                from,
                expr: None,
                failed: None,
                record: None,
                grows: false,
                target: super::NONE,
                outcomes: 1,
            });
        }
        self.spend(self.tables.slots.len() * self.lexical.lexicon.terminals().len() / 2)?;
        // A function may search any table.
        if self.tables.edges.iter().any(|edge| matches!(edge.symbol, Symbol::Extern(..))) {
            for cell in &mut self.tables.cells {
                if let Cell::Table { searched, .. } = cell {
                    *searched = true;
                }
            }
        }
        let mut tables = Tables {
            lexicon: Arc::new(self.lexical.lexicon),
            plans: self
                .tables
                .edges
                .iter()
                .map(|it| Plan::of(it.symbol, it.shape, &self.shapes))
                .collect(),
            shapes: Arc::new(self.shapes),
            tests: self.tests.values,
            seas: self.seas.values,
            as_texts: self.as_texts.values,
            names: self.names.values,
            ..self.tables
        };
        tables.lookahead = super::lookahead::Lookahead::new(&tables);
        tables.analyse_calls()?;
        Ok(tables)
    }
}
