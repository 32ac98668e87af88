//! The change of indentation for the later lines of a capture.

use std::cell::OnceCell;
use std::ops::Range;

use super::lines::{LINE_ENDS, indentation};
use crate::tree::{Tree, leaves};

/// From the indentation of a capture's first line in the original, to that in the new file.
#[derive(Clone, Copy)]
pub(super) struct Shift<'a> {
    pub old: &'a str,
    /// Where the new indentation starts and ends in the new text.
    pub new: (usize, usize),
}

/// Knows which lines of a file may be indented.
pub(super) struct Margins {
    tree: Tree,
    /// The leaves that may hold the start of a line, in order.
    leaves: OnceCell<Vec<Range<usize>>>,
}

impl Margins {
    pub fn new(tree: Tree) -> Margins {
        Margins { tree, leaves: OnceCell::new() }
    }

    /// Those starts of lines in a span of the text, and at its end, where `old` can be replaced. A
    /// blank line stays as it is, and so does one inside a token, such as a string.
    pub fn in_span(&self, span: Range<usize>, old: &str) -> impl Iterator<Item = usize> {
        let (text, from) = (self.tree.source().text(), span.start.saturating_sub(1));
        let ends = memchr::memchr2_iter(b'\r', b'\n', &text.as_bytes()[from..span.end]);
        ends.map(move |end| from + end + 1).filter(move |&start| {
            let (line, margin) = (&text[start..], indentation(&text[start..]));
            let is_blank = line[margin.len()..].starts_with(LINE_ENDS);
            !is_blank
                && margin.starts_with(old)
                && start + old.len() <= span.end
                && !self.is_in_leaf(start)
        })
    }

    fn is_in_leaf(&self, at: usize) -> bool {
        let root = self.tree.root();
        let leaves = self.leaves.get_or_init(|| {
            let spans = leaves(root, root).filter_map(|leaf| {
                let (text, span) = (leaf.source_text(), leaf.text_span());
                let opens_blank = !indentation(text).is_empty();
                let start = span.start + usize::from(!opens_blank);
                (opens_blank || text.contains(LINE_ENDS)).then_some(start..span.end)
            });
            spans.collect()
        });
        leaves.get(leaves.partition_point(|it| it.end <= at)).is_some_and(|it| it.start <= at)
    }
}
