//! What a case expects, and what a parse gave, in one form.

use std::fmt;

use super::piece::Piece;
use super::sexp::{self, Token};
use crate::report::{Diagnostic, DiagnosticKind, printable};
use crate::tree::Node;

const FORMS: &str = "a result is a tree in parentheses, `ok`, `none`, `error` or `ambiguous`; \
                     the last two may go on with ` LINE:COLUMN`, and then with `: part of the message`";

#[derive(Debug, Default)]
pub(super) struct Expectation {
    /// The tree, or the selected nodes. Without them, any will do.
    nodes: Option<Vec<Token>>,
    complaints: Vec<Complaint>,
    /// Whether the case says `ok`.
    is_ok: bool,
}

/// A diagnostic, or as much of one as a case cares about.
#[derive(Debug)]
struct Complaint {
    word: &'static str,
    place: Option<(usize, usize)>,
    message: Option<String>,
}

impl Complaint {
    fn read(line: &str) -> Option<Complaint> {
        let (head, message) = match line.split_once(": ") {
            Some((head, message)) => (head, Some(message.trim().to_owned())),
            None => (line, None),
        };
        let mut words = head.split_whitespace();
        let first = words.next()?;
        let word = ["error", "ambiguous"].into_iter().find(|word| *word == first)?;
        let place = match words.next() {
            Some(place) => {
                let (line, column) = place.split_once(':')?;
                Some((line.parse().ok()?, column.parse().ok()?))
            }
            None => None,
        };
        words.next().is_none().then_some(Complaint { word, place, message })
    }

    fn of(diagnostic: &Diagnostic) -> Complaint {
        let is_ambiguity = diagnostic.kind() == DiagnosticKind::Ambiguity;
        Complaint {
            word: if is_ambiguity { "ambiguous" } else { "error" },
            place: diagnostic.position().map(|at| (at.line(), at.column())),
            message: Some(printable(diagnostic.message()).into_owned()),
        }
    }

    fn accepts(&self, actual: &Complaint) -> bool {
        let whole = actual.message.as_deref().unwrap_or_default();
        self.word == actual.word
            && self.place.is_none_or(|place| Some(place) == actual.place)
            && self.message.as_deref().is_none_or(|part| whole.contains(part))
    }
}

impl Expectation {
    /// `lines` are neither blank nor comments.
    pub fn read(lines: &[Piece<'_>]) -> Result<Expectation, Diagnostic> {
        let mut expected = Expectation::default();
        // A tree whose parentheses do not match is merely wrong, so that `--update` can mend it.
        let mut in_tree = false;
        for line in lines {
            let text = line.text.trim();
            if let Some(complaint) = Complaint::read(text) {
                expected.complaints.push(complaint);
                in_tree = false;
            } else if text == "ok" && lines.len() == 1 {
                expected.is_ok = true;
            } else if text == "none" && expected.nodes.is_none() {
                expected.nodes = Some(Vec::new());
            } else if in_tree || text.starts_with(['(', '"']) {
                in_tree = true;
                sexp::split(line.text, expected.nodes.get_or_insert_default())
                    .map_err(|at| line.from(at).fault("this string is never closed"))?;
            } else {
                return Err(line.fault("this is no result of a case").with_help(FORMS));
            }
        }
        Ok(expected)
    }

    pub fn of(nodes: Option<&[Node<'_>]>, diagnostics: &[Diagnostic]) -> Expectation {
        Expectation {
            nodes: nodes.map(sexp::of),
            complaints: diagnostics.iter().map(Complaint::of).collect(),
            is_ok: false,
        }
    }

    /// A case that expects nothing yet accepts nothing.
    pub fn accepts(&self, actual: &Expectation) -> bool {
        (self.is_ok || self.nodes.is_some() || !self.complaints.is_empty())
            && (self.nodes.is_none() || self.nodes == actual.nodes)
            && self.complaints.len() == actual.complaints.len()
            && self.complaints.iter().zip(&actual.complaints).all(|(own, it)| own.accepts(it))
    }

    /// Leaves out the messages that `expected` does not mention, since their wording may change.
    pub fn in_the_manner_of(mut self, expected: &Expectation) -> Expectation {
        for (index, complaint) in self.complaints.iter_mut().enumerate() {
            match expected.complaints.get(index) {
                Some(old) if old.accepts(complaint) => complaint.message = old.message.clone(),
                Some(old) if old.message.is_some() => {}
                _ => complaint.message = None,
            }
        }
        self
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.nodes.as_deref() {
            None if self.is_ok => writeln!(f, "ok")?,
            None => {}
            Some([]) => writeln!(f, "none")?,
            Some(tokens) => writeln!(f, "{}", sexp::lay_out(tokens))?,
        }
        for Complaint { word, place, message } in &self.complaints {
            let place = place.map(|(line, column)| format!(" {line}:{column}"));
            let message = message.as_ref().map(|message| format!(": {message}"));
            writeln!(f, "{word}{}{}", place.unwrap_or_default(), message.unwrap_or_default())?;
        }
        Ok(())
    }
}
