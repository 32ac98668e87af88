//! `gll completions`

use crate::console::{Console, Outcome};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gll completions bash > ~/.local/share/bash-completion/completions/gll
  gll completions fish > ~/.config/fish/completions/gll.fish")]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: &Args, mut command: clap::Command, console: &Console) -> Outcome {
    // The generator panics on a write error, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "gll", &mut script);
    Ok(console.print(script)?)
}
