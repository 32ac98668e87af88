//! The threads of one round.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::signals;

/// Does jobs from the front of the queue until their results take `room` bytes, and yields those in
/// the jobs' order. `work` gives the size of each result with it.
pub fn run<J: Send, R: Send>(
    jobs: &mut VecDeque<J>,
    (threads, room): (usize, usize),
    work: impl Fn(J) -> (R, usize) + Sync,
) -> Vec<R> {
    let (threads, filled) = (threads.min(jobs.len()), AtomicUsize::new(0));
    let queue = Mutex::new(std::iter::from_fn(|| jobs.pop_front()).enumerate());
    let drain = || {
        let mut done = Vec::new();
        while filled.load(Ordering::Relaxed) < room && !signals::is_interrupted() {
            let next = queue.lock().unwrap_or_else(PoisonError::into_inner).next();
            let Some((index, job)) = next else { break };
            let (result, bytes) = work(job);
            filled.fetch_add(bytes, Ordering::Relaxed);
            done.push((index, result));
        }
        done
    };
    let mut done = Vec::new();
    if threads > 1 {
        let (sender, receiver) = mpsc::channel();
        thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, threads) {
                let (call, drain) = (signals::current(), &drain);
                let work = move || sender.send(signals::on_behalf_of(call, drain));
                // If the system refuses a thread, those that it granted do the work.
                drop(thread::Builder::new().spawn_scoped(scope, work));
            }
            // Only this thread can run the handlers of signals.
            loop {
                match receiver.recv_timeout(signals::INTERVAL) {
                    Ok(results) => done.extend(results),
                    Err(RecvTimeoutError::Timeout) => _ = signals::is_interrupted(),
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
        });
    }
    done.extend(drain());
    done.sort_unstable_by_key(|it| it.0);
    done.into_iter().map(|it| it.1).collect()
}
