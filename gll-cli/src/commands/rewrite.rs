//! `gll rewrite`

use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use gll_corpus::Input;
use gll_islands::{Diagnostic, DiagnosticKind, Error, Parse, Rewritten, Template};

use crate::console::{Console, Outcome, counted, lock};
use crate::inputs::InputArgs;
use crate::listing::with_tabs;
use crate::options::GrammarArgs;
use crate::selection::{self, Finder, SelectionArgs};
use crate::{batch, interrupts};

/// Replace code or selected nodes, and show the diff or write the files
#[derive(clap::Args)]
#[command(group = selection::target().required(true))]
#[command(after_help = r#"Examples:
  gll rewrite -g java --pattern '$S.size() == 0' --with '$S.isEmpty()' --write src/
  gll rewrite -g tom --select IncludeConstruct --field path --with 'lib/${path}' src/
  gll rewrite -g json --select Number --inside Array --with '"${0}"' --write data/
  gll rewrite -g sql --select Table --with 'old.${0}' --diff git . | git apply

A file is left alone if it has errors, is read-only, or if the result would not parse."#)]
pub struct Args {
    /// Code to find, as for `gll search`
    #[arg(long, value_name = "CODE", allow_hyphen_values = true)]
    pattern: Option<String>,
    /// Replace this field of each node that has it, rather than the node
    #[arg(long, value_name = "NAME", conflicts_with = "pattern")]
    field: Option<String>,
    /// The new text: $A is a capture of --pattern, ${name} a field, ${0} the node, and $${ a plain ${
    #[arg(long, value_name = "TEMPLATE", allow_hyphen_values = true)]
    with: String,
    /// Replace the files rather than print a diff
    #[arg(long)]
    write: bool,
    /// The form of the diff
    #[arg(long, value_enum, value_name = "FORM", default_value_t = Form::Plain)]
    #[arg(conflicts_with = "write")]
    diff: Form,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Form {
    /// For reading, and for `patch -p0`
    Plain,
    /// For `git apply` and `patch -p1`
    Git,
}

/// What `--write` has done.
#[derive(Default)]
struct Tally {
    files: usize,
    places: usize,
    left_alone: usize,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    if args.inputs.has_standard_input() && (args.write || args.diff == Form::Git) {
        let message = match args.write {
            true => "--write cannot replace standard input",
            false => "--diff git needs a file's path, and standard input has none",
        };
        return Err(Diagnostic::new(DiagnosticKind::Usage, message).into());
    } else if args.write {
        interrupts::defer();
    }
    let parser = args.grammar.parser()?;
    let finder = args.selection.finder(&parser, args.pattern.as_deref())?;
    let template = finder.query.template(&args.with)?;
    args.field.iter().try_for_each(|field| finder.query.check_field(field))?;
    // A file that is named twice, or reached through a link too, must not be edited twice.
    let mut seen = HashSet::new();
    let mut inputs = args.inputs.list(&parser)?.filter(move |input| {
        let real = input.as_ref().ok().and_then(|input| input.path().canonicalize().ok());
        real.is_none_or(|real| seen.insert(real))
    });
    let tally = Mutex::new(Tally::default());
    let outcome =
        batch::run_on(&mut inputs, &args.inputs, &parser, console, &|input, source, out| {
            if finder.rules_out(source) {
                return Ok(());
            }
            let rewritten = rewrite(args, &parser.parse(source), &finder, &template);
            let rewritten = rewritten.inspect(|it| out.report_all(it.warnings()));
            match rewritten.and_then(|it| deliver(args, input, &it, &tally)) {
                Ok(diff) => return out.write_all(&diff),
                Err(error) => {
                    out.report_all(error.diagnostics());
                    let note = Diagnostic::new(DiagnosticKind::Note, "this file is not rewritten");
                    out.report(&note.in_file(source.name()));
                    lock(&tally).left_alone += 1;
                }
            }
            Ok(())
        });
    finder.conclude(console);
    if args.write {
        console.report(&lock(&tally).note());
    }
    outcome
}

/// Writes the file, or returns its diff.
fn deliver(
    args: &Args,
    input: &Input,
    rewritten: &Rewritten,
    tally: &Mutex<Tally>,
) -> Result<Vec<u8>, Error> {
    if !rewritten.is_changed() {
        return Ok(Vec::new());
    } else if args.write {
        interrupts::replace_file(rewritten, input.path())?;
        let mut tally = lock(tally);
        tally.files += 1;
        tally.places += rewritten.changed_places();
        return Ok(Vec::new());
    } else if args.diff == Form::Plain {
        return Ok(rewritten.diff().into_bytes());
    }
    let diff = rewritten.git_diff(git_path(input)?);
    Ok(if io::stdout().is_terminal() { for_terminal(&diff) } else { diff })
}

/// The path that git would print: from the top of the work tree around the current folder, or else
/// from that folder. Git follows no symbolic link.
fn git_path(input: &Input) -> Result<PathBuf, Diagnostic> {
    let error =
        |kind, message| Diagnostic::new(kind, message).in_file(input.path().to_string_lossy());
    let real = |path: &Path| {
        path.canonicalize()
            .map_err(|cause| error(DiagnosticKind::Io, format!("cannot find it: {cause}")))
    };
    let (here, file) = (real(Path::new("."))?, real(input.path())?);
    let top = here.ancestors().find(|above| above.join(".git").exists()).unwrap_or(&here);
    file.strip_prefix(top).map(Path::to_owned).map_err(|_| {
        error(
            DiagnosticKind::Usage,
            format!("git's diff cannot name a file outside `{}`", top.display()),
        )
        .with_help("run the command in a folder above the file")
    })
}

/// A diff has the stored bytes, which could act on a terminal.
fn for_terminal(diff: &[u8]) -> Vec<u8> {
    let show = |line: &str| with_tabs(line) + "\n";
    String::from_utf8_lossy(diff).lines().map(show).collect::<String>().into_bytes()
}

impl Tally {
    fn note(&self) -> Diagnostic {
        let mut message =
            format!("changed {} in {}", counted(self.places, "place"), counted(self.files, "file"));
        if self.left_alone > 0 {
            message += &format!("; {} could not be rewritten", counted(self.left_alone, "file"));
        }
        Diagnostic::new(DiagnosticKind::Note, message)
    }
}

fn rewrite(
    args: &Args,
    parse: &Parse,
    finder: &Finder,
    template: &Template,
) -> Result<Rewritten, Error> {
    let mut rewrite = parse.rewrite()?;
    for found in finder.search(parse.tree()?) {
        let (found, field) = (found?, args.field.as_ref());
        let node = found.node();
        if args.pattern.is_some() {
            rewrite.substitute_found(&found, template);
        } else if let Some(span) = field.map_or(Some(node.span()), |it| node.field_span(it)) {
            rewrite.substitute(span, template, node);
        }
    }
    rewrite.finish()
}
