//! Random grammars over the tokens `a`, `b` and `c`, and all of their trees for a short input.
//! `b` is a lexical rule, which the scanner looks for only where it is wanted. Any other character
//! but a capital can be a literal too.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

use crate::support::Random;

/// Unless told otherwise, the model gives up on a rule with more trees than this at one place.
const MANY: usize = 24;

/// It gives up on a tree with more nodes than this, which is most likely part of a cycle.
const LARGE: usize = 32;

#[derive(Clone, Debug)]
pub enum Expr {
    Token(char),
    Rule(usize),
    Seq(Vec<Expr>),
    Choice(Vec<Expr>),
    Repeat(Box<Expr>, char),
    Field(Box<Expr>),
    Not(Box<Expr>),
    And(Box<Expr>),
    Ordered(Box<Expr>, Box<Expr>),
    /// Only the interpreter reads this and the forms below. A lexical rule over the letters
    /// [`NAME_LETTERS`]: `m` is one of them, and `n` a run.
    Name(char),
    /// An island, and any of `?`, `*` and `+` after the sea.
    Sea(Box<Expr>, Option<char>),
    Context(Form),
}

/// What stands in angle brackets. A table goes by the letter of its rule, lexical or not.
#[derive(Clone, Debug)]
pub enum Form {
    Symbol(char),
    Is { table: char, any_entry: bool, any_case: bool },
    Match(char),
    Exists(char, Option<&'static str>),
    Block(Box<Expr>),
    Local(char, Box<Expr>),
    On(char, bool, Box<Expr>),
    If(char, bool),
    Indent,
    Align,
    Dedent,
    Onside,
}

pub const NAME_LETTERS: &str = "xyX";

/// By rule: its alternatives, each perhaps with a label.
#[derive(Clone, Debug)]
pub struct Grammar(pub Vec<Vec<(Expr, Option<char>)>>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tree {
    /// A token's character, or a rule's letter.
    pub kind: char,
    pub label: Option<char>,
    pub field: bool,
    pub span: (usize, usize),
    /// Those of a name are its letters.
    pub children: Rc<Vec<Tree>>,
}

/// By rule and start: the trees, without a field.
pub type Table = BTreeMap<(usize, usize), BTreeSet<Tree>>;

/// The lists of children that an expression can read, each with its end.
type Lists = BTreeSet<(usize, Vec<Tree>)>;

/// An input without its spaces, and the number of trees at which to give up.
struct Task {
    input: Vec<char>,
    many: usize,
}

pub fn letter(rule: usize) -> char {
    char::from(b'A' + rule as u8)
}

impl Expr {
    /// A call of the rule that has this letter.
    pub fn named(letter: char) -> Expr {
        match letter {
            'm' | 'n' => Expr::Name(letter),
            'A'..='Z' => Expr::Rule(letter as usize - 'A' as usize),
            _ => Expr::Token(letter),
        }
    }

    /// A sequence of tokens and rules, a character for each.
    pub fn spelled(letters: &str) -> Expr {
        Expr::Seq(letters.chars().map(Expr::named).collect())
    }

    /// A choice of tokens and rules, a character for each.
    pub fn one_of(letters: &str) -> Expr {
        let arms = letters.chars().map(Expr::named);
        arms.reduce(|left, right| Expr::Choice(vec![left, right])).unwrap()
    }

    pub fn repeated(self, times: char) -> Expr {
        Expr::Repeat(self.into(), times)
    }

    fn random(random: &mut Random, rules: usize, depth: usize, tests: bool) -> Expr {
        let inner = |random: &mut Random| Expr::random(random, rules, depth - 1, tests);
        match random.below(if depth == 0 {
            9
        } else if tests {
            19
        } else {
            15
        }) {
            0..5 => Expr::Token(['a', 'a', 'b', 'b', 'c'][random.below(5)]),
            5..9 => Expr::Rule(random.below(rules)),
            9 => Expr::Seq((0..random.below(3)).map(|_| inner(random)).collect()),
            10 | 11 => Expr::Choice(vec![inner(random), inner(random)]),
            12 | 13 => Expr::Repeat(inner(random).into(), ['?', '*', '+'][random.below(3)]),
            14 => Expr::Field(inner(random).into()),
            15 => Expr::Not(inner(random).into()),
            16 => Expr::And(inner(random).into()),
            _ => Expr::Ordered(inner(random).into(), inner(random).into()),
        }
    }

    /// Tests are answered from `settled`. `None` if there is too much to list.
    fn lists(&self, task: &Task, at: usize, table: &Table, settled: &Table) -> Option<Lists> {
        let lists = |expr: &Expr, at| expr.lists(task, at, table, settled);
        let holds = |expr: &Expr| Some(!expr.lists(task, at, settled, settled)?.is_empty());
        let nothing = Lists::from([(at, Vec::new())]);
        let then = |heads: &Lists, expr: &Expr| {
            let mut all = Lists::new();
            for (middle, head) in heads {
                all.extend(
                    lists(expr, *middle)?
                        .into_iter()
                        .map(|(end, tail)| (end, [&head[..], &tail].concat())),
                );
            }
            (all.len() <= 2 * task.many && all.iter().all(|(_, list)| list.len() < 10))
                .then_some(all)
        };
        Some(match self {
            Expr::Token(c) if task.input.get(at) == Some(c) => {
                Lists::from([(at + 1, vec![Tree::leaf(*c, at)])])
            }
            Expr::Rule(rule) => table
                .get(&(*rule, at))
                .into_iter()
                .flatten()
                .map(|it| (it.span.1, vec![it.clone()]))
                .collect(),
            Expr::Seq(items) => items.iter().try_fold(nothing, |heads, item| then(&heads, item))?,
            Expr::Choice(arms) => &lists(&arms[0], at)? | &lists(&arms[1], at)?,
            Expr::Repeat(body, '?') => &lists(body, at)? | &nothing,
            Expr::Repeat(body, times) => {
                let mut all = if *times == '*' { nothing } else { lists(body, at)? };
                loop {
                    let more = &all | &then(&all, body)?;
                    if more.len() == all.len() {
                        break all;
                    }
                    all = more;
                }
            }
            Expr::Field(body) => {
                let named = |list: Vec<Tree>| {
                    list.into_iter().map(|tree| Tree { field: true, ..tree }).collect()
                };
                lists(body, at)?.into_iter().map(|(end, list)| (end, named(list))).collect()
            }
            Expr::Not(body) if !holds(body)? => nothing,
            Expr::And(body) if holds(body)? => nothing,
            Expr::Ordered(first, second) => lists(if holds(first)? { first } else { second }, at)?,
            Expr::Token(_) | Expr::Not(_) | Expr::And(_) => Lists::new(),
            Expr::Name(_) | Expr::Sea(..) | Expr::Context(_) => panic!("{self} has no table"),
        })
    }
}

impl Grammar {
    /// With `tests`, it may use lookahead and ordered choice.
    pub fn random(random: &mut Random, tests: bool) -> Grammar {
        Grammar::of(random, |random, rules| Expr::random(random, rules, 2, tests))
    }

    /// A few rules, whose alternatives are sequences of what `item` makes, given their number.
    pub fn of(random: &mut Random, item: impl Fn(&mut Random, usize) -> Expr) -> Grammar {
        let rules = 1 + random.below(3);
        let alternative = |random: &mut Random| {
            let items =
                (0..[0, 1, 1, 1, 2, 2, 2, 3, 3][random.below(9)]).map(|_| item(random, rules));
            (Expr::Seq(items.collect()), (random.below(5) == 0).then_some('X'))
        };
        Grammar(
            (0..rules)
                .map(|_| (0..2 + random.below(2)).map(|_| alternative(random)).collect())
                .collect(),
        )
    }

    /// Every tree of every rule. `None` if there are too many.
    pub fn table(&self, input: &str) -> Option<Table> {
        self.table_up_to(MANY, input)
    }

    pub fn table_up_to(&self, many: usize, input: &str) -> Option<Table> {
        let task = Task { input: input.chars().filter(|&c| c != ' ').collect(), many };
        let (mut table, has_tests) = (Table::new(), self.to_string().contains(['&', '!', '/']));
        for at in (0..=task.input.len()).rev() {
            // No rule depends on a test of itself, so each round settles at least one more.
            for _ in 0..=self.0.len() {
                let settled = table.clone();
                table.retain(|&(_, start), _| start != at);
                while self.grow(&task, at, &mut table, &settled)? {}
                if table == settled || !has_tests {
                    break;
                }
            }
        }
        Some(table)
    }

    fn grow(&self, task: &Task, at: usize, table: &mut Table, settled: &Table) -> Option<bool> {
        let mut grew = false;
        for (rule, alternatives) in self.0.iter().enumerate() {
            for (body, label) in alternatives {
                for (end, children) in body.lists(task, at, table, settled)? {
                    let tree = Tree {
                        kind: letter(rule),
                        label: *label,
                        field: false,
                        span: (at, end),
                        children: children.into(),
                    };
                    let trees = table.entry((rule, at)).or_default();
                    if tree.size() > LARGE || trees.len() > task.many {
                        return None;
                    }
                    grew |= trees.insert(tree);
                }
            }
        }
        Some(grew)
    }

    /// A text that the grammar may well derive, with a space here and there.
    pub fn sentence(&self, random: &mut Random, longest: usize) -> String {
        let (mut text, start) = (String::new(), Expr::Rule(0));
        let mut pending = vec![&start];
        for _ in 0..8 * longest {
            match pending.pop() {
                Some(Expr::Token(c)) if text.len() < longest => {
                    text.extend([*c].into_iter().chain((random.below(6) == 0).then_some(' ')))
                }
                Some(Expr::Rule(rule)) => {
                    pending.push(&self.0[*rule][random.below(self.0[*rule].len())].0)
                }
                Some(Expr::Seq(items)) => pending.extend(items.iter().rev()),
                Some(Expr::Choice(arms)) => pending.push(&arms[random.below(2)]),
                Some(Expr::Ordered(first, second)) => {
                    pending.push([first, second][random.below(2)])
                }
                Some(Expr::Repeat(body, _)) => {
                    pending.extend((0..random.below(3)).map(|_| &**body))
                }
                Some(Expr::Field(body)) => pending.push(body),
                _ => {}
            }
        }
        text
    }
}

/// The trees of the start rule that span `input`.
pub fn whole<'a>(table: &'a Table, input: &str) -> impl Iterator<Item = &'a Tree> {
    let length = input.chars().filter(|&c| c != ' ').count();
    table.get(&(0, 0)).into_iter().flatten().filter(move |tree| tree.span.1 == length)
}

impl Tree {
    pub fn leaf(kind: char, at: usize) -> Tree {
        Tree { kind, label: None, field: false, span: (at, at + 1), children: Rc::default() }
    }

    pub fn size(&self) -> usize {
        1 + self.children.iter().map(Tree::size).sum::<usize>()
    }
}

/// A label as it is written, or nothing.
pub fn hashed(label: Option<char>) -> String {
    label.map_or(String::new(), |label| format!("#{label}"))
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.field { "f:" } else { "" })?;
        match self.kind {
            'b' => return f.write_str("(b \"b\")"),
            'm' | 'n' => {
                let text: String = self.children.iter().map(|letter| letter.kind).collect();
                return write!(f, "({} \"{text}\")", self.kind);
            }
            'A'..='Z' => write!(f, "({}{}", self.kind, hashed(self.label))?,
            literal => return write!(f, "\"{literal}\""),
        }
        self.children.iter().try_for_each(|child| write!(f, " {child}"))?;
        f.write_str(")")
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Token('b') => f.write_str("b"),
            Expr::Token(c) => write!(f, "\"{c}\""),
            Expr::Rule(rule) => write!(f, "{}", letter(*rule)),
            Expr::Seq(items) => {
                write!(f, "({})", items.iter().map(Expr::to_string).collect::<Vec<_>>().join(" "))
            }
            Expr::Choice(arms) => write!(f, "({} | {})", arms[0], arms[1]),
            Expr::Repeat(body, times) if matches!(**body, Expr::Rule(_)) => {
                write!(f, "{body}{times}")
            }
            Expr::Repeat(body, times) => write!(f, "({body}){times}"),
            Expr::Field(body) => write!(f, "f:{body}"),
            Expr::Not(body) => write!(f, "!{body}"),
            Expr::And(body) => write!(f, "&{body}"),
            Expr::Ordered(first, second) => write!(f, "({first} / {second})"),
            Expr::Name(name) => write!(f, "{name}"),
            Expr::Sea(island, None) => write!(f, "~{island}~"),
            Expr::Sea(island, Some(times)) => write!(f, "~{island}~{times}"),
            Expr::Context(form) => write!(f, "<{form}>"),
        }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = |set: &bool| if *set { "" } else { "!" };
        match self {
            Form::Symbol(table) => write!(f, "symbol {table}"),
            Form::Is { table, any_entry, any_case } => {
                let word = if *any_entry { "isa" } else { "is" };
                write!(f, "{word} {table}{}", if *any_case { " i" } else { "" })
            }
            Form::Match(table) => write!(f, "match {table}"),
            Form::Exists(table, None) => write!(f, "exists {table}"),
            Form::Exists(table, Some(text)) => write!(f, "exists {table} {text:?}"),
            Form::Block(body) => write!(f, "block {body}"),
            Form::Local(table, body) => write!(f, "local {table} {body}"),
            Form::On(flag, set, body) => write!(f, "on {}{flag} {body}", sign(set)),
            Form::If(flag, set) => write!(f, "if {}{flag}", sign(set)),
            Form::Indent => f.write_str("indent"),
            Form::Align => f.write_str("align"),
            Form::Dedent => f.write_str("dedent"),
            Form::Onside => f.write_str("onside"),
        }
    }
}

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "lexical syntax b ::= [b]  m ::= [{NAME_LETTERS}]  n ::= [{NAME_LETTERS}]+  ")?;
        writeln!(f, r"layout syntax Space ::= [ \t\n]+  context-free syntax")?;
        for (rule, alternatives) in self.0.iter().enumerate() {
            let written =
                alternatives.iter().map(|(body, label)| format!("{body} {}", hashed(*label)));
            writeln!(f, "{} ::= {}", letter(rule), written.collect::<Vec<_>>().join(" | "))?;
        }
        Ok(())
    }
}
