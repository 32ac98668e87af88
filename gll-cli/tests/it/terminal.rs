//! Help, colour, pipes and the other manners of the command.

use std::io::Read;

use crate::support::{Folder, Run};

#[test]
fn every_command_has_help_with_examples() {
    let folder = Folder::with(&[]);
    let help = folder.gll("--help").ok();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<&str> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"parse"), "{help}");
    for name in names.into_iter().filter(|name| *name != "help") {
        let help = folder.gll(&format!("{name} --help")).ok();
        assert!(help.contains("Examples:") && help.contains(&format!("gll {name} ")), "{help}");
    }
}

#[test]
fn a_printed_grammar_is_a_starting_point() {
    let folder = Folder::with(&[("a", "[1]")]);
    assert!(folder.gll("grammars").ok().lines().any(|line| line.starts_with("json ")));
    folder.write("mine.gll", folder.gll("grammars json").ok());
    assert_eq!(folder.gll("parse -g mine.gll a").ok(), folder.gll("parse -g json a").ok());
    folder.gll("grammars nothing").fails(2, "`nothing`");
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Folder::with(&[]).gll(&format!("completions {shell}")).ok().contains("max-memory"));
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let long = format!("[{}1]", "1,".repeat(50_000));
    let folder = Folder::with(&[("a.json", &long), ("b.json", &long), ("c.json", &long)]);
    for threads in [1, 3] {
        let mut child = folder.command(&format!("parse -g json -j {threads} .")).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        Run::from(child.wait_with_output().unwrap()).ok();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    let folder = Folder::with(&[("a", "1")]);
    folder.shell(r#""$GLL" parse -g json a > /dev/full"#).fails(2, "standard output");
}

#[test]
fn control_characters_never_come_out_raw() {
    let grammar = "context-free syntax  S ::= name:Any \"!\"  lexical syntax  Any ::= [^!]+";
    let text = "\x1b[31m\u{9b}\x07\x7f";
    let folder = Folder::with(&[("g.gll", grammar), ("good", &format!("{text}!")), ("bad", text)]);
    let commands = [
        "parse",
        "parse --format sexp",
        "parse --format json --messages json",
        "extract --select S --text --fields",
        "rewrite --select Any --with x${0}",
    ];
    for command in commands {
        let run = folder.gll(&format!("{command} -g g.gll good bad"));
        assert!(run.out.contains("[31m") && run.status == 1, "{run:?}");
        assert!(!(run.out + &run.err).contains(|c: char| c.is_control() && c != '\n'), "{command}");
    }
}

#[test]
fn an_error_in_the_options_obeys_color_and_escapes_what_it_quotes() {
    let folder = Folder::with(&[]);
    assert!(folder.gll("parse --nothing --color always").err.contains("\x1b["));
    for arguments in ["parse --\x1b[2J", "parse -g json --format \x1b[2J a", "\x1b[2J"] {
        let run = folder.gll(arguments);
        assert!(run.err.contains(r"\u{1b}[2J") && !run.err.contains('\x1b'), "{run:?}");
    }
}

/// `script` gives the command a terminal.
#[cfg(target_os = "linux")]
mod at_a_terminal {
    use super::*;

    fn screen(folder: &Folder, command: &str) -> String {
        let script = format!("unset NO_COLOR; TERM=xterm script -qc '{command}' /dev/null");
        folder.shell(&script).out
    }

    #[test]
    fn messages_are_coloured_unless_no_color_is_set() {
        let folder = Folder::with(&[("a", "?")]);
        assert!(screen(&folder, "$GLL parse -g json a").contains("\x1b[1;31merror:"));
        let plain = screen(&folder, "NO_COLOR=1 $GLL parse -g json a");
        assert!(plain.contains("error:") && !plain.contains('\x1b'), "{plain}");
        assert!(folder.gll("parse -g json --color always a").err.contains('\x1b'));
        assert!(screen(&folder, "$GLL parse --nothing").contains('\x1b'));
        assert!(!screen(&folder, "$GLL parse --nothing --color never").contains('\x1b'));
    }

    #[test]
    fn a_long_run_shows_progress() {
        let folder = Folder::with(&[("a", "1")]);
        let slow = "mkfifo slow; (exec 3> slow; sleep 1; echo 1 >&3) &";
        let screen =
            screen(&folder, &format!("{slow} $GLL parse -g json -j 1 --format none slow a"));
        assert!(screen.contains("1/2 files"), "{screen:?}");
    }
}
