//! Puts the ambiguities of a forest into words: one diagnostic for each cause.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use disambig::survey::{self, Advisor, Fork, Forks, Rival, Suggestion};
use gll_core::forest::{Forest, Placed};
use gll_core::limits::{Budget, Meter, Phase, Stop, Stopped};
use gll_core::tree::Role;
use unicode_width::UnicodeWidthStr;

use super::ambiguity::{Ambiguity, Cause};
use super::diagnostic::{Diagnostic, DiagnosticKind, Finding};
use super::escape::printable;
use super::messages::Reporter;

/// The number of causes that are reported in full, for one text.
const MAX_CAUSES: usize = 10;
/// The number of repeats whose places a report names.
const MAX_REPEATS: usize = 5;
/// The number of children that are shown of one reading.
const MAX_ROWS: usize = 8;
/// The number of characters that are shown of one child.
const MAX_TEXT: usize = 24;
/// So many places are listed, and one more for so many records of the forest.
const MAX_PLACES: (usize, usize) = (10_000, 256);

/// The forks that have one cause, each with the span of its node.
struct Group {
    key: String,
    forks: Vec<(Fork, Range<usize>)>,
}

/// The first forks by cause, in the order of the text, and the number of the others.
fn group(forest: &Forest, meter: &mut Meter<'_>) -> Result<(Vec<Group>, usize), Stop> {
    let (mut groups, mut numbers) = (Vec::new(), HashMap::new());
    let mut forks = Forks::new(MAX_PLACES.0 + forest.len() / MAX_PLACES.1);
    for place in survey::innermost(forest, forest.root, meter)? {
        let mut node = None;
        forks.of(forest, place, meter, |fork| {
            let number = *numbers.entry(survey::cause(forest, &fork)).or_insert_with_key(|key| {
                groups.push(Group { key: key.clone(), forks: Vec::new() });
                groups.len() - 1
            });
            let node = node.get_or_insert_with(|| forest.span(place.packed));
            // The engine may have kept one node apart by precedence, or by context.
            let (known, kind) = (&mut groups[number].forks, &forest.shape(place.packed).kind);
            let is_repeat = |(other, span): &(Fork, _)| {
                (span, &other.region, &forest.shape(other.node.packed).kind)
                    == (&*node, &fork.region, kind)
            };
            if !known.last().is_some_and(is_repeat) {
                known.push((fork, node.clone()));
            }
        })?;
    }
    Ok((groups, forks.unlisted))
}

impl Reporter<'_> {
    /// Adds at least one diagnostic for an ambiguous forest.
    pub(super) fn report(
        &self,
        forest: &mut Forest,
        (unpruned, is_sample): (Placed, bool),
        mut budget: Budget,
        out: &mut Vec<Diagnostic>,
    ) {
        let grouped = group(forest, &mut Meter::new(&mut budget, forest.bytes()));
        let (groups, unlisted) = match grouped {
            Ok(grouped) => grouped,
            Err(stop) => return out.push(self.stopped(&Stopped::during(Phase::Surveying, stop))),
        };
        let mut advice = Vec::new();
        if let Some(general) = self.backend.general() {
            let rules = (general.rules(), general.flat_kinds(forest));
            let mut advisor = Advisor::new(forest, self.text, unpruned, rules, budget);
            advice.extend(groups.iter().take(MAX_CAUSES).map(|it| advisor.suggest(&it.forks[0].0)));
        }
        let (known, mut rest) = (out.len(), Vec::new());
        for (number, Group { key, forks }) in groups.into_iter().enumerate() {
            let lines = advice.get(number).into_iter().flatten().map(|it| it.rule.clone());
            let cause = Arc::new(Cause { key, suggestions: lines.collect() });
            let place = |(fork, node): &(Fork, Range<usize>)| Ambiguity {
                source: self.source.clone(),
                kind: forest.shape(fork.node.packed).kind.clone(),
                node: (self.map)(node.clone()),
                stretch: (self.map)(stretch(forest, fork).unwrap_or(node.clone())),
                readings: self.rivals(forest, fork),
                cause: cause.clone(),
            };
            let places = forks.iter().map(place);
            match advice.get(number) {
                Some(advice) => out.push(self.full(forest, &forks[0].0, places.collect(), advice)),
                None => rest.extend(places),
            }
        }
        rest.sort_by_key(|place| place.node.start);
        if let Some(first) = rest.first() {
            let note = match rest.len() {
                1 => {
                    "it has a further cause, which is shown once the others are settled".to_owned()
                }
                n => {
                    format!("{n} places from here on have further causes; settle the others first")
                }
            };
            out.push(self.head(first).with_note(note).with_finding(Finding::Places(rest)));
        }
        if is_sample && let Some(first) = out.get_mut(known) {
            let note =
                "a chain of operators has too many trees to search, so there may be other places";
            *first = first.clone().with_note(note);
        }
        if unlisted > 0 || out.len() == known {
            let message = "this text is ambiguous in more places than are listed".to_owned();
            let listed = out[known..].iter().flat_map(Diagnostic::ambiguities);
            let last = listed.map(|it| it.stretch.end).max();
            let place = last.map_or_else(|| (self.map)(0..0), |end| end..end);
            let diagnostic =
                Diagnostic::new(DiagnosticKind::Ambiguity, message).at_text(self.source, place);
            out.push(match unlisted {
                0 => diagnostic,
                _ => diagnostic.with_note(format!(
                    "{unlisted} further places are neither listed nor counted above"
                )),
            });
        }
    }

    fn head(&self, place: &Ambiguity) -> Diagnostic {
        let message = format!("this `{}` is ambiguous: it has more than one reading", place.kind);
        let marked =
            if place.stretch.start == place.node.start { &place.stretch } else { &place.node };
        Diagnostic::new(DiagnosticKind::Ambiguity, message).at_text(self.source, marked.clone())
    }

    /// The report on `places`, of which `fork` is the first.
    fn full(
        &self,
        forest: &Forest,
        fork: &Fork,
        places: Vec<Ambiguity>,
        advice: &[Suggestion],
    ) -> Diagnostic {
        let (first, repeats) = (&places[0], &places[1..]);
        let mut diagnostic = self.head(first);
        if first.stretch.start != first.node.start {
            let shown = Diagnostic::new(DiagnosticKind::Ambiguity, "");
            let shown = shown.at_text(self.source, first.stretch.clone()).to_string();
            let excerpt = shown.split_once('\n').map_or("", |(_, excerpt)| excerpt);
            let note = format!("the readings differ at {}:\n{excerpt}", first.stretch_position());
            diagnostic = diagnostic.with_note(note);
        }
        diagnostic = diagnostic.with_note(side_by_side(&first.readings));
        if fork.more {
            diagnostic = diagnostic.with_note("there are further readings");
        }
        if !repeats.is_empty() {
            let named =
                repeats.iter().take(MAX_REPEATS).map(|it| it.stretch_position().to_string());
            let named: Vec<_> =
                named.chain((repeats.len() > MAX_REPEATS).then(|| "…".into())).collect();
            let note =
                format!("{} places have this cause; also {}", places.len(), named.join(", "));
            diagnostic = diagnostic.with_note(note);
        }
        let mut help = self.help(advice);
        let callee = forest.edge(fork.node.packed).callee();
        if fork.is_infix(forest) && callee.is_none_or(|it| forest.tables.vocabulary(it).is_none()) {
            help +=
                "\nor settle all operators at once, with `>`, `@left` and `@right` in the grammar";
        }
        diagnostic.with_help(help).with_finding(Finding::Places(places))
    }

    fn help(&self, advice: &[Suggestion]) -> String {
        let offer = |(index, suggestion): (usize, &Suggestion)| {
            let Suggestion { rule, keeps, settles_all, floods } = suggestion;
            let found = if *settles_all { "it leaves one tree" } else { "it settles this place" };
            let floods = floods.as_ref().map(|it| {
                let mut text = String::new();
                push_short(&mut text, &self.text[it.span.clone()]);
                format!("; but it turns {text} of the island `{}` into water", it.island)
            });
            let this = if index == 0 { "add this to a rule file" } else { "this" };
            format!(
                "for reading {}, {this} (tried: {found}{})\n  {rule}",
                keeps + 1,
                floods.unwrap_or_default()
            )
        };
        match advice {
            [] => "no single rule was found to settle it; write your own, or change the grammar"
                .into(),
            _ => advice.iter().enumerate().map(offer).collect::<Vec<_>>().join("\n"),
        }
    }

    /// The readings of a fork, each with one child on each line.
    fn rivals(&self, forest: &Forest, fork: &Fork) -> Vec<String> {
        let labels_differ = fork.rivals.iter().any(|it| it.label != fork.rivals[0].label);
        let depth = fork.depth(forest);
        let reading = |rival: &Rival| {
            let mut out = String::new();
            if labels_differ {
                out.extend(
                    forest
                        .label(fork.node.packed, rival.label)
                        .map_or(["(no label)", ""], |it| ["#", it]),
                );
            }
            self.children(&mut out, forest, &rival.stretch, (depth, "\n"));
            if out.is_empty() { "(nothing)".to_owned() } else { out }
        };
        fork.rivals.iter().map(reading).collect()
    }

    /// Adds the first few of `children` to a list, each as a pattern of some depth with its text.
    pub(super) fn children(
        &self,
        out: &mut String,
        forest: &Forest,
        children: &[Placed],
        (depth, separator): (usize, &str),
    ) {
        let shown = if children.len() > MAX_ROWS { MAX_ROWS - 1 } else { children.len() };
        out.reserve(MAX_TEXT * shown);
        for &child in &children[..shown] {
            let shape = forest.shape(child.packed);
            out.push_str(if out.is_empty() { "" } else { separator });
            out.extend(shape.field.iter().flat_map(|field| [field, ":"]));
            survey::push_pattern(out, forest, child, depth, true);
            if shape.role != Role::Literal {
                out.push(' ');
                push_short(out, &self.text[forest.span(child.packed)]);
            }
        }
        if shown < children.len() {
            *out += &format!("{separator}and {} more", children.len() - shown);
        }
    }
}

/// Adds `text` in backquotes and on one line, without its middle if it is long.
fn push_short(out: &mut String, text: &str) {
    let cut = text.char_indices().nth(MAX_TEXT).and_then(|_| {
        text.char_indices().nth(MAX_TEXT / 2).zip(text.char_indices().nth_back(MAX_TEXT / 2 - 1))
    });
    let [head, gap, tail] =
        cut.map_or([text, "", ""], |(head, tail)| [&text[..head.0], "…", &text[tail.0..]]);
    out.extend(["`", &printable(head), gap, &printable(tail), "`"]);
}

/// The span of the children in which the rivals differ, unless there are none.
fn stretch(forest: &Forest, fork: &Fork) -> Option<Range<usize>> {
    let ends =
        fork.rivals.iter().flat_map(|it| it.stretch.first().into_iter().chain(it.stretch.last()));
    let spans = ends.map(|child| forest.span(child.packed));
    spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

fn side_by_side(readings: &[String]) -> String {
    let column = |(index, reading): (usize, &String)| -> Vec<String> {
        [format!("reading {}", index + 1)]
            .into_iter()
            .chain(reading.lines().map(Into::into))
            .collect()
    };
    let columns: Vec<Vec<String>> = readings.iter().enumerate().map(column).collect();
    let mut rows = vec![String::new(); columns.iter().map(Vec::len).max().unwrap_or(0)];
    for (index, column) in columns.iter().enumerate() {
        let width = column.iter().map(|cell| cell.width()).max().unwrap_or(0);
        for (row, line) in rows.iter_mut().enumerate() {
            let cell = column.get(row).map_or("", String::as_str);
            line.extend([
                if index == 0 { "" } else { " | " },
                cell,
                &" ".repeat(width - cell.width()),
            ]);
        }
    }
    rows.iter().map(|row| row.trim_end()).collect::<Vec<_>>().join("\n")
}
