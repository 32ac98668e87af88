//! Writes a Lua module for LPeg.

use std::collections::{HashMap, HashSet};

use super::constants::Constants;
use super::inlining::inlined;
use super::peg::{Argument, Binding, Peg, Rule, Translation, Unary, at_least};
use super::plan::Plan;
use super::runtime::Sections;
use super::spelling::{self, Escape};
use crate::nez::bytes::ByteSet;

/// LPeg 1.0 allows one more, which is the first.
const MAX_RULES: usize = 249;

pub(super) fn write(plan: &Plan<'_>, sections: Sections) -> Result<String, String> {
    let translation = Translation::new(plan);
    let inlined = inlined(&translation, MAX_RULES).ok_or_else(|| {
        format!("LPeg allows {} rules, and too many productions are recursive or used too often to be inlined", MAX_RULES + 1)
    })?;
    let mut printer = Printer {
        constants: Constants::new(&plan.syntax),
        inlined: inlined.iter().copied().collect(),
    };
    let mut code = String::new();
    if !inlined.is_empty() {
        let bodies: HashMap<_, _> = translation.rules.iter().map(|it| (it.name, &it.peg)).collect();
        code += "-- LPeg allows too few rules, so these productions are plain patterns.\nlocal inlined = {}\n";
        code.extend(inlined.iter().map(|name| printer.definition("inlined", name, bodies[name])));
        code += "\n";
    }
    code += &format!("rules[1] = {}\n", printer.text(&translation.root).1);
    for Rule { name, peg, .. } in &translation.rules {
        if !printer.inlined.contains(name) {
            code += &printer.definition("rules", name, peg);
        }
    }
    let sections = Sections { context: translation.uses_context(), ..sections };
    Ok(sections.fill(include_str!("runtimes/parser.lua"), &[("grammar", &code)]))
}

struct Printer<'a> {
    /// Lua allows few variables, so a table or a flag goes by the name of its constant.
    constants: Constants<'a>,
    inlined: HashSet<&'a str>,
}

impl Printer<'_> {
    fn definition(&mut self, table: &str, name: &str, peg: &Peg<'_>) -> String {
        format!(
            "{table}[\"{name}\"] = {}\n",
            self.join(peg.alternatives(), Binding::Sequence, "\n  + ")
        )
    }

    fn join(&mut self, items: &[Peg<'_>], needed: Binding, separator: &str) -> String {
        items.iter().map(|it| at_least(needed, self.text(it))).collect::<Vec<_>>().join(separator)
    }

    fn text(&mut self, peg: &Peg<'_>) -> (Binding, String) {
        use Binding::{Atom, Choice, Prefix, Sequence, Suffix};
        match peg {
            Peg::Literal(bytes) => (Atom, format!("P({})", Escape::Hex.bytes(bytes))),
            Peg::Set(ByteSet::BYTES) => (Atom, "P(1)".to_owned()),
            Peg::Set(set) => {
                let ranges: Vec<_> = spelling::ranges(*set)
                    .into_iter()
                    .map(|it| Escape::Hex.quoted('"', it))
                    .collect();
                (Atom, format!("R({})", ranges.join(", ")))
            }
            Peg::Rule(name) if self.inlined.contains(name) => {
                (Atom, format!("inlined[\"{name}\"]"))
            }
            Peg::Rule(name) => (Atom, format!("V(\"{name}\")")),
            Peg::Sequence(items) if items.is_empty() => (Atom, "P(true)".to_owned()),
            Peg::Sequence(items) => (Sequence, self.join(items, Prefix, " * ")),
            Peg::Choice(items) => (Choice, self.join(items, Sequence, " + ")),
            Peg::Scope(items) => (Atom, format!("scope({})", self.join(items, Prefix, " * "))),
            Peg::Unary(unary, inner) => {
                let (binding, before, needed, after) = match unary {
                    Unary::Optional => (Suffix, "", Atom, " ^ -1"),
                    Unary::Star => (Suffix, "", Atom, " ^ 0"),
                    Unary::Plus => (Suffix, "", Atom, " ^ 1"),
                    Unary::Rounds => (Atom, "rounds(", Choice, ")"),
                    Unary::And => (Prefix, "#", Atom, ""),
                    Unary::Not => (Prefix, "-", Atom, ""),
                    Unary::Keep | Unary::Drop => unreachable!("there is no tree"),
                };
                (binding, format!("{before}{}{after}", at_least(needed, self.text(inner))))
            }
            Peg::Step(name, arguments) => {
                let arguments = arguments.iter().map(|argument| match *argument {
                    Argument::Slot(slot) => format!(", \"{}\"", self.constants.slot(slot)),
                    Argument::Count(count) => format!(", {count}"),
                    Argument::Mask(mask) => format!(", {mask:#x}"),
                    Argument::Text(text) => format!(", {}", Escape::Hex.bytes(text)),
                });
                (Atom, format!("step(\"{name}\"{})", arguments.collect::<String>()))
            }
            Peg::Match(table) => (Atom, format!("match(\"{}\")", self.constants.slot(*table))),
            Peg::Event(..) => unreachable!("there is no tree"),
        }
    }
}
