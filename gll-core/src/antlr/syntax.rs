//! One `.g4` file as it is written. Names and literals are their spans in its text.

use crate::grammar::Times;

pub(super) type Span = std::ops::Range<usize>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Combined,
    Lexer,
    Parser,
}

#[derive(Default)]
pub(super) struct Syntax {
    pub kind: Kind,
    pub name: Span,
    pub options: Options,
    pub imports: Vec<Span>,
    /// What `tokens {}` and `channels {}` declare.
    pub tokens: Vec<Span>,
    pub channels: Vec<Span>,
    pub modes: Vec<Span>,
    pub rules: Vec<Rule>,
    /// The `<assoc=…>`s that do not open an alternative, which ANTLR 4 ignores.
    pub idle_options: Vec<Span>,
    /// The code that ANTLR would run as it passes a rule.
    pub actions: Vec<Span>,
    /// The `/*` of a comment that takes the rest of the file.
    pub open_comment: Option<Span>,
}

/// The options that change what a grammar matches.
#[derive(Default)]
pub(super) struct Options {
    pub vocabulary: Option<Span>,
    pub any_case: Option<bool>,
}

pub(super) struct Rule {
    pub name: Span,
    pub is_lexical: bool,
    pub is_fragment: bool,
    pub any_case: Option<bool>,
    /// The name of the mode that it stands under.
    pub mode: Option<Span>,
    pub alternatives: Vec<Alternative>,
    pub commands: Vec<Command>,
}

pub(super) struct Alternative {
    pub span: Span,
    pub items: Vec<Element>,
    pub label: Option<Span>,
    /// Whether it has `<assoc=right>`.
    pub is_right: bool,
}

/// `name` or `name(argument)`, after `->`.
pub(super) struct Command {
    pub name: Span,
    pub argument: Option<Span>,
}

pub(super) struct Element {
    pub form: Form,
    pub span: Span,
}

pub(super) enum Form {
    Name,
    Literal,
    Set,
    /// `'a'..'z'`
    Range(Span, Span),
    /// `.`
    Any,
    /// `~a`, or `~(a | b)`.
    Not(Vec<Element>),
    Block(Vec<Alternative>),
    /// With whether it is greedy.
    Repeat(Box<Element>, Times, bool),
    /// `name=a` or `name+=a`
    Field(Span, Box<Element>),
    Action,
    Condition,
}

impl Element {
    /// Whether it is code, which reads nothing.
    pub fn is_code(&self) -> bool {
        matches!(self.form, Form::Action | Form::Condition)
    }

    /// The elements directly inside it.
    pub fn parts(&self) -> Vec<&Element> {
        match &self.form {
            Form::Not(members) => members.iter().collect(),
            Form::Block(alternatives) => alternatives.iter().flat_map(|it| &it.items).collect(),
            Form::Repeat(inner, ..) | Form::Field(_, inner) => vec![inner],
            _ => Vec::new(),
        }
    }
}

impl Rule {
    /// All of its elements, in the order of the text.
    pub fn elements(&self) -> impl Iterator<Item = &Element> {
        let mut pending: Vec<_> = self.alternatives.iter().flat_map(|it| &it.items).rev().collect();
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.parts().into_iter().rev());
            Some(next)
        })
    }
}

/// Whether a name is that of a token, rather than of a parser rule.
pub(super) fn is_token_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}
