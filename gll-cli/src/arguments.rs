//! Reads the command line, and shows what is wrong with it as the other messages are shown.

use std::env;
use std::ffi::OsString;

use clap::{ColorChoice, CommandFactory, FromArgMatches, ValueEnum};
use gll_islands::printable;

use crate::commands::Cli;

/// Ends the process if the arguments are wrong, or ask for help.
pub fn parse() -> Cli {
    let arguments: Vec<OsString> = env::args_os().collect();
    let command = || Cli::command().color(color(&arguments));
    let matches = command().try_get_matches_from(&arguments).unwrap_or_else(|error| {
        // The error quotes arguments as they are, so it is made again from ones that are safe to show.
        let shown = arguments.iter().map(|it| printable(&it.to_string_lossy()).into_owned());
        command().try_get_matches_from(shown).err().unwrap_or(error).exit()
    });
    Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.format(&mut command()).exit())
}

/// The value of `--color`. The parser cannot be asked, since it stops at the first mistake.
fn color(arguments: &[OsString]) -> ColorChoice {
    let options = arguments.iter().enumerate().take_while(|(_, it)| *it != "--");
    let values = options.filter_map(|(index, option)| match option.to_str()? {
        "--color" => arguments.get(index + 1)?.to_str(),
        other => other.strip_prefix("--color="),
    });
    values.last().and_then(|it| ColorChoice::from_str(it, false).ok()).unwrap_or_default()
}
