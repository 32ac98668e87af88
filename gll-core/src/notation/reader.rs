//! Reads one file by recursive descent: sections, directives, rules, and then expressions from the
//! loosest binding to the tightest.

use std::ops::Range;

use gll_lexer::{CharSet, Id, Source};

use super::text::{self, unquote};
use super::token::{self, Token};
use crate::fault::Fault;
use crate::grammar::{
    Alternative, Associativity, Column, Expr, ExprId, Grammar, LabelTest, ModuleId, Op, Rule,
    Section, SymbolUse, Times,
};
use crate::limits::Limit;

const FORMS: [&str; 25] = [
    "symbol", "is", "isa", "match", "exists", "block", "local", "on", "if", "indent", "align",
    "dedent", "onside", "extern", "layout", "parse", "as", "recover", "only", "not", "new", "set",
    "error", "keep", "end",
];

type Read = Result<ExprId, Fault>;

/// What a file says about other files.
#[derive(Default)]
pub(super) struct Links {
    pub(super) imports: Vec<Import>,
    /// The name before each `|=`, and the alternatives after it.
    pub(super) extensions: Vec<(ExprId, Vec<Alternative>)>,
    /// The alias after `@layout`, and its place.
    pub(super) layout: Option<(String, Range<usize>)>,
}

pub(super) struct Import {
    pub(super) name: String,
    pub(super) bundled: bool,
    /// None if its rules are to count as those of the importer.
    pub(super) alias: Option<String>,
    pub(super) span: Range<usize>,
}

/// Adds the rules and directives of one module to `grammar`.
pub(super) fn read(
    grammar: &mut Grammar,
    module: ModuleId,
    max_nesting: u64,
) -> Result<Links, Fault> {
    let source = grammar.modules[module].source.clone();
    let (tokens, text) = (token::tokenize(&source)?, source.text());
    let mut reader = Reader {
        texts: tokens.iter().map(|(_, span)| &text[span.clone()]).collect(),
        tokens,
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
    texts: Vec<&'a str>,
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
        self.texts.get(self.next + ahead).copied().unwrap_or_default()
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
                let alias = match self.name_ahead() {
                    true => self
                        .expect("as")
                        .and_then(|()| self.word("a name for the module"))
                        .map(Some)?,
                    false => None,
                };
                self.links.imports.push(Import { name, bundled, alias, span });
            }
            "@layout" => {
                let (span, alias) = (self.span(), self.word("the name of an import")?);
                if self.links.layout.replace((alias, span)).is_some() {
                    return Err(fault("this file already has a `@layout`".into()));
                }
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
            "@encoding" => {
                self.expect("xml").map_err(|fault| {
                    fault.help("`@encoding xml` reads the XML declaration; for a fixed encoding, give --encoding")
                })?;
                self.grammar.modules[self.module].reads_xml_declaration = true;
            }
            "@recover" => {
                self.expect("auto").map_err(|fault| {
                    fault.help("`@recover auto` lets --recover take the place of this file's `<recover>` forms")
                })?;
                self.grammar.modules[self.module].prefers_recovery = true;
            }
            "@water" => loop {
                let is_kept = self.text(1) == "keep" && self.eat("<") && self.eat("keep");
                let water = if is_kept { self.choice()? } else { self.restricted()? };
                if is_kept {
                    self.expect(">")?;
                    self.grammar.modules[self.module].kept_water.push(water);
                }
                self.grammar.modules[self.module].water.push(water);
                if !self.item_ahead() {
                    break;
                }
            },
            "@strict" => {
                let fault = fault("`@strict` must open a rule".into());
                return Err(fault.help("put it right after `::=`"));
            }
            "@left" | "@right" | "@nonassoc" => {
                let fault = fault(format!("`{name}` must open a precedence level"));
                return Err(fault.help("put it right after `::=` or `>`"));
            }
            _ => {
                let known = [
                    "@start",
                    "@import",
                    "@layout",
                    "@rules",
                    "@files",
                    "@encoding",
                    "@recover",
                    "@water",
                    "@left",
                    "@right",
                    "@nonassoc",
                    "@strict",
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
        let is_strict = self.eat("@strict");
        let (alternatives, levels) = self.levels()?;
        if is_strict && levels == 0 {
            return Err(fault("`@strict` is about precedence, and this rule has no levels".into()));
        }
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
            is_strict,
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

    /// Adds an expression that runs from `start` to the last token read.
    fn add(&mut self, op: Op, start: usize) -> Read {
        let heights =
            op.operands().into_iter().map(|it| self.heights[it.index() - self.first_expr.index()]);
        let height = heights.max().map_or(0, |height| height + 1);
        self.check_nesting(height)?;
        self.heights.push(height);
        let span = start..self.tokens[self.next - 1].1.end;
        Ok(self.grammar.exprs.push(Expr { op, module: self.module, span }))
    }

    fn check_nesting(&self, depth: u64) -> Result<(), Fault> {
        if depth <= self.max_nesting {
            return Ok(());
        }
        let message = format!("expressions nest more than {} deep", self.max_nesting);
        Err(self.fault(message).limit(Limit::Nesting))
    }

    fn nested(&mut self, in_sea: bool, read: fn(&mut Self) -> Read) -> Read {
        self.depth += 1;
        self.check_nesting(self.depth)?;
        let outer = std::mem::replace(&mut self.in_sea, in_sea);
        let expr = read(self);
        self.in_sea = outer;
        self.depth -= 1;
        expr
    }

    fn choice(&mut self) -> Read {
        let start = self.span().start;
        let mut arms = vec![self.labelled()?];
        let mark = self.text(0);
        while matches!(self.text(0), "|" | "/") {
            if !self.eat(mark) {
                return Err(self
                    .fault("`|` and `/` cannot be mixed")
                    .help("put one in parentheses"));
            }
            arms.push(self.labelled()?);
        }
        match mark {
            "|" => self.add(Op::Choice(arms), start),
            "/" => self.add(Op::Ordered(arms), start),
            _ => Ok(arms[0]),
        }
    }

    fn labelled(&mut self) -> Read {
        let start = self.span().start;
        let mut expr = self.sequence()?;
        while self.eat("\\") {
            let excluded = self.sequence()?;
            expr = self.add(Op::Except(expr, excluded), start)?;
        }
        if self.eat("#") {
            let label = self.word("a label")?;
            expr = self.add(Op::Label(expr, label), start)?;
        }
        Ok(expr)
    }

    fn item_ahead(&self) -> bool {
        self.name_ahead()
            || matches!(self.peek(0), Token::Literal | Token::Class)
            || matches!(self.text(0), "(" | "{" | "<" | "." | "&" | "!")
            || self.text(0) == "~" && !self.in_sea
    }

    fn sequence(&mut self) -> Read {
        let start = self.span().start;
        let mut items = vec![self.restricted()?];
        while self.item_ahead() {
            items.push(self.restricted()?);
        }
        if let [only] = items[..] { Ok(only) } else { self.add(Op::Seq(items), start) }
    }

    fn restricted(&mut self) -> Read {
        let start = self.span().start;
        let mut expr = self.prefixed()?;
        if self.eat("!<<") {
            let body = self.nested(self.in_sea, Self::restricted)?;
            return self.add(Op::NotPreceded(body, expr), start);
        }
        while self.eat("!>>") {
            let follower = self.prefixed()?;
            expr = self.add(Op::NotFollowed(expr, follower), start)?;
        }
        Ok(expr)
    }

    fn prefixed(&mut self) -> Read {
        let (start, mark) = (self.span().start, self.text(0));
        if self.eat("&") || self.eat("!") {
            let body = self.nested(self.in_sea, Self::prefixed)?;
            self.add(Op::Lookahead(body, mark == "&"), start)
        } else if self.peek(0) == Token::Name && self.text(1) == ":" {
            let field = self.word("the name of a field")?;
            self.next += 1;
            let body = self.nested(self.in_sea, Self::prefixed)?;
            self.add(Op::Field(body, field), start)
        } else {
            self.repeated()
        }
    }

    fn repeated(&mut self) -> Read {
        let start = self.span().start;
        let mut expr = self.atom()?;
        loop {
            let op = if self.eat("?") {
                Op::Repeat(expr, Times::Optional)
            } else if self.eat("*") {
                Op::Repeat(expr, Times::Any)
            } else if self.eat("+") {
                Op::Repeat(expr, Times::Many)
            } else if !self.eat("*?") {
                return Ok(expr);
            } else if self.section == Some(Section::ContextFree) {
                Op::Repeat(expr, Times::Any)
            } else if self.item_ahead() {
                let end = self.nested(false, Self::restricted)?;
                return self.add(Op::Until(expr, end), start);
            } else {
                return Err(self.expected("what `*?` repeats up to"));
            };
            expr = self.add(op, start)?;
        }
    }

    fn name(&mut self) -> Read {
        if !self.name_ahead() {
            return Err(self.expected("the name of a rule"));
        }
        let (start, name) = (self.span().start, self.text(0));
        self.next += 1;
        self.add(Op::Name(name.into()), start)
    }

    fn atom(&mut self) -> Read {
        let span = self.span();
        let op = if self.name_ahead() {
            return self.name();
        } else if self.peek(0) == Token::Literal {
            let text = self.string("a literal")?;
            Op::Literal(text, self.span().start == span.end && self.eat("i"))
        } else if self.peek(0) == Token::Class {
            self.next += 1;
            let doubts = &mut self.grammar.modules[self.module].doubts;
            Op::Class(text::class(self.source, &span, doubts)?)
        } else if self.eat(".") {
            Op::Class(CharSet::any())
        } else if self.eat("(") {
            if !self.eat(")") {
                let inner = self.nested(false, Self::choice)?;
                return self.expect(")").map(|()| inner);
            }
            Op::Seq(Vec::new())
        } else if self.eat("{") {
            return self.separated(span.start);
        } else if self.eat("~") {
            let island = self.nested(true, Self::choice)?;
            self.expect("~")?;
            Op::Sea(island)
        } else if self.eat("<") {
            let form = self.form()?;
            self.expect(">")?;
            form
        } else {
            return Err(self.expected("an expression").help(match self.text(0) {
                "-" => "a name has only letters, digits and `_`, and a literal needs quotes",
                _ => "to match nothing, write `()`",
            }));
        };
        self.add(op, span.start)
    }

    fn separated(&mut self, start: usize) -> Read {
        let item = self.nested(false, Self::restricted)?;
        let separator = self.nested(false, Self::restricted)?;
        self.expect("}")
            .map_err(|fault| fault.help("a list is one item and one separator: `{a \",\"}*`"))?;
        let optional = self.eat("*");
        if !optional && !self.eat("+") {
            return Err(self.expected("`*` or `+` after the list"));
        }
        let again = self.add(Op::Seq(vec![separator, item]), start)?;
        let list = self.add(Op::Separated { item, separator, again }, start)?;
        if optional { self.add(Op::Repeat(list, Times::Optional), start) } else { Ok(list) }
    }

    /// The name of a flag, and whether it has no `!`.
    fn flag(&mut self) -> Result<(String, bool), Fault> {
        let value = !self.eat("!");
        Ok((self.word("the name of a flag")?, value))
    }

    /// The inside of `<…>`.
    fn form(&mut self) -> Result<Op, Fault> {
        let name = self.text(0);
        if !FORMS.contains(&name) {
            return Err(self.fault(format!("there is no form `<{name}>`")).suggest(name, FORMS));
        }
        self.next += 1;
        let last = |this: &mut Self| this.nested(false, Self::choice);
        Ok(match name {
            "symbol" => Op::Symbol(self.name()?, SymbolUse::Store),
            "new" => Op::Symbol(self.name()?, SymbolUse::New),
            "is" | "isa" => Op::Symbol(
                self.name()?,
                match (name, self.eat("i")) {
                    ("is", false) => SymbolUse::Last,
                    ("is", true) => SymbolUse::LastInAnyCase,
                    (_, false) => SymbolUse::Any,
                    (_, true) => SymbolUse::AnyInAnyCase,
                },
            ),
            "match" => Op::Match(self.name()?),
            "exists" => {
                let table = self.name()?;
                let has_text = self.peek(0) == Token::Literal;
                Op::Exists(table, has_text.then(|| self.string("a literal")).transpose()?)
            }
            "block" => Op::Scope(last(self)?, None),
            "local" => {
                let table = self.name()?;
                Op::Scope(last(self)?, Some(table))
            }
            "on" => {
                let (start, (flag, value)) = (self.span().start, self.flag()?);
                let mut others = Vec::new();
                while self.eat(",") {
                    others.push(self.flag()?);
                }
                let mut body = last(self)?;
                for (flag, value) in others.into_iter().rev() {
                    body = self.add(Op::On(body, flag, value), start)?;
                }
                Op::On(body, flag, value)
            }
            "if" => self.flag().map(|(flag, value)| Op::If(flag, value))?,
            "set" => self.flag().map(|(flag, value)| Op::Set(flag, value))?,
            "error" => Op::Error(self.string("the message, in quotes")?),
            "keep" => {
                self.next -= 1;
                return Err(self.fault("`<keep>` can stand only right after `@water`"));
            }
            "end" => Op::End,
            "indent" => Op::Column(Column::Indent),
            "align" => Op::Column(Column::Align),
            "dedent" => Op::Column(Column::Dedent),
            "onside" => Op::Column(Column::Onside),
            "extern" => Op::Extern(self.word("the name of a function")?),
            "layout" => {
                let section = self.section.replace(Section::Layout);
                let layout = self.nested(false, Self::restricted)?;
                self.section = section;
                Op::Layout(last(self)?, layout)
            }
            "parse" => {
                let guest = self.name()?;
                Op::Parse(last(self)?, guest)
            }
            "as" => {
                let text = self.string("the text that the guest reads, in quotes")?;
                Op::As(last(self)?, text)
            }
            "only" | "not" => {
                let (rule, mut labels) = (self.name()?, Vec::new());
                while labels.is_empty() || self.text(0) == "#" {
                    let example = format!("name the labels, as in `<{name} E #Add #Neg>`");
                    self.expect("#").map_err(|fault| fault.help(example))?;
                    let span = self.span();
                    labels.push((self.word("a label")?, span));
                }
                Op::Only(rule, LabelTest { labels, wanted: name == "only" })
            }
            _ => Op::Recover(self.nested(false, Self::restricted)?, last(self)?),
        })
    }
}
