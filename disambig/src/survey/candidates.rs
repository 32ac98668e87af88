//! Lines for a rule file that might settle a fork. None is offered before it has been tried.

use gll_core::forest::{Forest, Placed};
use gll_core::grammar::Op;
use gll_core::tree::Role;

use super::describe::{MAX_CHILDREN, MAX_DEPTH, children, describe, repeats};
use super::rivals::{Fork, Rival};

/// What a fork has in common with every repeat of it: its most general cure, or else its kind.
pub fn cause(forest: &Forest, fork: &Fork) -> String {
    let mut lines = Lines::new(forest, fork);
    let mut rivals = [&fork.rivals[0], &fork.rivals[1]];
    // In a chain of operators, the order of a node's wrappers depends on how it came to be made.
    if rivals.iter().all(|it| it.stretch.len() == 1 && it.stretch[0].packed.symbol().is_some()) {
        rivals.sort_by_key(|it| &forest.shape(it.stretch[0].packed).kind);
    }
    let [winner, loser] = rivals;
    lines.general(winner, loser);
    if lines.all.is_empty() {
        lines.exact(winner, loser);
    }
    lines.all.into_iter().next().unwrap_or_else(|| lines.kind.to_owned())
}

/// Lines that might keep the rival numbered `winner`: those that carry over to other inputs, and
/// those to fall back on.
pub(super) fn candidates(forest: &Forest, fork: &Fork, winner: usize) -> [Vec<String>; 2] {
    let mut lines = Lines::new(forest, fork);
    let losers = || fork.rivals.iter().enumerate().filter(|it| it.0 != winner).map(|it| it.1);
    let winner = &fork.rivals[winner];
    losers().for_each(|loser| lines.general(winner, loser));
    let general = lines.all.len();
    losers().for_each(|loser| lines.exact(winner, loser));
    lines.against_all(winner);
    losers().for_each(|loser| lines.blunt(winner, loser));
    let others = lines.all.split_off(general);
    [lines.all, others]
}

struct Lines<'a> {
    forest: &'a Forest,
    fork: &'a Fork,
    kind: &'a str,
    all: Vec<String>,
}

impl<'a> Lines<'a> {
    fn new(forest: &'a Forest, fork: &'a Fork) -> Lines<'a> {
        Lines { forest, fork, kind: &forest.shape(fork.node.packed).kind, all: Vec::new() }
    }

    fn add(&mut self, line: String) {
        if !self.all.contains(&line) {
            self.all.push(line);
        }
    }

    fn prefer(&mut self, winner: &str, loser: &str) {
        self.add(format!("prefer [{winner}] [{loser}]"));
    }

    fn list(&self, pieces: &[Placed], depth: usize, labelled: bool) -> String {
        self.join(pieces, |piece| describe(self.forest, piece, depth, labelled))
    }

    /// A pattern for each of `pieces`. How often a repetition goes round is no part of a cause, so
    /// `_*` stands for the items after the first.
    fn join(&self, pieces: &[Placed], pattern: impl Fn(Placed) -> String) -> String {
        let (mut patterns, mut first) = (Vec::<String>::new(), None);
        for &piece in pieces {
            let (own, is_item) =
                (pattern(piece), pieces.len() > 1 && repeats(self.forest, piece.packed, 1));
            let again = first
                .filter(|_| is_item)
                .and_then(|first| patterns[first..].iter().position(|it| *it == own));
            match first.zip(again) {
                Some((first, offset)) => {
                    patterns.splice(first + offset + 1.., ["_*".into()]).for_each(drop)
                }
                None if is_item
                    && first.is_some()
                    && patterns.last().is_some_and(|it| it == "_*") => {}
                None => {
                    first = first.or(Some(patterns.len())).filter(|_| is_item);
                    patterns.push(own);
                }
            }
        }
        patterns.join(", ")
    }

    /// The plainest patterns that tell two lists apart.
    fn apart(&self, a: &[Placed], b: &[Placed]) -> Option<[String; 2]> {
        if a.len().max(b.len()) > MAX_CHILDREN {
            return None;
        }
        let mut styles = [false, true].into_iter().flat_map(|labelled| {
            (0..=MAX_DEPTH).map(move |depth| [a, b].map(|list| self.list(list, depth, labelled)))
        });
        styles.find(|[a, b]| a != b)
    }

    /// `pieces`, with the children of each one that `opens` spelled out if it has several.
    fn opened(&self, pieces: &[Placed], opens: impl Fn(Placed) -> bool) -> String {
        let pattern = |piece: Placed| {
            let name = describe(self.forest, piece, 0, false);
            match children(self.forest, piece).filter(|inner| inner.len() > 1 && opens(piece)) {
                Some(inner) => format!("{name}({})", self.list(&inner, 0, false)),
                None => name,
            }
        };
        self.join(pieces, pattern)
    }

    fn general(&mut self, winner: &Rival, loser: &Rival) {
        self.hidden_operands(winner, loser).into_iter().for_each(|line| self.add(line));
        match (&winner.whole, &loser.whole) {
            (Some(won), Some(lost)) if self.fork.nests(self.forest) => {
                self.nesting(won, lost, &loser.stretch)
            }
            (Some(won), Some(lost)) if won.len() == 1 && lost.len() == 1 => {
                self.apart(won, lost).into_iter().for_each(|[a, b]| self.prefer(&a, &b))
            }
            _ => self.runs(&winner.stretch, &loser.stretch),
        }
    }

    /// Lines for operators and the like, from whole readings and the loser's `stretch`.
    fn nesting(&mut self, won: &[Placed], lost: &[Placed], stretch: &[Placed]) {
        let [a, b] = [won, lost].map(|list| self.list(list, 0, false));
        // Between infix operators `remove` comes first, since it is applied while parsing.
        // Elsewhere it misses what is nested deeper, such as an `if` in a loop in an `if`.
        if a != b && !self.fork.is_infix(self.forest) {
            self.prefer(&a, &b);
        }
        for &child in stretch.iter().rev() {
            let opened = self.opened(lost, |piece| piece == child);
            if opened != b {
                self.add(format!("remove [{opened}]"));
            }
        }
    }

    /// The line for two operators whose operands are a `_` rule, and so have all kinds. It keeps the
    /// winner out of the loser's operand.
    fn hidden_operands(&self, winner: &Rival, loser: &Rival) -> Option<String> {
        let forest = self.forest;
        let kind = |piece: Placed| &*forest.shape(piece.packed).kind;
        let (won, lost, outer) = match (&winner.stretch[..], &loser.stretch[..]) {
            (&[won], &[lost]) => (kind(won), kind(lost), children(forest, lost)?),
            _ => (self.kind, self.kind, loser.whole.clone()?),
        };
        // The two could change places only if each has an operand that faces the other.
        let ends = |list: &[Placed]| [list.first().copied(), list.last().copied()];
        let faces = |side: usize, inner: Placed| {
            let is_open = |list: Vec<Placed>| {
                list.len() > 1 && ends(&list)[1 - side].is_some_and(|it| is_inlined(forest, it))
            };
            kind(inner) == won
                && is_inlined(forest, inner)
                && children(forest, inner).is_some_and(is_open)
        };
        let mut sides = ends(&outer).into_iter().enumerate().filter(|_| outer.len() > 1);
        let inner = sides.rfind(|&(side, it)| it.is_some_and(|it| faces(side, it)))?.1?;
        let list = self.join(&outer, |it| match it != inner && is_inlined(forest, it) {
            true => "_".into(),
            false => describe(forest, it, 0, false),
        });
        let has_literal = outer.iter().any(|it| forest.shape(it.packed).role == Role::Literal);
        Some(if has_literal {
            format!("remove [{list}]")
        } else {
            format!("remove [{list}] in {lost}")
        })
    }

    /// Lines for runs of any length, such as an island and the same text as water.
    fn runs(&mut self, won: &[Placed], lost: &[Placed]) {
        let (Some(first_won), Some(first_lost)) = (won.get(..1), lost.get(..1)) else { return };
        // `A` says nothing against `A(B)`.
        let includes = |a: &str, b: &str| {
            b.strip_prefix(a.trim_end_matches(')')).is_some_and(|rest| rest.starts_with(['(', '#']))
        };
        match self.apart(first_won, first_lost).filter(|[a, b]| !includes(a, b) && !includes(b, a))
        {
            Some([a, b]) => {
                self.prefer(&format!("{a}, _*"), &format!("{b}, _*"));
                if won.len() == 1 && lost.len() > 1 {
                    self.prefer(&a, &format!("{b}, _*"));
                    // This one serves for islands of every kind.
                    self.prefer("_", &format!("{b}, _, _*"));
                }
            }
            None if won.len() == 1 && lost.len() > 1 => {
                self.prefer(&self.list(won, 0, false), &self.first_two(lost));
            }
            None if won.len() > 1 && lost.len() == 1 => {
                self.prefer(&self.first_two(won), &self.list(lost, 0, false));
            }
            None => {}
        }
    }

    fn first_two(&self, pieces: &[Placed]) -> String {
        let [first, second] = [0, 1].map(|index| describe(self.forest, pieces[index], 0, false));
        format!("{first}, {second}, _*")
    }

    /// Lines that spell out both rivals.
    fn exact(&mut self, winner: &Rival, loser: &Rival) {
        let (won, lost) = (&winner.stretch[..], &loser.stretch[..]);
        let wholes = winner.whole.as_deref().zip(loser.whole.as_deref());
        for (won, lost) in [(won, lost)].into_iter().chain(wholes) {
            if let Some([a, b]) = self.apart(won, lost) {
                self.prefer(&a, &b);
            }
            if won.len().max(lost.len()) <= MAX_CHILDREN {
                let [a, b] = [won, lost].map(|list| self.opened(list, |_| true));
                if a != b {
                    self.prefer(&a, &b);
                }
            }
        }
    }

    /// Lines that name the winner alone.
    fn against_all(&mut self, winner: &Rival) {
        if (1..=MAX_CHILDREN).contains(&winner.stretch.len()) {
            let won = &winner.stretch;
            for won in
                [self.list(won, 0, true), self.list(won, 1, true), self.opened(won, |_| true)]
            {
                self.add(format!("prefer [{won}] [_*] in {}", self.kind));
            }
        }
    }

    /// Lines that outlaw the loser: for cycles, and for readings that differ in a label alone.
    fn blunt(&mut self, winner: &Rival, loser: &Rival) {
        let kind = self.kind;
        if let Some(whole) = &loser.whole {
            for depth in [0, MAX_DEPTH] {
                self.add(format!("remove [{}] in {kind}", self.list(whole, depth, true)));
            }
        }
        if let (&[], &[empty]) = (&winner.stretch[..], &loser.stretch[..])
            && self.forest.shape(empty.packed).role == Role::Rule
        {
            self.add(format!("remove [_*, {}(), _*] in {kind}", self.list(&[empty], 0, false)));
        }
        if let Some(label) = self.forest.label(self.fork.node.packed, loser.label) {
            self.add(format!("remove [_*, {kind}#{label}, _*]"));
        }
    }
}

/// Whether a child is no literal, and is written in a `_` rule that its parent calls.
fn is_inlined(forest: &Forest, child: Placed) -> bool {
    let (tables, edge) = (&forest.tables, forest.edge(child.packed));
    let (grammar, parent) = (&tables.grammar, tables.instances[tables.owner(edge)].rule);
    let bodies = parent.into_iter().flat_map(|it| grammar.bodies(it));
    forest.shape(child.packed).role != Role::Literal
        && !bodies.flat_map(|it| grammar.walk(it, Op::parts)).any(|it| Some(it) == edge.expr)
}
