//! The `.gll` notation: sections, directives and rules.

mod expr;
mod text;
mod token;

use std::ops::Range;

use gll_lexer::Source;
pub use text::{quote, unquote};
use token::Token;
pub use token::{block_comment, qualified, stray};

use crate::fault::Fault;
use crate::grammar::{Alternative, Associativity, ExprId, Grammar, ModuleId, Op, Rule, Section};

/// What a file says about other files.
#[derive(Default)]
pub(crate) struct Links {
    pub(crate) imports: Vec<Import>,
    /// The name before each `|=`, and the alternatives after it.
    pub(crate) extensions: Vec<(ExprId, Vec<Alternative>)>,
}

pub(crate) struct Import {
    pub(crate) name: String,
    pub(crate) bundled: bool,
    pub(crate) alias: String,
    pub(crate) span: Range<usize>,
}

/// Adds the rules and directives of one module to `grammar`.
pub(crate) fn read(
    grammar: &mut Grammar,
    module: ModuleId,
    max_nesting: u64,
) -> Result<Links, Fault> {
    let source = grammar.modules[module].source.clone();
    let mut reader = Reader {
        tokens: token::tokenize(&source)?,
        source: &source,
        next: 0,
        first_expr: grammar.exprs.next_id(),
        grammar,
        module,
        section: None,
        links: Links::default(),
        heights: Vec::new(),
        depth: 0,
        max_nesting,
        in_sea: false,
    };
    while reader.peek(0) != Token::End {
        if let Some(section) = reader.section_ahead() {
            reader.section = Some(section);
            reader.next += 2;
        } else if reader.peek(0) == Token::Directive {
            reader.directive()?;
        } else {
            reader.rule()?;
        }
    }
    Ok(reader.links)
}

struct Reader<'a> {
    source: &'a Source,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    grammar: &'a mut Grammar,
    module: ModuleId,
    section: Option<Section>,
    links: Links,
    /// The height of each expression from `first_expr` on.
    heights: Vec<u64>,
    first_expr: ExprId,
    depth: u64,
    max_nesting: u64,
    /// Whether a `~` after an item closes a sea, rather than opening one.
    in_sea: bool,
}

impl<'a> Reader<'a> {
    fn token(&self, ahead: usize) -> &(Token, Range<usize>) {
        &self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn peek(&self, ahead: usize) -> Token {
        self.token(ahead).0
    }

    fn span(&self) -> Range<usize> {
        self.token(0).1.clone()
    }

    fn text(&self, ahead: usize) -> &'a str {
        &self.source.text()[self.token(ahead).1.clone()]
    }

    fn eat(&mut self, text: &str) -> bool {
        (self.text(0) == text).then(|| self.next += 1).is_some()
    }

    fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.source, self.span(), message)
    }

    fn expected(&self, what: &str) -> Fault {
        match self.peek(0) {
            Token::End => self.fault(format!("expected {what}, found the end of the file")),
            _ if self.rule_ahead() => {
                let end = self.next.checked_sub(1).map_or(0, |last| self.tokens[last].1.end);
                Fault::new(self.source, end..end, format!("expected {what} before the next rule"))
            }
            _ => self.fault(format!("expected {what}, found `{}`", self.text(0))),
        }
    }

    fn expect(&mut self, text: &str) -> Result<(), Fault> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// A name without dots.
    fn word(&mut self, what: &str) -> Result<String, Fault> {
        if !self.name_ahead() || self.text(0).contains('.') {
            return Err(self.expected(what));
        }
        let word = self.text(0).to_owned();
        self.next += 1;
        Ok(word)
    }

    fn string(&mut self, what: &str) -> Result<String, Fault> {
        if self.peek(0) != Token::Literal {
            return Err(self.expected(what));
        }
        let text = unquote(self.source, &self.span());
        self.next += 1;
        text
    }

    fn section_ahead(&self) -> Option<Section> {
        match self.text(0) {
            _ if self.text(1) != "syntax" || self.text(2) == "::=" => None,
            "context-free" => Some(Section::ContextFree),
            "lexical" => Some(Section::Lexical),
            "layout" => Some(Section::Layout),
            _ => None,
        }
    }

    fn rule_ahead(&self) -> bool {
        self.peek(0) == Token::Name && matches!(self.text(1), "::=" | "|=")
    }

    fn name_ahead(&self) -> bool {
        self.peek(0) == Token::Name && !self.rule_ahead() && self.section_ahead().is_none()
    }

    fn directive(&mut self) -> Result<(), Fault> {
        let (name, span) = (self.text(0), self.span());
        let fault = |message: String| Fault::new(self.source, span.clone(), message);
        self.next += 1;
        match name {
            "@start" => {
                let start = self.name()?;
                if self.grammar.modules[self.module].start.replace(start).is_some() {
                    return Err(fault("this file already has a `@start`".into()));
                }
            }
            "@import" => {
                let (span, bundled) =
                    (self.span(), matches!(self.peek(0), Token::Name | Token::Hyphenated));
                let what = "a quoted path, or the name of a bundled grammar";
                let name = if bundled { self.text(0).into() } else { self.string(what)? };
                self.next += usize::from(bundled);
                self.expect("as")?;
                let alias = self.word("a name for the module")?;
                self.links.imports.push(Import { name, bundled, alias, span });
            }
            "@rules" | "@files" => loop {
                let (span, text) = (self.span(), self.string("a quoted file name")?);
                let module = &mut self.grammar.modules[self.module];
                match name {
                    "@rules" => module.rule_files.push((text, span)),
                    _ => module.files.push(text),
                }
                if self.peek(0) != Token::Literal {
                    break;
                }
            },
            "@water" => loop {
                let water = self.restricted()?;
                self.grammar.modules[self.module].water.push(water);
                if !self.item_ahead() {
                    break;
                }
            },
            "@left" | "@right" | "@nonassoc" => {
                let fault = fault(format!("`{name}` must open a precedence level"));
                return Err(fault.help("put it right after `::=` or `>`"));
            }
            _ => {
                let known = [
                    "@start",
                    "@import",
                    "@rules",
                    "@files",
                    "@water",
                    "@left",
                    "@right",
                    "@nonassoc",
                ];
                return Err(fault(format!("there is no directive `{name}`")).suggest(name, known));
            }
        }
        Ok(())
    }

    fn rule(&mut self) -> Result<(), Fault> {
        if !self.rule_ahead() {
            return Err(self.expected("a rule (`Name ::= …`), a section or a directive"));
        }
        let Some(section) = self.section else {
            return Err(self.fault("this rule is in no section").help(
                "put `context-free syntax`, `lexical syntax` or `layout syntax` on a line above it",
            ));
        };
        let (name, span) = (self.text(0), self.span());
        let fault = |message: String| Fault::new(self.source, span.clone(), message);
        let extends = self.text(1) == "|=";
        self.next += 1;
        let extended = extends.then(|| self.add(Op::Name(name.into()), span.start)).transpose()?;
        self.next += 1;
        let (alternatives, levels) = self.levels()?;
        if (levels > 0 || extends) && section != Section::ContextFree {
            return Err(fault("precedence and `|=` belong under `context-free syntax`".into()));
        } else if let Some(extended) = extended {
            if levels > 0 {
                return Err(fault("what `|=` adds stands outside precedence levels".into()));
            }
            self.links.extensions.push((extended, alternatives));
            return Ok(());
        } else if name.contains('.') {
            let fault = fault(format!("`{name}` belongs to another module"));
            return Err(fault.help("add alternatives to it with `|=`"));
        }
        let module = &mut self.grammar.modules[self.module];
        if let Some(earlier) = module.names.insert(name.into(), self.grammar.rules.next_id()) {
            let first = self.source.text_position(self.grammar.rules[earlier].span.start);
            let fault = fault(format!("`{name}` is already defined at {first}"));
            return Err(fault.help("join the alternatives with `|`"));
        }
        self.grammar.rules.push(Rule {
            name: format!("{}{name}", module.prefix),
            module: self.module,
            span,
            section,
            hidden: name.starts_with('_') && section == Section::ContextFree,
            alternatives,
            levels,
            labels: Vec::new(),
        });
        Ok(())
    }

    /// A rule's alternatives, and the number of precedence levels that it declares.
    fn levels(&mut self) -> Result<(Vec<Alternative>, u32), Fault> {
        let mut alternatives = Vec::new();
        let (mut level, mut declared) = (0, false);
        loop {
            level += 1;
            let associativity = match self.text(0) {
                "@left" => Associativity::Left,
                "@right" => Associativity::Right,
                "@nonassoc" => Associativity::Neither,
                _ => Associativity::Any,
            };
            if associativity != Associativity::Any {
                self.next += 1;
                declared = true;
            }
            let body = self.choice()?;
            let bodies = match self.grammar.op(body) {
                Op::Choice(bodies) => bodies.clone(),
                _ => vec![body],
            };
            alternatives.extend(bodies.into_iter().map(|body| Alternative {
                body,
                level,
                associativity,
            }));
            if !self.eat(">") {
                break;
            }
            declared = true;
        }
        if !declared {
            alternatives.iter_mut().for_each(|alternative| alternative.level = 0);
        }
        Ok((alternatives, if declared { level } else { 0 }))
    }
}
