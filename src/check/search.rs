//! The search for a sentence with two trees: all of the shortest, then longer ones at random.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use gll_core::grammar::Section;
use gll_core::sentences::{Generator, MAX_WORDS, NodeId, Sentence};
use gll_lexer::Source;

use super::samples;
use super::shortest::Shortest;
use super::varied::Varied;
use crate::backend::Backend;
use crate::parse::{Parse, Parser};
use crate::report::{DiagnosticKind, Error};

/// What listing the shortest sentences may handle for each try, in words; and at most.
const WORDS_PER_TRY: usize = 50;
const MAX_LISTED_WORDS: usize = 10_000_000;
/// The tries that shortening a find may take.
const SHRINKING_TRIES: u64 = 20_000;

/// Whether to put a space between two characters at which words meet.
type Spacing = fn(char, char) -> bool;

/// Layout may be needed, allowed or refused, and each shows other readings.
const SPACINGS: [Spacing; 3] =
    [|last, first| is_word(last) && is_word(first), |_, _| true, |_, _| false];

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// What [`Parser::search_ambiguity`] found.
#[derive(Clone, Debug, Default)]
pub struct AmbiguitySearch {
    found: Option<Parse>,
    tried: u64,
    parsed: u64,
}

impl AmbiguitySearch {
    /// The shortest ambiguous text that it met, as a parse with its diagnostics.
    pub fn found(&self) -> Option<&Parse> {
        self.found.as_ref()
    }

    /// How many different texts it tried.
    pub fn tried(&self) -> u64 {
        self.tried
    }

    /// How many of them had one tree. If they are few, the search says little about the grammar.
    pub fn parsed(&self) -> u64 {
        self.parsed
    }
}

impl Parser {
    /// Parses up to `tries` short sentences of the grammar, in search of one that has more than one
    /// tree after the rules. The result is the same each time. Finding none proves nothing, except
    /// that a Nez grammar is never ambiguous, and is not searched.
    ///
    /// ```
    /// let grammar = r#"context-free syntax  E ::= E "+" E | "1""#;
    /// let parser = gll_islands::Parser::builder().grammar(grammar).build()?;
    /// let search = parser.search_ambiguity(1000)?;
    /// assert_eq!(search.found().unwrap().source().text(), "1+1+1");
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a sentence reaches a limit or the deadline, or the cancel flag is set.
    pub fn search_ambiguity(&self, tries: u64) -> Result<AmbiguitySearch, Error> {
        let Backend::General(general) = self.backend() else {
            return Ok(AmbiguitySearch::default());
        };
        let generator = &samples::generator(self, &general.grammar);
        let start = generator.rule(super::start(self, &general.grammar));
        let (seen, result) = (HashSet::new(), AmbiguitySearch::default());
        let mut search = Search {
            parser: self,
            generator,
            spacings: &SPACINGS,
            seen,
            tries: tries.div_ceil(3),
            result,
        };
        if !search.in_order(start)? {
            search.tries = tries;
            // With all of its words run together, a long sentence hardly ever parses.
            let has_layout = general.grammar.rules.iter().any(|it| it.section == Section::Layout);
            if has_layout || !general.grammar.vocabularies.is_empty() {
                search.spacings = &SPACINGS[..2];
            }
            if let Some(sentence) = search.at_random(start)? {
                search.tries = search.result.tried + SHRINKING_TRIES;
                search.shrink(sentence)?;
            }
        }
        Ok(search.result)
    }
}

struct Search<'a> {
    parser: &'a Parser,
    generator: &'a Generator,
    spacings: &'a [Spacing],
    /// The hashes of the texts that were tried.
    seen: HashSet<u64>,
    /// The number of tries at which the current stage ends.
    tries: u64,
    result: AmbiguitySearch,
}

impl Search<'_> {
    fn is_spent(&self) -> bool {
        self.result.tried >= self.tries
    }

    /// Whether a spelling of `sentence` that is new is ambiguous. If so, it becomes the result.
    fn attempt(&mut self, sentence: &[NodeId]) -> Result<bool, Error> {
        for &spacing in self.spacings {
            let text = self.generator.spell(sentence, spacing);
            let mut hasher = DefaultHasher::new();
            text.hash(&mut hasher);
            if self.is_spent() || !self.seen.insert(hasher.finish()) {
                continue;
            }
            self.result.tried += 1;
            let parse = self.parser.parse(Source::new("<sentence>", text));
            self.result.parsed += u64::from(parse.diagnostics().is_empty());
            for diagnostic in parse.diagnostics() {
                match diagnostic.kind() {
                    DiagnosticKind::Syntax => {}
                    DiagnosticKind::Ambiguity => {
                        self.result.found = Some(parse);
                        return Ok(true);
                    }
                    _ => return Err(diagnostic.clone().into()),
                }
            }
        }
        Ok(false)
    }

    fn in_order(&mut self, start: NodeId) -> Result<bool, Error> {
        let tries = usize::try_from(self.tries).unwrap_or(usize::MAX);
        let allowance = tries.saturating_mul(3 * WORDS_PER_TRY).min(MAX_LISTED_WORDS);
        let mut shortest = Shortest::new(self.generator, start, allowance);
        for _ in 0..=MAX_WORDS {
            let Some(sentences) = shortest.next_length().filter(|_| !self.is_spent()) else {
                break;
            };
            for sentence in sentences {
                if self.attempt(sentence)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn at_random(&mut self, start: NodeId) -> Result<Option<Sentence>, Error> {
        let mut varied = Varied::new(self.generator, start);
        // A small language has fewer texts than there are tries, so repeats end the search too.
        let mut repeats = 0;
        while !self.is_spent()
            && repeats <= 100 * varied.part_count() + 1000
            && let Some(sentence) = varied.next_sentence()
        {
            let (tried, parsed) = (self.result.tried, self.result.parsed);
            if self.attempt(&sentence.words)? {
                return Ok(Some(sentence.words));
            } else if self.result.parsed > parsed {
                varied.learn(sentence);
            }
            repeats = if self.result.tried == tried { repeats + 1 } else { 0 };
        }
        Ok(None)
    }

    fn shrink(&mut self, mut sentence: Sentence) -> Result<(), Error> {
        let generator = self.generator;
        let spares = generator.lone_words();
        'smaller: while !self.is_spent() {
            let current = sentence.clone();
            let size = |words: &[NodeId]| (words.len(), generator.spell(words, |_, _| false).len());
            let old = size(&current);
            for candidate in edits(&current, &spares).filter(|candidate| size(candidate) < old) {
                if self.attempt(&candidate)? {
                    sentence = candidate;
                    continue 'smaller;
                } else if self.is_spent() {
                    break;
                }
            }
            break;
        }
        Ok(())
    }
}

/// The sentence without a stretch; without the two ends of one, such as brackets; and with one of
/// its words or of `spares` in place of one.
fn edits<'s>(
    sentence: &'s [NodeId],
    spares: &[NodeId],
) -> impl Iterator<Item = Sentence> + use<'s> {
    let length = sentence.len();
    let stretches = move |least: usize| {
        let sizes = (least..=length).rev();
        sizes.flat_map(move |size| (0..=length - size).map(move |at| (at, at + size)))
    };
    let with = move |(from, to): (usize, usize), middle: &[NodeId]| {
        [&sentence[..from], middle, &sentence[to..]].concat()
    };
    let mut words = [sentence, spares].concat();
    words.sort_unstable();
    words.dedup();
    let cut = stretches(1).map(move |stretch| with(stretch, &[]));
    let bare = stretches(3).map(move |(from, to)| with((from, to), &sentence[from + 1..to - 1]));
    let replaced = words
        .into_iter()
        .flat_map(move |word| stretches(1).map(move |stretch| with(stretch, &[word])));
    cut.chain(bare).chain(replaced)
}
