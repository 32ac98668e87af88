//! The time and the peak memory of a child process.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use wait4::Wait4;

use crate::table::{duration, megabytes};

/// A run that uses more processor time than this is killed.
const MAX_SECONDS: u64 = 30;

/// A run is refused more address space than this, so that it cannot take the machine down.
const MAX_BYTES: u64 = 6 << 30;

/// The exit statuses with which gll says that it found several trees, or reached a limit.
const AMBIGUOUS_STATUS: i32 = 3;
const LIMIT_STATUS: i32 = 4;

#[derive(Clone, Copy, ValueEnum)]
pub enum Clock {
    Wall,
    Cpu,
}

impl fmt::Display for Clock {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Clock::Wall => "elapsed time",
            Clock::Cpu => "user and system time",
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub seconds: f64,
    /// The largest resident set, in bytes.
    pub peak: f64,
}

/// A job that gave out or left its input unsettled. Unlike any other failure, this is a result.
#[derive(Debug)]
pub struct Stop {
    cause: &'static str,
    cost: Cost,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Cost { seconds, peak } = self.cost;
        write!(out, "{} after {}, at {}", self.cause, duration(seconds), megabytes(peak))
    }
}

impl std::error::Error for Stop {}

pub type Outcome = Result<Cost, Stop>;

/// A command, and the exit status which shows that it did the work.
pub struct Job {
    command: Vec<OsString>,
    status: i32,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>) -> Job {
        Job { command: vec![program.as_ref().into()], status: 0 }
    }

    pub fn args<T: AsRef<OsStr>>(mut self, arguments: impl IntoIterator<Item = T>) -> Job {
        self.command.extend(arguments.into_iter().map(|it| it.as_ref().into()));
        self
    }

    pub fn exits(self, status: i32) -> Job {
        Job { status, ..self }
    }

    /// Linux counts in a child's peak the memory that its parent had when it started the child.
    /// This process holds large inputs, so a fresh copy of it, in `launch`, is the parent.
    fn run(&self, clock: Clock) -> Result<Outcome> {
        let mut launcher = Command::new(std::env::current_exe()?);
        let output = launcher.args(["launch", "--"]).args(&self.command).output()?;
        let messages = String::from_utf8_lossy(&output.stderr);
        let message: String = messages.chars().take_while(|&it| it != '\n').take(200).collect();
        ensure!(output.status.success(), "{message}");
        let (status, wall, cpu, peak): (Option<i32>, f64, f64, f64) =
            serde_json::from_slice(&output.stdout)?;

        let seconds = match clock {
            Clock::Wall => wall,
            Clock::Cpu => cpu,
        };
        let (cost, program) = (Cost { seconds, peak }, self.command[0].display());
        let cause = match status {
            Some(status) if status == self.status => return Ok(Ok(cost)),
            Some(AMBIGUOUS_STATUS) => "ambiguous",
            Some(LIMIT_STATUS) => "reached a limit",
            Some(status) => bail!("{program} exited with {status}: {message}"),
            // The kernel's count and the one reported here can differ a little.
            None if cpu > 0.95 * MAX_SECONDS as f64 => "out of time",
            None if messages.contains("memory allocation") => "out of memory",
            None => bail!("{program} was killed after {}: {message}", duration(seconds)),
        };
        Ok(Err(Stop { cause, cost }))
    }
}

/// The least time and memory of each job. They take turns, so that a slow spell hits them alike.
/// One that does not finish is not run again.
pub fn outcomes<const N: usize>(jobs: [Job; N], runs: u32, clock: Clock) -> Result<[Outcome; N]> {
    let mut best = [(); N].map(|()| Ok(Cost { seconds: f64::INFINITY, peak: f64::INFINITY }));
    for _ in 0..runs {
        for (job, best) in jobs.iter().zip(&mut best) {
            if let Ok(Cost { seconds, peak }) = *best {
                let least =
                    |it: Cost| Cost { seconds: it.seconds.min(seconds), peak: it.peak.min(peak) };
                *best = job.run(clock)?.map(least);
            }
        }
    }
    Ok(best)
}

/// The same, for jobs that must all finish.
pub fn best<const N: usize>(jobs: [Job; N], runs: u32, clock: Clock) -> Result<[Cost; N]> {
    let costs = outcomes(jobs, runs, clock)?.into_iter().collect::<Result<Vec<Cost>, Stop>>()?;
    Ok(std::array::from_fn(|index| costs[index]))
}

/// Runs `command`, and prints its status and cost for `Job::run`.
pub fn launch(command: &[OsString]) -> Result<()> {
    let (program, arguments) = command.split_first().context("there is no command")?;
    rlimit::Resource::CPU.set(MAX_SECONDS, MAX_SECONDS)?;
    rlimit::Resource::AS.set(MAX_BYTES, MAX_BYTES)?;
    let start = Instant::now();
    let child = Command::new(program).args(arguments).stdout(Stdio::null()).spawn();
    let end = child.with_context(|| format!("cannot run {}", program.display()))?.wait4()?;
    let wall = start.elapsed().as_secs_f64();
    let cpu = (end.rusage.utime + end.rusage.stime).as_secs_f64();
    println!("{}", serde_json::json!([end.status.code(), wall, cpu, end.rusage.maxrss]));
    Ok(())
}
