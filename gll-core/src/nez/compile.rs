//! Turns a [`Syntax`] into programs.
//!
//! The fast program skips whatever the next byte rules out, so it cannot say what was expected.
//! The plain one follows the grammar to the letter, and is run only to explain a failure.

use gll_lexer::{IdVec, Source};
use rustc_hash::FxHashMap;

use super::analysis::bit;
use super::brackets;
use super::bytes::{ByteSet, END};
use super::facts::{Facts, Framing};
use super::flow::Flow;
use super::log::{Action, Verb};
use super::notation::excerpt;
use super::program::{Address, Instruction as I, Program, Wanted};
use super::syntax::{BRACKET, COUNTER, Expr, ExprId, OPENED, Op, QUIET, Slot, Syntax};

/// The fewest alternatives that are worth a table.
const DISPATCH_SIZE: usize = 3;

/// A program for each of `modes`, which says whether it is the fast one.
pub(super) fn compile<const N: usize>(
    source: &Source,
    syntax: &Syntax,
    roots: &[ExprId],
    modes: [bool; N],
) -> [Program; N] {
    let facts = Facts::new(syntax, &Flow::new(syntax));
    modes.map(|fast| {
        let program =
            Program { searched: IdVec::filled(false, facts.is_read.len()), ..Program::default() };
        let (sets, units, queue) = Default::default();
        Compiler { source, syntax, facts: &facts, fast, program, sets, units, queue }.run(roots)
    })
}

struct Compiler<'a> {
    source: &'a Source,
    syntax: &'a Syntax,
    facts: &'a Facts,
    fast: bool,
    program: Program,
    sets: FxHashMap<ByteSet, u32>,
    /// The unit of each expression that is a subroutine.
    units: FxHashMap<ExprId, u32>,
    /// Subroutines that are called and not yet written.
    queue: Vec<(ExprId, u32)>,
}

/// Appends to a table, and returns the index.
fn append<T>(table: &mut Vec<T>, item: T) -> u32 {
    table.push(item);
    table.len() as u32 - 1
}

impl Compiler<'_> {
    fn run(mut self, roots: &[ExprId]) -> Program {
        for &root in roots {
            self.program.entries.push(self.here());
            self.expr(root);
            self.emit_check(I::Accept, |_| Wanted::Named("the end of input".to_owned()));
        }
        let mut addresses = FxHashMap::default();
        while let Some((body, unit)) = self.queue.pop() {
            addresses.insert(unit, self.here());
            self.expr(body);
            self.emit(I::Return);
        }
        for instruction in &mut self.program.code {
            if let I::Call(unit, address) = instruction {
                *address = addresses[unit];
            }
        }
        self.shorten_jumps();
        self.program
    }

    /// A jump to a jump or to a return becomes that instruction. Jumps only lead forward.
    fn shorten_jumps(&mut self) {
        let code = &mut self.program.code;
        for address in (0..code.len()).rev() {
            if let I::Jump(to) = code[address]
                && let target @ (I::Jump(_) | I::Return) = code[to.index()]
            {
                code[address] = target;
            }
        }
    }

    fn here(&self) -> Address {
        Address(self.program.code.len() as u32)
    }

    fn emit(&mut self, instruction: I) -> Address {
        Address(append(&mut self.program.code, instruction))
    }

    /// Emits an instruction whose failure is worth reporting.
    fn emit_check(&mut self, instruction: I, wanted: impl FnOnce(&Self) -> Wanted) {
        let address = self.emit(instruction);
        if !self.fast {
            let wanted = wanted(self);
            self.program.wanted.push((address, wanted));
        }
    }

    /// Makes the instructions at `jumps` lead to the next one emitted.
    fn land(&mut self, jumps: impl IntoIterator<Item = Address>) {
        let here = self.here();
        for jump in jumps {
            match &mut self.program.code[jump.index()] {
                I::Guard(_, to) | I::Is(_, to) | I::Isa(_, to) | I::CountDown(to) => *to = here,
                I::Jump(to) | I::Choice(to) | I::Commit(to) | I::Rewind(to) => *to = here,
                other => unreachable!("{other:?} does not jump forward"),
            }
        }
    }

    fn set(&mut self, set: ByteSet) -> u32 {
        let table = || append(&mut self.program.sets, std::array::from_fn(|b| set.contains(b)));
        *self.sets.entry(set).or_insert_with(table)
    }

    fn log(&mut self, events: impl IntoIterator<Item = (Verb, u32)>) {
        let logs = events.into_iter().map(|(verb, number)| I::Log(Action::new(verb, number)));
        self.program.code.extend(logs);
    }

    fn unit(&mut self, id: ExprId) -> u32 {
        let mut access = self.facts.accesses[id];
        if !self.fast {
            // A result from inside lookahead has reported nothing, so it cannot serve outside.
            access.reads |= bit(QUIET);
        }
        append(&mut self.program.units, access)
    }

    /// Emits an expression that is used in several places.
    fn shared(&mut self, id: ExprId) {
        if self.fast && self.facts.is_small(id) {
            return self.expr(id);
        }
        let unit = self.units.get(&id).copied().unwrap_or_else(|| {
            let unit = self.unit(id);
            self.units.insert(id, unit);
            self.queue.push((id, unit));
            unit
        });
        self.emit(I::Call(unit, Address::PENDING));
    }

    fn as_set(&self, id: ExprId) -> Option<ByteSet> {
        self.facts.as_set(id).filter(|_| self.fast)
    }

    /// Where it is worth trying an expression.
    fn viable(&self, id: ExprId) -> ByteSet {
        if self.fast { self.facts.outlooks[id].viable() } else { ByteSet::ALL }
    }

    fn guard(&mut self, set: ByteSet) -> Option<Address> {
        (set != ByteSet::ALL).then(|| {
            let set = self.set(set);
            self.emit(I::Guard(set, Address::PENDING))
        })
    }

    /// How a message names an expression.
    fn describe(&self, id: ExprId) -> String {
        match &self.syntax.exprs[id] {
            Expr::Set(ByteSet::BYTES) => "any character".to_owned(),
            Expr::Literal(bytes) => format!("{:?}", String::from_utf8_lossy(bytes)),
            _ => excerpt(&self.source.text()[self.syntax.spans[id].clone()]),
        }
    }

    fn wanted(&self, id: ExprId) -> Wanted {
        let outlook = self.facts.outlooks[id];
        let blank = (outlook.viable() & !ByteSet::of(*b" \t\n\r\x0B\x0C")).is_empty();
        // A line break is often what the grammar is really waiting for.
        if blank && !(outlook.viable() & ByteSet::of(*b" \t\x0B\x0C")).is_empty() {
            Wanted::Minor(self.describe(id))
        } else {
            Wanted::Named(self.describe(id))
        }
    }

    fn expr(&mut self, id: ExprId) {
        let expr = &self.syntax.exprs[id];
        let instruction = match expr {
            Expr::Literal(bytes) if bytes.len() == 1 => I::Byte(bytes[0]),
            _ if let Some(set) = self.as_set(id) => I::Set(self.set(set)),
            _ if let Some(Framing { before, items, after }) =
                self.facts.framing(self.syntax, id, self.fast) =>
            {
                self.log(before);
                self.sequence(&items);
                return self.log(after);
            }
            Expr::Empty => return,
            Expr::Call(production) => {
                return self.shared(self.syntax.productions[*production].body);
            }
            Expr::Sequence(items) => return self.sequence(items),
            Expr::Choice(items) => return self.choice(items),
            Expr::Unary(op, inner) => return self.unary(id, *op, *inner),
            Expr::Tag(_) | Expr::Replace(_) => unreachable!("it has been framed"),
            Expr::Match(table) => {
                return self.emit_check(I::Match(*table), |_| Wanted::Stored(*table));
            }
            Expr::Literal(bytes) => I::Literal(append(&mut self.program.literals, bytes.clone())),
            Expr::Set(set) => I::Set(self.set(*set)),
            Expr::Chars(ranges) => I::Chars(append(&mut self.program.chars, ranges.clone())),
            Expr::Exists(table, None) => I::If(*table, true),
            Expr::Exists(table, Some(text)) => {
                self.program.searched[*table] = true;
                I::Holds(*table, append(&mut self.program.literals, text.clone()))
            }
            Expr::If(flag, value) => I::If(*flag, *value),
        };
        self.emit_check(instruction, |this| match expr {
            Expr::If(..) | Expr::Exists(..) => Wanted::Minor(this.describe(id)),
            _ => this.wanted(id),
        });
    }

    fn sequence(&mut self, items: &[ExprId]) {
        let Compiler { syntax, facts, fast, .. } = *self;
        let pairs = if fast { Vec::new() } else { brackets::pairs(syntax, &facts.outlooks, items) };
        for (index, &item) in items.iter().enumerate() {
            if let Some(pair) = pairs.iter().find(|pair| pair.opener.0 == index) {
                let saves = [I::PushSlot(OPENED), I::PushSlot(BRACKET), I::PushPosition];
                self.between(&saves, item, I::PopSlot(OPENED));
                let texts = [pair.opener.1, pair.closer.1].map(str::to_owned);
                let number = append(&mut self.program.brackets, texts) + 1;
                self.program.code.extend([I::PushCount(number), I::PopSlot(BRACKET)]);
                continue;
            }
            self.expr(item);
            if pairs.iter().any(|pair| pair.closer.0 == index) {
                self.program.code.extend([I::PopSlot(BRACKET), I::PopSlot(OPENED)]);
            }
        }
    }

    fn choice(&mut self, items: &[ExprId]) {
        let contested = self.facts.contested(items);
        let table = (self.fast && items.len() >= DISPATCH_SIZE).then(|| {
            let table = append(&mut self.program.tables, [Address::PENDING; END + 1]);
            self.emit(I::Dispatch(table));
            table as usize
        });
        let mut undecided = ByteSet::ALL;
        let mut exits = Vec::new();
        for (index, &item) in items.iter().enumerate() {
            let (viable, last) = (self.viable(item), index + 1 == items.len());
            let guard = if last { None } else { self.guard(viable) };
            if let Some(table) = table {
                let (taken, here) =
                    (if last { undecided } else { undecided & viable }, self.here());
                for next in (0..=END).filter(|&next| taken.contains(next)) {
                    self.program.tables[table][next] = here;
                }
                undecided = undecided & !viable;
            }
            // There is nothing to come back to if no later alternative can start here.
            let contested =
                if self.fast { contested[index] && self.as_set(item).is_none() } else { !last };
            let choice = contested.then(|| self.emit(I::Choice(Address::PENDING)));
            self.expr(item);
            if !last {
                exits.push(self.emit(if contested {
                    I::Commit(Address::PENDING)
                } else {
                    I::Jump(Address::PENDING)
                }));
            }
            self.land(guard.into_iter().chain(choice));
        }
        self.land(exits);
    }

    fn optional(&mut self, inner: ExprId) {
        let guard = self.guard(self.viable(inner));
        let choice = self.as_set(inner).is_none().then(|| self.emit(I::Choice(Address::PENDING)));
        self.expr(inner);
        let commit = choice.map(|_| self.emit(I::Commit(Address::PENDING)));
        self.land([guard, choice, commit].into_iter().flatten());
    }

    fn star(&mut self, id: ExprId, body: ExprId, emit_body: fn(&mut Self, ExprId)) {
        let head = self.here();
        let steps = if self.fast { self.facts.outlooks[body].steps } else { ByteSet::NONE };
        if !steps.is_empty() {
            let set = self.set(steps);
            self.emit(I::Span(set));
        }
        if self.as_set(body).is_some() {
            return;
        }
        let guard = self.guard(self.viable(body));
        let choice = self.emit(I::Choice(Address::PENDING));
        emit_body(self, body);
        let unit = self.unit(id);
        self.emit(I::Again(unit, head));
        self.land(guard.into_iter().chain([choice]));
        self.emit(I::LoopEnd(unit));
    }

    /// Runs `body` as many times as the value on the stack says.
    fn counted(&mut self, body: ExprId) {
        let head = self.emit(I::CountDown(Address::PENDING));
        self.expr(body);
        self.emit(I::CountAgain(head));
        self.land([head]);
    }

    fn between(&mut self, before: &[I], inner: ExprId, after: I) {
        self.program.code.extend(before);
        self.expr(inner);
        self.emit(after);
    }

    fn with_flag(&mut self, flag: Slot, value: bool, inner: ExprId) {
        self.between(&[I::PushSlot(flag), I::Assign(flag, value)], inner, I::PopSlot(flag));
    }

    /// Emits an expression whose own failures are not reported.
    fn quietly(&mut self, inner: ExprId) {
        if self.fast { self.expr(inner) } else { self.with_flag(QUIET, true, inner) }
    }

    /// Tries `inner` and then `verdict`, which jumps over the failure that stands for both.
    fn probe(&mut self, inner: ExprId, verdict: I, wanted: impl FnOnce(&Self) -> Wanted) {
        let choice = self.emit(I::Choice(Address::PENDING));
        self.quietly(inner);
        let verdict = self.emit(verdict);
        self.land([choice]);
        self.emit_check(I::Fail, wanted);
        self.land([verdict]);
    }

    fn not(&mut self, inner: ExprId) {
        let guard = self.guard(self.viable(inner));
        if self.as_set(inner).is_some() {
            self.emit(I::Fail);
            return self.land(guard);
        }
        let choice = self.emit(I::Choice(Address::PENDING));
        self.quietly(inner);
        self.emit_check(I::Reject, |this| match this.syntax.exprs[inner] {
            Expr::Set(ByteSet::BYTES) => Wanted::Named("the end of input".to_owned()),
            _ => Wanted::Minor(format!("something other than {}", this.describe(inner))),
        });
        self.land(guard.into_iter().chain([choice]));
    }

    fn unary(&mut self, id: ExprId, op: Op, inner: ExprId) {
        match op {
            Op::Optional => self.optional(inner),
            Op::Star => self.star(id, inner, Self::expr),
            Op::Plus => {
                self.shared(inner);
                self.star(id, inner, Self::shared);
            }
            Op::Times(count) => {
                self.emit(I::PushCount(count));
                self.counted(inner);
            }
            Op::Repeat => {
                self.program.code.extend([I::PushSlot(COUNTER), I::Assign(COUNTER, false)]);
                self.counted(inner);
            }
            Op::And => self.probe(inner, I::Rewind(Address::PENDING), |this| this.wanted(inner)),
            Op::Not => self.not(inner),
            Op::Node | Op::Fold(_) | Op::Link(_) | Op::First => unreachable!("it has been framed"),
            Op::Mute => self.between(&[I::PushLog], inner, I::PopLog),
            Op::Symbol(table) if !self.facts.is_read[table] => self.expr(inner),
            Op::Symbol(table) => self.between(&[I::PushPosition], inner, I::Store(table)),
            Op::Is(table) => {
                self.probe(inner, I::Is(table, Address::PENDING), |_| Wanted::Stored(table))
            }
            Op::Isa(table) => {
                self.program.searched[table] = true;
                self.probe(inner, I::Isa(table, Address::PENDING), |this| {
                    Wanted::Named(format!("a declared {}", this.describe(inner)))
                });
            }
            Op::Block(None) => self.between(&[I::PushScope], inner, I::PopScope),
            Op::Block(Some(table)) => {
                self.between(&[I::PushScope, I::Assign(table, false)], inner, I::PopScope);
            }
            Op::On(flag, value) => self.with_flag(flag, value, inner),
            Op::Scan(mask) => {
                self.emit(I::PushPosition);
                self.expr(inner);
                let mask = append(&mut self.program.masks, mask);
                self.emit_check(I::Scan(mask), |_| Wanted::Named("a decimal count".to_owned()));
            }
        }
    }
}
