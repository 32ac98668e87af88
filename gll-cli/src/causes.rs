//! Groups the ambiguities of many files by their cause.

use std::collections::HashMap;

use gll_islands::{Diagnostic, printable};

use crate::console::{Console, counted};

/// The causes met so far, in the order of the inputs.
#[derive(Default)]
pub struct Causes {
    numbers: HashMap<String, usize>,
    all: Vec<Cause>,
}

struct Cause {
    /// The first place, as `file:line:column`.
    first: String,
    suggestion: Option<String>,
    places: usize,
    files: usize,
    last_file: Option<String>,
    /// Where it was reported in full.
    reported: Option<String>,
}

impl Causes {
    /// Appends a report on an ambiguity to `out`: one line, if its cause was reported before.
    pub fn render(&mut self, console: &Console, diagnostic: &Diagnostic, out: &mut Vec<u8>) {
        let file = diagnostic.file().unwrap_or_default();
        let mut numbers = Vec::new();
        for ambiguity in diagnostic.ambiguities() {
            let number =
                *self.numbers.entry(ambiguity.cause().to_owned()).or_insert(self.all.len());
            if number == self.all.len() {
                self.all.push(Cause {
                    first: format!("{file}:{}", ambiguity.stretch_position()),
                    suggestion: None,
                    places: 0,
                    files: 0,
                    last_file: None,
                    reported: None,
                });
            }
            let cause = &mut self.all[number];
            cause.places += 1;
            cause.files +=
                usize::from(cause.last_file.replace(file.to_owned()).as_deref() != Some(file));
            cause.suggestion =
                cause.suggestion.take().or_else(|| ambiguity.suggestions().next().map(Into::into));
            numbers.push((number, ambiguity.kind()));
        }
        let place = diagnostic.position().map(|at| format!("{file}:{at}")).unwrap_or_default();
        // A report with advice is about one cause; any other lists several in brief.
        let full = numbers.first().filter(|_| diagnostic.help().is_some());
        match full.map(|&(number, kind)| (kind, &mut self.all[number])) {
            Some((kind, Cause { reported: Some(before), .. })) => {
                let message = format!("this `{kind}` is ambiguous, like the one at {before}");
                console.render(&Diagnostic::new(diagnostic.kind(), message).in_file(place), out);
            }
            cause => {
                cause.into_iter().for_each(|(_, cause)| cause.reported = Some(place.clone()));
                console.render(diagnostic, out);
            }
        }
    }

    /// Lists the causes, the most frequent first, if any was met in several files.
    pub fn summarize(mut self, console: &Console) {
        if self.all.iter().all(|cause| cause.files == 1) {
            return;
        }
        self.all.sort_by_key(|cause| std::cmp::Reverse(cause.places));
        console.remark("\nambiguities by cause:");
        for Cause { first, suggestion, places, files, .. } in self.all {
            let (places, files) = (counted(places, "place"), counted(files, "file"));
            console.remark(&printable(&format!("  {places} in {files}, first at {first}")));
            suggestion
                .into_iter()
                .for_each(|line| console.remark(&printable(&format!("    {line}"))));
        }
    }
}
