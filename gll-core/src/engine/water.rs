//! The water of a sea: on, a step at a time, until the island or the boundary matches.

use gll_lexer::{Id, Passage, Scanner};

use super::descriptor::{Arrival, Descriptor, Job};
use super::memo::Key;
use super::sea::{Aim, Progress, Shore, Watch};
use super::state::State;
use super::subparse::Request;
use crate::forest::Packed;
use crate::grammar::Column;
use crate::offset::Offset;
use crate::tables::{EdgeId, Outcome, Sea, SeaId};

/// Water is memoized at such intervals.
const STRIDE: u32 = 128;

/// Bytes with which nothing can start are skipped only up to a multiple of this, to meet the memo.
const LONG_STRIDE: usize = 8 * STRIDE as usize;

fn checkpoint_after(at: Offset) -> Offset {
    Offset((at.0 + 1).next_multiple_of(STRIDE))
}

/// Takes a water edge, or goes on with it after a sub-parse. The error is the one to run first.
pub(super) fn cross(
    job: Job<'_>,
    state: &mut State,
    from: Descriptor,
    id: EdgeId,
    sea: SeaId,
) -> Result<Option<Arrival>, Request> {
    let (edge, start) = (&job.tables.edges[id], state.at());
    if job.tables.seas[sea].idle && !state.subparses.is_opening(start) {
        return Ok(job.tables.target(edge, Outcome::NO).map(|slot| from.stay(start, id, slot)));
    }
    let call = state.gss.nodes[from.node].memo;
    let mut progress = match state.seas.progress.take() {
        Some(progress) => progress,
        None if state.subparses.enter_water(id, start, from.context, call) => Progress {
            at: start,
            token_end: from.token_end,
            context: from.context,
            candidates: None,
            tried: 0,
            step_end: start,
            step_context: from.context,
            next_checkpoint: checkpoint_after(start),
            first_checkpoint: state.seas.checkpoints.len(),
        },
        None => return Ok(None),
    };
    let lookahead = &mut state.lookahead;
    lookahead.position.stale = true;
    let mut watch =
        state.seas.take_watch(job.tables, &lookahead.actions, &mut lookahead.scanner, sea);
    let shore = find_shore(job, state, from, (sea, &mut watch), &mut progress);
    let seas = &mut state.seas;
    seas.put_watch(sea, watch);
    seas.reach = seas.reach.max(progress.at.max(progress.step_end));
    let shore = shore.inspect_err(|_| seas.progress = Some(progress))?;
    for &key in seas.checkpoints.iter().skip(progress.first_checkpoint) {
        seas.shores.insert(key, shore);
    }
    seas.checkpoints.truncate(progress.first_checkpoint);
    let Shore { outcome, at, token_end, context } = shore;
    let packed =
        Packed::water(id, from.list, start, token_end.max(start), outcome == Some(Outcome::YES));
    let slot = outcome.and_then(|outcome| job.tables.target(edge, outcome));
    Ok(slot.map(|slot| Arrival { at, slot, node: from.node, context, token_end, packed }))
}

#[inline(always)]
fn find_shore(
    job: Job<'_>,
    state: &mut State,
    from: Descriptor,
    (id, watch): (SeaId, &mut Watch),
    progress: &mut Progress,
) -> Result<Shore, Request> {
    let sea = &job.tables.seas[id];
    let opening = sea.island.is_some() && state.subparses.is_opening(state.at());
    loop {
        let candidates = match progress.candidates {
            Some(candidates) => candidates,
            None => {
                let State { lookahead, seas, meter, contexts, .. } = state;
                let (scanner, Progress { at: before, context, .. }) =
                    (&mut lookahead.scanner, *progress);
                let is_outside = |token_end, at: Offset| {
                    // A blank that is no layout, as on an empty line, ends no block.
                    sea.ends_with_block
                        && !job.text.as_bytes().get(at.index()).is_some_and(u8::is_ascii_whitespace)
                        && contexts
                            .test_column(context, Column::Dedent, job.text, token_end, at)
                            .is_some()
                };
                let skipping = (!opening).then_some(&*watch);
                let is_inside = skip_dull(job.text, scanner, (sea, skipping), progress, is_outside);
                let Progress { at, token_end, .. } = *progress;
                if !is_inside {
                    return Ok(Shore { outcome: Some(Outcome::NO), at, token_end, context });
                }
                meter.overdue += 1 + i64::from((at.0 - before.0) / 32);
                if at >= progress.next_checkpoint && !opening {
                    let key = Key { what: id.index() as u32, at, context };
                    if let Some(known) = seas.shores.get(key) {
                        return Ok(if known.at == at {
                            Shore { token_end, ..known }
                        } else {
                            known
                        });
                    }
                    seas.checkpoints.push(key);
                    progress.next_checkpoint = checkpoint_after(at);
                }
                let class = scanner.scan(job.text, at.index(), watch.want);
                let found = seas.candidates_for(
                    job.tables,
                    &lookahead.actions,
                    scanner,
                    (id, watch),
                    class,
                );
                let ends =
                    seas.candidates[found].tokens.iter().map(|&it| scanner.end(it, at.index()));
                (progress.step_end, progress.tried) = (ends.max().map_or(at, Offset::new), 0);
                *progress.candidates.insert(found)
            }
        };
        let Progress { at, token_end, context, .. } = *progress;
        let shore = |outcome| Ok(Shore { outcome, at, token_end, context });
        while let Some(&(predicate, aim, sure)) =
            state.seas.candidates[candidates].predicates.get(progress.tried as usize)
        {
            let outcome = Some(if aim == Aim::Island { Outcome::YES } else { Outcome::NO });
            if opening && aim != Aim::Island {
                break;
            } else if sure {
                return shore(outcome);
            }
            match (
                state.ask(job.tables, predicate, at, Descriptor { token_end, context, ..from })?,
                aim,
            ) {
                (None, _) => {}
                (Some(found), Aim::Water) => {
                    progress.step_end = progress.step_end.max(found.token_end)
                }
                // These are tried last, and win a tie.
                (Some(found), Aim::KeptWater) if found.token_end >= progress.step_end => {
                    let cells =
                        job.tables.instances[job.tables.predicates[predicate].instance].cells;
                    progress.step_context = state.contexts.merge(context, found.context, cells);
                    progress.step_end = found.token_end;
                }
                (Some(_), Aim::KeptWater) => {}
                (Some(_), _) => return shore(outcome),
            }
            progress.tried += 1;
        }
        if opening || at.index() == job.text.len() {
            return shore((opening || sea.at_end).then_some(Outcome::NO));
        } else if progress.step_end <= at {
            progress.step_end = Offset::new(job.text.ceil_char_boundary(at.index() + 1));
        }
        (progress.at, progress.token_end) = (progress.step_end, progress.step_end);
        (progress.context, progress.candidates) = (progress.step_context, None);
    }
}

/// Skips layout, and the bytes at which `watch` does not stop. False if that leaves the sea's block.
#[inline(always)]
fn skip_dull(
    text: &str,
    scanner: &mut Scanner,
    (sea, watch): (&Sea, Option<&Watch>),
    progress: &mut Progress,
    mut is_outside: impl FnMut(Offset, Offset) -> bool,
) -> bool {
    let mut at = progress.at.index();
    let far = text.ceil_char_boundary((at + 1).next_multiple_of(LONG_STRIDE).min(text.len()));
    loop {
        at = scanner.skip(text, at, sea.layout);
        progress.at = Offset::new(at);
        if is_outside(progress.token_end, progress.at) {
            return false;
        }
        let Some(Watch { passages, passable, .. }) = watch else { return true };
        let (rest, is) = (&text.as_bytes()[at..far.max(at)], |it: &u8, passage| {
            passages[usize::from(*it)] == passage
        });
        let mut length = 0;
        while rest.get(length).is_some_and(|it| !is(it, Passage::Stop)) {
            length += 1 + passable.span(&rest[length + 1..]);
        }
        let passed = &rest[..length];
        let Some(last) = passed.iter().rposition(|it| is(it, Passage::Dull)) else { return true };
        progress.token_end = Offset::new(at + last + 1);
        at += passed.len();
    }
}
