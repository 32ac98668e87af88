//! The expressions of the `.gll` notation, from the loosest binding to the tightest.

use gll_lexer::{CharSet, Id};

use super::token::Token;
use super::{Reader, text};
use crate::fault::Fault;
use crate::grammar::{Column, Expr, ExprId, Op, Section, SymbolUse, Times};
use crate::limits::Limit;

const FORMS: [&str; 18] = [
    "symbol", "is", "isa", "match", "exists", "block", "local", "on", "if", "indent", "align",
    "dedent", "onside", "extern", "layout", "parse", "as", "recover",
];

type Read = Result<ExprId, Fault>;

impl Reader<'_> {
    /// Adds an expression that runs from `start` to the last token read.
    pub(super) fn add(&mut self, op: Op, start: usize) -> Read {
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

    pub(super) fn choice(&mut self) -> Read {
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

    pub(super) fn item_ahead(&self) -> bool {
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

    pub(super) fn restricted(&mut self) -> Read {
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

    pub(super) fn name(&mut self) -> Read {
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
            Op::Class(text::class(self.source, &span)?)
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
            "on" | "if" => {
                let value = !self.eat("!");
                let flag = self.word("the name of a flag")?;
                if name == "on" { Op::On(last(self)?, flag, value) } else { Op::If(flag, value) }
            }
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
            _ => Op::Recover(self.nested(false, Self::restricted)?, last(self)?),
        })
    }
}
