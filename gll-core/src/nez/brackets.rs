//! The brackets in a sequence, which the plain program keeps track of for messages.

use gll_lexer::IdVec;

use super::analysis::Outlook;
use super::syntax::{Expr, ExprId, Op, Syntax};
use crate::brackets::{enclose, mirror};

/// A literal is looked for through this many calls and operators, as in `OPEN = '(' Space`.
const DEPTH: usize = 4;

/// Two items of a sequence, each by its index and with its text.
pub(super) struct Pair<'a> {
    pub opener: (usize, &'a str),
    pub closer: (usize, &'a str),
}

/// The pairs among `items`. No two cross.
pub(super) fn pairs<'a>(
    syntax: &'a Syntax,
    outlooks: &IdVec<ExprId, Outlook>,
    items: &[ExprId],
) -> Vec<Pair<'a>> {
    let text = |index: usize| Some((index, literal(syntax, outlooks, items[index], DEPTH)?));
    let (mut open, mut pairs) = (Vec::<(usize, &str)>::new(), Vec::new());
    for closer in (0..items.len()).filter_map(text) {
        match open.iter().rposition(|opener| mirror(opener.1, closer.1)) {
            Some(index) => {
                pairs.extend(open.drain(index..).next().map(|opener| Pair { opener, closer }))
            }
            None => open.push(closer),
        }
    }
    let mut needed = (0..items.len()).filter(|&index| !outlooks[items[index]].may_stay());
    let first = needed.next().filter(|&index| open.first().is_some_and(|it| it.0 == index));
    // Literals may follow the closer, as in `end ;`.
    let last = needed.rev().map_while(text).filter(|it| open.contains(it));
    if let Some(opener) = first.and_then(text)
        && let Some(closer) = last.filter(|closer| enclose(opener.1, closer.1)).last()
        && (opener.0..closer.0).any(|index| text(index).is_none())
    {
        pairs.push(Pair { opener, closer });
    }
    pairs
}

/// The text that an expression must read, if it needs no other.
fn literal<'a>(
    syntax: &'a Syntax,
    outlooks: &IdVec<ExprId, Outlook>,
    id: ExprId,
    depth: usize,
) -> Option<&'a str> {
    let inner = match &syntax.exprs[id] {
        Expr::Literal(bytes) => return str::from_utf8(bytes).ok(),
        Expr::Call(_) | Expr::Sequence(_) | Expr::Unary(Op::Mute | Op::First, _) => {
            syntax.parts(id)
        }
        _ => return None,
    };
    let mut needed = inner.iter().filter(|&&part| !outlooks[part].may_stay());
    let (&only, None) = (needed.next()?, needed.next()) else { return None };
    literal(syntax, outlooks, only, depth.checked_sub(1)?)
}
