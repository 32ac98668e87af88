//! Runs a job on every input, on several threads, and prints the results in the inputs' order.
//!
//! The first unfinished input has the *turn*, and prints as it goes. The others hold their output
//! back, and their threads wait once too much is held, so memory does not grow with the run.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use gll_corpus::Input;
use gll_islands::{Diagnostic, DiagnosticKind, Parser, Source, Stats};

use crate::causes::Causes;
use crate::console::{Console, Outcome, Status, lock};
use crate::inputs::InputArgs;
use crate::progress::Progress;

/// A job offers its output for printing each time that it has gathered this many bytes more.
const CHUNK: usize = 64 << 10;
/// The bytes that a running job may hold back, and that all finished jobs may.
const MAX_HELD: usize = 16 << 20;
/// About what one place of an ambiguity takes while its report is held.
const PLACE_BYTES: usize = 1 << 10;
/// The number of finished jobs that may wait for their turn.
const MAX_WAITING: usize = 4096;

/// Reads each input and calls `job` on it. The only errors that `job` returns are its output's.
pub fn run(
    args: &InputArgs,
    parser: &Parser,
    console: &Console,
    job: impl Fn(&Input, &Source, &mut Output<'_>) -> io::Result<()> + Sync,
) -> Outcome {
    run_on(&mut args.list(parser)?, args, parser, console, &job)
}

type Job<'a> = dyn Fn(&Input, &Source, &mut Output<'_>) -> io::Result<()> + Sync + 'a;

/// As [`run`], on a list that the caller has chosen.
pub fn run_on(
    inputs: &mut (dyn Iterator<Item = Result<Input, Diagnostic>> + Send),
    args: &InputArgs,
    parser: &Parser,
    console: &Console,
    job: &Job<'_>,
) -> Outcome {
    let first: Vec<_> = inputs.take(args.threads()).collect();
    let threads = first.len();
    let is_warning = |it: &Diagnostic| it.kind() == DiagnosticKind::Warning;
    if first.iter().all(|input| input.as_ref().is_err_and(is_warning)) {
        console.remark("note: no file to read; see --include, --exclude and --no-ignore");
    }
    let inputs = Mutex::new(first.into_iter().chain(inputs).enumerate());
    let count_files = || args.files(parser).len();
    let queue = Queue {
        console,
        groups: console.is_text() && args.may_be_several(),
        progress: Progress::new(console.is_interactive() && args.may_be_several(), &count_files),
        state: Mutex::default(),
        changed: Condvar::new(),
    };
    let stats = Mutex::new(Stats::default());
    let work = || {
        let _guard = StopOnPanic(&queue);
        loop {
            let Some((index, input)) = lock(&inputs).next() else { return };
            let mut out = Output { queue: &queue, index, held: Held::default(), offer_at: CHUNK };
            match input.and_then(|input| Ok((args.read(&input, parser)?, input))) {
                Ok((source, input)) => {
                    if args.stats {
                        let cost = parser.measure(&source);
                        *lock(&stats) += cost;
                    }
                    if let Err(error) = job(&input, &source, &mut out) {
                        return queue.stop(&mut lock(&queue.state), error);
                    }
                }
                Err(diagnostic) => out.report(&diagnostic),
            }
            if !queue.finish(index, out.held) {
                return;
            }
        }
    };
    thread::scope(|scope| {
        // If the system refuses a thread, those that it granted do the work.
        (1..threads)
            .try_for_each(|_| thread::Builder::new().spawn_scoped(scope, work).ok().map(drop));
        work();
    });
    let State { error, causes, .. } = std::mem::take(&mut *lock(&queue.state));
    drop(queue);
    causes.summarize(console);
    if args.stats {
        lock(&stats).to_string().lines().for_each(|line| console.remark(line));
    }
    error.map_or(Ok(()), |error| Err(error.into()))
}

/// What a job has produced and not yet printed.
#[derive(Default)]
struct Held {
    results: Vec<u8>,
    /// What goes before the results, if an earlier job had any.
    separator: &'static str,
    messages: Vec<u8>,
    /// Reports whose wording depends on the causes that earlier inputs had.
    ambiguous: Vec<Diagnostic>,
    places: usize,
    status: Status,
}

impl Held {
    fn len(&self) -> usize {
        self.results.len() + self.messages.len() + PLACE_BYTES * self.places
    }
}

#[derive(Default)]
struct State {
    /// The index of the input that may print.
    turn: usize,
    waiting: BTreeMap<usize, Held>,
    waiting_bytes: usize,
    /// The threads that wait for a change.
    sleepers: usize,
    causes: Causes,
    has_results: bool,
    /// Once this is set, nothing more is printed and every thread ends.
    error: Option<io::Error>,
}

struct Queue<'a> {
    console: &'a Console,
    /// Whether repeats of an ambiguity's cause are cut short.
    groups: bool,
    progress: Progress<'a>,
    state: Mutex<State>,
    changed: Condvar,
}

impl Queue<'_> {
    fn print(&self, state: &mut State, held: &mut Held) {
        self.console.raise(held.status);
        for diagnostic in held.ambiguous.drain(..) {
            state.causes.render(self.console, &diagnostic, &mut held.messages);
        }
        if !held.results.is_empty() {
            let separator = std::mem::take(&mut held.separator);
            if std::mem::replace(&mut state.has_results, true) {
                held.results.splice(..0, separator.bytes());
            }
        }
        if held.len() > 0 && state.error.is_none() {
            let printed = self.progress.hidden(|| {
                self.console.print(&held.results)?;
                self.console.print_messages(&held.messages);
                Ok(())
            });
            printed.unwrap_or_else(|error| self.stop(state, error));
        }
        held.results.clear();
        held.messages.clear();
        held.places = 0;
    }

    fn stop(&self, state: &mut State, error: io::Error) {
        state.error.get_or_insert(error);
        self.changed.notify_all();
    }

    fn wait_while<'s>(
        &self,
        mut state: MutexGuard<'s, State>,
        condition: impl Fn(&State) -> bool,
    ) -> MutexGuard<'s, State> {
        state.sleepers += 1;
        let mut state = self
            .changed
            .wait_while(state, |state| state.error.is_none() && condition(state))
            .unwrap_or_else(PoisonError::into_inner);
        state.sleepers -= 1;
        state
    }

    /// Takes a finished job's output, and returns whether its thread should start another.
    fn finish(&self, index: usize, held: Held) -> bool {
        let mut guard = lock(&self.state);
        let state = &mut *guard;
        state.waiting_bytes += held.len();
        state.waiting.insert(index, held);
        while let Some(mut held) = state.waiting.remove(&state.turn) {
            state.waiting_bytes -= held.len();
            self.print(state, &mut held);
            state.turn += 1;
        }
        self.progress.set(state.turn + state.waiting.len());
        // Waking is a system call, even if nobody sleeps.
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
        let crowded =
            |state: &State| state.waiting_bytes > MAX_HELD || state.waiting.len() > MAX_WAITING;
        self.wait_while(guard, crowded).error.is_none()
    }
}

/// Keeps the other threads from waiting for a turn that will never pass.
struct StopOnPanic<'a>(&'a Queue<'a>);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop(&mut lock(&self.0.state), io::Error::other("a thread failed"));
        }
    }
}

/// Where one job writes its results and reports its diagnostics. It is buffered.
pub struct Output<'a> {
    queue: &'a Queue<'a>,
    index: usize,
    held: Held,
    offer_at: usize,
}

impl Output<'_> {
    /// Shows a diagnostic, and raises the exit status to suit its kind.
    pub fn report(&mut self, diagnostic: &Diagnostic) {
        let status = if self.queue.groups && diagnostic.ambiguities().next().is_some() {
            self.held.places += diagnostic.ambiguities().count();
            self.held.ambiguous.push(diagnostic.clone());
            Status::Ambiguous
        } else {
            self.queue.console.render(diagnostic, &mut self.held.messages)
        };
        self.held.status = self.held.status.max(status);
        // The queue keeps the error, and the run ends with this job.
        let _ = self.offer();
    }

    /// Sets this job's results apart from those of any earlier one. Call it before the first.
    pub fn separate(&mut self, separator: &'static str) {
        self.held.separator = separator;
    }

    pub fn report_all(&mut self, diagnostics: &[Diagnostic]) {
        diagnostics.iter().for_each(|diagnostic| self.report(diagnostic));
    }

    fn offer(&mut self) -> io::Result<()> {
        if self.held.len() < self.offer_at {
            return Ok(());
        }
        let full = self.held.len() > MAX_HELD;
        let state = lock(&self.queue.state);
        let mut state = self.queue.wait_while(state, |state| full && state.turn != self.index);
        if state.turn == self.index {
            self.queue.print(&mut state, &mut self.held);
        }
        self.offer_at = self.held.len() + CHUNK;
        state.error.as_ref().map_or(Ok(()), |error| Err(error.kind().into()))
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.held.results.extend_from_slice(bytes);
        self.offer().map(|()| bytes.len())
    }

    /// Output is printed when its turn comes, whether or not it was flushed.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
