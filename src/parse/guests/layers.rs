//! The forests of a file and of its guests.
//!
//! A tree's guests wait until the whole host is settled. In a forest, a guest runs wherever the
//! rules leave its own `<parse>` one reading, since that fixes its text.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;

use gll_core::forest::{IntermediateId, Packed};
use gll_core::limits::{Budget, Meter};
use gll_core::offset::Offset;
use gll_core::tables::EdgeId;
use gll_lexer::{Id, IdVec, Source, id};

use super::enclosed::{Enclosed, enclosed, guest_number};
use super::input::{Input, span};
use crate::backend::{Detail, Explored, General, Outcome};
use crate::parse::parser::Parser;
use crate::report::{Diagnostic, surveying};

id! {
    /// One of the [`Layers`].
    pub struct LayerId;
    /// One of a layer's [sites](Layer::sites).
    pub struct SiteId;
}

impl LayerId {
    /// That of the whole file.
    pub const FILE: LayerId = LayerId::at(0);
}

/// The file first, and each guest after its host.
pub type Layers<'a> = IdVec<LayerId, Layer<'a>>;

/// The file or one guest. The offsets of its forest are into its own [text](Layer::text).
pub struct Layer<'a> {
    /// Its forest.
    pub explored: Explored,
    input: Input<'a>,
    sites: Sites,
}

/// A stretch of the host on which a guest has run. Rival readings of the host may share it.
pub struct Site {
    /// Where it starts in the host's text.
    pub start: Offset,
    /// The host's tokens in it.
    pub span: Range<usize>,
    /// Each `<parse>` that hands it to the guest: its closing edge, and where its rule starts.
    pub callers: Vec<(EdgeId, Offset)>,
    /// The guest, unless it found no reading even before the rules.
    pub guest: Option<LayerId>,
    /// Why the guest has no tree.
    pub failure: Option<Diagnostic>,
}

#[derive(Default)]
struct Sites {
    all: IdVec<SiteId, Site>,
    /// By where they end.
    by_content: BTreeMap<Offset, BTreeMap<Content, SiteId>>,
    /// None where readings with that mark differ in the guest's text.
    by_mark: BTreeMap<Mark, Option<SiteId>>,
}

/// The number of a site's guest, where it starts, and what the guest reads.
type Content = (u32, Offset, String);

/// A closing mark, in terms that hold both before and after the rules: its place, its edge, and
/// where its rule starts.
type Mark = (Offset, EdgeId, Offset);

impl Layer<'_> {
    /// What was parsed.
    pub fn text(&self) -> &str {
        &self.input.text
    }

    /// The least span of the file's text that holds a span of this text. An empty span goes to the
    /// text that follows it.
    pub fn in_file(&self, span: Range<Offset>) -> Range<Offset> {
        let span = self.input.map.span(span.start.index()..span.end.index());
        Offset::new(span.start)..Offset::new(span.end)
    }

    /// The places of its guests.
    pub fn sites(&self) -> &IdVec<SiteId, Site> {
        &self.sites.all
    }

    /// The site that `step` closes, in the rule that starts at `rule_start`. The step may be one
    /// from before the rules.
    pub fn site_of(&self, step: Packed, rule_start: Offset) -> Option<SiteId> {
        let number = guest_number(&self.explored.forest, step)?;
        let marked = self.sites.by_mark.get(&(step.start(), step.edge(), rule_start));
        marked.copied().flatten().or_else(|| {
            let sites = self.sites.by_content.get(&step.start())?;
            let Enclosed { tree, start, .. } = self.enclosed(step)?;
            sites.get(&(number, start, self.input.guest(&tree, 0).text.into_owned())).copied()
        })
    }

    /// The children before the `<parse>` that `close` ends, unless it has several readings.
    pub fn before(&self, close: Packed) -> Option<IntermediateId> {
        Some(self.enclosed(close)?.opening)
    }

    /// It charges nothing, as it goes over what the search for sites has paid for.
    fn enclosed(&self, close: Packed) -> Option<Enclosed> {
        enclosed(&self.explored.forest, close, &mut Meter::new(&mut Budget::default(), 0)).ok()?
    }
}

/// The forest of `source`, and those of its guests in the same detail. An error is a limit.
pub(crate) fn with_guests<'a>(
    (parser, source): (&'a Parser, &'a Source),
    file: Explored,
    detail: Detail,
    budget: &mut Budget,
) -> Result<Layers<'a>, Diagnostic> {
    let (held, input) = (file.forest.bytes(), Input::file(parser, source));
    let mut layers: Layers<'a> =
        vec![Layer { explored: file, input, sites: Sites::default() }].into();
    let Some(general) = parser.backend().general().filter(|_| parser.has_guests()) else {
        return Ok(layers);
    };
    let mut search =
        Search { general, detail, budget, held, next: layers.next_id(), found: Vec::new() };
    let mut host = LayerId::FILE;
    while let Some(layer) = layers.get(host) {
        // A forest that `remove` has emptied gives no guest a text.
        if layer.explored.removed.is_none() {
            layers[host].sites = search.sites(layer)?;
            layers.extend(search.found.drain(..));
        }
        host = host.plus(1);
    }
    Ok(layers)
}

struct Search<'a, 'b> {
    general: &'a General,
    detail: Detail,
    budget: &'b mut Budget,
    /// The bytes that all layers hold.
    held: usize,
    /// The id of the next guest, and the guests of the host at hand.
    next: LayerId,
    found: Vec<Layer<'a>>,
}

impl<'a> Search<'a, '_> {
    /// Runs the guests in the forest that the rules leave of `host`.
    fn sites(&mut self, host: &Layer<'a>) -> Result<Sites, Diagnostic> {
        let forest = &host.explored.forest;
        let (mut sites, mut seen) = (Sites::default(), IdVec::filled(false, forest.len()));
        let mut pending = vec![(forest.root.packed.after(None), Offset::START)];
        while let Some((step, rule_start)) = pending.pop() {
            let left = self.step(host, step, rule_start, &mut sites)?;
            let readings = step.symbol().into_iter().flat_map(|symbol| forest.readings(symbol));
            let lists = readings.map(|reading| (reading.list, step.start()));
            for (list, start) in lists.chain([(left, rule_start)]) {
                if let Some(list) = list.filter(|&it| !std::mem::replace(&mut seen[it], true)) {
                    pending.extend(forest.packed(list).map(|step| (step, start)));
                }
            }
        }
        Ok(sites)
    }

    /// Adds the site that `step` closes, if any. Returns the children before it that stay.
    fn step(
        &mut self,
        host: &Layer<'a>,
        step: Packed,
        rule_start: Offset,
        sites: &mut Sites,
    ) -> Result<Option<IntermediateId>, Diagnostic> {
        let forest = &host.explored.forest;
        let Some(number) = guest_number(forest, step) else { return Ok(step.left()) };
        let enclosed = enclosed(forest, step, &mut Meter::new(self.budget, self.held))
            .map_err(|stop| host.input.report(|it| it.stopped(&surveying(stop))))?;
        let mark = (step.start(), step.edge(), rule_start);
        let Some(Enclosed { tree, opening, start }) = enclosed else {
            sites.by_mark.insert(mark, None);
            return Ok(step.left());
        };
        let input = host.input.guest(&tree, 0);
        let known = sites.by_content.entry(step.start()).or_default();
        let id = match known.entry((number, start, input.text.to_string())) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let (guest, failure) = self.run(input, number)?;
                let (span, callers) = (span(tree.nodes[0]), Vec::new());
                *new.insert(sites.all.push(Site { start, span, callers, guest, failure }))
            }
        };
        sites.all[id].callers.push((step.edge(), rule_start));
        sites.by_mark.entry(mark).or_insert(Some(id)).take_if(|known| *known != id);
        Ok(if sites.all[id].failure.is_some() { step.left() } else { Some(opening) })
    }

    /// The [`Site::guest`] and the [`Site::failure`] for the guest with this number.
    fn run(
        &mut self,
        input: Input<'a>,
        number: u32,
    ) -> Result<(Option<LayerId>, Option<Diagnostic>), Diagnostic> {
        let Search { general, detail, .. } = *self;
        let explored = input.run(self.budget, self.held, |budget| {
            general.forest(&input.text, number as usize + 1, detail, budget)
        })?;
        // The site keeps a copy of the text.
        self.held += input.text.len();
        let failure = |outcome| {
            let mut faults = Vec::new();
            input.report(|it| it.outcome(outcome, &mut faults));
            faults.pop()
        };
        let mut explored = match explored {
            Ok(explored) => explored,
            Err(mismatch) => return Ok((None, failure(Outcome::Mismatch(mismatch)))),
        };
        let removed = explored.removed.as_ref();
        let failure =
            removed.and_then(|it| failure(Outcome::removed(&explored.forest, general.rules(), it)));
        // A copy has none of the room that the engine reserves, which is more than most guests use.
        explored.forest = explored.forest.clone();
        self.held += explored.forest.bytes() + input.memory();
        self.found.push(Layer { explored, input, sites: Sites::default() });
        let id = self.next;
        self.next = id.plus(1);
        Ok((Some(id), failure))
    }
}
