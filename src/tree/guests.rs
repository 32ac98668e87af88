//! What the guests of a tree have read, and where that stands in the file.

use std::ops::Range;

use gll_lexer::{Id, IdVec, id};

use super::map::Map;

id! {
    /// One of [`GuestTexts::guests`].
    pub(crate) struct GuestId;
}

/// One run of a guest that has given a tree.
#[derive(Clone, Debug)]
pub(crate) struct Guest {
    /// The index of its root.
    pub root: u32,
    /// The guest around it, if any, and how many there are.
    pub host: Option<GuestId>,
    pub depth: u32,
    pub map: Map,
    /// Where its text starts in [`GuestTexts::text`], unless that is a stretch of the file's.
    pub stored_at: Option<usize>,
}

/// The text of those nodes that a guest read otherwise than the file spells them.
///
/// Nodes share one copy of each guest's text, so a deep guest takes linear space.
#[derive(Clone, Debug, Default)]
pub(crate) struct GuestTexts {
    pub text: String,
    /// A node and its part of `text`, by ascending node.
    pub spans: Vec<(u32, Range<usize>)>,
    /// In preorder, and so in the order of their starts.
    pub guests: IdVec<GuestId, Guest>,
}

impl GuestTexts {
    pub fn span(&self, node: u32) -> Option<Range<usize>> {
        let found = self.spans.binary_search_by_key(&node, |entry| entry.0).ok()?;
        Some(self.spans[found].1.clone())
    }

    /// The last guest for which `has_begun` holds, and those around it.
    pub fn around(&self, has_begun: impl Fn(&Guest) -> bool) -> impl Iterator<Item = GuestId> {
        let last = self.guests.partition_point(has_begun).checked_sub(1).map(GuestId::new);
        std::iter::successors(last, |&guest| self.guests[guest].host)
    }

    /// What a guest has read for a span of `file`, the file's text.
    pub fn read<'a>(&'a self, guest: GuestId, file: &'a str, span: Range<usize>) -> &'a str {
        let Guest { map, stored_at, .. } = &self.guests[guest];
        let (text, base) = stored_at.map_or((file, map.start()), |base| (&*self.text, base));
        let read = map.text_span(span);
        text.get(base + read.start..base + read.end).unwrap_or_default()
    }
}
