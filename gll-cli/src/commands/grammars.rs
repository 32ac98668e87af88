//! `gll grammars`

use gll_islands::{BundledGrammar, Diagnostic, DiagnosticKind};

use crate::console::{Console, Outcome};

/// List the bundled grammars, or print one of their files
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gll grammars
  gll grammars tom > tom.gll; gll grammars tom.rules > tom.rules")]
pub struct Args {
    /// A grammar, or another file that the list names
    name: Option<String>,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let Some(name) = &args.name else { return Ok(console.print(list())?) };
    let mut files = BundledGrammar::all().iter().flat_map(BundledGrammar::files);
    let (_, text) = files
        .find(|(file, _)| file == name || file.strip_suffix(".gll") == Some(name))
        .ok_or_else(|| {
            Diagnostic::new(DiagnosticKind::Usage, format!("the bundle has no `{name}`"))
                .with_help("`gll grammars` lists what it has")
        })?;
    console.print(text)?;
    let grammar = BundledGrammar::find(name.trim_end_matches(".gll"));
    for (file, _) in grammar.into_iter().flat_map(|grammar| grammar.files().skip(1)) {
        console.remark(&format!("note: a copy also needs `gll grammars {file} > {file}`"));
    }
    Ok(())
}

fn list() -> String {
    let grammars = BundledGrammar::all();
    let width = grammars.iter().map(|grammar| grammar.name().len()).max().unwrap_or(0);
    let mut list = String::new();
    for grammar in grammars {
        list += &format!("{:width$}  {}", grammar.name(), grammar.description());
        let others: Vec<&str> = grammar.files().skip(1).map(|(name, _)| name).collect();
        if !others.is_empty() {
            list += &format!(" (with {})", others.join(", "));
        }
        list.push('\n');
    }
    list
}
