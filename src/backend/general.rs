//! From a text to its tree or its forest, with a `.gll` or `.g4` grammar and its rules.

use std::sync::{Arc, OnceLock};

use disambig::{Dropped, Pruned, Rules, Setback, Spared, Trace};
use gll_core::engine::StackEdge;
use gll_core::fault::{Fault, Mismatch};
use gll_core::forest::{Built, Forest, Placed};
use gll_core::grammar::{Grammar, Loader, ModuleId, Wanted};
use gll_core::limits::{Budget, Limit, Phase, Stop, Stopped};

use gll_core::offset::Offset;
use gll_core::tables::{Options, PredicateId, Tables};
use gll_lexer::Source;

use super::config::Config;
use super::outcome::{Outcome, Unsettled};
use super::worker::{Pool, Route, Worker};

/// How much to find out about a forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// The forest after the rules, some of which may have been applied while parsing.
    Count,
    /// The forest before and after the rules.
    Rules,
    /// The forest before the rules, and each time that one fired.
    Drops,
    /// Both forests, those drops, and what became of every packed node.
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
    pub unpruned: Placed,
    /// The drop to blame, if `remove` left no tree.
    pub removed: Option<Dropped>,
    /// Empty below [`Detail::Drops`].
    pub trace: Trace,
    /// Empty below [`Detail::Stack`].
    pub stack: Vec<StackEdge>,
}

pub(crate) struct General {
    pub grammar: Arc<Grammar>,
    rules: Arc<Rules>,
    options: Options,
    fast_paths: bool,
    /// Whether a text that does not parse is repaired.
    pub recovers: bool,
    main: Pool,
    /// For the grammar as it is written, if `main` has flat kinds or lacks readings.
    plain: OnceLock<Option<Pool>>,
}

impl General {
    pub fn load(
        main: (String, Source),
        loader: Loader<'_>,
        config: &Config,
    ) -> Result<General, Fault> {
        let Config { limits, start, scan, externs, conditions, fast_paths, recovers, .. } =
            config.clone();
        let mut grammar = Grammar::load(main, loader, &limits)?;
        let rules = Arc::new(load_rules(&grammar, loader, config)?);
        if recovers {
            grammar.give_way_to_recovery();
        }
        let grammar = Arc::new(grammar);
        let options = Options { start, scan, externs, conditions, ranks: config.own_rules, limits };
        // A scan takes the longest match before the rules apply, so it must see the real nodes.
        let flatten = || {
            let with_removals =
                || Some((disambig::compile_removals(&grammar, &rules)?, Vec::new()));
            disambig::flatten(&grammar, &rules).or_else(with_removals)
        };
        let flattened = (fast_paths && !scan).then(flatten).flatten();
        let compile =
            |(flattened, flat)| Some((Tables::compile(&Arc::new(flattened), &options).ok()?, flat));
        let (tables, flat) = match flattened.and_then(compile) {
            Some(compiled) => compiled,
            None => (Tables::compile(&grammar, &options)?, Vec::new()),
        };
        let main = Pool::new(tables, flat, rules.clone());
        Ok(General { grammar, rules, options, fast_paths, recovers, main, plain: OnceLock::new() })
    }

    pub fn tables(&self) -> &Arc<Tables> {
        &self.main.tables
    }

    /// The tables of the grammar as it is written, if they are within the limits.
    pub fn plain_tables(&self) -> Option<&Tables> {
        Some(&self.plain()?.tables)
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// The kinds whose chains of operators were lists when `forest` was built.
    pub fn flat_kinds(&self, forest: &Forest) -> &[String] {
        &self.pool_of(forest).flat
    }

    fn plain(&self) -> Option<&Pool> {
        if self.main.flat.is_empty() && !self.main.tables.lacks_readings {
            return Some(&self.main);
        }
        let compile = || Tables::compile(&self.grammar, &self.options).ok();
        let pool = || Some(Pool::new(compile()?, Vec::new(), self.rules.clone()));
        self.plain.get_or_init(pool).as_ref()
    }

    fn pool_of(&self, forest: &Forest) -> &Pool {
        let plain = self.plain.get().and_then(Option::as_ref);
        plain.filter(|it| Arc::ptr_eq(&it.tables, &forest.tables)).unwrap_or(&self.main)
    }

    /// The route with every fast path that the parser may take.
    pub(super) fn fastest(&self) -> Route<'static> {
        let (fast_paths, spared) = (self.fast_paths, Spared::default());
        Route { fast_paths, judge: fast_paths, flat: true, samples: false, diagnoses: true, spared }
    }

    /// Does `work` by `route`, and then by any slower one that it asks for.
    pub(super) fn attempt<'r, T>(
        &self,
        mut route: Route<'r>,
        mut work: impl FnMut(&mut Worker, Route<'r>) -> Result<T, Setback>,
    ) -> Result<T, Stopped> {
        loop {
            let pool = if route.flat { Some(&self.main) } else { self.plain() };
            let pool =
                pool.ok_or(Stopped::during(Phase::Parsing, Stop::Limit(Limit::Automaton)))?;
            match pool.with_worker(&self.options.limits, |worker| work(worker, route)) {
                Ok(done) => return Ok(done),
                Err(Setback::Stopped(stopped)) => return Err(stopped),
                Err(Setback::Judged) => route.judge = false,
                Err(Setback::Flattened) => route.flat = false,
            }
        }
    }

    /// `root` is 0 for a file, and for a guest its number plus 1. With `samples`, an ambiguous
    /// outcome may have only some of the trees. If it [recovers](General::recovers), a mismatch has
    /// only about its place.
    pub fn parse(
        &self,
        (text, root): (&str, usize),
        samples: bool,
        budget: &mut Budget,
    ) -> Result<Outcome, Stopped> {
        self.attempt(
            Route { samples, diagnoses: !self.recovers, ..self.fastest() },
            |worker, route| match worker.parse((text, root), route, false, budget)? {
                Ok(forest) => self.settle((worker, route), forest, text, budget),
                Err(mismatch) => Ok(Outcome::Mismatch(mismatch)),
            },
        )
    }

    /// From the forest that `worker` has just built to the outcome.
    pub(super) fn settle(
        &self,
        (worker, route): (&mut Worker, Route<'_>),
        forest: Forest,
        text: &str,
        budget: &mut Budget,
    ) -> Result<Outcome, Setback> {
        let (unpruned, is_tried) = (forest.root, worker.may_skip_pruning(&forest));
        let tried =
            if is_tried { worker.tree(forest, false, budget)? } else { Err(Box::new(forest)) };
        let mut is_sample = false;
        let built = match tried {
            Ok(built) => Ok(built),
            Err(mut forest) => match worker.prune(&mut forest, text, (route, None), budget)? {
                Pruned::Tree => worker.tree(*forest, true, budget)?,
                Pruned::Trees if is_tried && forest.root == unpruned => Err(forest),
                Pruned::Trees => worker.tree(*forest, false, budget)?,
                Pruned::Sample => {
                    is_sample = true;
                    worker.tree(*forest, false, budget)?
                }
                Pruned::Removed(dropped) => {
                    return Ok(Outcome::removed(&forest, &self.rules, &dropped));
                }
            },
        };
        Ok(match built {
            Ok(Built { tree, errors }) => {
                Outcome::Tree { tree, recovered: worker.engine.explain(text, &errors, budget)? }
            }
            Err(forest) => Outcome::Ambiguous(Box::new(Unsettled {
                forest: *forest,
                unpruned,
                is_sample,
                budget: budget.clone(),
            })),
        })
    }

    /// Why each `<recover>` failed, in a tree that was made from `forest`.
    pub fn recovered(
        &self,
        forest: &Forest,
        text: &str,
        errors: &[(PredicateId, Offset)],
        budget: &mut Budget,
    ) -> Result<Vec<Mismatch>, Stopped> {
        let explain = |worker: &mut Worker| worker.engine.explain(text, errors, budget);
        self.pool_of(forest).with_worker(&self.options.limits, explain)
    }

    /// Parses `text` to its forest.
    pub fn forest(
        &self,
        text: &str,
        root: usize,
        detail: Detail,
        budget: &mut Budget,
    ) -> Result<Result<Explored, Mismatch>, Stopped> {
        let route = match detail {
            Detail::Count => self.fastest(),
            _ => Route {
                fast_paths: self.fast_paths && detail < Detail::Stack,
                judge: false,
                flat: false,
                ..self.fastest()
            },
        };
        self.attempt(route, |worker, route| {
            let mut forest = match worker.parse((text, root), route, false, budget)? {
                Ok(forest) => forest,
                Err(mismatch) => return Ok(Err(mismatch)),
            };
            let stack = if detail == Detail::Stack { worker.engine.stack() } else { Vec::new() };
            let (unpruned, mut trace) = (forest.root, Trace::default());
            let route = Route { fast_paths: route.fast_paths && detail < Detail::Trace, ..route };
            let traced = (detail >= Detail::Drops).then_some(&mut trace);
            let removed = match worker.prune(&mut forest, text, (route, traced), budget)? {
                Pruned::Tree | Pruned::Trees | Pruned::Sample => None,
                Pruned::Removed(dropped) => Some(dropped),
            };
            Ok(Ok(Explored { forest, unpruned, removed, trace, stack }))
        })
    }
}

/// The grammar's own rules, and then those that were added.
fn load_rules(grammar: &Grammar, loader: Loader<'_>, config: &Config) -> Result<Rules, Fault> {
    let mut rules = Rules::default();
    for (id, module) in grammar.modules.pairs().filter(|_| config.own_rules) {
        for (name, span) in &module.rule_files {
            let (_, file) = loader(&module.source, Wanted::Path(name)).map_err(|reason| {
                let message = format!("cannot use the rules `{name}`: {reason}");
                Fault::new(&module.source, span.clone(), message)
            })?;
            rules.add(grammar, id, &file, &config.limits)?;
        }
    }
    for file in &config.rules {
        rules.add(grammar, ModuleId::MAIN, file, &config.limits)?;
    }
    Ok(rules)
}
