//! A grammar's terminals and layouts.

use rustc_hash::FxHashMap;

use crate::byteset::ByteSet;
use crate::charset::{CharSet, alphabet};
use crate::id::IdVec;
use crate::term::{TermId, Terms};

crate::id! {
    /// A [`Terminal`] in its [`Lexicon`].
    pub struct TerminalId;
    /// A layout in its [`Lexicon`].
    pub struct LayoutId;
}

/// What a byte means to the water of a sea.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passage {
    /// Nothing of interest starts with it.
    Dull,
    /// It is layout by itself.
    Blank,
    /// It takes a closer look.
    Stop,
}

/// What the scanner looks for: the longest match of `body`, which the restrictions may then reject.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Terminal {
    /// What it matches.
    pub body: TermId,
    /// The match must not also be one of this.
    pub except: TermId,
    /// An assertion that must hold at the end of the match.
    pub after: TermId,
    /// The keyword rule: the match plus a word character must not be one of this.
    pub longer_word: TermId,
    /// The length in bytes of every match, if there is just one.
    pub length: Option<u32>,
}

impl Terminal {
    /// Whether it is looked for everywhere, wanted or not. Punctuation is, which keeps the wanted
    /// sets few. Keywords are not, since they would split the states of every kind of name.
    #[inline]
    pub fn is_ubiquitous(&self) -> bool {
        self.length.is_some() && self.longer_word == TermId::FAIL
    }

    /// A terminal without restrictions, of any length.
    pub fn new(body: TermId) -> Terminal {
        let (except, longer_word) = (TermId::FAIL, TermId::FAIL);
        Terminal { body, except, after: TermId::EMPTY, longer_word, length: None }
    }
}

/// What a byte means where layout may start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opening {
    None,
    /// The byte is layout by itself.
    Blank,
    Maybe,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) terminals: Vec<TerminalId>,
    pub(crate) openings: [Opening; 256],
    pub(crate) blanks: ByteSet,
    opener: TerminalId,
}

/// The terminals and layouts of a grammar.
#[derive(Clone, Debug)]
pub struct Lexicon {
    /// The expressions that the terminals are made of.
    pub terms: Terms,
    pub(crate) terminals: IdVec<TerminalId, Terminal>,
    ids: FxHashMap<(Terminal, bool), TerminalId>,
    pub(crate) layouts: IdVec<LayoutId, Layout>,
}

impl Default for Lexicon {
    fn default() -> Lexicon {
        let mut terms = Terms::default();
        let any = terms.set(&CharSet::any());
        let end = terms.not_ahead(any);
        let marker = |body| Terminal { length: Some(0), ..Terminal::new(body) };
        let terminals = vec![marker(TermId::EMPTY), marker(end)].into();
        let mut lexicon =
            Lexicon { terms, terminals, ids: FxHashMap::default(), layouts: IdVec::default() };
        lexicon.layout(Vec::new());
        lexicon
    }
}

impl Lexicon {
    /// A terminal that matches everywhere, with no width.
    pub const ANYTHING: TerminalId = TerminalId::at(0);
    /// A terminal that matches at the end of the text.
    pub const END: TerminalId = TerminalId::at(1);
    /// The layout that skips nothing.
    pub const NO_LAYOUT: LayoutId = LayoutId::at(0);

    /// Adds a terminal, unless it is there already.
    pub fn add(&mut self, terminal: Terminal) -> TerminalId {
        self.intern(terminal, false)
    }

    /// Adds a terminal that no text matches, for one type of the tokens that a scanner
    /// [replays](crate::Scanner::replayed). Each of those takes up one position.
    pub fn add_replayed(&mut self) -> TerminalId {
        self.terminals.push(Terminal { length: Some(1), ..Terminal::new(TermId::FAIL) })
    }

    /// Layout has terminals of its own, so that skipping it never disturbs the end of a token.
    fn intern(&mut self, terminal: Terminal, in_layout: bool) -> TerminalId {
        *self.ids.entry((terminal, in_layout)).or_insert_with(|| self.terminals.push(terminal))
    }

    /// Every terminal, by its number.
    #[inline]
    pub fn terminals(&self) -> &IdVec<TerminalId, Terminal> {
        &self.terminals
    }

    /// The layout that skips these terminals. Equal layouts have equal numbers.
    pub fn layout(&mut self, pieces: Vec<Terminal>) -> LayoutId {
        // The arms of a choice are pieces of their own, so that the blanks among them are known.
        let arms = |piece: Terminal| match self.terms.arms(piece.body) {
            Some(arms) if piece == Terminal::new(piece.body) => {
                arms.iter().map(|&arm| Terminal::new(arm)).collect()
            }
            _ => vec![piece],
        };
        let pieces: Vec<_> = pieces.into_iter().flat_map(arms).collect();
        let pieces = pieces.into_iter().filter(|piece| piece.body != TermId::EMPTY);
        let mut terminals: Vec<_> = pieces.map(|piece| self.intern(piece, true)).collect();
        terminals.sort_unstable();
        terminals.dedup();
        if let Some(known) = self.layouts.ids().find(|&it| self.layouts[it].terminals == terminals)
        {
            return known;
        }
        let (mut blanks, mut others, mut wide) = (0u128, 0u128, false);
        let mut ranges = Vec::new();
        for terminal in terminals.iter().map(|&id| self.terminals[id]) {
            let plain = terminal == Terminal::new(terminal.body);
            let run = self.terms.as_run(terminal.body).filter(|set| plain && set.is_ascii());
            for set in self.terms.openers(terminal.body).0 {
                // Runs that overlap may end at different places, so they are left to the scanner.
                others |= if run.is_some() { blanks & set.ascii() } else { set.ascii() };
                wide |= !set.is_ascii();
                ranges.extend_from_slice(set.ranges());
            }
            blanks |= run.map_or(0, CharSet::ascii);
        }
        if blanks & others != 0 {
            (others, blanks) = (others | blanks, 0);
        }
        let openings: [Opening; 256] = std::array::from_fn(|byte| match byte {
            0..128 if blanks >> byte & 1 == 1 => Opening::Blank,
            0..128 if others >> byte & 1 == 1 => Opening::Maybe,
            128.. if wide => Opening::Maybe,
            _ => Opening::None,
        });
        let first = self.terms.set(&CharSet::new(ranges));
        let opener = self.terminals.push(Terminal { length: Some(1), ..Terminal::new(first) });
        let blanks = ByteSet::new(|byte| openings[usize::from(byte)] == Opening::Blank);
        self.layouts.push(Layout { terminals, openings, blanks, opener })
    }

    /// The part of a layout that is runs of blanks, without comments.
    pub fn blanks(&mut self, layout: LayoutId) -> LayoutId {
        let pieces = self.layouts[layout].terminals.iter();
        let pieces = pieces.map(|&id| self.terminals[id]);
        self.layout(pieces.filter(|piece| self.terms.as_run(piece.body).is_some()).collect())
    }

    /// Whether a piece of this layout might start with `byte`.
    pub fn may_skip(&self, layout: LayoutId, byte: u8) -> bool {
        self.layouts[layout].openings[usize::from(byte)] != Opening::None
    }

    /// A terminal that matches wherever this layout might start. Its length means nothing.
    pub fn layout_opener(&self, layout: LayoutId) -> TerminalId {
        self.layouts[layout].opener
    }

    /// By byte: what it means to water that looks out for `wanted` and for the bytes `stops`, and
    /// steps over `tokens`. A token that can hide nothing is passed byte by byte, as dull text is.
    pub fn passages(
        &self,
        wanted: &[TerminalId],
        stops: &[u8],
        tokens: &[TerminalId],
        layout: LayoutId,
    ) -> [Passage; 256] {
        let openings = &self.layouts[layout].openings;
        let mut opens = openings.map(|it| it != Opening::None);
        stops.iter().for_each(|&byte| opens[usize::from(byte)] = true);
        let (mut pending, mut harmless) = (wanted.to_vec(), tokens.to_vec());
        loop {
            for terminal in pending.drain(..).filter(|&terminal| terminal != Lexicon::END) {
                let (sets, open) = self.terms.openers(self.terminals[terminal].body);
                let bytes = bytes_of(&sets);
                opens.iter_mut().zip(bytes).for_each(|(it, has)| *it |= open || has);
            }
            let may_hide = |&mut token: &mut TerminalId| {
                let bytes = bytes_of(&self.terms.sets_in(self.terminals[token].body));
                opens.iter().zip(bytes).any(|(&opens, has)| opens && has)
            };
            pending.extend(harmless.extract_if(.., may_hide));
            if pending.is_empty() {
                break;
            }
        }
        std::array::from_fn(|byte| match openings[byte] {
            Opening::Blank if !stops.iter().any(|&it| usize::from(it) == byte) => Passage::Blank,
            _ if opens[byte] => Passage::Stop,
            _ => Passage::Dull,
        })
    }

    /// The [`alphabet`] of the terminals.
    pub(crate) fn alphabet(&self) -> (Vec<char>, [u8; 256]) {
        let word = CharSet::new([('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')]);
        alphabet(self.terms.sets.iter().chain([&word]).map(CharSet::ascii))
    }
}

/// By byte: whether a character of one of `sets` might have it.
fn bytes_of(sets: &[&CharSet]) -> [bool; 256] {
    let ascii = sets.iter().fold(0, |bits, set| bits | set.ascii());
    let wide = sets.iter().any(|set| !set.is_ascii());
    std::array::from_fn(|byte| if byte < 128 { ascii >> byte & 1 == 1 } else { wide })
}
