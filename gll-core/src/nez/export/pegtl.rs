//! Writes C++ for PEGTL.

use super::constants::{Constants, Value};
use super::peg::{Argument, Peg, Rule, Translation, Unary};
use super::plan::Plan;
use super::runtime::Sections;
use super::spelling::{self, Escape};
use crate::nez::analysis::Access;
use crate::nez::bytes::ByteSet;

pub(super) fn write(plan: &Plan<'_>, sections: Sections) -> String {
    let translation = Translation::new(plan);
    let mut printer = Printer { constants: Constants::new(&plan.syntax), texts: Vec::new() };
    let mut rules: String =
        translation.rules.iter().map(|it| format!("struct rule_{};\n", it.name)).collect();
    rules += &format!("\nstruct start : {} {{}};\n", printer.base(&translation.root));
    for &Rule { name, body, ref peg } in &translation.rules {
        let is_pure = plan.facts.accesses[body] == Access::default() && !plan.facts.is_small(body);
        let mark = if is_pure { "pure, " } else { "" };
        rules += &format!("struct rule_{name} : {mark}{} {{}};\n", printer.base(peg));
    }
    let slots = printer.constants.list.iter().filter_map(|(name, value)| match value {
        Value::Number(number) => Some(format!("inline constexpr int {name} = {number};\n")),
        Value::Set(_) => None,
    });
    let texts = printer.texts.iter().enumerate().map(|(index, text)| {
        format!("inline constexpr std::string_view TEXT_{index} = {text}sv;\n")
    });
    let constants: String = slots.chain(texts).collect();
    let sections = Sections { context: translation.uses_context(), ..sections };
    sections.fill(
        include_str!("runtimes/parser.cpp"),
        &[("grammar", &rules), ("constants", &constants)],
    )
}

struct Printer<'a> {
    constants: Constants<'a>,
    texts: Vec<String>,
}

impl Printer<'_> {
    /// What a rule derives from, which cannot be one that is only declared.
    fn base(&mut self, peg: &Peg<'_>) -> String {
        match peg {
            Peg::Rule(_) => self.list("pegtl::seq", std::slice::from_ref(peg), ", "),
            Peg::Choice(items) => self.list("pegtl::sor", items, ",\n    "),
            _ => self.text(peg),
        }
    }

    fn list(&mut self, template: &str, items: &[Peg<'_>], separator: &str) -> String {
        format!(
            "{template}<{}>",
            items.iter().map(|it| self.text(it)).collect::<Vec<_>>().join(separator)
        )
    }

    fn text(&mut self, peg: &Peg<'_>) -> String {
        match peg {
            Peg::Literal(bytes) => {
                let bytes: Vec<_> =
                    bytes.iter().map(|&it| Escape::Octal.quoted('\'', [it])).collect();
                format!(
                    "pegtl::{}<{}>",
                    if bytes.len() == 1 { "one" } else { "string" },
                    bytes.join(", ")
                )
            }
            Peg::Set(ByteSet::BYTES) => "pegtl::any".to_owned(),
            Peg::Set(ByteSet::NONE) => "pegtl::failure".to_owned(),
            Peg::Set(set) => {
                let ends: Vec<_> = spelling::ranges(*set)
                    .concat()
                    .into_iter()
                    .map(|it| spelling::byte(it as u8))
                    .collect();
                format!("pegtl::uint8::ranges<{}>", ends.join(", "))
            }
            Peg::Rule(name) => format!("rule_{name}"),
            Peg::Sequence(items) => self.list("pegtl::seq", items, ", "),
            Peg::Choice(items) => self.list("pegtl::sor", items, ", "),
            Peg::Scope(items) => self.list("scope", items, ", "),
            Peg::Unary(unary, inner) => {
                let template = match unary {
                    Unary::Optional => "opt",
                    Unary::Star | Unary::Rounds => "star",
                    Unary::Plus => "plus",
                    Unary::And => "at",
                    Unary::Not => "not_at",
                    Unary::Keep | Unary::Drop => unreachable!("there is no tree"),
                };
                format!("pegtl::{template}<{}>", self.text(inner))
            }
            Peg::Step(name, arguments) => {
                let arguments = arguments.iter().map(|argument| match *argument {
                    Argument::Slot(slot) => format!(", {}", self.constants.slot(slot)),
                    Argument::Count(count) => format!(", {count}"),
                    Argument::Mask(mask) => format!(", {mask:#x}u"),
                    Argument::Text(text) => {
                        self.texts.push(Escape::Octal.bytes(text));
                        format!(", &TEXT_{}", self.texts.len() - 1)
                    }
                });
                format!("step<&Context::{name}{}>", arguments.collect::<String>())
            }
            Peg::Match(table) => format!("last_symbol<{}>", self.constants.slot(*table)),
            Peg::Event(..) => unreachable!("there is no tree"),
        }
    }
}
