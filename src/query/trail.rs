//! What the named holes of a pattern have taken on the way to a step of the matcher.

use super::code::{Code, HoleId, NameId};
use super::found::{Capture, Run};
use super::repeats::have_same_tokens;
use super::spelling::spell_gap;
use crate::tree::Node;

/// A regular expression, or a comparison, reads about so many bytes in one step of the parser.
pub(super) const BYTES_PER_STEP: usize = 8;

/// What a hole has taken.
#[derive(Clone, Copy)]
pub(super) struct Taken<'t> {
    pub hole: HoleId,
    pub run: Run<'t>,
    /// Where the text ended that had been matched before it.
    pub from: usize,
    /// The index of the node after it.
    pub next: u32,
}

#[derive(Clone, Copy)]
struct Binding<'t> {
    name: NameId,
    taken: Taken<'t>,
    /// Tells it from all bindings that have had its place.
    serial: u64,
    /// Tests wait for the next choice, since the tokens before that rule out most at less cost.
    is_tested: bool,
}

#[derive(Default)]
pub(super) struct Trail<'t> {
    bindings: Vec<Binding<'t>>,
    serial: u64,
}

impl<'t> Trail<'t> {
    /// Goes back to the first `length` bindings, and adds what has been taken since. Returns its
    /// new length.
    pub fn resume(&mut self, code: &Code, length: usize, taken: Option<Taken<'t>>) -> usize {
        self.bindings.truncate(length);
        if let Some((taken, name)) = taken.and_then(|it| Some((it, code.holes[it.hole].name?))) {
            self.serial += 1;
            self.bindings.push(Binding { name, taken, serial: self.serial, is_tested: false });
        }
        self.bindings.len()
    }

    /// A number that changes with any binding whose name comes again from `at` on.
    pub fn version(&self, code: &Code, at: usize) -> u64 {
        let comes_again = |it: &&Binding<'_>| {
            code.names[it.name].holes.is_some_and(|(_, last)| code.holes[last].span.start >= at)
        };
        self.bindings.iter().rfind(comes_again).map_or(0, |it| it.serial)
    }

    /// What a name stands for so far, in `given` or here.
    pub fn known(&self, code: &Code, given: &[Capture<'t>], name: NameId) -> Option<Run<'t>> {
        known(code, (given, &self.bindings), name)
    }

    /// Whether the last binding passes its name's tests, and agrees with any earlier one. Adds the
    /// steps that this takes to `cost`.
    pub fn test_last(&mut self, code: &Code, given: &[Capture<'t>], cost: &mut usize) -> bool {
        let Some((last, earlier)) = self.bindings.split_last_mut() else { return true };
        last.is_tested = last.is_tested
            || match known(code, (given, earlier), last.name) {
                Some(known) => have_same_tokens(code, known, last.taken.run, cost),
                None => code.names[last.name].tests.iter().all(|(regex, is_wanted)| {
                    let text = last.taken.run.text();
                    let found = regex.shortest_match(text);
                    *cost += found.unwrap_or(text.len()) / BYTES_PER_STEP;
                    found.is_some() == *is_wanted
                }),
            };
        last.is_tested
    }

    /// Those of a complete match of `top`.
    pub fn captures(&self, code: &Code, top: Node<'t>) -> Vec<Capture<'t>> {
        let (mut captures, mut reached) = (Vec::<Capture<'t>>::new(), 0);
        for &Binding { name, taken: Taken { hole, run, from, next }, .. } in &self.bindings {
            let (name, hole) = (&code.names[name].text, &code.holes[hole]);
            let reach = (hole.is_run && !top.has_own_text()).then(|| {
                let end = run.0.map_or(from, |(_, last)| last.text_span().end);
                let next = top.visible_from(next).map_or(end, |next| next.text_span().start);
                let gap = top.tree().source().text().get(end..next).unwrap_or_default();
                let until = if spell_gap(code, hole.span.end, gap).is_some() { end } else { next };
                from.max(std::mem::replace(&mut reached, until))..until
            });
            if captures.iter().all(|known| known.name != *name) {
                captures.push(Capture { name: name.clone(), run, is_run: hole.is_run, reach });
            }
        }
        captures
    }
}

fn known<'t>(
    code: &Code,
    (given, bindings): (&[Capture<'t>], &[Binding<'t>]),
    name: NameId,
) -> Option<Run<'t>> {
    let given = given.iter().find(|it| it.name == code.names[name].text).map(|it| it.run);
    given.or_else(|| Some(bindings.iter().find(|it| it.name == name)?.taken.run))
}
