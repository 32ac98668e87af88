//! The water of a sea: on, a step at a time, until the island or the boundary matches.

use gll_lexer::{ClassId, Id, Scanner, TerminalId, WantId};
use rustc_hash::FxHashMap;

use super::cross::Crossing;
use super::subparse::{Key, Request, forget};
use super::{Arrival, Descriptor, Engine, Job};
use crate::forest::Step;
use crate::forest::raw::{EdgeId, NONE, Sea, Tables, TestId};
use crate::grammar::Column;

/// Water leaves notes at such intervals, and takes the result of any that it comes upon.
const STRIDE: u32 = 128;

/// Bytes with which nothing can start are skipped only up to a multiple of this, to meet the notes.
const LONG_STRIDE: usize = 8 * STRIDE as usize;

/// Where a stretch of water ends.
#[derive(Clone, Copy, Debug)]
struct Shore {
    /// 1 at the island, 0 at the boundary, [`NONE`] if there is neither.
    outcome: u32,
    at: u32,
    gap: u32,
}

/// A stretch of water that is being crossed. It lasts while tests run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wading {
    at: u32,
    gap: u32,
    /// What to try at `at`, or [`NONE`] before that is known; and how much of it has been tried.
    prospect: u32,
    tried: usize,
    /// The end of the longest `@water` match so far.
    stride_end: u32,
    next_note: u32,
    first_note: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Aim {
    Island,
    Boundary,
    Water,
}

/// What can match where some class of tokens does.
#[derive(Debug, Default)]
struct Prospect {
    /// In the order in which they are tried, each with whether it is sure to hold.
    tests: Vec<(TestId, Aim, bool)>,
    tokens: Vec<TerminalId>,
}

struct Chart {
    want: WantId,
    /// By byte: whether anything that matters can start with it.
    opens: [bool; 256],
    /// By class: an index into [`Seas::prospects`].
    prospects: Vec<u32>,
}

pub(super) struct Seas {
    charts: Vec<Option<Box<Chart>>>,
    prospects: Vec<Prospect>,
    shores: FxHashMap<Key, Shore>,
    /// The notes that the unfinished stretches will leave.
    notes: Vec<Key>,
}

impl Seas {
    pub(super) fn new(tables: &Tables) -> Seas {
        let charts = tables.seas.iter().map(|_| None).collect();
        Seas { charts, prospects: Vec::new(), shores: FxHashMap::default(), notes: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        forget(&mut self.shores);
        self.notes.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        48 * self.shores.len() + size_of_val(&*self.notes)
    }
}

impl Chart {
    fn new(
        tables: &Tables,
        sea: &Sea,
        openers: &[Vec<TerminalId>],
        scanner: &mut Scanner,
    ) -> Chart {
        let tested = sea.tests().flat_map(|test| &openers[test as usize]);
        let mut terminals: Vec<TerminalId> = tested.chain(&sea.water_tokens).copied().collect();
        terminals.sort_unstable();
        terminals.dedup();
        let mut opens = tables.lexicon.opening_bytes(&terminals, sea.layout);
        // The block may end after any line break.
        b"\n\r".iter().for_each(|&byte| opens[usize::from(byte)] |= sea.ends_with_block);
        terminals.retain(|&it| !tables.lexicon.terminals()[it].is_ubiquitous());
        Chart { want: scanner.want(&terminals), opens, prospects: Vec::new() }
    }
}

impl Engine {
    /// Takes a water edge, or goes on with it after a test.
    pub(super) fn wade(
        &mut self,
        job: Job<'_>,
        from: Descriptor,
        id: EdgeId,
        sea: u32,
    ) -> Crossing {
        let (edge, start) = (&job.tables.edges[id as usize], self.run.at);
        if job.tables.seas[sea as usize].idle && !self.is_opening(start) {
            return Crossing::Leads(self.stay(from, id, job.tables.target(edge, 0)));
        }
        let mut wading = match self.run.water.take() {
            Some(wading) => wading,
            None if self.venture(from, id) => Wading {
                at: start,
                gap: from.gap,
                prospect: NONE,
                tried: 0,
                stride_end: 0,
                next_note: (start + 1).next_multiple_of(STRIDE),
                first_note: self.seas.notes.len(),
            },
            None => return Crossing::Blocked,
        };
        self.run.stale = true;
        let mut chart = self.seas.charts[sea as usize].take().unwrap_or_else(|| {
            let sea = &job.tables.seas[sea as usize];
            Box::new(Chart::new(job.tables, sea, &self.actions.openers, &mut self.scanner))
        });
        let shore = self.find_shore(job, from, sea, &mut chart, &mut wading);
        self.seas.charts[sea as usize] = Some(chart);
        let shore = match shore {
            Ok(shore) => shore,
            Err(request) => {
                self.run.water = Some(wading);
                return Crossing::Waits(request);
            }
        };
        self.seas.shores.extend(self.seas.notes.drain(wading.first_note..).map(|key| (key, shore)));
        let slot =
            if shore.outcome == NONE { NONE } else { job.tables.target(edge, shore.outcome) };
        if slot == NONE {
            self.note_failure(job, edge, start, from.context);
            return Crossing::Blocked;
        }
        let step = Step::over_text(id, from.list, start, shore.gap.max(start));
        Crossing::Leads(Arrival {
            at: shore.at,
            slot,
            node: from.node,
            context: from.context,
            gap: shore.gap,
            step,
        })
    }

    fn find_shore(
        &mut self,
        job: Job<'_>,
        from: Descriptor,
        id: u32,
        chart: &mut Chart,
        wading: &mut Wading,
    ) -> Result<Shore, Request> {
        let (sea, bytes) = (&job.tables.seas[id as usize], job.text.as_bytes());
        let opening = sea.island.is_some() && self.is_opening(self.run.at);
        loop {
            if wading.prospect == NONE {
                let (mut at, mut gap) = (wading.at as usize, wading.gap as usize);
                let far = (at + 1).next_multiple_of(LONG_STRIDE).min(bytes.len());
                let far = job.text.ceil_char_boundary(far);
                loop {
                    at = self.scanner.skip(job.text, at, sea.layout);
                    // A blank that is no layout, as on an empty line, ends no block.
                    if sea.ends_with_block && !bytes.get(at).is_some_and(u8::is_ascii_whitespace) {
                        let here = Descriptor { gap: gap as u32, ..from };
                        if self.test_column(job.text, here, Column::Dedent, at).is_some() {
                            return Ok(Shore { outcome: 0, at: at as u32, gap: here.gap });
                        }
                    }
                    let dull = bytes[at..far.max(at)]
                        .iter()
                        .take_while(|&&byte| !opening && !chart.opens[usize::from(byte)])
                        .count();
                    if dull == 0 {
                        break;
                    }
                    (at, gap) = (at + dull, at + dull);
                }
                self.fuel -= (at - wading.at as usize) as i64 / 32;
                (wading.at, wading.gap) = (at as u32, gap as u32);
                if wading.at >= wading.next_note && !opening {
                    let key = (id, wading.at, from.context);
                    if let Some(&known) = self.seas.shores.get(&key) {
                        return Ok(if known.at == wading.at {
                            Shore { gap: wading.gap, ..known }
                        } else {
                            known
                        });
                    }
                    self.seas.notes.push(key);
                    wading.next_note = (wading.at + 1).next_multiple_of(STRIDE);
                }
                self.fuel -= 1;
                let class = self.scanner.scan(job.text, at, chart.want);
                wading.prospect = match chart.prospects.get(class.index()) {
                    Some(&known) if known != NONE => known,
                    _ => self.add_prospect(job.tables, sea, chart, class),
                };
                let tokens = self.seas.prospects[wading.prospect as usize].tokens.iter();
                wading.stride_end =
                    tokens.map(|&token| self.scanner.end(token, at) as u32).max().unwrap_or(0);
                wading.tried = 0;
            }
            let shore = |outcome| Ok(Shore { outcome, at: wading.at, gap: wading.gap });
            while let Some(&(test, aim, sure)) =
                self.seas.prospects[wading.prospect as usize].tests.get(wading.tried)
            {
                if opening && aim != Aim::Island {
                    break;
                } else if sure {
                    return shore(u32::from(aim == Aim::Island));
                }
                match (self.ask(job, test, wading.at, Descriptor { gap: wading.gap, ..from })?, aim)
                {
                    (None, _) => {}
                    (Some(found), Aim::Water) => {
                        wading.stride_end = wading.stride_end.max(found.gap)
                    }
                    (Some(_), _) => return shore(u32::from(aim == Aim::Island)),
                }
                wading.tried += 1;
            }
            if opening || wading.at as usize == bytes.len() {
                return shore(if opening || sea.at_end { 0 } else { NONE });
            } else if wading.stride_end <= wading.at {
                wading.stride_end = job.text.ceil_char_boundary(wading.at as usize + 1) as u32;
            }
            (wading.at, wading.gap, wading.prospect) = (wading.stride_end, wading.stride_end, NONE);
        }
    }

    #[cold]
    fn add_prospect(
        &mut self,
        tables: &Tables,
        sea: &Sea,
        chart: &mut Chart,
        class: ClassId,
    ) -> u32 {
        let matched = self.scanner.members(class);
        let aims = [
            (sea.island.as_slice(), Aim::Island),
            (&sea.boundaries, Aim::Boundary),
            (&sea.water_rules, Aim::Water),
        ];
        let tests =
            aims.into_iter().flat_map(|(tests, aim)| tests.iter().map(move |&test| (test, aim)));
        let tests = tests.filter_map(|(test, aim)| match self.foregone(tables, test, matched) {
            Some(false) => None,
            answer => Some((test, aim, answer.is_some())),
        });
        let tokens = sea.water_tokens.iter().copied().filter(|token| matched.contains(token));
        let prospect = Prospect { tests: tests.collect(), tokens: tokens.collect() };
        chart.prospects.resize(chart.prospects.len().max(class.index() + 1), NONE);
        chart.prospects[class.index()] = self.seas.prospects.len() as u32;
        self.seas.prospects.push(prospect);
        chart.prospects[class.index()]
    }
}
