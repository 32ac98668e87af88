//! The `gll` command: a thin layer over `gll-islands`.

mod arguments;
mod batch;
mod causes;
mod commands;
mod console;
mod explain;
mod inputs;
mod interrupts;
mod json;
mod listing;
mod options;
mod progress;
mod selection;
mod watch;

use std::process::ExitCode;

use crate::console::Console;

fn main() -> ExitCode {
    let cli = arguments::parse();
    let console = Console::new(&cli.console);
    if let Err(failure) = cli.run(&console) {
        console.fail(&failure);
    }
    console.status().into()
}
