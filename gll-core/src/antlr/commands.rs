//! The lexer commands, which stand after `->`.

use gll_lexer::Id;
use gll_lexer::stream::{Commands, Fate, ModeChange, ModeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::files::File;
use super::syntax::{Command, Span, is_token_name};
use crate::fault::Fault;
use crate::grammar::RuleId;

const WITH_ARGUMENT: [&str; 4] = ["type", "channel", "mode", "pushMode"];
const WITHOUT_ARGUMENT: [&str; 3] = ["skip", "more", "popMode"];

/// What the arguments of commands can name.
pub(super) struct Scope<'a> {
    pub modes: FxHashMap<String, ModeId>,
    pub channels: FxHashSet<&'a str>,
    pub names: &'a FxHashMap<String, RuleId>,
}

/// `commands` after those that are `written`.
pub(super) fn read(
    scope: &Scope<'_>,
    file: &File,
    written: &[Command],
    mut commands: Commands<RuleId>,
) -> Result<Commands<RuleId>, Fault> {
    for Command { name: span, argument } in written {
        let name = file.text(span);
        match (name, argument) {
            ("skip", None) => commands.fate = Fate::Skip,
            ("more", None) => commands.fate = Fate::More,
            ("popMode", None) => commands.changes.push(ModeChange::Pop),
            ("type", Some(it)) => commands.fate = scope.fate(file, it)?,
            ("channel", Some(it)) => commands.is_hidden = Some(scope.is_hidden(file, it)?),
            ("mode", Some(it)) => commands.changes.push(ModeChange::Set(scope.mode(file, it)?)),
            ("pushMode", Some(it)) => {
                commands.changes.push(ModeChange::Push(scope.mode(file, it)?))
            }
            _ if WITH_ARGUMENT.contains(&name) => {
                return Err(file.fault(span, format!("`{name}` needs an argument in parentheses")));
            }
            _ if WITHOUT_ARGUMENT.contains(&name) => {
                return Err(file.fault(span, format!("`{name}` takes no argument")));
            }
            _ => {
                let known = WITH_ARGUMENT.into_iter().chain(WITHOUT_ARGUMENT);
                return Err(unknown(file, span, "lexer command", known));
            }
        }
    }
    Ok(commands)
}

impl Scope<'_> {
    pub fn mode(&self, file: &File, span: &Span) -> Result<ModeId, Fault> {
        let name = file.text(span);
        let numbered = name.parse().ok().filter(|&it| it < self.modes.len()).map(ModeId::new);
        let known = self.modes.keys().map(String::as_str);
        self.modes.get(name).copied().or(numbered).ok_or_else(|| unknown(file, span, "mode", known))
    }

    fn is_hidden(&self, file: &File, span: &Span) -> Result<bool, Fault> {
        match file.text(span) {
            "DEFAULT_TOKEN_CHANNEL" => Ok(false),
            name if name == "HIDDEN" || self.channels.contains(name) => Ok(true),
            name => name.parse().map(|number: u32| number != 0).map_err(|_| {
                unknown(file, span, "channel", self.channels.iter().copied().chain(["HIDDEN"]))
            }),
        }
    }

    fn fate(&self, file: &File, span: &Span) -> Result<Fate<RuleId>, Fault> {
        let name = file.text(span);
        let known = self.names.keys().map(String::as_str).filter(|it| is_token_name(it));
        match self.names.get(name) {
            _ if name == "EOF" => Ok(Fate::End),
            Some(&id) if is_token_name(name) => Ok(Fate::Token(id)),
            _ => Err(unknown(file, span, "token", known)),
        }
    }
}

fn unknown<'a>(
    file: &File,
    span: &Span,
    what: &str,
    known: impl Iterator<Item = &'a str>,
) -> Fault {
    let name = file.text(span);
    file.fault(span, format!("there is no {what} `{name}`")).suggest(name, known)
}
