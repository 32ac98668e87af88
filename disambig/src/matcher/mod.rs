//! The patterns of some rules as one bottom-up tree automaton, which is built as it is used.
//!
//! All that patterns can see of a child is its *class*. A *state* follows some lists of patterns
//! through the children of a node. The state at the end of a reading gives the node's own class.

mod ids;
mod infix;
mod plan;
mod texts;

use std::sync::Arc;

use gll_core::forest::{Child, Forest, IntermediateId, Marks, Packed, Subtree, TreeAutomaton};
use gll_core::list::Progress;
use gll_core::tables::{EdgeId, InstanceId, Tables};
use gll_core::tree::{Label, ShapeId};
use gll_lexer::{Id, IdVec, Interner};
use rustc_hash::FxHashMap;

pub(crate) use self::ids::{ClassId, PlanId, StateId};
pub(crate) use self::plan::{Plan, Preference};
use self::texts::{NamedTexts, named_text};
use crate::notation::Quoted;
use crate::rules::{Element, ListId, ProbeId, RuleNumber, Rules};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Class {
    shape: ShapeId,
    /// The token's text, if a pattern names it. In any case only if none names it exactly.
    text: Option<Quoted>,
    probes: Vec<ProbeId>,
}

/// What holds in a state, of any of its lists.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    pub accepts: bool,
    /// It accepts whatever follows.
    pub is_certain: bool,
    pub can_go_on: bool,
}

/// What the automaton needs to know of an edge.
#[derive(Clone, Copy)]
pub(crate) struct EdgeFacts {
    /// The plan of the node whose child it reads, and that plan's start.
    pub owner: PlanId,
    start: StateId,
    /// The class of its child, if no pattern sees that child's text or children.
    pub class: ClassId,
    /// Whether some pattern does.
    pub is_inspected: bool,
    /// Whether a pattern of its owner looks into its child.
    pub is_looked_into: bool,
    /// Whether it reads the left operand of a [flat](Plan::is_flat) operator.
    pub is_flat: bool,
    /// Whether it reads any other node that can be a chain of such operators.
    pub reads_flat: bool,
}

/// The tree automaton of some rules over one compiled grammar. It learns as it goes, so reuse it.
pub(crate) struct Matcher {
    pub(crate) rules: Arc<Rules>,
    pub(crate) tables: Arc<Tables>,
    pub(crate) plans: IdVec<PlanId, Plan>,
    /// Whether any rule is a `remove`.
    pub(crate) has_removes: bool,
    /// The kinds that were compiled flat.
    flat: Vec<String>,
    /// By instance: the shape of a node that it makes, if it makes any.
    kinds: IdVec<InstanceId, Option<ShapeId>>,
    instances: FxHashMap<Arc<str>, (Vec<InstanceId>, Option<PlanId>)>,
    shapes: IdVec<ShapeId, Option<PlanId>>,
    edges: IdVec<EdgeId, Option<EdgeFacts>>,
    classes: Interner<ClassId, Class>,
    states: Interner<StateId, Vec<(ListId, Progress)>>,
    outlooks: IdVec<StateId, Outlook>,
    transitions: IdVec<ClassId, IdVec<StateId, Option<StateId>>>,
    /// By labelled shape and last state: the node's class, or none if a `remove` matches.
    verdicts: IdVec<ShapeId, IdVec<StateId, Option<Option<ClassId>>>>,
    /// See [`Matcher::beats`].
    duels: FxHashMap<(PlanId, StateId, StateId), bool>,
    /// By shape of token: the texts that patterns name.
    texts: IdVec<ShapeId, NamedTexts>,
    bytes: usize,
}

impl Matcher {
    /// A matcher for forests of `tables`, in which the operators of the `flat` kinds are grouped
    /// to the left.
    pub fn new(rules: Arc<Rules>, tables: Arc<Tables>, flat: Vec<String>) -> Matcher {
        let mut kinds = IdVec::filled(None, tables.instances.len());
        let mut instances = FxHashMap::<_, (Vec<_>, _)>::default();
        for edge in &tables.edges {
            if let (Some(callee), Some(shape)) = (tables.child_instance(edge), edge.shape)
                && kinds[callee].replace(shape).is_none()
            {
                instances.entry(tables.shapes[shape].kind.clone()).or_default().0.push(callee);
            }
        }
        let mut matcher = Matcher {
            edges: IdVec::filled(None, tables.edges.len()),
            plans: IdVec::default(),
            shapes: IdVec::default(),
            duels: FxHashMap::default(),
            classes: Interner::default(),
            states: Interner::default(),
            outlooks: IdVec::default(),
            transitions: IdVec::default(),
            verdicts: IdVec::default(),
            texts: IdVec::default(),
            bytes: 0,
            has_removes: rules.removes(),
            rules,
            tables,
            flat,
            kinds,
            instances,
        };
        matcher.state(Vec::new());
        // The first plan is for what makes no node.
        matcher.add_plan("".into(), &[]);
        matcher
    }

    /// Whether the rules may change a forest that has no choice.
    pub fn acts_on_one_tree(&self) -> bool {
        self.has_removes || self.has_flat_kinds()
    }

    /// Whether any kind was compiled flat.
    pub fn has_flat_kinds(&self) -> bool {
        !self.flat.is_empty()
    }

    /// About how much memory the automaton takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The plan for the nodes of a shape.
    #[inline]
    pub(crate) fn plan(&mut self, shape: ShapeId) -> PlanId {
        self.shapes.get(shape).copied().flatten().unwrap_or_else(|| {
            let plan = self.plan_of_kind(shape);
            *self.shapes.entry(shape).insert(plan)
        })
    }

    #[cold]
    fn plan_of_kind(&mut self, shape: ShapeId) -> PlanId {
        let kind = &self.tables.shapes[shape].kind;
        let (kind, instances) = match self.instances.get(kind) {
            None => return PlanId::at(0),
            Some(&(_, Some(plan))) => return plan,
            Some((instances, None)) => (kind.clone(), instances.clone()),
        };
        let plan = self.add_plan(kind.clone(), &instances);
        self.instances.insert(kind, (instances, Some(plan)));
        plan
    }

    fn add_plan(&mut self, kind: Arc<str>, instances: &[InstanceId]) -> PlanId {
        let (rules, tables) = (self.rules.clone(), self.tables.clone());
        let is_flat = self.flat.iter().any(|flat| **flat == *kind);
        let plan = Plan::new((&rules, &tables), (kind, is_flat), instances, |it| self.start(it));
        self.plans.push(plan)
    }

    #[inline(always)]
    pub(crate) fn edge(&mut self, id: EdgeId) -> EdgeFacts {
        self.edges[id].unwrap_or_else(|| self.add_edge(id))
    }

    #[cold]
    fn add_edge(&mut self, id: EdgeId) -> EdgeFacts {
        let (rules, tables) = (self.rules.clone(), self.tables.clone());
        let edge = &tables.edges[id];
        let owner = self.kinds[tables.owner(edge)].map_or(PlanId::at(0), |shape| self.plan(shape));
        let Plan { start, is_flat, .. } = self.plans[owner];
        let mut facts = EdgeFacts {
            owner,
            start,
            class: ClassId::at(0),
            is_inspected: false,
            is_looked_into: false,
            is_flat: is_flat && tables.reads_left_operand(edge),
            reads_flat: false,
        };
        if let Some(shape) = edge.shape {
            facts.class = self.classes.id(Class { shape, text: None, probes: Vec::new() });
            if tables.child_instance(edge).is_some() {
                let (plan, kind) = (self.plan(shape), &tables.shapes[shape].kind);
                facts.is_inspected = self.plans[plan].inspects();
                facts.reads_flat =
                    self.plans[plan].is_flat && tables.has_levels(edge) && !facts.is_flat;
                facts.is_looked_into = self.plans[owner].looks_into.iter().any(|it| **it == **kind);
            } else {
                let elements = rules.lists.iter().flat_map(|list| &list.elements);
                let undecided =
                    elements.filter(|it| rules.fits(it, &tables.shapes[shape]).is_none());
                let texts = NamedTexts::new(undecided.filter_map(named_text), |text| {
                    self.classes.id(Class { shape, text: Some(text.clone()), probes: Vec::new() })
                });
                facts.is_inspected = !texts.is_empty();
                *self.texts.entry(shape) = texts;
            }
        }
        *self.edges[id].insert(facts)
    }

    /// The class of the child of `packed`, as far as it shows without a look into a rule.
    #[inline(always)]
    pub(crate) fn outer_class(&mut self, text: &str, packed: Packed) -> ClassId {
        let facts = self.edge(packed.edge());
        let (Child::Token(start, end), true) = (packed.child(), facts.is_inspected) else {
            return facts.class;
        };
        let texts = &self.texts[self.classes[facts.class].shape];
        texts.class(&text[start.index()..end.index()]).unwrap_or(facts.class)
    }

    /// The class of the child of `packed`, with a look into it if that is wanted and it has one tree.
    #[inline]
    pub(crate) fn class(
        &mut self,
        packed: Packed,
        (forest, text, marks): (&Forest, &str, &Marks<StateId>),
    ) -> ClassId {
        let symbol = packed.symbol().filter(|_| self.edge(packed.edge()).is_looked_into);
        let inner = symbol.and_then(|it| self.class_of(packed.edge(), marks.subtree(forest, it)?));
        inner.unwrap_or_else(|| self.outer_class(text, packed))
    }

    /// The class of the rule under `edge`, given its one tree; or none if a `remove` matches that.
    #[inline(always)]
    pub(crate) fn class_of(&mut self, edge: EdgeId, tree: Subtree<StateId>) -> Option<ClassId> {
        let facts = self.edge(edge);
        if !facts.is_inspected {
            return Some(facts.class);
        }
        let shape = self.classes[facts.class].shape;
        let state = tree.state.unwrap_or_else(|| {
            let plan = self.plan(shape);
            self.plans[plan].start
        });
        self.verdict(shape, tree.label, state)
    }

    /// The class of a node whose reading ends in `state`; or none if a `remove` matches it.
    #[inline(always)]
    pub(crate) fn verdict(
        &mut self,
        shape: ShapeId,
        label: Label,
        state: StateId,
    ) -> Option<ClassId> {
        let known = self.verdicts.get(shape.labelled(label)).and_then(|it| *it.get(state)?);
        known.unwrap_or_else(|| self.add_verdict(shape, label, state))
    }

    #[cold]
    fn add_verdict(&mut self, shape: ShapeId, label: Label, state: StateId) -> Option<ClassId> {
        let plan = self.plan(shape);
        let verdict = self.removing(plan, state).is_empty().then(|| {
            let mut probes = self.plans[plan].probes.clone();
            probes.retain(|&probe| {
                let probe = &self.rules.probes[probe];
                probe.fits_label(&self.tables.shapes[shape.labelled(label)])
                    && probe.children.is_none_or(|list| self.accepts(state, list))
            });
            self.classes.id(Class { shape, text: None, probes })
        });
        self.bytes +=
            8 * state.index().saturating_sub(self.verdicts.entry(shape.labelled(label)).len());
        *self.verdicts[shape.labelled(label)].entry(state).insert(verdict)
    }

    /// The `remove`s that match a reading which ends in `state`.
    pub(crate) fn removing(&self, plan: PlanId, state: StateId) -> Vec<RuleNumber> {
        let removes = self.plans[plan].removes.iter().copied();
        removes.filter(|&rule| self.accepts(state, self.rules.compiled[rule].loser)).collect()
    }

    /// Whether a preference has a whole reading drop another, given the states that they lead to from
    /// [`Plan::whole_start`].
    pub(crate) fn beats(&mut self, plan: PlanId, winner: StateId, loser: StateId) -> bool {
        if let Some(&known) = self.duels.get(&(plan, winner, loser)) {
            return known;
        }
        let mut rules = self.plans[plan].prefers.iter().map(|it| &self.rules.compiled[it.rule]);
        let beats = rules.any(|rule| {
            self.accepts(loser, rule.loser)
                && rule.winner.is_some_and(|it| self.accepts(winner, it))
        });
        self.bytes += 24;
        *self.duels.entry((plan, winner, loser)).or_insert(beats)
    }

    fn accepts(&self, state: StateId, list: ListId) -> bool {
        self.states[state].iter().any(|&(id, it)| id == list && self.rules.lists[id].accepts(it))
    }

    /// A class that is equal for two children of one shape if the rules of `plan` take them to be
    /// the same part.
    pub(crate) fn part(&mut self, plan: PlanId, class: ClassId) -> Option<ClassId> {
        let (own, distinguishing) = (&self.classes[class], &self.plans[plan].distinguishing);
        if !own.probes.iter().any(|probe| distinguishing.contains(probe)) {
            return None;
        } else if own.probes.iter().all(|probe| distinguishing.contains(probe)) {
            return Some(class);
        }
        let mut part = own.clone();
        part.probes.retain(|probe| distinguishing.contains(probe));
        Some(self.classes.id(part))
    }

    #[inline(always)]
    pub(crate) fn outlook(&self, state: StateId) -> Outlook {
        self.outlooks[state]
    }

    #[inline(always)]
    pub(crate) fn step(&mut self, state: StateId, class: ClassId) -> StateId {
        let known = self.transitions.get(class).and_then(|it| *it.get(state)?);
        known.unwrap_or_else(|| self.add_transition(state, class))
    }

    /// Whether a pattern matches the children of a class.
    pub(crate) fn fits(&self, element: &Element, class: ClassId) -> bool {
        let class = &self.classes[class];
        self.rules.fits(element, &self.tables.shapes[class.shape]).unwrap_or_else(
            || match element {
                Element::Probe(probe) => class.probes.contains(probe),
                _ => named_text(element).zip(class.text.as_ref()).is_some_and(|(wanted, known)| {
                    wanted.matches(&known.text) && (wanted.any_case || !known.any_case)
                }),
            },
        )
    }

    #[cold]
    fn add_transition(&mut self, state: StateId, id: ClassId) -> StateId {
        let (rules, fits) = (&self.rules, |element: &Element| self.fits(element, id));
        let lists =
            self.states[state].iter().map(|&(list, it)| (list, rules.lists[list].step(it, fits)));
        let next = self.state(lists.filter(|(_, progress)| !progress.is_dead()).collect());
        self.bytes += 4 * state.index().saturating_sub(self.transitions.entry(id).len());
        *self.transitions[id].entry(state).insert(next)
    }

    fn start(&mut self, lists: impl IntoIterator<Item = ListId>) -> StateId {
        self.state(lists.into_iter().map(|list| (list, self.rules.lists[list].start())).collect())
    }

    fn state(&mut self, lists: Vec<(ListId, Progress)>) -> StateId {
        let id = self.states.id(lists);
        if id == self.outlooks.next_id() {
            let lists = || self.states[id].iter().map(|&(list, it)| (&self.rules.lists[list], it));
            self.bytes += 64 + 2 * size_of_val(&*self.states[id]);
            self.outlooks.push(Outlook {
                accepts: lists().any(|(list, it)| list.accepts(it)),
                is_certain: lists().any(|(list, it)| list.is_certain(it)),
                can_go_on: lists().any(|(list, it)| list.can_go_on(it)),
            });
        }
        id
    }
}

/// Runs a [`Matcher`] over a forest. It marks what is removed, and what is yet to be regrouped.
pub(crate) struct Run<'a> {
    pub matcher: &'a mut Matcher,
    pub text: &'a str,
    /// The number of records that may be [flat](Plan::is_flat).
    pub flat_records: usize,
}

impl TreeAutomaton for Run<'_> {
    type State = StateId;

    #[inline(always)]
    fn step(
        &mut self,
        list: IntermediateId,
        packed: Packed,
        left: Option<StateId>,
        right: Option<Subtree<StateId>>,
    ) -> Option<StateId> {
        let facts = self.matcher.edge(packed.edge());
        if facts.is_flat && list.index() < self.flat_records {
            return None;
        }
        let state = left.unwrap_or(facts.start);
        let class = match right {
            Some(tree) => self.matcher.class_of(packed.edge(), tree)?,
            None if state == StateId::DEAD || packed.is_silent() => return Some(state),
            None => self.matcher.outer_class(self.text, packed),
        };
        Some(if state == StateId::DEAD { state } else { self.matcher.step(state, class) })
    }
}
