//! All trees of a grammar with contexts and seas, by trying everything from the top down. Each
//! reading carries its own context, and each expression is told what follows it.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use super::Pair;
use super::grammar::{Expr, Form, Grammar, NAME_LETTERS, Tree, letter};
use crate::support::Random;

/// The interpreter gives up after this many steps, at this depth, on this many readings of one
/// expression, and on a reading with this many nodes.
const STEPS: usize = 20_000;
const DEPTH: usize = 120;
const READINGS: usize = 60;
const NODES: usize = 40;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Context {
    tables: BTreeMap<char, Vec<String>>,
    flags: BTreeSet<char>,
    /// The columns that `<indent>` pushed.
    levels: Vec<usize>,
}

/// A place in the input, which is never in layout, and the context there.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    at: usize,
    context: Context,
}

/// One way to read an expression.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reading {
    end: State,
    /// Only leaves have spans, since only theirs tell two trees apart.
    trees: Vec<Tree>,
    /// The span of every island in it, from the left and the outer first.
    pub islands: Vec<(usize, usize)>,
}

type Readings = BTreeSet<Reading>;

/// What encloses an expression, from the inside out.
struct Frame<'a> {
    kind: Enclosing<'a>,
    outer: Option<&'a Frame<'a>>,
}

enum Enclosing<'a> {
    /// The start rule, or a lookahead or `@water` match.
    Root,
    /// A sequence, of which these items are still to come.
    Sequence(&'a [Expr]),
    Repetition(&'a Expr),
    /// A boundary that is being tried at this place.
    Boundary(usize),
    Call(&'a Call<'a>),
}

/// A rule that is being read. A left-recursive call gets the readings found so far.
struct Call<'a> {
    rule: usize,
    start: &'a State,
    found: RefCell<Readings>,
    is_recursive: Cell<bool>,
}

const ROOT: Frame<'_> = Frame { kind: Enclosing::Root, outer: None };

impl<'a> Frame<'a> {
    fn with(&'a self, kind: Enclosing<'a>) -> Frame<'a> {
        Frame { kind, outer: Some(self) }
    }

    fn kinds(&self) -> impl Iterator<Item = &Enclosing<'a>> {
        std::iter::successors(Some(self), |frame| frame.outer).map(|frame| &frame.kind)
    }

    /// Whether a sea at this place opens a boundary that is being tried.
    fn opens_boundary(&self, at: usize) -> bool {
        self.kinds().any(|kind| matches!(kind, Enclosing::Boundary(start) if *start == at))
    }
}

impl Reading {
    fn empty(end: State) -> Reading {
        Reading { end, trees: Vec::new(), islands: Vec::new() }
    }

    fn then(&self, next: Reading) -> Reading {
        Reading {
            end: next.end,
            trees: [&self.trees[..], &next.trees].concat(),
            islands: [&self.islands[..], &next.islands].concat(),
        }
    }

    fn under(self, rule: usize, label: Option<char>) -> Reading {
        let children = self.trees.into();
        let node = Tree { kind: letter(rule), label, field: false, span: (0, 0), children };
        Reading { trees: vec![node], ..self }
    }
}

/// A sea, or a repetition of a rule whose whole body is a sea.
#[derive(Clone, Copy)]
struct Sea<'a> {
    island: &'a Expr,
    times: Option<char>,
    /// That rule, which makes a node around each island.
    name: Option<usize>,
}

/// Its methods return `None` when it gives up.
struct Interpreter<'a> {
    grammar: &'a Grammar,
    water: &'a [Expr],
    input: &'a str,
    steps: Cell<usize>,
}

/// Every reading of all of `input`, which is ASCII. `None` if there is too much to try.
pub fn readings(grammar: &Grammar, water: &[Expr], input: &str) -> Option<Vec<Reading>> {
    let interpreter = Interpreter { grammar, water, input, steps: Cell::new(0) };
    let start = State { at: interpreter.past_layout(0), context: Context::default() };
    let all = interpreter.read(&Expr::Rule(0), &start, &ROOT)?;
    Some(all.into_iter().filter(|reading| reading.end.at == input.len()).collect())
}

impl Interpreter<'_> {
    fn read(&self, expr: &Expr, from: &State, frame: &Frame<'_>) -> Option<Readings> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > STEPS || frame.kinds().count() > DEPTH {
            return None;
        }
        let rest = &self.input[from.at..];
        let holds = |expr| Some(!self.read(expr, from, &ROOT)?.is_empty());
        Some(match expr {
            Expr::Token(c) if rest.starts_with(*c) => self.leaf(Tree::leaf(*c, from.at), from),
            Expr::Token(_) => Readings::new(),
            Expr::Name(kind) => {
                let letters = rest.chars().take_while(|&c| NAME_LETTERS.contains(c));
                match letters.take(if *kind == 'm' { 1 } else { usize::MAX }).count() {
                    0 => Readings::new(),
                    length => self.name(*kind, length, from),
                }
            }
            Expr::Rule(rule) => self.call(*rule, from, frame)?,
            Expr::Seq(items) => self.sequence(items, from, frame)?,
            Expr::Choice(arms) => {
                &self.read(&arms[0], from, frame)? | &self.read(&arms[1], from, frame)?
            }
            Expr::Repeat(body, times) => match self.named_sea(body) {
                Some(sea) => self.sea(Sea { times: Some(*times), ..sea }, from, frame)?,
                None => self.repeat(body, *times, from, frame)?,
            },
            Expr::Field(body) => changed(self.read(body, from, frame)?, |reading| {
                reading.trees.iter_mut().for_each(|tree| tree.field = true);
            }),
            Expr::Not(body) => nothing_if(!holds(body)?, from),
            Expr::And(body) => nothing_if(holds(body)?, from),
            Expr::Ordered(first, second) => {
                self.read(if holds(first)? { first } else { second }, from, frame)?
            }
            Expr::Sea(island, times) => {
                self.sea(Sea { island, times: *times, name: None }, from, frame)?
            }
            Expr::Context(form) => self.form(form, from, frame)?,
        })
    }

    fn past_layout(&self, at: usize) -> usize {
        self.input.len() - self.input[at..].trim_start().len()
    }

    fn leaf(&self, leaf: Tree, from: &State) -> Readings {
        let end = State { at: self.past_layout(leaf.span.1), ..from.clone() };
        Readings::from([Reading { trees: vec![leaf], ..Reading::empty(end) }])
    }

    fn name(&self, kind: char, length: usize, from: &State) -> Readings {
        let span = (from.at, from.at + length);
        let letters = self.input[span.0..span.1].chars().map(|c| Tree::leaf(c, 0));
        let children = letters.collect::<Vec<_>>().into();
        self.leaf(Tree { span, children, ..Tree::leaf(kind, 0) }, from)
    }

    fn call(&self, rule: usize, from: &State, frame: &Frame<'_>) -> Option<Readings> {
        for kind in frame.kinds().take_while(|kind| !matches!(kind, Enclosing::Boundary(_))) {
            if let Enclosing::Call(call) = kind
                && (call.rule, call.start) == (rule, from)
            {
                call.is_recursive.set(true);
                return Some(call.found.borrow().clone());
            }
        }
        let call =
            Call { rule, start: from, found: RefCell::default(), is_recursive: false.into() };
        loop {
            let mut all = Readings::new();
            for (body, label) in &self.grammar.0[rule] {
                let readings = self.read(body, from, &frame.with(Enclosing::Call(&call)))?;
                all.extend(readings.into_iter().map(|reading| reading.under(rule, *label)));
            }
            if !call.is_recursive.get() || all == *call.found.borrow() {
                return Some(all);
            }
            call.found.replace(few(all)?);
        }
    }

    /// Each of `heads`, followed by each reading of `expr`.
    fn extend(&self, heads: &Readings, expr: &Expr, frame: &Frame<'_>) -> Option<Readings> {
        let mut all = Readings::new();
        for head in heads {
            all.extend(self.read(expr, &head.end, frame)?.into_iter().map(|tail| head.then(tail)));
        }
        few(all)
    }

    fn sequence(&self, items: &[Expr], from: &State, frame: &Frame<'_>) -> Option<Readings> {
        (0..items.len()).try_fold(nothing_if(true, from), |heads, index| {
            let rest = Enclosing::Sequence(&items[index + 1..]);
            self.extend(&heads, &items[index], &frame.with(rest))
        })
    }

    fn repeat(
        &self,
        body: &Expr,
        times: char,
        from: &State,
        frame: &Frame<'_>,
    ) -> Option<Readings> {
        let mut all = nothing_if(times != '+', from);
        if times == '?' {
            return Some(&all | &self.read(body, from, frame)?);
        }
        let frame = frame.with(Enclosing::Repetition(body));
        let mut fresh = self.read(body, from, &frame)?;
        while !fresh.is_empty() {
            all = few(&all | &fresh)?;
            fresh = &self.extend(&fresh, body, &frame)? - &all;
        }
        Some(all)
    }
}

/// Contexts.
impl Interpreter<'_> {
    fn form(&self, form: &Form, from: &State, frame: &Frame<'_>) -> Option<Readings> {
        let Context { tables, flags, levels } = &from.context;
        let stored = |table: &char| tables.get(table).map_or(&[][..], Vec::as_slice);
        let text = |reading: &Reading| self.input[from.at..reading.end.at].trim_end();
        let forget = |readings| changed(readings, |it| it.end.context.tables = tables.clone());
        let (column, level) = (self.column(from.at), level(from));
        let is_first = self.line_before(from.at).trim().is_empty();
        let mut inner = from.clone();
        Some(match form {
            Form::Symbol(table) => changed(self.read(&Expr::named(*table), from, frame)?, |it| {
                let text = text(it).to_owned();
                it.end.context.tables.entry(*table).or_default().push(text);
            }),
            Form::Is { table, any_entry, any_case } => {
                let mut readings = self.read(&Expr::named(*table), from, frame)?;
                readings.retain(|it| {
                    let entries = it.end.context.tables.get(table).into_iter().flatten().rev();
                    entries.take(if *any_entry { usize::MAX } else { 1 }).any(|entry| {
                        entry == text(it) || *any_case && entry.eq_ignore_ascii_case(text(it))
                    })
                });
                readings
            }
            Form::Match(table) => match stored(table).last().map_or("", String::as_str) {
                last if self.input[from.at..].starts_with(last) => {
                    self.name(*table, last.len(), from)
                }
                _ => Readings::new(),
            },
            Form::Exists(table, text) => {
                nothing_if(stored(table).iter().any(|it| text.is_none_or(|text| it == text)), from)
            }
            Form::Block(body) => forget(self.read(body, from, frame)?),
            Form::Local(table, body) => {
                inner.context.tables.remove(table);
                forget(self.read(body, &inner, frame)?)
            }
            Form::On(flag, set, body) => {
                inner.context.flags.remove(flag);
                inner.context.flags.extend(set.then_some(flag));
                changed(self.read(body, &inner, frame)?, |it| it.end.context.flags = flags.clone())
            }
            Form::If(flag, set) => nothing_if(flags.contains(flag) == *set, from),
            Form::Indent => {
                inner.context.levels.extend(column);
                nothing_if(is_first && column > Some(level), &inner)
            }
            Form::Align => nothing_if(is_first && column == Some(level), from),
            Form::Dedent => {
                inner.context.levels.truncate(levels.len().saturating_sub(1));
                nothing_if(self.ends_block(from), &inner)
            }
            Form::Onside => nothing_if(column > Some(level), from),
        })
    }

    fn line_before(&self, at: usize) -> &str {
        self.input[..at].rsplit('\n').next().unwrap()
    }

    /// `None` at the end of the input.
    fn column(&self, at: usize) -> Option<usize> {
        let advance = |width: usize, c| if c == '\t' { width / 8 * 8 + 8 } else { width + 1 };
        (at < self.input.len()).then(|| 1 + self.line_before(at).chars().fold(0, advance))
    }

    fn ends_block(&self, state: &State) -> bool {
        let is_first = self.line_before(state.at).trim().is_empty();
        self.column(state.at).is_none_or(|column| is_first && column < level(state))
    }
}

/// Seas. They are never inside a `<block>`, `<local>` or `<on>`, which no frame stands for, and
/// every `<indent>` around them has its `<dedent>`.
impl Interpreter<'_> {
    fn named_sea(&self, expr: &Expr) -> Option<Sea<'_>> {
        let Expr::Rule(rule) = expr else { return None };
        let [(Expr::Sea(island, None), None)] = &self.grammar.0[*rule][..] else { return None };
        Some(Sea { island, times: None, name: Some(*rule) })
    }

    fn sea(&self, sea: Sea<'_>, from: &State, frame: &Frame<'_>) -> Option<Readings> {
        let repeats = matches!(sea.times, Some('*' | '+'));
        let is_optional = matches!(sea.times, Some('*' | '?'));
        let repeated = Expr::Sea(sea.island.clone().into(), None);
        let repetition = frame.with(Enclosing::Repetition(&repeated));
        let around_island = if repeats { &repetition } else { frame };

        let mut place = from.clone();
        let islands = loop {
            if self.leaves_block(&place) {
                return Some(nothing_if(is_optional, &place));
            }
            let islands = self.read(sea.island, &place, around_island)?;
            if !islands.is_empty() {
                break islands;
            }
            if frame.opens_boundary(place.at) || self.is_boundary(&place, frame)? {
                return Some(nothing_if(is_optional, &place));
            }
            if place.at == self.input.len() {
                return Some(nothing_if(is_optional && self.closes_boundary(frame), &place));
            }
            place.at = self.step(&place)?;
        };

        let mut all = Readings::new();
        for mut island in islands {
            island.islands.insert(0, (place.at, island.end.at));
            if let Some(rule) = sea.name {
                island = island.under(rule, None);
            }
            let tails = if self.closes_boundary(frame) {
                nothing_if(true, &island.end)
            } else if repeats {
                self.sea(Sea { times: Some('*'), ..sea }, &island.end, frame)?
            } else {
                self.water(&island.end, frame)?
            };
            all.extend(tails.into_iter().map(|tail| island.then(tail)));
        }
        few(all)
    }

    /// The water up to the boundary.
    fn water(&self, from: &State, frame: &Frame<'_>) -> Option<Readings> {
        let mut place = from.clone();
        while !self.leaves_block(&place) && !self.is_boundary(&place, frame)? {
            if place.at == self.input.len() {
                return Some(Readings::new());
            }
            place.at = self.step(&place)?;
        }
        Some(nothing_if(true, &place))
    }

    /// Whether a sea closes a boundary that is being tried: all that is left of it can be empty.
    fn closes_boundary(&self, frame: &Frame<'_>) -> bool {
        let is_required = |kind: &&Enclosing<'_>| match kind {
            Enclosing::Sequence(rest) => !rest.iter().all(|item| self.can_be_empty(item)),
            Enclosing::Repetition(_) | Enclosing::Call(_) => false,
            Enclosing::Root | Enclosing::Boundary(_) => true,
        };
        matches!(frame.kinds().find(is_required), Some(Enclosing::Boundary(_)))
    }

    /// Without a test that must hold.
    fn can_be_empty(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Rule(rule) => self.grammar.0[*rule].iter().any(|it| self.can_be_empty(&it.0)),
            Expr::Seq(items) => items.iter().all(|item| self.can_be_empty(item)),
            Expr::Choice(arms) => arms.iter().any(|arm| self.can_be_empty(arm)),
            Expr::Repeat(_, '?' | '*') | Expr::Sea(_, Some('?' | '*')) => true,
            Expr::Repeat(body, _) | Expr::Sea(body, _) | Expr::Field(body) => {
                self.can_be_empty(body)
            }
            _ => false,
        }
    }

    fn leaves_block(&self, place: &State) -> bool {
        !place.context.levels.is_empty() && self.ends_block(place)
    }

    /// The next place that water stops at.
    fn step(&self, from: &State) -> Option<usize> {
        let mut end = from.at + 1;
        for piece in self.water {
            end = self.read(piece, from, &ROOT)?.iter().map(|it| it.end.at).fold(end, usize::max);
        }
        Some(self.past_layout(end))
    }

    fn is_boundary(&self, place: &State, frame: &Frame<'_>) -> Option<bool> {
        let Some(outer) = frame.outer else { return Some(place.at == self.input.len()) };
        let tried = outer.with(Enclosing::Boundary(place.at));
        let readings = match frame.kind {
            Enclosing::Sequence(rest) => self.sequence(rest, place, &tried)?,
            Enclosing::Repetition(body) => {
                let once = self.read(body, place, &tried.with(Enclosing::Repetition(body)))?;
                &once | &nothing_if(true, place)
            }
            _ => nothing_if(true, place),
        };
        for Reading { end, .. } in readings.iter().rev() {
            if end.at > place.at || self.is_boundary(end, outer)? {
                return Some(true);
            }
        }
        Some(false)
    }
}

fn level(state: &State) -> usize {
    state.context.levels.last().copied().unwrap_or(1)
}

/// The empty reading, or none.
fn nothing_if(holds: bool, end: &State) -> Readings {
    holds.then(|| Reading::empty(end.clone())).into_iter().collect()
}

fn changed(readings: Readings, change: impl Fn(&mut Reading)) -> Readings {
    let changed = |mut reading| {
        change(&mut reading);
        reading
    };
    readings.into_iter().map(changed).collect()
}

fn few(readings: Readings) -> Option<Readings> {
    let is_small = |it: &Reading| it.trees.iter().map(Tree::size).sum::<usize>() <= NODES;
    (readings.len() <= READINGS && readings.iter().all(is_small)).then_some(readings)
}

/// Checks that `input` has the trees of these readings, with each token in the same place. Returns
/// their number.
pub fn check(pair: &Pair<'_>, input: &str, readings: &[Reading]) -> usize {
    fn starts(tree: &Tree) -> Vec<usize> {
        match tree.kind {
            'A'..='Z' => tree.children.iter().flat_map(starts).collect(),
            _ => (tree.span.0..tree.span.1).take(1).collect(),
        }
    }
    let trees: BTreeSet<&Tree> = readings.iter().map(|reading| &reading.trees[0]).collect();
    let trees: Vec<String> = trees.iter().map(|it| format!("{it} at {:?}", starts(it))).collect();
    pair.check_as(input, &trees, |tree| {
        let leaves = tree.descendants().filter(|node| node.is_leaf());
        let starts: Vec<usize> = leaves.filter_map(|leaf| leaf.span().next()).collect();
        format!("{tree} at {starts:?}")
    });
    trees.len()
}

/// Makes a text that a grammar may well derive, by following it with little regard for its tests.
struct Writer<'a> {
    grammar: &'a Grammar,
    random: &'a mut Random,
    text: String,
    steps: usize,
    /// How many blocks are open.
    depth: usize,
    /// Whether the next token should be first on its line.
    wants_line: bool,
    /// What water is made of.
    drops: &'a [&'a str],
}

/// A text of at most `longest` characters, layout aside. Its water is made of `drops`.
pub fn sentence(grammar: &Grammar, drops: &[&str], longest: usize, random: &mut Random) -> String {
    let mut attempt = || {
        let text = String::new();
        let mut writer =
            Writer { grammar, random, text, steps: 0, depth: 0, wants_line: false, drops };
        writer.write(&Expr::Rule(0));
        writer.text
    };
    let fits = |text: &String| text.split_whitespace().map(str::len).sum::<usize>() <= longest;
    (0..20).map(|_| attempt()).find(fits).unwrap_or_default()
}

impl Writer<'_> {
    fn write(&mut self, expr: &Expr) {
        self.steps += 1;
        match expr {
            _ if self.steps > 100 => {}
            Expr::Token(c) => self.token(&c.to_string()),
            Expr::Name(kind) => {
                let names = ["x", "x", "x", "y", "X", "xy"];
                let name = self.random.pick(&names[..if *kind == 'm' { 5 } else { 6 }]);
                self.token(name);
                self.text.extend((self.random.below(4) > 0).then_some(' '));
            }
            Expr::Rule(rule) => {
                let alternatives = &self.grammar.0[*rule];
                let index = self.random.below(alternatives.len());
                self.write(&alternatives[index].0);
            }
            Expr::Seq(items) => items.iter().for_each(|item| self.write(item)),
            Expr::Choice(arms) => self.either(&arms[0], &arms[1]),
            Expr::Ordered(first, second) => self.either(first, second),
            Expr::Repeat(body, times) => (0..self.times(*times)).for_each(|_| self.write(body)),
            Expr::Sea(island, times) => {
                self.water();
                for _ in 0..times.map_or(1, |times| self.times(times)) {
                    self.write(island);
                    self.water();
                }
            }
            Expr::Field(body)
            | Expr::Context(Form::Block(body) | Form::Local(_, body) | Form::On(_, _, body)) => {
                self.write(body);
            }
            Expr::Context(Form::Symbol(table) | Form::Is { table, .. } | Form::Match(table)) => {
                self.write(&Expr::named(*table));
            }
            Expr::Context(Form::Indent) => self.line(self.depth + 1),
            Expr::Context(Form::Align) => self.line(self.depth),
            Expr::Context(Form::Dedent) => self.line(self.depth.saturating_sub(1)),
            Expr::Not(_) | Expr::And(_) | Expr::Context(_) => {}
        }
    }

    fn either(&mut self, first: &Expr, second: &Expr) {
        let arm = self.random.pick(&[first, second]);
        self.write(arm);
    }

    fn times(&mut self, sign: char) -> usize {
        usize::from(sign == '+') + self.random.below(if sign == '*' { 3 } else { 2 })
    }

    fn line(&mut self, depth: usize) {
        (self.depth, self.wants_line) = (depth, true);
    }

    fn water(&mut self) {
        for _ in 0..self.random.below(3) {
            match self.random.pick(self.drops) {
                "\n" => self.wants_line = true,
                drop => self.token(drop),
            }
        }
    }

    fn token(&mut self, token: &str) {
        if std::mem::take(&mut self.wants_line) || self.depth > 0 && self.random.below(10) == 0 {
            let proper = "    ".repeat(self.depth);
            let wrong = self.random.pick(&["", " ", "    ", "\t", " \t"]);
            self.text += "\n";
            self.text += if self.random.below(8) == 0 { wrong } else { &proper };
        } else if self.random.below(8) == 0 {
            self.text += " ";
        }
        self.text += token;
    }
}
