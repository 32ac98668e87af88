//! Writes a parser in C, Java or JavaScript.

use std::collections::HashMap;

use super::descent::{Descent, Function};
use super::languages::{Language, Words};
use super::plan::Plan;
use super::runtime::Sections;
use super::statements::{Code, Label, Statement};

pub(super) fn write(plan: &Plan<'_>, language: &dyn Language, sections: Sections) -> String {
    let mut descent = Descent::new(plan, language);
    let (start, mut functions) = (descent.function(plan.root), HashMap::new());
    // A production that is only a class is never called, and C warns of a function that is not.
    while let Some(production) = descent.called.pop() {
        let body = plan.syntax.productions[production].body;
        functions.entry(production).or_insert_with(|| descent.function(body));
    }
    let mut productions = plan.productions();
    productions.retain(|it| functions.contains_key(it));
    let name = |production: usize| format!("parse_{}", plan.names[production]);

    let mut printer = Printer::new(language);
    if printer.words.is_c {
        productions.iter().for_each(|&it| printer.line(&(printer.header(&name(it)) + ";")));
        printer.text.push('\n');
    }
    printer.function("start", &start);
    for production in productions {
        printer.text.push('\n');
        plan.definition(production).iter().for_each(|line| printer.line(&format!("// {line}")));
        printer.function(&name(production), &functions[&production]);
    }
    let mut constants = Printer::new(language);
    language
        .constants(&descent.constants, sections.tree)
        .iter()
        .for_each(|line| constants.line(line));

    let sections = Sections { context: descent.uses_context, ..sections };
    let parts = sections.javascript_parts();
    let code = [("grammar", &*printer.text), ("constants", &constants.text), ("parts", &parts)];
    sections.fill(printer.words.runtime, &code)
}

struct Printer {
    words: Words,
    level: usize,
    text: String,
}

impl Printer {
    fn new(language: &dyn Language) -> Printer {
        let words = language.words();
        Printer { level: words.indent.1, words, text: String::new() }
    }

    fn line(&mut self, line: &str) {
        self.text.extend([&self.words.indent.0.repeat(self.level), line, "\n"]);
    }

    fn header(&self, name: &str) -> String {
        format!(
            "{} {name}({})",
            self.words.declarations[0],
            if self.words.is_c { "Parser *p" } else { "" }
        )
    }

    fn function(&mut self, name: &str, Function { variables, code }: &Function) {
        self.braces(&self.header(name), |this| {
            if !variables.is_empty() {
                let variables = variables.iter().cloned().collect::<Vec<_>>().join(", ");
                this.line(&format!("{} {variables};", this.words.declarations[1]));
            } else if this.words.is_c && code.statements.len() == 1 {
                this.line("(void)p;");
            }
            this.code(code);
        });
    }

    fn braces(&mut self, head: &str, inside: impl FnOnce(&mut Self)) {
        self.line(&format!("{head} {{"));
        self.level += 1;
        inside(self);
        self.level -= 1;
        self.line("}");
    }

    /// A statement that has no other inside.
    fn simple(&self, statement: &Statement) -> Option<String> {
        Some(match statement {
            Statement::Do(action) => format!("{action};"),
            Statement::Break(Label(name, number)) => {
                format!("{} {name}{number};", if self.words.is_c { "goto" } else { "break" })
            }
            Statement::Continue => "continue;".to_owned(),
            Statement::Return(value) => format!("return {value};"),
            _ => return None,
        })
    }

    fn code(&mut self, code: &Code) {
        for statement in &code.statements {
            match statement {
                Statement::If(condition, code) => match &code.statements[..] {
                    [only] if let Some(only) = self.simple(only) => {
                        self.line(&format!("if ({condition}) {only}"))
                    }
                    _ => self.braces(&format!("if ({condition})"), |this| this.code(code)),
                },
                Statement::Block(label, code) => self.labelled(*label, "", code),
                Statement::Loop(label, code) => self.labelled(*label, "for (;;)", code),
                _ => self.line(&self.simple(statement).unwrap_or_default()),
            }
        }
    }

    fn labelled(&mut self, Label(name, number): Label, head: &str, code: &Code) {
        if !self.words.is_c {
            return self
                .braces(format!("{name}{number}: {head}").trim_end(), |this| this.code(code));
        } else if head.is_empty() {
            self.code(code);
        } else {
            self.braces(head, |this| this.code(code));
        }
        self.level -= 1;
        self.line(&format!("{name}{number}:;"));
        self.level += 1;
    }
}
