//! A parse that has paused, kept so that it can go on again over a text that has changed further on.
//!
//! The forest, the GSS and the memos only grow, so a snapshot has their lengths, and copies just
//! what is open at the current position. Its cost does not depend on the length of the text.

use super::lookahead::Position;
use super::state::{State, Suspended};
use super::{agenda, gss, ranked, sea, subparse, waiting};
use crate::forest;
use crate::offset::Offset;

pub(super) struct Snapshot {
    /// The last position that the parse had looked at.
    pub reach: Offset,
    /// The furthest position that it had come to, which is the start of a token.
    pub furthest: Offset,
    /// About how many steps it takes to restore.
    pub size: usize,
    position: Position,
    foreseen: Offset,
    suspended: Vec<Suspended>,
    agenda: agenda::Saved,
    gss: gss::Saved,
    builder: forest::Saved,
    subparses: subparse::Saved,
    seas: sea::Saved,
    ranked: waiting::Saved,
}

/// The last position that a parse has looked at.
pub(super) fn reach(state: &State) -> Offset {
    let here = state.at().max(state.diagnosis.furthest).max(state.lookahead.foreseen);
    here.max(state.agenda.reach()).max(state.subparses.reach).max(state.seas.reach)
}

impl Snapshot {
    pub fn of(state: &mut State) -> Snapshot {
        let lists = state.agenda.seen.entries.iter().map(|it| it.value.list);
        let symbols = state.agenda.results.entries.iter().map(|it| it.value.symbol);
        Snapshot {
            reach: reach(state),
            furthest: state.diagnosis.furthest,
            size: state.agenda.size(),
            position: state.lookahead.position,
            foreseen: state.lookahead.foreseen,
            suspended: state.suspended.clone(),
            agenda: state.agenda.save(),
            gss: state.gss.save(),
            builder: state.builder.save(lists, symbols),
            subparses: state.subparses.save(),
            seas: state.seas.save(),
            ranked: state.ranked.save(state.gss.nodes.next_id(), state.builder.forest.len()),
        }
    }

    /// Puts the parse back, which makes all later snapshots void. A diagnosis may have begun since.
    pub fn restore(&self, state: &mut State) {
        // The ends of the tokens were not kept. Those of a stream are all one position long.
        let stale = self.position.stale || !state.by_rank;
        state.lookahead.go_back(Position { stale, ..self.position }, self.foreseen);
        state.suspended.clone_from(&self.suspended);
        state.suspended.iter_mut().for_each(|it| it.position.stale = true);
        state.agenda.restore(&self.agenda);
        state.gss.restore(&self.gss);
        state.builder.restore(&self.builder);
        state.subparses.restore(&self.subparses);
        state.seas.restore(&self.seas);
        state.ranked.restore(&self.ranked, ranked::patience(self.furthest));
        state.diagnosis.furthest = self.furthest;
        state.subparses.is_diagnosing = state.diagnosis.is_on();
        state.lookahead.set_horizon(state.diagnosis.follow(state.subparses.run.request.counts));
    }
}
