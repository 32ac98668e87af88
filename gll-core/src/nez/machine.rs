//! Runs a [`Program`]. Its stacks are on the heap, so the input may nest to any depth.

use std::ops::Range;

use gll_lexer::Id;

use super::bytes::END;
use super::context::Context;
use super::log::Log;
use super::memo::Memo;
use super::program::{Address, Instruction as I, Program, Wanted};
use super::syntax::{BRACKET, COUNTER, OPENED, QUIET, Syntax};
use crate::brackets::OpenBracket;
use crate::fault::{Expected, Mismatch};
use crate::limits::{Budget, Phase, Stopped};

/// Steps between two looks at the budget.
const BATCH: u64 = 8192;
/// Bytes that are scanned, compared or hashed for the price of one step.
const BYTES_PER_STEP: usize = 8;

/// A state that a failure comes back to.
#[derive(Clone, Copy)]
struct Choice {
    resume: Address,
    at: u32,
    values: u32,
    log: u32,
    context: u32,
}

/// The part of the machine's state that `run` keeps in local variables.
struct Registers {
    pc: Address,
    at: usize,
    steps: u64,
}

pub(super) struct Machine<'a> {
    program: &'a Program,
    text: &'a str,
    choices: Vec<Choice>,
    values: Vec<u32>,
    context: Context<'a>,
    memo: Memo<'a>,
    pub log: Log,
    /// The furthest failure that the program can explain.
    furthest: usize,
    /// The instructions that failed there, each with the symbol that it wanted, if any.
    failed: Vec<(&'a Wanted, Option<Range<usize>>)>,
    /// The values of [`OPENED`] and [`BRACKET`] in the attempt whose open bracket is the outermost.
    open: Option<(u32, u32)>,
    /// For each instruction, one more than the position at which it was last put in `failed`.
    listed: Vec<u32>,
}

impl<'a> Machine<'a> {
    /// `worthwhile` is the fewest steps for which a result is remembered.
    pub fn new(program: &'a Program, text: &'a str, worthwhile: u64) -> Machine<'a> {
        Machine {
            program,
            text,
            choices: Vec::new(),
            values: Vec::new(),
            context: Context::new(text.as_bytes(), &program.searched),
            memo: Memo::new(&program.units, worthwhile),
            log: Log::default(),
            furthest: 0,
            failed: Vec::new(),
            open: None,
            listed: vec![0; if program.wanted.is_empty() { 0 } else { program.code.len() }],
        }
    }

    /// Whether the production `start` matches the whole text.
    pub fn run(&mut self, start: usize, budget: &mut Budget) -> Result<bool, Stopped> {
        let (program, input) = (self.program, self.text.as_bytes());
        let code = &program.code[..];
        let next = |at: usize| input.get(at).map_or(END, |&byte| usize::from(byte));
        let (mut pc, mut at) = (program.entries[start], 0);
        let (mut steps, mut paid) = (0, 0);
        self.spend(0, at, budget)?;
        let accepted = loop {
            let instruction = &code[pc.index()];
            pc.0 += 1;
            steps += 1;
            // An arm that succeeds continues; the others fall through to the failure below.
            match *instruction {
                I::Byte(byte) => {
                    if input.get(at) == Some(&byte) {
                        at += 1;
                        continue;
                    }
                }
                I::Set(set) => {
                    if program.sets[set as usize][next(at)] {
                        at += 1;
                        continue;
                    }
                }
                I::Literal(literal) => {
                    let literal = &program.literals[literal as usize];
                    if next(at) == usize::from(literal[0]) && input[at..].starts_with(literal) {
                        at += literal.len();
                        continue;
                    }
                }
                I::Span(set) => {
                    let members = &program.sets[set as usize];
                    if members[next(at)] {
                        let read;
                        (at, read) = self.span(set, members, at);
                        steps += (read / BYTES_PER_STEP) as u64;
                    }
                    continue;
                }
                I::Guard(set, otherwise) => {
                    if !program.sets[set as usize][next(at)] {
                        pc = otherwise;
                    }
                    continue;
                }
                I::Dispatch(table) => {
                    pc = program.tables[table as usize][next(at)];
                    continue;
                }
                I::Jump(to) => {
                    pc = to;
                    continue;
                }
                I::Choice(resume) => {
                    let (values, log) = (self.values.len() as u32, self.log.mark());
                    let context = self.context.mark();
                    self.choices.push(Choice { resume, at: at as u32, values, log, context });
                    continue;
                }
                I::Commit(to) => {
                    self.choices.pop();
                    pc = to;
                    continue;
                }
                I::Rewind(to) => {
                    self.memo.retreat(at);
                    (pc, at) = (to, self.pop_choice().at as usize);
                    continue;
                }
                I::Reject => {
                    self.memo.retreat(at);
                    at = self.pop_choice().at as usize;
                }
                I::Again(unit, head) => {
                    let choice = self.pop_choice();
                    if choice.at as usize == at {
                        self.restore(choice);
                    } else if at < self.memo.fresh
                        && let Some(end) = self.rest_of_loop(unit, at, steps)
                    {
                        at = end;
                    } else {
                        pc = head;
                    }
                    self.pay(steps, &mut paid, at, budget)?;
                    continue;
                }
                I::LoopEnd(unit) => {
                    while self.in_loop(unit) {
                        self.memo.end(Some(at), steps, &self.context, &mut self.log);
                    }
                    continue;
                }
                I::Call(unit, address) => {
                    self.pay(steps, &mut paid, at, budget)?;
                    let known =
                        if at < self.memo.fresh { self.recall(unit, at, steps) } else { None };
                    match known {
                        None => {
                            self.values.push(std::mem::replace(&mut pc, address).0);
                            continue;
                        }
                        Some(Some(end)) => {
                            at = end;
                            continue;
                        }
                        Some(None) => {}
                    }
                }
                I::Return => {
                    if self.memo.attempts.last().is_some_and(|it| it.values == self.values.len()) {
                        self.memo.end(Some(at), steps, &self.context, &mut self.log);
                    }
                    pc = Address(self.pop());
                    continue;
                }
                I::Log(action) => {
                    self.log.push(action, at as u32);
                    continue;
                }
                I::Accept if at == input.len() => break true,
                I::Accept | I::Fail => {}
                _ => {
                    let mut state = Registers { pc, at, steps };
                    let succeeded = self.step(*instruction, &mut state);
                    Registers { pc, at, steps } = state;
                    self.pay(steps, &mut paid, at, budget)?;
                    if succeeded {
                        continue;
                    }
                }
            }
            if !self.listed.is_empty() {
                self.note_failure(Address(pc.0 - 1), at);
            }
            self.memo.retreat(at);
            let Some(choice) = self.choices.pop() else { break false };
            while self.memo.attempts.last().is_some_and(|it| it.choices > self.choices.len()) {
                self.memo.end(None, steps, &self.context, &mut self.log);
            }
            self.restore(choice);
            (pc, at) = (choice.resume, choice.at as usize);
        };
        self.spend(steps - paid, at, budget)?;
        Ok(accepted)
    }

    /// Runs one of the rarer instructions, and says whether it succeeded.
    #[inline(never)]
    fn step(&mut self, instruction: I, state: &mut Registers) -> bool {
        let (program, input, at) = (self.program, self.text.as_bytes(), state.at);
        let mut read = |span: Range<usize>| {
            state.steps += (span.len() / BYTES_PER_STEP) as u64;
            &input[span]
        };
        match instruction {
            I::Chars(ranges) => {
                let found = self.text.get(at..).and_then(|rest| rest.chars().next());
                let ranges = &program.chars[ranges as usize];
                let Some(found) = found.filter(|&found| in_ranges(ranges, found.into())) else {
                    return false;
                };
                state.at += found.len_utf8();
            }
            I::PushLog => self.values.push(self.log.mark()),
            I::PopLog => {
                let mark = self.pop();
                self.log.undo(mark);
            }
            I::PushPosition => self.values.push(at as u32),
            I::Store(table) => {
                let span = self.pop() as usize..at;
                read(span.clone());
                self.context.store(table, span);
            }
            I::Scan(mask) => {
                let digits = read(self.pop() as usize..at);
                let Some(count) = count(digits, program.masks[mask as usize]) else { return false };
                self.context.set(COUNTER, count);
            }
            I::Is(table, to) | I::Isa(table, to) => {
                let start = self.choices.last().map_or(at, |choice| choice.at as usize);
                let found = read(start..at);
                let fits = match instruction {
                    I::Is(..) => self.context.last(table).is_some_and(|last| input[last] == *found),
                    _ => self.context.holds(table, found),
                };
                if !fits {
                    return false;
                }
                self.choices.pop();
                state.pc = to;
            }
            I::Match(table) => {
                let symbol = &input[self.context.last(table).unwrap_or_default()];
                let same = symbol.iter().zip(&input[at..]).take_while(|(a, b)| a == b).count();
                if read(at..at + same).len() < symbol.len() {
                    return false;
                }
                state.at += same;
            }
            I::Holds(table, text) => {
                return self.context.holds(table, &program.literals[text as usize]);
            }
            I::If(slot, value) => return (self.context.get(slot) != 0) == value,
            I::Assign(slot, value) => self.context.set(slot, value.into()),
            I::PushSlot(slot) => self.values.push(self.context.get(slot)),
            I::PopSlot(slot) => {
                let value = self.pop();
                self.context.set(slot, value);
            }
            I::PushScope => self.values.push(self.context.mark()),
            I::PopScope => {
                let (mark, count) = (self.pop(), self.context.get(COUNTER));
                self.context.undo(mark);
                self.context.set(COUNTER, count);
            }
            I::PushCount(count) => self.values.push(count),
            I::CountDown(exit) => match self.pop() {
                0 => state.pc = exit,
                count => self.values.extend([count - 1, at as u32]),
            },
            I::CountAgain(head) => {
                if self.pop() as usize == at {
                    self.pop();
                } else {
                    state.pc = head;
                }
            }
            _ => unreachable!("`run` handles {instruction:?}"),
        }
        true
    }

    #[inline]
    fn pop(&mut self) -> u32 {
        self.values.pop().expect("programs pop only what they pushed")
    }

    #[inline]
    fn pop_choice(&mut self) -> Choice {
        self.choices.pop().expect("programs pop only what they pushed")
    }

    #[inline]
    fn restore(&mut self, choice: Choice) {
        self.values.truncate(choice.values as usize);
        self.log.undo(choice.log);
        self.context.undo(choice.context);
    }

    /// Where a span ends, and how many bytes were read to find out.
    #[inline]
    fn span(&mut self, set: u32, members: &[bool; END + 1], at: usize) -> (usize, usize) {
        let input = self.text.as_bytes();
        if at < self.memo.fresh {
            return self.memo.span(set, members, input, at);
        }
        let length = input[at..].iter().take_while(|&&byte| members[usize::from(byte)]).count();
        (at + length, length)
    }

    /// The remembered result of a call; if there is none, it will be remembered on return.
    #[inline(never)]
    fn recall(&mut self, unit: u32, at: usize, steps: u64) -> Option<Option<usize>> {
        let known = self.memo.replay(unit, at, &mut self.context, &mut self.log);
        if known.is_none() {
            let heights = (self.values.len() + 1, self.choices.len());
            self.memo.begin(unit, at, heights, steps, &mut self.context, &self.log);
        }
        known
    }

    /// Whether the last attempt is the rest of the loop that is now running.
    #[inline]
    fn in_loop(&self, unit: u32) -> bool {
        self.memo
            .attempts
            .last()
            .is_some_and(|it| it.unit == unit && it.values == self.values.len())
    }

    /// Where a loop ends, if it has passed here before. Its remaining rounds are remembered like
    /// a call, every so often, or to start it again from each byte would be quadratic.
    #[inline(never)]
    fn rest_of_loop(&mut self, unit: u32, at: usize, steps: u64) -> Option<usize> {
        let known = self.memo.replay(unit, at, &mut self.context, &mut self.log).flatten();
        if known.is_none() && (!self.in_loop(unit) || self.memo.is_ripe(steps)) {
            let heights = (self.values.len(), self.choices.len());
            self.memo.begin(unit, at, heights, steps, &mut self.context, &self.log);
        }
        known
    }

    /// Settles with the budget now and then. Every cycle in a program comes through here.
    #[inline]
    fn pay(
        &self,
        steps: u64,
        paid: &mut u64,
        at: usize,
        budget: &mut Budget,
    ) -> Result<(), Stopped> {
        if steps - *paid < BATCH {
            return Ok(());
        }
        self.spend(steps - std::mem::replace(paid, steps), at, budget)
    }

    #[cold]
    fn spend(&self, steps: u64, at: usize, budget: &mut Budget) -> Result<(), Stopped> {
        let stacks = size_of_val(&self.choices[..]) + size_of_val(&self.values[..]);
        let memory = stacks + self.log.memory() + self.memo.memory() + self.context.memory();
        let at = self.text.floor_char_boundary(at);
        budget
            .spend(steps, memory)
            .map_err(|stop| Stopped { at, ..Stopped::during(Phase::Parsing, stop) })
    }

    #[inline(never)]
    fn note_failure(&mut self, address: Address, at: usize) {
        if at < self.furthest || self.context.get(QUIET) != 0 {
            return;
        }
        let all = &self.program.wanted;
        let Ok(index) = all.binary_search_by_key(&address, |(address, _)| *address) else { return };
        if at > self.furthest {
            self.furthest = at;
            self.failed.clear();
            self.open = None;
        }
        if !matches!(all[index].1, Wanted::Minor(_)) {
            let open = (self.context.get(OPENED), self.context.get(BRACKET));
            self.open = Some(self.open.map_or(open, |known| known.min(open)));
        }
        if std::mem::replace(&mut self.listed[address.index()], at as u32 + 1) != at as u32 + 1 {
            let wanted = &all[index].1;
            let symbol =
                if let Wanted::Stored(table) = wanted { self.context.last(*table) } else { None };
            self.failed.push((wanted, symbol));
        }
    }

    /// What a failed run of the plain program wanted, where it got furthest.
    pub fn mismatch(&self, syntax: &Syntax) -> Mismatch {
        let only_minor = self.failed.iter().all(|(wanted, _)| matches!(wanted, Wanted::Minor(_)));
        let describe = |(wanted, symbol): &(&Wanted, Option<Range<usize>>)| match wanted {
            Wanted::Named(name) => Some(Expected::Named(name.clone())),
            Wanted::Minor(name) => only_minor.then(|| Expected::Named(name.clone())),
            Wanted::Stored(table) => {
                let table = syntax.slots.list[table.index()].to_string();
                Some(match symbol {
                    None => Expected::Unstored(table),
                    Some(span) => Expected::Stored {
                        text: String::from_utf8_lossy(&self.text.as_bytes()[span.clone()]).into(),
                        table,
                        origin: self.text.floor_char_boundary(span.start),
                    },
                })
            }
        };
        let mut expected: Vec<Expected> = self.failed.iter().filter_map(describe).collect();
        expected.sort_unstable();
        expected.dedup();
        let open = self.open.and_then(|(at, number)| {
            let [opener, closer] = self.program.brackets[number.checked_sub(1)? as usize].clone();
            Some(OpenBracket { at: self.text.floor_char_boundary(at as usize), opener, closer })
        });
        let open = Vec::from_iter(open);
        Mismatch { at: self.text.floor_char_boundary(self.furthest), expected, open, found: None }
    }
}

fn in_ranges(ranges: &[(u32, u32)], code: u32) -> bool {
    let index = ranges.partition_point(|&(_, high)| high < code);
    ranges.get(index).is_some_and(|&(low, _)| low <= code)
}

/// The count that `<scan>` reads. One too large for 32 bits is more than any input can satisfy.
fn count(bytes: &[u8], mask: u64) -> Option<u32> {
    if mask != 0 {
        let bits = bytes.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        return Some(u32::try_from((bits & mask) >> mask.trailing_zeros()).unwrap_or(u32::MAX));
    }
    let add = |count: u32, &digit: &u8| {
        Some(count.saturating_mul(10).saturating_add(char::from(digit).to_digit(10)?))
    };
    bytes.iter().try_fold(0, add).filter(|_| !bytes.is_empty())
}
