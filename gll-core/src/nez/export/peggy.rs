//! Writes a grammar for Peggy. Its rules give the events of the tree, and the first builds it.

use std::collections::BTreeMap;

use super::constants::Constants;
use super::languages::{JavaScript, Language};
use super::peg::{Argument, Binding, Peg, Rule, Translation, Unary, at_least};
use super::plan::Plan;
use super::runtime::Sections;
use super::spelling::{self, Escape};
use crate::nez::bytes::ByteSet;

const PREFACE: &str = "\
// It is a grammar for Peggy 5. Its parser takes a string, or a Uint8Array of UTF-8, and counts places
// in bytes. The rules with a `$` in their names are not those of the Nez grammar.
";

const SCOPE_RULES: &str = r#"
enter$ = &{ return scopes.enter(offset()); }
leave$ = &{ return scopes.leave(); }
// The byte is never read. It shows Peggy that this cannot match the empty text.
undo$ = &{ return scopes.undo(); } .
"#;

pub(super) fn write(plan: &Plan<'_>, sections: Sections) -> String {
    let translation = Translation::new(plan);
    let sections = Sections { context: translation.uses_context(), ..sections };
    let mut printer = Printer { constants: Constants::new(&plan.syntax), events: BTreeMap::new() };
    let root = printer.print(&translation.root, Binding::Atom);
    let mut rules = match sections.tree {
        true => format!(
            "start$ = \"\\xEF\\xBB\\xBF\"? events:{root} !. {{ return build(bytes, events); }}\n"
        ),
        false => format!("start$ = \"\\xEF\\xBB\\xBF\"? {root} !. {{ return true; }}\n"),
    };
    for Rule { name, peg, .. } in &translation.rules {
        let lines: Vec<_> =
            peg.alternatives().iter().map(|it| printer.print(it, Binding::Sequence)).collect();
        rules += &format!("\n{name}\n  = {}\n", lines.join("\n  / "));
    }
    rules += if sections.context { SCOPE_RULES } else { "" };
    rules += if sections.tree { "\n" } else { "" };
    rules.extend(printer.events.into_values());

    let constants = JavaScript.constants(&printer.constants, sections.tree).join("\n") + "\n";
    let code = [("constants", &*constants), ("parts", &sections.javascript_parts())];
    let runtime = sections.fill(include_str!("runtimes/peggy.mjs"), &code);
    let state = [
        (sections.context, "  const scopes = new Scopes(bytes);\n"),
        (sections.tree, "  let kept;\n"),
    ];
    let state: String = state.iter().filter(|it| it.0).map(|it| it.1).collect();
    let start = "  const [bytes, binary] = toBinary(input);\n  input = binary;\n";
    format!("{PREFACE}\n{{{{\n{runtime}}}}}\n\n{{\n{start}{state}}}\n\n{rules}")
}

struct Printer<'a> {
    constants: Constants<'a>,
    /// The rule for each event, by its name.
    events: BTreeMap<String, String>,
}

impl Printer<'_> {
    fn print(&mut self, peg: &Peg<'_>, needed: Binding) -> String {
        at_least(needed, self.text(peg))
    }

    fn join(&mut self, items: &[Peg<'_>], needed: Binding, separator: &str) -> String {
        items.iter().map(|it| self.print(it, needed)).collect::<Vec<_>>().join(separator)
    }

    fn text(&mut self, peg: &Peg<'_>) -> (Binding, String) {
        use Binding::{Atom, Choice, Prefix, Sequence, Suffix};
        match peg {
            Peg::Literal(bytes) => (Atom, Escape::Hex.bytes(bytes)),
            Peg::Set(ByteSet::BYTES) => (Atom, ".".to_owned()),
            Peg::Set(set) => (Atom, spelling::class(*set)),
            Peg::Rule(name) => (Atom, (*name).to_owned()),
            Peg::Sequence(items) if items.is_empty() => (Atom, "\"\"".to_owned()),
            Peg::Sequence(items) => (Sequence, self.join(items, Prefix, " ")),
            Peg::Choice(items) => (Choice, self.join(items, Sequence, " / ")),
            Peg::Scope(items) => {
                (Sequence, format!("enter$ ({} leave$ / undo$)", self.join(items, Prefix, " ")))
            }
            Peg::Unary(unary, inner) => {
                let (binding, before, needed, after) = match unary {
                    Unary::Optional => (Suffix, "", Atom, "?"),
                    Unary::Star => (Suffix, "", Atom, "*"),
                    Unary::Plus => (Suffix, "", Atom, "+"),
                    // Peggy refuses `*` on what may match the empty text.
                    Unary::Rounds => (Suffix, "", Atom, "|0..4294967295|"),
                    Unary::And => (Prefix, "&", Suffix, ""),
                    Unary::Not => (Prefix, "!", Suffix, ""),
                    Unary::Drop => (Prefix, "$", Suffix, ""),
                    Unary::Keep => (Atom, "(&(it:", Atom, " { kept = it; }) { return kept; })"),
                };
                (binding, format!("{before}{}{after}", self.print(inner, needed)))
            }
            Peg::Step(name, arguments) => {
                self.constants.is_searched |= matches!(*name, "isa" | "holds");
                let arguments: String =
                    arguments.iter().map(|&it| format!(", {}", self.argument(it))).collect();
                (Prefix, format!("&{{ return scopes.{name}(offset(){arguments}); }}"))
            }
            Peg::Match(table) => {
                let table = self.constants.slot(*table);
                let test = format!("&{{ return scopes.context.isAhead({table}, offset()); }}");
                (Sequence, format!("{test} .|{{ return scopes.context.length({table}); }}|"))
            }
            Peg::Event(verb, number) => {
                let (verb, string) = self.constants.event((*verb, *number));
                let own = string.as_ref().and_then(|it| it.split_once('_')).unwrap_or_default().1;
                let (name, string) =
                    (format!("{}${own}", verb.to_lowercase()), string.as_deref().unwrap_or("0"));
                let rule =
                    format!("{name} = \"\" {{ return new Event({verb}, {string}, offset()); }}\n");
                self.events.insert(name.clone(), rule);
                (Atom, name)
            }
        }
    }

    fn argument(&mut self, argument: Argument<'_>) -> String {
        match argument {
            Argument::Slot(slot) => self.constants.slot(slot),
            Argument::Count(count) => count.to_string(),
            Argument::Mask(mask) => format!("{mask:#x}n"),
            Argument::Text(text) => Escape::HexAndBraces.bytes(text),
        }
    }
}
