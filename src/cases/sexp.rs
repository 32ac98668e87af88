//! S-expressions as flat lists of tokens, to compare without their white space and to lay out.

use crate::tree::Node;

const WIDTH: usize = 96;
/// Deeper nodes are indented no further, or a deep tree would take quadratic space.
const MAX_INDENT: usize = 40;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Token {
    Open,
    Close,
    /// A field's name with its colon.
    Field(String),
    /// A kind with its label, or a string with its quotes.
    Atom(String),
}

/// Appends the tokens of one line. The error is the offset of a string that is not closed.
pub(super) fn split(line: &str, out: &mut Vec<Token>) -> Result<(), usize> {
    let mut rest = line.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '(' | ')' => 1,
            '"' => string_length(rest).ok_or(line.len() - rest.len())?,
            _ => rest.find(|c: char| c.is_whitespace() || "()\"".contains(c)).unwrap_or(rest.len()),
        };
        out.push(match &rest[..length] {
            "(" => Token::Open,
            ")" => Token::Close,
            field if field.ends_with(':') => Token::Field(field.to_owned()),
            atom => Token::Atom(atom.to_owned()),
        });
        rest = rest[length..].trim_start();
    }
    Ok(())
}

fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    let close = text.bytes().skip(1).position(|byte| {
        let closes = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    });
    close.map(|at| at + 2)
}

pub(super) fn of(nodes: &[Node<'_>]) -> Vec<Token> {
    let mut tokens = Vec::new();
    for node in nodes {
        let printed = node.to_string();
        // Only a Nez tag can hold a lone quote.
        if let Err(at) = split(&printed, &mut tokens) {
            tokens.push(Token::Atom(printed[at..].to_owned()));
        }
    }
    tokens
}

impl Token {
    fn text(&self) -> &str {
        match self {
            Token::Open => "(",
            Token::Close => ")",
            Token::Field(text) | Token::Atom(text) => text,
        }
    }
}

/// Whether `tokens[index]` is written right after the one before it.
fn clings(tokens: &[Token], index: usize) -> bool {
    index == 0
        || tokens[index] == Token::Close
        || matches!(tokens[index - 1], Token::Open | Token::Field(_))
}

/// A node that fits goes on one line; any other has a line for each child.
pub(super) fn lay_out(tokens: &[Token]) -> String {
    let widths = flat_widths(tokens);
    let mut out = String::new();
    let mut column = 0;
    // For each open node, whether it is on one line.
    let mut flat: Vec<bool> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let in_flat = flat.last() == Some(&true);
        if !clings(tokens, index) {
            if in_flat {
                out.push(' ');
            } else {
                column = 2 * flat.len().min(MAX_INDENT);
                out.push('\n');
                out.extend(std::iter::repeat_n(' ', column));
            }
        }
        match token {
            Token::Open => {
                let is_leaf = matches!(
                    tokens[index + 1..],
                    [Token::Atom(_), Token::Atom(_), Token::Close, ..]
                );
                flat.push(in_flat || is_leaf || column + widths[index] <= WIDTH);
            }
            Token::Close => drop(flat.pop()),
            Token::Field(name) => column += name.len(),
            Token::Atom(_) => {}
        }
        out.push_str(token.text());
    }
    out
}

/// For each [`Token::Open`], the width of its node on one line.
fn flat_widths(tokens: &[Token]) -> Vec<usize> {
    let mut widths = vec![WIDTH + 1; tokens.len()];
    let mut open = Vec::new();
    let mut column = 0;
    for (index, token) in tokens.iter().enumerate() {
        column += usize::from(!clings(tokens, index));
        if *token == Token::Open {
            open.push((index, column));
        }
        column += token.text().chars().count();
        if *token == Token::Close
            && let Some((opener, start)) = open.pop()
        {
            widths[opener] = column - start;
        }
    }
    widths
}
