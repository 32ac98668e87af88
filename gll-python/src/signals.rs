//! Work without the GIL that Ctrl-C can stop.
//!
//! Python runs a signal's handler only when it is asked to, on the thread that has called in. So each
//! parser's cancel check is [`is_interrupted`], which now and then takes the GIL back to ask.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// To take the GIL from a busy thread costs 5 ms, so it must not be done much more often.
pub const INTERVAL: Duration = Duration::from_millis(100);

thread_local! {
    /// The call that this thread works for.
    static CURRENT: RefCell<Option<Arc<Call>>> = const { RefCell::new(None) };
}

/// One call from Python.
pub struct Call {
    caller: ThreadId,
    start: Instant,
    /// How many intervals had passed when the handlers last ran.
    intervals: AtomicU32,
    /// What a handler has raised.
    raised: OnceLock<PyErr>,
}

/// Does `work` without the GIL. If a signal's handler raises meanwhile, that is the result.
pub fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let (caller, start) = (thread::current().id(), Instant::now());
    let call = Arc::new(Call { caller, start, intervals: 0.into(), raised: OnceLock::new() });
    let result = py.detach(|| on_behalf_of(Some(call.clone()), work));
    call.raised.get().map_or(Ok(result), |error| Err(error.clone_ref(py)))
}

/// The call that this thread works for, to hand to another thread.
pub fn current() -> Option<Arc<Call>> {
    CURRENT.with_borrow(Clone::clone)
}

pub fn on_behalf_of<T>(call: Option<Arc<Call>>, work: impl FnOnce() -> T) -> T {
    let outer = CURRENT.replace(call);
    let result = work();
    CURRENT.set(outer);
    result
}

/// Whether the work of this thread is to end.
pub fn is_interrupted() -> bool {
    let Some(call) = current() else { return false };
    let intervals = call.start.elapsed().div_duration_f64(INTERVAL) as u32;
    if intervals > call.intervals.load(Ordering::Relaxed) && thread::current().id() == call.caller {
        call.intervals.store(intervals, Ordering::Relaxed);
        if let Some(Err(error)) = Python::try_attach(|py| py.check_signals()) {
            call.raised.get_or_init(|| error);
        }
    }
    call.raised.get().is_some()
}
