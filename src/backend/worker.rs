//! An engine and a pruner, which take one text at a time to its forest or its tree.

use std::sync::{Arc, Mutex, PoisonError};

use disambig::{Options, Pruned, Pruner, Rules, Setback, Spared, Trace};
use gll_core::engine::{Engine, Mode};
use gll_core::fault::Mismatch;
use gll_core::forest::{Built, Choices, Forest, Judge, Node};
use gll_core::limits::{Budget, Limit, Limits, Meter, Stop, Stopped};
use gll_core::repair::Repaired;
use gll_core::tables::Tables;

/// A forest with more records than this makes room for its own tree. A smaller one is reused.
const LARGE_FOREST: usize = 1 << 16;

/// A pruner that has learnt more than so many bytes is not used again.
const MAX_LEARNT: usize = 64 << 20;

/// Which fast paths one attempt at a text takes.
#[derive(Clone, Copy)]
pub(super) struct Route<'a> {
    /// Those of the engine and the pruner.
    pub fast_paths: bool,
    /// Whether preferences apply where their rivals meet, and ranks where they part.
    pub judge: bool,
    /// Whether chains of operators are parsed as lists, or without the readings that `remove` takes.
    pub flat: bool,
    /// Whether the trees need not be exact; see [`Options::samples`].
    pub samples: bool,
    /// Whether a syntax error is to have its message.
    pub diagnoses: bool,
    /// The nodes that `remove` is not to leave without a tree.
    pub spared: Spared<'a>,
}

/// Tables, and the workers that are not using them just now.
pub(super) struct Pool {
    pub tables: Arc<Tables>,
    /// The kinds whose chains of operators these tables read as lists.
    pub flat: Vec<String>,
    rules: Arc<Rules>,
    /// Boxed, since moving one in and out would be a good part of the time for a small file.
    idle: Mutex<Vec<Box<Worker>>>,
}

impl Pool {
    pub fn new(tables: Tables, flat: Vec<String>, rules: Arc<Rules>) -> Pool {
        Pool { tables: Arc::new(tables), flat, rules, idle: Mutex::default() }
    }

    pub fn with_worker<T>(&self, limits: &Limits, work: impl FnOnce(&mut Worker) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = idle().pop();
        let mut worker = reused.unwrap_or_else(|| {
            Box::new(Worker {
                engine: Engine::new(self.tables.clone(), limits),
                pruner: Pruner::new(self.rules.clone(), self.tables.clone(), self.flat.clone()),
            })
        });
        let result = work(&mut worker);
        let is_reusable = worker.engine.is_reusable() && worker.pruner.bytes() <= MAX_LEARNT;
        idle().extend(is_reusable.then_some(worker));
        result
    }
}

/// One thread's scratch space.
pub(super) struct Worker {
    pub engine: Engine,
    pub pruner: Pruner,
}

impl Worker {
    /// `root` is 0 for a file, and for a guest its number plus 1.
    pub fn parse(
        &mut self,
        (text, root): (&str, usize),
        route: Route<'_>,
        profile: bool,
        budget: &mut Budget,
    ) -> Result<Result<Forest, Mismatch>, Setback> {
        // A node that is spared keeps readings which the judge would remove.
        let mut judge = self.pruner.judge().filter(|_| route.judge && route.spared.is_empty());
        let judge = judge.as_mut().map(|it| it as &mut dyn Judge);
        let is_final = !self.engine.tables().lacks_readings;
        let (fast_paths, diagnoses) = (route.fast_paths, route.diagnoses && is_final);
        let mode = Mode { fast_paths, by_rank: route.judge, profile, diagnoses, judge };
        let parsed = self.engine.parse(text, root, mode, budget)?;
        debug_assert_eq!(parsed.as_ref().map_or(Ok(()), Forest::validate), Ok(()));
        if parsed.is_ok() || is_final { Ok(parsed) } else { Err(Setback::Flattened) }
    }

    /// Repairs a text whose parse has failed at about `first_error`, by the fastest route.
    pub fn recover(
        &mut self,
        text: (&str, usize),
        first_error: usize,
        budget: &mut Budget,
    ) -> Result<(Repaired, Option<Forest>), Stopped> {
        let mut judge = self.pruner.judge();
        let judge = judge.as_mut().map(|it| it as &mut dyn Judge);
        let recovered = self.engine.recover(text, first_error, judge, budget)?;
        debug_assert_eq!(recovered.1.as_ref().map_or(Ok(()), Forest::validate), Ok(()));
        Ok(recovered)
    }

    /// Applies the rules to the forest that has just been built.
    pub fn prune(
        &mut self,
        forest: &mut Forest,
        text: &str,
        (route, trace): (Route<'_>, Option<&mut Trace>),
        budget: &mut Budget,
    ) -> Result<Pruned, Setback> {
        let (profile, bytes, work) = (self.engine.profile(), forest.bytes(), budget.work);
        let thorough = !route.fast_paths && (self.pruner.has_rules() || forest.may_be_ambiguous());
        let options = Options {
            thorough,
            judged: profile.judged + profile.ranked > 0,
            samples: route.samples,
            spared: route.spared,
            trace,
            ..Options::default()
        };
        let pruned = self.pruner.prune(forest, text, options, budget);
        if let Err(Setback::Stopped(Stopped { stop, .. })) = pruned {
            let parsing_cost_most = match stop {
                Stop::Limit(Limit::Memory) => 2 * bytes as u64 > budget.limits.get(Limit::Memory),
                _ => profile.steps > budget.work - work,
            };
            if parsing_cost_most {
                return Err(self.engine.blame(stop).into());
            }
        }
        debug_assert_eq!(pruned.as_ref().map_or(Ok(()), |_| forest.validate()), Ok(()));
        match pruned {
            // The drop to blame may be one that was never built.
            Ok(Pruned::Removed(_)) if forest.tables.lacks_readings => Err(Setback::Flattened),
            pruned => pruned,
        }
    }

    /// Whether to try for the tree of a forest before it is pruned. A small forest seldom has a
    /// choice that its root reaches, and the try costs less than finding that out.
    pub fn may_skip_pruning(&self, forest: &Forest) -> bool {
        let may_be_overruled = forest.is_ranked() && self.pruner.has_rules();
        forest.len() <= LARGE_FOREST && !self.pruner.acts_on_one_tree() && !may_be_overruled
    }

    /// The tree of a forest, or else the forest, if it has several. It may be `sure` to have one.
    pub fn tree(
        &mut self,
        forest: Forest,
        sure: bool,
        budget: &mut Budget,
    ) -> Result<Result<Built, Box<Forest>>, Stopped> {
        let meter = &mut Meter::new(budget, forest.bytes());
        let built = if forest.len() <= LARGE_FOREST {
            forest.tree(&mut (), meter).map(|built| match built {
                Some(built) => {
                    self.engine.recycle(forest);
                    Ok(built)
                }
                None => Err(Box::new(forest)),
            })
        } else if sure || !Choices::of(&forest).holds(&forest, Node::Symbol(forest.root.packed)) {
            forest.into_tree(meter).map(Ok)
        } else {
            Ok(Err(Box::new(forest)))
        };
        built.map_err(|stop| self.engine.blame(stop))
    }
}
