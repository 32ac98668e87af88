//! Finding nodes by kind and shape, and by example.
//!
//! A [`Query`] has `selector`s and `condition`s, and perhaps a pattern of `code`. `search` goes
//! through a tree, and `matcher` lays all code against its nodes.

mod checker;
mod code;
mod condition;
mod doubts;
mod fields;
mod found;
mod hole;
mod literals;
mod matcher;
mod reading;
mod repeats;
mod search;
mod selector;
mod sieve;
mod spelling;
mod tokens;
mod trail;

use gll_core::limits::{Budget, Limit};
use gll_lexer::Source;
use regex::Regex;

pub(crate) use self::code::Code;
use self::condition::{Condition, Relation};
pub(crate) use self::fields::Fields;
pub(crate) use self::found::Run;
pub use self::found::{Capture, Found};
pub(crate) use self::hole::{ESCAPED, hole_at, is_in_word};
pub(crate) use self::reading::lines_in_tokens;
use self::search::Criteria;
use self::selector::Selector;
use self::sieve::Sieve;
pub(crate) use self::tokens::Tokens;
use crate::parse::Parser;
use crate::report::{Diagnostic, DiagnosticKind, Error, quote};
use crate::tree::{Node, Tree};

/// Selects nodes from trees. It comes from [`Parser::query`] or [`Parser::pattern`].
///
/// ```
/// let parser = gll_islands::Parser::bundled("json")?;
/// let query = parser.query(r#"Number, Array("[", "]")"#)?.inside("Member")?;
/// let tree = parser.parse(r#"[1, [], {"a": [2, []]}]"#).into_tree()?;
/// assert_eq!(query.find(&tree).map(|node| node.text()).collect::<Vec<_>>(), ["2", "[]"]);
/// # Ok::<(), gll_islands::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    parser: Parser,
    criteria: Criteria,
}

impl Parser {
    /// A query for the nodes that match any of some selectors, separated by commas.
    ///
    /// A selector is a pattern of a rule file: `E`, `E#Add`, `E(_, "+", _*)`, `Name("x")`,
    /// `Name("x"i)` or `"+"`; or it is [code](Parser::pattern) in backquotes. Kinds are named as
    /// trees print them.
    ///
    /// # Errors
    ///
    /// If a selector is malformed, or names a kind, label or literal that no tree can have.
    pub fn query(&self, select: &str) -> Result<Query, Error> {
        Query { parser: self.clone(), criteria: Criteria::default() }.select(select)
    }

    /// A query for the nodes whose leaves are the tokens of `code`, whatever their trivia.
    ///
    /// In `code`, `$A` is one node or token, and `$$$A` a run of siblings. A name that comes twice
    /// stands for the same tokens. `$_` and `$$$` have no name, and `\$` is a plain `$`.
    ///
    /// ```
    /// let parser = gll_islands::Parser::bundled("json")?;
    /// let query = parser.pattern(r#"$KEY: [$FIRST, $$$]"#)?.where_capture("KEY!=skip")?;
    /// let tree = parser.parse(r#"{"a": [1, 2], "skip": [3], "b": []}"#).into_tree()?;
    /// let finds = query.search(&tree).collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(finds.len(), 1);
    /// assert_eq!(finds[0].capture("FIRST").unwrap().text(), "1");
    /// # Ok::<(), gll_islands::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `code` is blank.
    pub fn pattern(&self, code: &str) -> Result<Query, Error> {
        let empty = || usage("the pattern is empty").with_help(doubts::SINGLE_QUOTES);
        let code = Code::new(self, code).ok_or_else(empty)?;
        let sieve = Sieve::new(self, &code);
        let criteria = Criteria { pattern: Some(code), sieve, ..Criteria::default() };
        Ok(Query { parser: self.clone(), criteria })
    }
}

pub(crate) fn usage(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Usage, message)
}

impl Query {
    /// Keeps only the nodes that also match one of these selectors.
    ///
    /// # Errors
    ///
    /// As for [`Parser::query`].
    pub fn select(mut self, selectors: &str) -> Result<Query, Error> {
        self.criteria.select.push(selector::read(&self.parser, selectors)?);
        Ok(self)
    }

    /// Keeps only the nodes that lie below one that `outer` selects.
    ///
    /// Of several conditions, each must hold. A name in their code stands for the same tokens as in
    /// the query's pattern.
    ///
    /// # Errors
    ///
    /// As for [`Parser::query`].
    pub fn inside(self, outer: &str) -> Result<Query, Error> {
        self.with_condition(Relation::Inside, outer, true)
    }

    /// Keeps only the nodes that [`Query::inside`] would drop.
    ///
    /// # Errors
    ///
    /// As for [`Parser::query`].
    pub fn not_inside(self, outer: &str) -> Result<Query, Error> {
        self.with_condition(Relation::Inside, outer, false)
    }

    /// Keeps only the nodes that lie above one that `inner` selects.
    ///
    /// # Errors
    ///
    /// As for [`Parser::query`].
    pub fn has(self, inner: &str) -> Result<Query, Error> {
        self.with_condition(Relation::Has, inner, true)
    }

    /// Keeps only the nodes that [`Query::has`] would drop.
    ///
    /// # Errors
    ///
    /// As for [`Parser::query`].
    pub fn not_has(self, inner: &str) -> Result<Query, Error> {
        self.with_condition(Relation::Has, inner, false)
    }

    fn with_condition(
        mut self,
        relation: Relation,
        text: &str,
        is_wanted: bool,
    ) -> Result<Query, Error> {
        let selectors = selector::read(&self.parser, text)?;
        let mut names = selectors.iter().flat_map(Selector::codes).flat_map(|code| &code.names);
        let shares_names =
            self.code().is_some_and(|own| names.any(|it| own.name(&it.text).is_some()));
        self.criteria.conditions.push(Condition { relation, selectors, is_wanted, shares_names });
        Ok(self)
    }

    /// With `A=REGEX`, lets `$A` or `$$$A` capture only [text](Capture::text) in which the regular
    /// expression has a match; with `A!=REGEX`, only text in which it has none. The syntax is that
    /// of the `regex` crate.
    ///
    /// # Errors
    ///
    /// If the test is malformed, or the query's pattern lacks the name.
    pub fn where_capture(mut self, test: &str) -> Result<Query, Error> {
        let Some((name, regex)) = test.split_once('=') else {
            let message = format!("expected NAME=REGEX or NAME!=REGEX, found {}", quote(test, 60));
            return Err(usage(message).into());
        };
        let is_wanted = !name.ends_with('!');
        let name = name.trim_end_matches('!').trim().trim_start_matches('$');
        let known = self.criteria.pattern.as_ref().and_then(|code| code.name(name));
        let (Some(id), Some(code)) = (known, &mut self.criteria.pattern) else {
            return Err(self.lacks(name).into());
        };
        let regex = Regex::new(regex).map_err(|error| {
            usage(format!("the test of `{name}` is no regular expression"))
                .with_note(error.to_string())
        })?;
        code.names[id].tests.push((regex, is_wanted));
        Ok(self)
    }

    /// The names of the [captures](Found::captures) of its pattern, in their order there.
    pub fn capture_names(&self) -> impl Iterator<Item = &str> {
        self.code().into_iter().flat_map(|code| &code.names).map(|name| &*name.text)
    }

    /// The error for a name that its pattern does not have.
    pub(crate) fn lacks(&self, name: &str) -> Diagnostic {
        let names: Vec<String> = self.capture_names().map(|name| format!("`{name}`")).collect();
        usage(format!("the pattern has no capture `{name}`")).with_help(match names.is_empty() {
            true => format!("it has none; {}", doubts::SINGLE_QUOTES),
            false => format!("it has {}", names.join(", ")),
        })
    }

    /// The finds with their captures, each before those inside it.
    ///
    /// Where code is matched, the nodes of a chain with one span are one find: the outermost that is
    /// selected, and the root only if no other is.
    ///
    /// An item is an error, and the last, if matching code passes [`Limit::Work`] or
    /// [`Limit::Memory`], or the parser's deadline, or is cancelled.
    pub fn search<'t>(&self, tree: &'t Tree) -> impl Iterator<Item = Result<Found<'t>, Error>> {
        let source = tree.source();
        let finds = self.criteria.search(tree, self.parser.budget(source.text()));
        finds.map(|found| found.map_err(|it| self.parser.reporter(source).stopped(&it).into()))
    }

    /// The nodes of [`Query::search`], with no limit on the work of matching code.
    pub fn find<'t>(&self, tree: &'t Tree) -> impl Iterator<Item = Node<'t>> {
        let mut budget = Budget::default();
        [Limit::Work, Limit::Memory].into_iter().for_each(|it| budget.limits.set(it, u64::MAX));
        self.criteria.search(tree, budget).flatten().map(|found| found.node())
    }

    /// False only if `source` cannot hold a find, and so need not be parsed. It is far quicker than
    /// a parse.
    pub fn may_match(&self, source: &Source) -> bool {
        self.criteria.sieve.passes(source.text())
    }

    /// Notes on what is suspect in its code, to show if nothing was found: text that is no token of
    /// the grammar, a `$` that captures nothing, or one that a shell seems to have replaced.
    pub fn doubts(&self) -> Vec<Diagnostic> {
        let Criteria { select, conditions, .. } = &self.criteria;
        let wanted = conditions.iter().filter(|it| it.is_wanted).map(|it| &it.selectors);
        let in_selectors = select.iter().chain(wanted).flatten().flat_map(Selector::codes);
        let codes = self.code().into_iter().chain(in_selectors);
        codes.flat_map(|code| doubts::about(&self.parser, code)).collect()
    }

    /// Catches a field name that would silently give nothing on every node that it selects.
    ///
    /// # Errors
    ///
    /// If the grammar shows that no such node can have the field `name`.
    pub fn check_field(&self, name: &str) -> Result<(), Error> {
        Ok(self.fields().check(name)?)
    }

    pub(crate) fn parser(&self) -> &Parser {
        &self.parser
    }

    pub(crate) fn code(&self) -> Option<&Code> {
        self.criteria.pattern.as_ref()
    }

    pub(crate) fn fields(&self) -> Fields<'_> {
        let Some(select) = self.criteria.select.first() else {
            return Fields::of_grammar(&self.parser);
        };
        let kinds = select.iter().map(|selector| match selector {
            Selector::Node { kind, .. } => Some(kind.as_str()),
            _ => None,
        });
        Fields::of_kinds(&self.parser, kinds)
    }
}
