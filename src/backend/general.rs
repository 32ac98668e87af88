//! From a text to its tree or its forest, with a `.gll` grammar and its rules.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use disambig::{Dropped, Leading, Rules, Trace};
use gll_core::engine::{Engine, Mode, Profile, StackEdge};
use gll_core::fault::{Fault, Mismatch};
use gll_core::forest::raw::{Options, Tables, TestId};
use gll_core::forest::{Built, Forest, NoChoice, Step};
use gll_core::grammar::{Grammar, Loader, Wanted};
use gll_core::limits::{Budget, Limit, Stopped};
use gll_lexer::Source;

use super::config::Config;
use super::cost::{Cost, LISTED};
use super::outcome::{Outcome, Unsettled, stopped};

/// The work that may go into telling a syntax error from a `remove` that left no tree, where the
/// rule was applied while parsing. Without the rule a long chain of operators is cubic.
const SECOND_OPINION: u64 = 20_000_000;

/// How much to find out about a forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// The forest after the rules, some of which may have been applied while parsing.
    Count,
    /// The forest before and after the rules.
    Rules,
    /// That, and what each rule dropped.
    Trace,
    /// That, and the GSS.
    Stack,
}

/// A forest, and how it came about.
#[derive(Clone)]
pub struct Explored {
    /// Its root is after the rules, unless `removed` is set.
    pub forest: Forest,
    /// The root before the rules.
    pub unpruned: Step,
    /// The drop to blame, if `remove` left no tree.
    pub removed: Option<Dropped>,
    /// Empty below [`Detail::Trace`].
    pub trace: Trace,
    /// Empty below [`Detail::Stack`].
    pub stack: Vec<StackEdge>,
}

/// One thread's scratch space.
pub(super) struct Worker {
    pub engine: Engine,
    leading: Leading,
}

/// Tables, and the workers that are not using them just now.
struct Pool {
    tables: Arc<Tables>,
    idle: Mutex<Vec<Worker>>,
}

pub(crate) struct General {
    pub grammar: Arc<Grammar>,
    rules: Rules,
    options: Options,
    fast_paths: bool,
    /// With the operator rules built in, if `plain` is there.
    main: Pool,
    /// For the grammar as it is written.
    plain: Option<OnceLock<Option<Pool>>>,
}

impl Pool {
    fn new(tables: Tables) -> Pool {
        Pool { tables: Arc::new(tables), idle: Mutex::default() }
    }
}

impl General {
    pub fn load(
        main: (String, Source),
        loader: Loader<'_>,
        config: &Config,
    ) -> Result<General, Fault> {
        let Config { limits, start, scan, externs, fast_paths, .. } = config.clone();
        let grammar = Arc::new(Grammar::load(main, loader, &limits)?);
        let mut rules = Rules::default();
        for (id, module) in grammar.modules.pairs().filter(|_| config.own_rules) {
            for (name, span) in &module.rule_files {
                let (_, file) = loader(&module.source, Wanted::Path(name)).map_err(|reason| {
                    Fault::new(
                        &module.source,
                        span.clone(),
                        format!("cannot use the rules `{name}`: {reason}"),
                    )
                })?;
                rules.add(&grammar, id, &file, &limits)?;
            }
        }
        for file in &config.rules {
            rules.add(&grammar, gll_core::forest::raw::id(0), file, &limits)?;
        }
        let options = Options { start, scan, externs, limits };
        // A scan takes the longest match before the rules apply, so they cannot be built in.
        let rewritten = (fast_paths && !scan)
            .then(|| disambig::with_operator_rules(&grammar, &rules))
            .flatten();
        let (main, plain) = match rewritten.map(|it| Tables::compile(&Arc::new(it), &options)) {
            Some(Ok(tables)) => (tables, Some(OnceLock::new())),
            _ => (Tables::compile(&grammar, &options)?, None),
        };
        Ok(General { grammar, rules, options, fast_paths, main: Pool::new(main), plain })
    }

    pub fn tables(&self) -> &Arc<Tables> {
        &self.main.tables
    }

    /// The tables of the grammar as it is written, with no rule built in.
    pub fn plain_tables(&self) -> &Tables {
        &self.plain().tables
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    fn plain(&self) -> &Pool {
        let compile = || Tables::compile(&self.grammar, &self.options).ok().map(Pool::new);
        self.plain
            .as_ref()
            .and_then(|plain| plain.get_or_init(compile).as_ref())
            .unwrap_or(&self.main)
    }

    fn with_worker<T>(&self, pool: &Pool, work: impl FnOnce(&mut Worker) -> T) -> T {
        let idle = || pool.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = idle().pop();
        let mut worker = reused.unwrap_or_else(|| Worker {
            engine: Engine::new(pool.tables.clone(), &self.options.limits),
            leading: if self.fast_paths { Leading::new(&self.rules) } else { Leading::default() },
        });
        let result = work(&mut worker);
        idle().extend(worker.engine.is_reusable().then_some(worker));
        result
    }

    /// Runs `work`; and again without the operator rules, if it fails with them.
    fn with_second_opinion<T>(
        &self,
        budget: &mut Budget,
        failed: impl Fn(&T) -> bool,
        work: impl Fn(&mut Worker, &mut Budget) -> Result<T, Stopped>,
    ) -> Result<T, Stopped> {
        let first = self.with_worker(&self.main, |worker| work(worker, budget))?;
        if self.plain.is_none() || !failed(&first) {
            return Ok(first);
        }
        let mut capped = Budget { work: 0, ..budget.clone() };
        capped.limits.set(Limit::Work, SECOND_OPINION);
        Ok(self.with_worker(self.plain(), |worker| work(worker, &mut capped)).unwrap_or(first))
    }

    /// `root` is 0 for a file, and for a guest its number plus 1.
    pub fn parse(&self, text: &str, root: usize, budget: &mut Budget) -> Result<Outcome, Stopped> {
        let mode = Mode { fast_paths: self.fast_paths, profile: false };
        let failed =
            |outcome: &Outcome| matches!(outcome, Outcome::Mismatch(_) | Outcome::Removed { .. });
        self.with_second_opinion(budget, failed, |worker, budget| {
            match worker.engine.parse(text, root, mode, budget)? {
                Ok(forest) => self.settle(worker, forest, text, root, budget),
                Err(mismatch) => Ok(Outcome::Mismatch(mismatch)),
            }
        })
    }

    /// What `source` costs, without its guests. Looking for the costly rules and places changes
    /// the other figures, so it has a parse of its own.
    pub fn measure(&self, source: &Source, budget: Budget) -> Cost {
        let (text, mode) = (source.text(), Mode { fast_paths: self.fast_paths, profile: false });
        self.with_worker(&self.main, |worker| {
            let (mut cost, started) = (Cost::default(), Instant::now());
            let parsed = worker.engine.parse(text, 0, mode, &mut budget.clone());
            let Profile { steps, alone, descriptors, .. } = *worker.engine.profile();
            (cost.parsing, cost.steps, cost.alone, cost.descriptors) =
                (started.elapsed(), steps, alone, descriptors);
            if let Ok(Ok(forest)) = parsed {
                (cost.records, cost.forest_bytes) = (forest.records(), forest.bytes());
                drop(self.settle(worker, forest, text, 0, &mut budget.clone()));
                cost.settling = started.elapsed() - cost.parsing;
            }
            drop(worker.engine.parse(text, 0, Mode { profile: true, ..mode }, &mut budget.clone()));
            let engine = &worker.engine;
            (cost.stack_nodes, cost.stack_edges) =
                (engine.profile().stack_nodes, engine.profile().stack_edges);
            cost.rules = engine.costly_rules().into_iter().collect();
            let named = |(at, steps)| {
                (format!("{}:{}", source.name(), source.text_position(at as usize)), steps)
            };
            cost.places = engine.costly_places().into_iter().take(LISTED).map(named).collect();
            cost
        })
    }

    /// From the forest that `worker` has just built to the outcome.
    fn settle(
        &self,
        worker: &mut Worker,
        mut forest: Forest,
        text: &str,
        root: usize,
        budget: &mut Budget,
    ) -> Result<Outcome, Stopped> {
        let mut built = None;
        if !self.rules.removes() {
            worker.leading.reset();
            let (tree, drained) = forest.drain_tree(&mut worker.leading, &budget.limits);
            built = tree.map_err(stopped)?;
            if built.is_none() && drained {
                let mode = Mode { fast_paths: self.fast_paths, profile: false };
                forest = worker.engine.parse(text, root, mode, budget)?.unwrap_or(forest);
            }
        }
        let unpruned = forest.root;
        if built.is_none() {
            if let Some(dropped) = self.prune(&mut forest, text, None, budget)? {
                return Ok(self.removed(&forest, dropped));
            }
            built = forest.tree(&mut NoChoice, &budget.limits).map_err(stopped)?;
        }
        let Some(Built { tree, errors }) = built else {
            let unsettled = Unsettled { forest, unpruned, budget: budget.clone() };
            return Ok(Outcome::Ambiguous(Box::new(unsettled)));
        };
        worker.engine.recycle(forest);
        Ok(Outcome::Tree { tree, recovered: worker.engine.explain(text, &errors, budget)? })
    }

    fn prune(
        &self,
        forest: &mut Forest,
        text: &str,
        trace: Option<&mut Trace>,
        budget: &mut Budget,
    ) -> Result<Option<Dropped>, Stopped> {
        let has_rules = !self.rules.rules.is_empty();
        if has_rules
            && self.fast_paths
            && trace.is_none()
            && disambig::prune_locally(forest, text, &self.rules, budget).map_err(stopped)?
        {
            return Ok(None);
        }
        if has_rules || trace.is_some() {
            let removed =
                disambig::prune(forest, text, &self.rules, trace, budget).map_err(stopped)?;
            if removed.is_some() {
                return Ok(removed);
            }
        }
        if forest.tables.may_repeat && !disambig::innermost(forest).is_empty() {
            disambig::merge_repeats(forest, budget).map_err(stopped)?;
        }
        Ok(None)
    }

    /// Why each `<recover>` failed, in a tree that was made from `forest`.
    pub fn recovered(
        &self,
        forest: &Forest,
        text: &str,
        errors: &[(TestId, u32)],
        budget: &mut Budget,
    ) -> Result<Vec<Mismatch>, Stopped> {
        let pool =
            if Arc::ptr_eq(&forest.tables, self.tables()) { &self.main } else { self.plain() };
        self.with_worker(pool, |worker| worker.engine.explain(text, errors, budget))
    }

    /// The outcome for a forest in which `dropped` left no tree.
    pub fn removed(&self, forest: &Forest, dropped: Dropped) -> Outcome {
        let rule = &self.rules.rules[dropped.rule];
        let rule = Fault::new(&rule.file, rule.span.clone(), "this rule removes it");
        Outcome::Removed { at: disambig::span(forest, dropped.node), rule }
    }

    /// Parses `text` to its forest.
    pub fn forest(
        &self,
        text: &str,
        root: usize,
        detail: Detail,
        budget: &mut Budget,
    ) -> Result<Result<Explored, Mismatch>, Stopped> {
        let mode = Mode { fast_paths: self.fast_paths && detail < Detail::Stack, profile: false };
        let explore = |worker: &mut Worker, budget: &mut Budget| {
            let mut forest = match worker.engine.parse(text, root, mode, budget)? {
                Ok(forest) => forest,
                Err(mismatch) => return Ok(Err(mismatch)),
            };
            let stack = if detail == Detail::Stack { worker.engine.stack() } else { Vec::new() };
            let (unpruned, mut trace) = (forest.root, Trace::default());
            let removed = self.prune(
                &mut forest,
                text,
                (detail >= Detail::Trace).then_some(&mut trace),
                budget,
            )?;
            Ok(Ok(Explored { forest, unpruned, removed, trace, stack }))
        };
        match detail {
            Detail::Count => self.with_second_opinion(budget, Result::is_err, explore),
            _ => self.with_worker(self.plain(), |worker| explore(worker, budget)),
        }
    }
}
