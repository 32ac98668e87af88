//! Seas, and the boundaries at which their water stops.

use super::compile::{Body, Compiler, Setting, Spacing};
use super::exits::{Change, ExitId};
use super::nfa::{Built, DEAD, Next, Reads, Scope, State, StateId};
use super::{Guard, Purpose, Sea, Symbol, TestId};
use crate::grammar::{ExprId, Op, RuleId, Times};
use crate::tree::Role;

/// The number of a [`Boundary`]. 0 stands where no sea can ask for one.
pub(super) type BoundaryId = u32;

/// All that may come after an expression.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Boundary {
    followers: Vec<Follower>,
    at_end: bool,
    /// Whether the expression closes a test, so that its sea takes no water after the island.
    closing: bool,
    /// Whether that test is a follower, which then does not wait for a `<dedent>` after the sea.
    waives: bool,
}

/// An expression, or a sequence from one item on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Follower {
    expr: ExprId,
    from: usize,
    spacing: Spacing,
    exit: ExitId,
    /// What bounds a sea in which it ends. The followers in there have no such bound of their
    /// own, which keeps the number of boundaries finite.
    beyond: BoundaryId,
}

impl Boundary {
    pub(super) fn end_of_input() -> Boundary {
        Boundary { at_end: true, ..Boundary::default() }
    }

    fn add(&mut self, follower: Follower) {
        let place = |it: &Follower| (it.expr, it.from, it.spacing.layout, it.exit);
        if let Err(index) = self.followers.binary_search_by_key(&place(&follower), place) {
            self.followers.insert(index, follower);
        }
    }
}

impl<'a> Compiler<'a> {
    fn boundary(&self, id: BoundaryId) -> Boundary {
        self.boundaries.values[id as usize].clone()
    }

    /// `boundary` as it holds at the end of a follower that is being tried.
    fn beyond(&mut self, mut boundary: Boundary) -> BoundaryId {
        let none = self.last_boundary();
        for follower in boundary.followers.iter_mut().filter(|it| it.beyond != 0) {
            follower.beyond = none;
        }
        self.boundaries.id(Boundary { closing: true, waives: true, ..boundary })
    }

    /// The boundary at the end of a follower of a follower.
    fn last_boundary(&mut self) -> BoundaryId {
        self.boundaries.id(Boundary { closing: true, waives: true, ..Boundary::end_of_input() })
    }

    /// Whether what has this boundary may end a follower, with no regard to the rest.
    pub(super) fn waives_rest(&self, id: BoundaryId) -> bool {
        self.boundaries.values[id as usize].waives
    }

    pub(super) fn lookahead_boundary(&mut self) -> BoundaryId {
        self.boundaries.id(Boundary { closing: true, ..Boundary::end_of_input() })
    }

    /// Whether a follower, or what bounds it, may read what `guard` changes.
    fn notices(&self, follower: &Follower, guard: Guard) -> bool {
        let reads = |it: &Follower| match self.grammar.op(it.expr) {
            Op::Seq(items) => items[it.from..].iter().any(|&item| self.uses.notices(item, guard)),
            _ => self.uses.notices(it.expr, guard),
        };
        let beyond = &self.boundaries.values[follower.beyond as usize];
        reads(follower) || beyond.followers.iter().any(reads)
    }

    /// The boundary `id`, as it is for an expression that `change` comes after.
    pub(super) fn boundary_after(&mut self, id: BoundaryId, change: Change) -> BoundaryId {
        let mut boundary = self.boundary(id);
        for mut follower in std::mem::take(&mut boundary.followers) {
            if self.notices(&follower, change.1) {
                let exit = self.exits.values[follower.exit as usize].clone();
                follower.exit = self.exits.id(exit.after(change));
            }
            boundary.add(follower);
        }
        self.boundaries.id(boundary)
    }

    /// The boundary of item `index` of a sequence.
    pub(super) fn rest_boundary(
        &mut self,
        sequence: ExprId,
        index: usize,
        scope: Scope<'a>,
    ) -> BoundaryId {
        let Op::Seq(items) = self.grammar.op(sequence) else { return 0 };
        let rest = &items[index + 1..];
        if !self.ends_in_sea[items[index]] {
            return 0;
        } else if rest.is_empty() {
            return scope.boundary;
        }
        let outer = self.boundary(scope.boundary);
        let beyond = if self.ends_in_sea[sequence] { self.beyond(outer.clone()) } else { 0 };
        let mut boundary = Boundary::default();
        if rest.iter().all(|&item| self.nullable[item]) {
            // A rest that holds only in some places needs the water before it.
            let infallible = &self.uses.infallible[usize::from(outer.waives)];
            let closing = outer.closing && rest.iter().all(|&item| infallible[item]);
            let waives = outer.waives && closing;
            boundary = Boundary { followers: Vec::new(), closing, waives, ..outer };
            for way in self.empty_ways(rest, 0) {
                let id =
                    way.into_iter().rfold(scope.boundary, |id, it| self.boundary_after(id, it));
                self.boundary(id).followers.into_iter().for_each(|it| boundary.add(it));
            }
        }
        let (from, spacing) = (index + 1, scope.spacing);
        boundary.add(Follower { expr: sequence, from, spacing, exit: 0, beyond });
        self.boundaries.id(boundary)
    }

    /// The boundary of `body` in a repetition that goes on with `again`.
    pub(super) fn repetition_boundary(
        &mut self,
        body: ExprId,
        again: ExprId,
        scope: Scope<'a>,
    ) -> BoundaryId {
        if !self.ends_in_sea[body] && !self.ends_in_sea[again] {
            return 0;
        }
        let mut boundary = self.boundary(scope.boundary);
        let follower = Follower {
            expr: again,
            from: 0,
            spacing: scope.spacing,
            exit: 0,
            beyond: self.last_boundary(),
        };
        let mut inner = boundary.clone();
        inner.add(follower);
        boundary.add(Follower { beyond: self.beyond(inner), ..follower });
        self.boundaries.id(boundary)
    }

    /// The sea `expr`, perhaps optional or repeated.
    pub(super) fn sea(
        &mut self,
        expr: ExprId,
        island: ExprId,
        times: Option<Times>,
        next: StateId,
        scope: Scope<'a>,
    ) -> Built {
        let closing = self.boundary(scope.boundary).closing;
        let water = self.water(expr, scope)?;
        let repeats = matches!(times, Some(Times::Any | Times::Many));
        let bare = matches!(self.grammar.op(island), Op::Seq(items) if items.is_empty());
        let after = match closing {
            true => next,
            false if repeats && !bare => self.state(State::Split(Vec::new())),
            false => self.water_edge(water.clone(), [next, DEAD], Some(expr)),
        };
        if bare {
            return Ok(after);
        }
        let boundary =
            if repeats { self.repetition_boundary(island, expr, scope) } else { scope.boundary };
        let scope = scope.part(false, false).within(boundary);
        let purpose = if repeats { Purpose::RepeatedIsland } else { Purpose::Island };
        let water = Sea { island: Some(self.test(self.apart(island, scope), purpose)), ..water };
        let found = self.expr(island, after, scope)?;
        let required = self.water_edge(water.clone(), [DEAD, found], Some(expr));
        let optional = self.water_edge(Sea { idle: closing, ..water }, [next, found], Some(expr));
        if repeats && !closing {
            self.nfa[after as usize] = State::Split(vec![optional]);
        }
        Ok(if matches!(times, None | Some(Times::Many)) { required } else { optional })
    }

    /// Any text, with the longest match of `rule` wherever one starts.
    pub(super) fn scan(&mut self, rule: RuleId, next: StateId, boundary: BoundaryId) -> StateId {
        let layout = self.lexical.layouts[self.grammar.rules[rule].module];
        let spacing = Spacing { layout, replaces: None };
        let test = self.test(
            Setting { body: Body::Find(rule), spacing, boundary, for_guest: false },
            Purpose::Longest,
        );
        let turn = self.state(State::Split(Vec::new()));
        let shape = self.shape("", None, Role::Hidden, &[]);
        let reads = Reads::new(Symbol::Longest(test), shape);
        let found = self.state(State::Edge(reads, Next::Always(turn), None));
        let water = Sea {
            island: Some(test),
            boundaries: Vec::new(),
            at_end: true,
            idle: false,
            water_rules: Vec::new(),
            water_tokens: Vec::new(),
            // Left to the island, a run of blanks could be skipped once for each of its characters.
            layout: self.lexical.lexicon.blanks(layout),
        };
        self.nfa[turn as usize] = State::Split(vec![self.water_edge(water, [next, found], None)]);
        turn
    }

    /// The water of the sea `expr`, without its island.
    fn water(&mut self, expr: ExprId, scope: Scope<'a>) -> Result<Sea, crate::fault::Fault> {
        let (boundary, layout) = (self.boundary(scope.boundary), scope.spacing.layout);
        let follow = |Follower { expr, from, spacing, exit, beyond }| {
            let body = Body::Expr { expr, from, before: layout, exit };
            self.test(
                Setting { body, spacing, boundary: beyond, for_guest: false },
                Purpose::Boundary,
            )
        };
        let boundaries: Vec<TestId> = boundary.followers.into_iter().map(follow).collect();
        let (mut water_rules, mut water_tokens) = (Vec::new(), Vec::new());
        for &step in &self.grammar.modules[self.grammar.exprs[expr].module].water {
            match self.terminal(step)? {
                Some(terminal) => water_tokens.push(self.lexical.lexicon.add(terminal)),
                None => {
                    let scope = scope.within(self.lookahead_boundary());
                    water_rules.push(self.test(self.apart(step, scope), Purpose::Longest));
                }
            }
        }
        Ok(Sea {
            island: None,
            boundaries,
            at_end: boundary.at_end,
            idle: false,
            water_rules,
            water_tokens,
            layout,
        })
    }

    fn water_edge(&mut self, water: Sea, arms: [StateId; 2], expr: Option<ExprId>) -> StateId {
        let symbol = Symbol::Water(self.seas.id(water));
        self.silent(symbol, Next::Either(arms), expr)
    }
}
