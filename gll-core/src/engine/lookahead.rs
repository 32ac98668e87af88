//! The current position, the tokens there, and what they let each slot do.

use gll_lexer::{ClassId, LayoutId, Scanner, TerminalId, WantId};

use super::actions::{Action, ActionId, Actions, Row, Shift};
use super::descriptor::Job;
use super::predict::{Predictor, Question};
use crate::offset::Offset;
use crate::tables::{SlotId, Tables};

/// What was scanned for at a position, and what matched.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub at: Offset,
    pub want: WantId,
    pub row: Row,
    /// Whether the scan was put off, or another has since replaced the ends of its tokens.
    pub stale: bool,
}

pub(super) struct Lookahead {
    pub scanner: Scanner,
    pub actions: Actions,
    pub position: Position,
    /// From here on every edge is taken, to diagnose a failure.
    pub horizon: Offset,
    /// Prediction looks at no token from here on, so that a parse which fails there does so at the
    /// last token that fits.
    pub blind: Offset,
    /// The last position at which prediction has looked.
    pub foreseen: Offset,
    pub predictor: Predictor,
    /// The ends of the tokens at the positions of the parses that wait.
    saved_ends: Vec<u32>,
}

impl Lookahead {
    pub fn new(tables: &Tables, max_bytes: usize) -> Lookahead {
        let mut scanner = Scanner::new(tables.lexicon.clone(), max_bytes);
        let (actions, row) = (Actions::new(tables, &mut scanner), Row::plain(ClassId::UNSCANNED));
        Lookahead {
            scanner,
            actions,
            position: Position { at: Offset::START, want: WantId::NOTHING, row, stale: true },
            horizon: Offset::BEYOND,
            blind: Offset::BEYOND,
            foreseen: Offset::START,
            predictor: Predictor::default(),
            saved_ends: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.position.stale = true;
        self.saved_ends.clear();
        self.foreseen = Offset::START;
        self.memoize_all(false);
    }

    /// Goes back to a position, at which no parse waits with the ends of its tokens.
    pub fn go_back(&mut self, position: Position, foreseen: Offset) {
        (self.position, self.foreseen) = (position, foreseen);
        self.saved_ends.clear();
    }

    /// Sets whether every call goes through the memo.
    pub fn memoize_all(&mut self, all: bool) {
        if std::mem::replace(&mut self.actions.memoizes_all, all) != all {
            self.forget_actions();
        }
    }

    /// Keeps the caches below `max_bytes` each.
    pub fn trim(&mut self, max_bytes: u64) {
        if self.actions.is_full(max_bytes) || self.predictor.bytes as u64 > max_bytes {
            self.forget_actions();
        }
    }

    /// The same for prediction alone, which leaves every action valid.
    pub fn trim_predictor(&mut self, max_bytes: u64) {
        if self.predictor.bytes as u64 > max_bytes {
            self.predictor = Predictor::default();
        }
    }

    fn forget_actions(&mut self) {
        self.actions.clear();
        self.predictor = Predictor::default();
    }

    #[inline(always)]
    pub fn at(&self) -> Offset {
        self.position.at
    }

    /// The terminals that match here.
    #[inline]
    pub fn matched(&self) -> &[TerminalId] {
        self.scanner.members(self.position.row.class)
    }

    /// Makes `at` the current position, and finds the tokens there.
    #[inline]
    pub fn scan(&mut self, text: &str, at: Offset, want: WantId) {
        let class = self.scanner.scan(text, at.index(), want);
        let row = Row { is_exhaustive: at >= self.horizon, ..Row::plain(class) };
        self.position = Position { at, want, row, stale: false };
    }

    /// Moves the horizon, and so perhaps changes the actions here.
    #[inline]
    pub fn set_horizon(&mut self, horizon: Offset) {
        (self.horizon, self.position.row.is_exhaustive) = (horizon, self.position.at >= horizon);
    }

    /// Keeps the current position, to come back to it after a sub-parse.
    #[inline]
    pub fn save(&mut self) -> Position {
        if !self.position.stale {
            self.scanner.save_ends(self.position.row.class, &mut self.saved_ends);
        }
        self.position
    }

    #[inline]
    pub fn restore(&mut self, position: Position) {
        self.position = position;
        if !position.stale {
            self.scanner.restore_ends(position.row.class, &mut self.saved_ends);
        }
    }

    /// What the tokens here let `slot` do.
    #[inline(always)]
    pub fn action(&mut self, tables: &Tables, slot: SlotId) -> ActionId {
        self.actions.get(tables, &self.scanner, self.position.row, slot)
    }

    /// `action`, which is that of `slot`, without the ways that the next tokens rule out; and how
    /// many tokens that took.
    #[inline(always)]
    pub fn predict(
        &mut self,
        job: Job<'_>,
        (slot, action): (SlotId, ActionId),
        is_ranked: bool,
    ) -> (ActionId, usize) {
        let (at, row) = (self.at(), Row { is_ranked, ..self.position.row });
        let Some(ways) = self.actions.ways(action) else { return (action, 0) };
        let (mut narrowed, mut tokens) = (action, 0);
        if !row.is_exhaustive && at < self.blind && self.predictor.tries(action) {
            let horizon = self.horizon.min(self.blind);
            let (question, seen) =
                (Question { fork: action, slot, row, at, horizon }, &mut self.foreseen);
            (narrowed, tokens) =
                self.predictor.narrow(job, &mut self.scanner, &mut self.actions, question, seen);
        }
        (
            if matches!(self.actions.list[narrowed], Action::Arms { .. }) {
                ways.start
            } else {
                narrowed
            },
            tokens,
        )
    }

    /// Where a token that starts at `at` ends.
    #[inline(always)]
    pub fn end_of(&self, shift: &Shift, at: Offset) -> Offset {
        match shift.length {
            Some(length) => Offset(at.0 + u32::from(length)),
            None => Offset::new(self.scanner.variable_end(shift.terminal)),
        }
    }

    /// The first position from `at` at which no layout starts.
    #[inline(always)]
    pub fn skip(&mut self, text: &str, at: Offset, layout: LayoutId) -> Offset {
        Offset::new(self.scanner.skip(text, at.index(), layout))
    }
}
