//! What is known of the seas: what their water looks for, and where stretches of it end.

use gll_lexer::{ByteSet, ClassId, IdVec, Passage, Scanner, TerminalId, WantId, id};

use super::actions::Actions;
use super::descriptor::ContextId;
use super::memo::{Key, Memo};
use crate::offset::Offset;
use crate::tables::{Outcome, PredicateId, SeaId, Tables};

id! {
    /// Some [`Candidates`].
    pub(super) struct CandidatesId;
}

/// Where a stretch of water ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shore {
    /// Yes at the island, no at the boundary, and none if there is neither.
    pub outcome: Option<Outcome>,
    pub at: Offset,
    pub token_end: Offset,
    pub context: ContextId,
}

/// A stretch of water that is being crossed. It lasts while sub-parses run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    pub at: Offset,
    pub token_end: Offset,
    pub context: ContextId,
    /// What to try at `at`, once that is known; and how much of it has been tried.
    pub candidates: Option<CandidatesId>,
    pub tried: u32,
    /// The end of the longest `@water` match so far, and the context in which to go on after it.
    pub step_end: Offset,
    pub step_context: ContextId,
    pub next_checkpoint: Offset,
    /// Where its part of [`Seas::checkpoints`] starts.
    pub first_checkpoint: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    Island,
    Boundary,
    Water,
    /// Water whose changes to the context stay.
    KeptWater,
}

/// What can match where some class of tokens does.
#[derive(Debug)]
pub(super) struct Candidates {
    /// In the order in which they are tried, each with whether it is sure to hold.
    pub predicates: Vec<(PredicateId, Aim, bool)>,
    pub tokens: Vec<TerminalId>,
}

/// What the water of one sea looks for.
pub(super) struct Watch {
    pub want: WantId,
    pub passages: [Passage; 256],
    /// The bytes that are no [`Passage::Stop`].
    pub passable: ByteSet,
    candidates: IdVec<ClassId, Option<CandidatesId>>,
}

/// What it takes to put [`Seas`] back as they were.
pub(super) struct Saved {
    progress: Option<Progress>,
    shores: usize,
    checkpoints: Vec<Key>,
    reach: Offset,
}

#[derive(Default)]
pub(super) struct Seas {
    /// How far any water has been looked at.
    pub reach: Offset,
    /// The water that the current parse is in.
    pub progress: Option<Progress>,
    pub candidates: IdVec<CandidatesId, Candidates>,
    /// Water is memoized at intervals, and takes the result of any that it comes upon.
    pub shores: Memo<Shore>,
    /// The places at which the unfinished stretches will be memoized.
    pub checkpoints: Vec<Key>,
    watches: IdVec<SeaId, Option<Box<Watch>>>,
}

impl Seas {
    pub fn clear(&mut self) {
        self.shores.clear();
        self.checkpoints.clear();
        (self.progress, self.reach) = (None, Offset::START);
    }

    pub fn save(&self) -> Saved {
        let Seas { progress, reach, .. } = *self;
        Saved { progress, shores: self.shores.len(), checkpoints: self.checkpoints.clone(), reach }
    }

    pub fn restore(&mut self, saved: &Saved) {
        (self.progress, self.reach) = (saved.progress, saved.reach);
        self.shores.truncate(saved.shores);
        self.checkpoints.clone_from(&saved.checkpoints);
    }

    pub fn bytes(&self) -> usize {
        self.shores.bytes() + size_of_val(&*self.checkpoints)
    }

    /// Takes the watch of a sea, which is to be [returned](Seas::put_watch).
    #[inline]
    pub fn take_watch(
        &mut self,
        tables: &Tables,
        actions: &Actions,
        scanner: &mut Scanner,
        id: SeaId,
    ) -> Box<Watch> {
        self.watches.entry(id).take().unwrap_or_else(|| {
            let sea = &tables.seas[id];
            let asked = sea.predicates().flat_map(|it| &actions.openers[it]);
            let mut terminals: Vec<TerminalId> = asked.copied().collect();
            // The block may end after any line break.
            let stops: &[u8] = if sea.ends_with_block { b"\n\r" } else { &[] };
            let passages =
                tables.lexicon.passages(&terminals, stops, &sea.water_tokens, sea.layout);
            terminals.extend(&sea.water_tokens);
            terminals.sort_unstable();
            terminals.dedup();
            terminals.retain(|&it| !tables.lexicon.terminals()[it].is_ubiquitous());
            Box::new(Watch {
                want: scanner.want(&terminals),
                passages,
                passable: ByteSet::new(|byte| passages[usize::from(byte)] != Passage::Stop),
                candidates: IdVec::default(),
            })
        })
    }

    #[inline]
    pub fn put_watch(&mut self, id: SeaId, watch: Box<Watch>) {
        self.watches[id] = Some(watch);
    }

    /// What can match in a sea where the tokens of `class` do.
    #[inline]
    pub fn candidates_for(
        &mut self,
        tables: &Tables,
        actions: &Actions,
        scanner: &Scanner,
        (id, watch): (SeaId, &mut Watch),
        class: ClassId,
    ) -> CandidatesId {
        *watch.candidates.entry(class).get_or_insert_with(|| {
            self.candidates.push(Candidates::new(tables, actions, id, scanner.members(class)))
        })
    }
}

impl Candidates {
    #[cold]
    fn new(tables: &Tables, actions: &Actions, sea: SeaId, matched: &[TerminalId]) -> Candidates {
        let sea = &tables.seas[sea];
        let aims = [
            (sea.island.as_slice(), Aim::Island),
            (&sea.boundaries, Aim::Boundary),
            (&sea.water_rules, Aim::Water),
            (&sea.kept_rules, Aim::KeptWater),
        ];
        let all = aims.into_iter().flat_map(|(all, aim)| all.iter().map(move |&it| (it, aim)));
        let predicates = all.filter_map(|(it, aim)| match actions.answer(tables, it, matched) {
            Some(false) => None,
            answer => Some((it, aim, answer.is_some())),
        });
        let tokens = sea.water_tokens.iter().copied().filter(|token| matched.contains(token));
        Candidates { predicates: predicates.collect(), tokens: tokens.collect() }
    }
}
