//! Unified diffs, in gll's own form and in git's.
//!
//! `similar` finds the hunks. Its printer would not do: it ends a line at a lone CR, which `patch`
//! and git do not, and leaves out a count of 1, which the plain form has always had.

use std::ops::Range;
use std::path::Path;

use similar::{Algorithm, ChangeTag, capture_diff_slices, group_diff_ops};

use crate::report::printable;

/// Unchanged lines shown around a change.
const CONTEXT: usize = 3;
const NO_LINE_END: &[u8] = b"\n\\ No newline at end of file\n";

/// A diff of two texts that is safe to show. It is empty if they are equal.
pub(super) fn plain(name: &str, old: &str, new: &str) -> String {
    let end = if old.contains('\n') || !old.contains('\r') { '\n' } else { '\r' };
    let [old, new] = [old, new].map(|text| text.split_inclusive(end).collect::<Vec<_>>());
    let name = ended(printable(name).as_bytes());
    let head = [b"--- ", &*name, b"\n+++ ", &name, b"\n"].concat();
    let diff = unified(head, &old, &new, |out, line| {
        // Tabs and CRLF pass, so that `patch` can apply the result.
        let (body, end) = match (line.strip_suffix("\r\n"), line.strip_suffix(end)) {
            (Some(body), _) => (body, &b"\r\n"[..]),
            (None, Some(body)) => (body, &b"\n"[..]),
            (None, None) => (*line, NO_LINE_END),
        };
        out.extend(body.split('\t').map(printable).collect::<Vec<_>>().join("\t").bytes());
        out.extend(end);
    });
    String::from_utf8(diff).expect("every piece is text")
}

/// A diff of two files' bytes, as `git diff` writes it. It is empty if they are equal.
pub(super) fn git(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new] =
        [old, new].map(|bytes| bytes.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    let [a, b] = ["a", "b"].map(|side| git_name(side, path));
    let names =
        [b"diff --git ", &*a, b" ", &b, b"\n--- ", &ended(&a), b"\n+++ ", &ended(&b), b"\n"];
    unified(names.concat(), &old, &new, |out, line| {
        out.extend_from_slice(line);
        if !line.ends_with(b"\n") {
            out.extend(NO_LINE_END);
        }
    })
}

/// `path` below `side`, quoted as in C if git would quote it.
fn git_name(side: &str, path: &Path) -> Vec<u8> {
    let parts = path.iter().flat_map(|part| b"/".iter().chain(part.as_encoded_bytes()));
    let name: Vec<u8> = side.bytes().chain(parts.copied()).collect();
    let escaped = name.iter().map(|&byte| match byte {
        b'"' | b'\\' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    let escaped: String = escaped.collect();
    if escaped.len() == name.len() { name } else { format!("\"{escaped}\"").into_bytes() }
}

/// A tab ends a name that has spaces.
fn ended(name: &[u8]) -> Vec<u8> {
    [name, if name.contains(&b' ') { b"\t" } else { b"" }].concat()
}

fn unified<Line: Clone + Eq + std::hash::Hash>(
    head: Vec<u8>,
    old: &[Line],
    new: &[Line],
    print: impl Fn(&mut Vec<u8>, &Line),
) -> Vec<u8> {
    let hunks = group_diff_ops(capture_diff_slices(Algorithm::Myers, old, new), CONTEXT);
    let mut out = if hunks.is_empty() { Vec::new() } else { head };
    for hunk in hunks {
        let (first, last) = (hunk[0], hunk[hunk.len() - 1]);
        let [from, to] = [
            first.old_range().start..last.old_range().end,
            first.new_range().start..last.new_range().end,
        ]
        .map(|it: Range<usize>| format!("{},{}", it.start + usize::from(!it.is_empty()), it.len()));
        out.extend(format!("@@ -{from} +{to} @@\n").bytes());
        for change in hunk.iter().flat_map(|op| op.iter_changes(old, new)) {
            out.push(match change.tag() {
                ChangeTag::Equal => b' ',
                ChangeTag::Delete => b'-',
                ChangeTag::Insert => b'+',
            });
            print(&mut out, change.value_ref());
        }
    }
    out
}
