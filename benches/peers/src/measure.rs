//! The time and the peak memory of a child process.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use wait4::Wait4;

/// A run that uses more processor time than this is killed, and its row fails.
const MAX_SECONDS: u64 = 60;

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

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// The largest resident set, in bytes.
    pub peak: f64,
}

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
    fn run(&self, clock: Clock) -> Result<Cost> {
        let mut launcher = Command::new(std::env::current_exe()?);
        let output = launcher.args(["launch", "--"]).args(&self.command).output()?;
        let messages = String::from_utf8_lossy(&output.stderr);
        let message: String = messages.chars().take_while(|&it| it != '\n').take(200).collect();
        ensure!(output.status.success(), "{message}");
        let (status, wall, cpu, peak): (Option<i32>, f64, f64, f64) =
            serde_json::from_slice(&output.stdout)?;

        let program = self.command[0].display();
        let Some(status) = status else {
            bail!("{program} was killed after {cpu:.0} s; the limit is {MAX_SECONDS} s");
        };
        ensure!(status == self.status, "{program} exited with {status}: {message}");
        let seconds = match clock {
            Clock::Wall => wall,
            Clock::Cpu => cpu,
        };
        Ok(Cost { seconds, peak })
    }
}

/// The least time and memory of each job. They take turns, so that a slow spell hits them alike.
pub fn best<const N: usize>(jobs: [Job; N], runs: u32, clock: Clock) -> Result<[Cost; N]> {
    let mut best = [Cost { seconds: f64::INFINITY, peak: f64::INFINITY }; N];
    for _ in 0..runs {
        for (job, best) in jobs.iter().zip(&mut best) {
            let Cost { seconds, peak } = job.run(clock)?;
            *best = Cost { seconds: best.seconds.min(seconds), peak: best.peak.min(peak) };
        }
    }
    Ok(best)
}

/// Runs `command`, and prints its status and cost for `Job::run`.
pub fn launch(command: &[OsString]) -> Result<()> {
    let (program, arguments) = command.split_first().context("there is no command")?;
    rlimit::Resource::CPU.set(MAX_SECONDS, MAX_SECONDS)?;
    let start = Instant::now();
    let child = Command::new(program).args(arguments).stdout(Stdio::null()).spawn();
    let end = child.with_context(|| format!("cannot run {}", program.display()))?.wait4()?;
    let wall = start.elapsed().as_secs_f64();
    let cpu = (end.rusage.utime + end.rusage.stime).as_secs_f64();
    println!("{}", serde_json::json!([end.status.code(), wall, cpu, end.rusage.maxrss]));
    Ok(())
}
