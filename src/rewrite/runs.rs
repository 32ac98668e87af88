//! Takes the empty runs out of a template.

use super::lines::BLANKS;
use super::template::Part;

/// A blank before an empty run goes too if one of these follows, as in `<b $$$A>`.
const CLOSERS: [char; 5] = [')', ']', '>', '/', ';'];

/// An empty run takes along the comma before it, or else the one after it, or else the blanks that
/// would be left over.
pub(super) fn without_empty_runs(parts: &[Part], is_empty: impl Fn(&str) -> bool) -> Vec<Part> {
    let (mut before, mut after) = (Vec::new(), parts.iter().rev().cloned().collect::<Vec<_>>());
    while let Some(part) = after.pop() {
        match part {
            Part::Capture { name, .. } if is_empty(&name) => {
                if !take_comma(&mut before, BACKWARDS) && !take_comma(&mut after, FORWARDS) {
                    take_blanks(&mut before, &mut after);
                }
            }
            part => before.push(part),
        }
    }
    before
}

/// How to take text off the near end of the parts on one side of a run.
#[derive(Clone, Copy)]
struct Side {
    trim: fn(&str) -> &str,
    strip_comma: fn(&str) -> Option<&str>,
}

const BACKWARDS: Side = Side { trim: str::trim_end, strip_comma: |text| text.strip_suffix(',') };
const FORWARDS: Side = Side { trim: str::trim_start, strip_comma: |text| text.strip_prefix(',') };

fn is_ink(part: &Part) -> bool {
    !part.is_blank() && !matches!(part, Part::LineEnd)
}

/// The part nearest to the run is the last.
fn take_comma(parts: &mut Vec<Part>, side: Side) -> bool {
    let Some(index) = parts.iter().rposition(is_ink) else { return false };
    let Part::Text(text) = &parts[index] else { return false };
    let Some(rest) = (side.strip_comma)((side.trim)(text)).map(str::to_owned) else { return false };
    parts.truncate(index);
    parts.push(Part::Text(rest));
    parts.truncate(parts.iter().rposition(is_ink).map_or(0, |last| last + 1));
    trim(parts, side);
    true
}

fn trim(parts: &mut Vec<Part>, side: Side) {
    if let Some(Part::Text(text)) = parts.last_mut() {
        *text = (side.trim)(text).to_owned();
        parts.pop_if(|part| part.is_blank());
    }
}

fn take_blanks(before: &mut Vec<Part>, after: &mut Vec<Part>) {
    let line_end = before.iter().rposition(|part| !part.is_blank());
    let opens_line = line_end.is_none_or(|it| matches!(before[it], Part::LineEnd));
    let follows_blank = matches!(before.last(), Some(Part::Text(it)) if it.ends_with(BLANKS));
    match after.last() {
        None | Some(Part::LineEnd) if opens_line && line_end.is_some() => {
            before.truncate(line_end.unwrap_or(0));
        }
        Some(Part::LineEnd) if opens_line => drop(after.pop()),
        None | Some(Part::LineEnd) => trim(before, BACKWARDS),
        Some(Part::Text(next)) if next.starts_with(CLOSERS) && !opens_line => {
            trim(before, BACKWARDS)
        }
        _ if opens_line || follows_blank => trim(after, FORWARDS),
        _ => {}
    }
}
