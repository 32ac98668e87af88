//! Reads one file by recursive descent. Code, and whatever only serves code, is passed over.

use gll_lexer::Source;

use super::syntax::{
    Alternative, Command, Element, Form, Kind, Options, Rule, Span, Syntax, is_token_name,
};
use super::token::{Token, tokenize};
use crate::fault::Fault;
use crate::grammar::Times;
use crate::limits::Limit;

pub(super) fn read(source: &Source, max_nesting: u64) -> Result<Syntax, Fault> {
    let (tokens, syntax) = (tokenize(source)?, Syntax::default());
    let mut reader = Reader { source, tokens, next: 0, syntax, depth_left: max_nesting };
    reader.header()?;
    while reader.prequel()? {}
    let mut mode = None;
    while reader.peek(0) != Token::End {
        if reader.text(0) == "mode" && reader.peek(1) == Token::Name {
            mode = Some(reader.mode()?);
        } else {
            let rule = Rule { mode: mode.clone(), ..reader.rule()? };
            reader.syntax.rules.push(rule);
        }
    }
    let open_comment = Some(reader.token(0).1.clone()).filter(|it| !it.is_empty());
    Ok(Syntax { open_comment, ..reader.syntax })
}

struct Reader<'a> {
    source: &'a Source,
    tokens: Vec<(Token, Span)>,
    next: usize,
    syntax: Syntax,
    depth_left: u64,
}

impl<'a> Reader<'a> {
    fn token(&self, ahead: usize) -> &(Token, Span) {
        &self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn peek(&self, ahead: usize) -> Token {
        self.token(ahead).0
    }

    fn text(&self, ahead: usize) -> &'a str {
        self.spelling(&self.token(ahead).1)
    }

    fn spelling(&self, span: &Span) -> &'a str {
        &self.source.text()[span.clone()]
    }

    /// From `start` to the end of the last token read.
    fn since(&self, start: usize) -> Span {
        start..self.next.checked_sub(1).map_or(0, |last| self.tokens[last].1.end).max(start)
    }

    fn take(&mut self) -> Span {
        let span = self.token(0).1.clone();
        self.next += 1;
        span
    }

    fn eat(&mut self, text: &str) -> bool {
        (self.text(0) == text).then(|| self.take()).is_some()
    }

    fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.source, self.token(0).1.clone(), message)
    }

    fn expected(&self, what: &str) -> Fault {
        match self.peek(0) {
            Token::End if !self.text(0).is_empty() => self.fault("this comment is never closed"),
            Token::End => self.fault(format!("expected {what}, found the end of the file")),
            Token::Action | Token::Condition => self.fault(format!("expected {what}, found code")),
            _ => self.fault(format!("expected {what}, found `{}`", self.text(0))),
        }
    }

    fn expect(&mut self, text: &str) -> Result<(), Fault> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn need(&mut self, token: Token, what: &str) -> Result<Span, Fault> {
        if self.peek(0) == token { Ok(self.take()) } else { Err(self.expected(what)) }
    }

    fn header(&mut self) -> Result<(), Fault> {
        if self.eat("lexer") {
            self.syntax.kind = Kind::Lexer;
        } else if self.eat("parser") {
            self.syntax.kind = Kind::Parser;
        }
        self.expect("grammar")
            .map_err(|fault| fault.help("an ANTLR grammar opens with `grammar Name;`"))?;
        self.syntax.name = self.need(Token::Name, "the grammar's name")?;
        self.expect(";")
    }

    /// One of the things that may stand before the rules, if there is one.
    fn prequel(&mut self) -> Result<bool, Fault> {
        match (self.text(0), self.text(1)) {
            ("options", "{") => {
                let mut options = std::mem::take(&mut self.syntax.options);
                self.options(&mut options)?;
                self.syntax.options = options;
            }
            ("tokens", "{") => self.declarations().map(|it| self.syntax.tokens.extend(it))?,
            ("channels", "{") => self.declarations().map(|it| self.syntax.channels.extend(it))?,
            ("import", _) if self.peek(1) == Token::Name => loop {
                self.next += if self.text(2) == "=" { 3 } else { 1 };
                let name = self.need(Token::Name, "the name of a grammar")?;
                self.syntax.imports.push(name);
                if self.text(0) != "," {
                    self.expect(";")?;
                    break;
                }
            },
            ("@", _) => _ = self.named_action()?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// `options { name = value; … }`
    fn options(&mut self, options: &mut Options) -> Result<(), Fault> {
        self.next += 2;
        while !self.eat("}") {
            let name = self.need(Token::Name, "the name of an option, or `}`")?;
            self.expect("=")?;
            let value = self.value()?;
            match (self.spelling(&name), self.spelling(&value)) {
                ("tokenVocab", _) => options.vocabulary = Some(value),
                ("caseInsensitive", text) => {
                    let fault = |_| Fault::new(self.source, value, "expected `true` or `false`");
                    options.any_case = Some(text.parse().map_err(fault)?);
                }
                _ => {}
            }
            self.expect(";")?;
        }
        Ok(())
    }

    fn value(&mut self) -> Result<Span, Fault> {
        if !matches!(self.peek(0), Token::Name | Token::Literal | Token::Number | Token::Action) {
            return Err(self.expected("a value"));
        }
        let start = self.take().start;
        while self.eat(".") {
            self.need(Token::Name, "a name")?;
        }
        Ok(self.since(start))
    }

    /// `tokens { A, B }`, or the same for channels.
    fn declarations(&mut self) -> Result<Vec<Span>, Fault> {
        self.next += 2;
        let mut names = Vec::new();
        while !self.eat("}") {
            names.push(self.need(Token::Name, "a name, or `}`")?);
            if self.text(0) != "}" && !self.eat(",") {
                return Err(self.expected("`,` or `}`"));
            }
        }
        Ok(names)
    }

    /// `@name {code}` or `@scope::name {code}`
    fn named_action(&mut self) -> Result<Span, Fault> {
        self.next += if self.text(2) == "::" { 3 } else { 1 };
        self.need(Token::Name, "the name of an action")?;
        self.need(Token::Action, "code in braces")
    }

    /// The options and actions before the `:` of a rule or a group.
    fn preamble(&mut self) -> Result<Options, Fault> {
        let mut options = Options::default();
        loop {
            match (self.text(0), self.text(1)) {
                ("options", "{") => self.options(&mut options)?,
                ("@", _) => self.named_action().map(|it| self.syntax.actions.push(it))?,
                _ => return Ok(options),
            }
        }
    }

    fn mode(&mut self) -> Result<Span, Fault> {
        if self.syntax.kind != Kind::Lexer {
            let fault = self.fault("only a lexer grammar can have modes");
            return Err(
                fault.help("move the tokens to a `lexer grammar`, and name it with `tokenVocab`")
            );
        }
        self.next += 1;
        let name = self.take();
        self.syntax.modes.push(name.clone());
        self.expect(";").map(|()| name)
    }

    fn rule(&mut self) -> Result<Rule, Fault> {
        let mut is_fragment = false;
        while matches!(self.text(0), "fragment" | "public" | "private" | "protected")
            && self.peek(1) == Token::Name
        {
            is_fragment |= self.text(0) == "fragment";
            self.next += 1;
        }
        let is_lexical = is_token_name(self.text(0));
        let misplaced = match self.syntax.kind {
            Kind::Lexer if !is_lexical => Some("a lexer grammar cannot have a parser rule"),
            Kind::Parser if is_lexical => Some("a parser grammar cannot have a token rule"),
            _ => None,
        };
        let name = self.need(Token::Name, "a rule")?;
        if let Some(message) = misplaced {
            let help = "the name of a token starts with a capital letter, and that of a parser rule with a small one";
            return Err(Fault::new(self.source, name, message).help(help));
        }
        self.signature()?;
        let any_case = self.preamble()?.any_case;
        self.expect(":")?;
        let alternatives = self.alternatives(is_lexical, true)?;
        let commands =
            if is_lexical { self.commands(alternatives.len() == 1)? } else { Vec::new() };
        self.expect(";")?;
        self.handlers()?;
        Ok(Rule { name, is_lexical, is_fragment, any_case, mode: None, alternatives, commands })
    }

    /// Arguments, `returns`, `throws` and `locals`.
    fn signature(&mut self) -> Result<(), Fault> {
        loop {
            if self.eat("throws") {
                self.value()?;
                while self.eat(",") {
                    self.value()?;
                }
            } else if self.eat("returns") || self.eat("locals") || self.peek(0) == Token::Arguments
            {
                self.need(Token::Arguments, "declarations in square brackets")?;
            } else {
                return Ok(());
            }
        }
    }

    /// `catch […] {code}` and `finally {code}`
    fn handlers(&mut self) -> Result<(), Fault> {
        loop {
            self.next += match (self.text(0), self.peek(1)) {
                ("catch", Token::Arguments) => 2,
                ("finally", Token::Action) => 1,
                _ => return Ok(()),
            };
            self.need(Token::Action, "code in braces")?;
        }
    }

    /// What follows `->`, if that is next. `is_allowed` if it ends the only alternative of a token.
    fn commands(&mut self, is_allowed: bool) -> Result<Vec<Command>, Fault> {
        let (mut commands, arrow) = (Vec::new(), self.token(0).1.clone());
        while self.eat(if commands.is_empty() { "->" } else { "," }) {
            let (name, mut argument) = (self.need(Token::Name, "a lexer command")?, None);
            if self.eat("(") {
                argument = Some(self.value()?);
                self.expect(")")?;
            }
            commands.push(Command { name, argument });
        }
        if !commands.is_empty() && (!is_allowed || self.text(0) == "|") {
            let fault =
                Fault::new(self.source, arrow, "commands must end a token's only alternative");
            return Err(fault.help("group the alternatives, as in `('a' | 'b') -> skip`"));
        }
        Ok(commands)
    }

    fn alternatives(
        &mut self,
        is_lexical: bool,
        is_outer: bool,
    ) -> Result<Vec<Alternative>, Fault> {
        let mut alternatives = Vec::new();
        loop {
            let start = self.token(0).1.start;
            let (is_right, mut items) =
                (self.element_options()?.is_some_and(|it| it.1), Vec::new());
            while let Some(item) = self.element(is_lexical)? {
                items.push(item);
            }
            let is_labelled = is_outer && !is_lexical && self.eat("#");
            let label = is_labelled.then(|| self.need(Token::Name, "a label")).transpose()?;
            alternatives.push(Alternative { span: self.since(start), items, label, is_right });
            if !self.eat("|") {
                return Ok(alternatives);
            }
        }
    }

    /// `<name, name=value>`, if that is next. Yields its `assoc`, and whether that is `right`.
    fn element_options(&mut self) -> Result<Option<(Span, bool)>, Fault> {
        let mut associativity = None;
        if !self.eat("<") {
            return Ok(None);
        }
        while !self.eat(">") {
            let name = self.value()?;
            let value = if self.eat("=") { self.value()? } else { name.clone() };
            match (self.spelling(&name), self.spelling(&value)) {
                ("assoc", side @ ("left" | "right")) => {
                    associativity = Some((self.since(name.start), side == "right"));
                }
                ("assoc", _) => {
                    return Err(Fault::new(self.source, value, "expected `left` or `right`"));
                }
                _ => {}
            }
            if self.text(0) != ">" && !self.eat(",") {
                return Err(self.expected("`,` or `>`"));
            }
        }
        Ok(associativity)
    }

    /// The next item of an alternative, with its label and its suffix, if there is one.
    fn element(&mut self, is_lexical: bool) -> Result<Option<Element>, Fault> {
        let start = self.token(0).1.start;
        let mut element = match (self.peek(0), self.text(1)) {
            (Token::Name, ":") => {
                let (end, name) = (self.since(0).end, self.text(0));
                let message = format!("expected `;` before the rule `{name}`");
                return Err(Fault::new(self.source, end..end, message));
            }
            (Token::Name, "=" | "+=") => {
                let name = self.take();
                self.next += 1;
                let inner = self.atom(is_lexical)?.ok_or_else(|| self.expected("what it names"))?;
                Element { form: Form::Field(name, Box::new(inner)), span: self.since(start) }
            }
            _ => match self.atom(is_lexical)? {
                Some(atom) => atom,
                None => return Ok(None),
            },
        };
        let times = match self.text(0) {
            "?" => Times::Optional,
            "*" => Times::Any,
            "+" => Times::Many,
            _ => return Ok(Some(element)),
        };
        self.next += 1;
        element.form = Form::Repeat(
            Box::new(Element { form: element.form, span: element.span.clone() }),
            times,
            !self.eat("?"),
        );
        Ok(Some(Element { span: self.since(start), ..element }))
    }

    fn atom(&mut self, is_lexical: bool) -> Result<Option<Element>, Fault> {
        let first = self.token(0).1.clone();
        let form = match (self.peek(0), self.text(0)) {
            (Token::Literal, _) if self.text(1) == ".." => {
                self.next += 2;
                let last = self.need(Token::Literal, "the end of the range")?;
                let span = self.since(first.start);
                return Ok(Some(Element { form: Form::Range(first, last), span }));
            }
            (Token::Mark, "(") => return self.group(is_lexical).map(Some),
            (Token::Mark, "~") => return self.complement(is_lexical).map(Some),
            (Token::Name, _) => Form::Name,
            (Token::Literal, _) => Form::Literal,
            (Token::Set, _) => Form::Set,
            (Token::Action, _) => Form::Action,
            (Token::Condition, _) => Form::Condition,
            (Token::Mark, ".") => Form::Any,
            _ => return Ok(None),
        };
        self.syntax.actions.extend(matches!(form, Form::Action).then(|| first.clone()));
        self.next += 1 + usize::from(self.peek(1) == Token::Arguments);
        let idle = self.element_options()?;
        self.syntax.idle_options.extend(idle.map(|it| it.0));
        Ok(Some(Element { form, span: first }))
    }

    fn group(&mut self, is_lexical: bool) -> Result<Element, Fault> {
        let Some(depth_left) = self.depth_left.checked_sub(1) else {
            return Err(self.fault("groups nest too deep").limit(Limit::Nesting));
        };
        let (start, outer) =
            (self.take().start, std::mem::replace(&mut self.depth_left, depth_left));
        self.preamble()?;
        self.eat(":");
        let alternatives = self.alternatives(is_lexical, false)?;
        if is_lexical {
            self.commands(false)?;
        }
        self.expect(")")?;
        self.depth_left = outer;
        Ok(Element { form: Form::Block(alternatives), span: self.since(start) })
    }

    /// `~a` or `~(a | b)`
    fn complement(&mut self, is_lexical: bool) -> Result<Element, Fault> {
        let (start, is_group, mut members) = (self.take().start, self.eat("("), Vec::new());
        loop {
            if !matches!(self.peek(0), Token::Name | Token::Literal | Token::Set) {
                return Err(self.expected("a token, a literal or a set"));
            }
            members.extend(self.atom(is_lexical)?);
            if !is_group || !self.eat("|") {
                break;
            }
        }
        if is_group {
            self.expect(")").map_err(|it| it.help("`~` takes single tokens or characters"))?;
        }
        Ok(Element { form: Form::Not(members), span: self.since(start) })
    }
}
