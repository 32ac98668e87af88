//! The `gll` command: a thin layer over `gll-islands`.

mod batch;
mod causes;
mod commands;
mod console;
mod explain;
mod inputs;
mod json;
mod options;
mod progress;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Cli;
use crate::console::Console;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(&cli.console);
    if let Err(failure) = cli.run(&console) {
        console.fail(&failure);
    }
    console.status().into()
}
