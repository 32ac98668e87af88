//! The `example` lines of a grammar, and the digests that they record.

use std::ops::Range;

use gll_lexer::Source;

use crate::fault::Fault;
use crate::tree::Tree;

const FENCES: [&str; 3] = ["'''", "\"\"\"", "```"];

/// A text that a production should accept. `example A&B` gives two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    /// The production to start from.
    pub start: String,
    /// The input, which is the grammar file's text at `span`.
    pub text: String,
    /// Where the input stands in the grammar file.
    pub span: Range<usize>,
    /// Where the word `example` and the productions stand.
    pub header: Range<usize>,
    /// The recorded prefix of the tree's [`digest`].
    pub digest: Option<String>,
}

/// The MD5 of the tags, labels and leaves of a tree built from `text`, in hexadecimal.
pub fn digest(tree: &Tree, text: &str) -> String {
    let mut md5 = md5::Context::new();
    let mut own_texts = tree.texts.iter().peekable();
    for (index, node) in tree.nodes.iter().enumerate() {
        let shape = tree.shape(node.shape);
        if let Some(label) = &shape.field {
            md5.consume("$");
            md5.consume(label.as_bytes());
        }
        md5.consume("#");
        md5.consume(shape.kind.as_bytes());
        match own_texts.next_if(|(owner, _)| *owner as usize == index) {
            Some((_, own)) => md5.consume(own.as_bytes()),
            None if node.size == 1 => md5.consume(&text[node.start as usize..node.end as usize]),
            None => {}
        }
    }
    format!("{:x}", md5.finalize())
}

/// Reads the example that the word at `keyword` opens, and returns where it ends.
pub(super) fn read(
    source: &Source,
    keyword: Range<usize>,
    examples: &mut Vec<Example>,
) -> Result<usize, Fault> {
    let text = source.text();
    let skip = |from: usize, over: fn(char) -> bool| {
        text.len() - text[from..].trim_start_matches(over).len()
    };
    let blanks = |from| skip(from, |c| c.is_whitespace() && c != '\n' && c != '\r');

    let mut starts = Vec::new();
    let mut at = keyword.end;
    let header = loop {
        let from = blanks(at);
        let to = match text[from..].strip_prefix('"').and_then(|rest| rest.find(['"', '\n'])) {
            Some(length) => from + length + 2,
            None => skip(from, |c| c.is_ascii_alphanumeric() || c == '_'),
        };
        if to == from {
            let message = "expected the name of a production after `example`";
            return Err(Fault::new(source, keyword, message));
        }
        starts.push(&text[from..to]);
        if !text[to..].starts_with('&') {
            break keyword.start..to;
        }
        at = to + 1;
    };

    at = blanks(header.end);
    let mut digest = None;
    if text[at..].starts_with('~') {
        let end = skip(at + 1, |c| c.is_ascii_hexdigit());
        // Otherwise the tilde is part of the input, as in `example Expr ~a+1`.
        if end > at + 1 && (blanks(end) > end || FENCES.iter().any(|f| text[end..].starts_with(f)))
        {
            digest = Some(text[at + 1..end].to_ascii_lowercase());
            at = blanks(end);
        }
    }

    let line_end = skip(at, |c| c != '\n' && c != '\r');
    let (span, end) = match text[at..line_end].trim_end() {
        fence if FENCES.contains(&fence) => {
            let from = line_end + if text[line_end..].starts_with("\r\n") { 2 } else { 1 };
            // The first line may start with the fence, as a Python string does, and go on.
            let closes = |&to: &usize| {
                let alone = || text[to + fence.len()..].lines().next().is_none_or(str::is_empty);
                text[..to].ends_with(['\n', '\r']) && (to > from || alone())
            };
            let mut fences = text[line_end..].match_indices(fence).map(|(to, _)| line_end + to);
            let close = fences.find(closes).ok_or_else(|| {
                Fault::new(source, at..line_end, "this example is never closed")
                    .help(format!("end it with a line that starts with {fence}"))
            })?;
            let to = close - if text[..close].ends_with("\r\n") { 2 } else { 1 };
            (from..to.max(from), close + fence.len())
        }
        _ => (at..line_end, line_end),
    };
    examples.extend(starts.into_iter().map(|start| Example {
        start: start.to_owned(),
        text: text[span.clone()].to_owned(),
        span: span.clone(),
        header: header.clone(),
        digest: digest.clone(),
    }));
    Ok(end)
}
