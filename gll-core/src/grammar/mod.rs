//! A grammar with its modules loaded and its names resolved.

mod vocabulary;

use std::ops::Range;

use gll_lexer::{CharSet, IdVec, Source, id};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

pub use self::vocabulary::{Mode, Vocabulary, VocabularyId};
use crate::fault::Fault;
use crate::graph::Graph;
use crate::list::{self, List};

id! {
    /// One of [`Grammar::exprs`].
    pub struct ExprId;
    /// One of [`Grammar::rules`].
    pub struct RuleId;
    /// One of [`Grammar::modules`].
    pub struct ModuleId;
}

impl ModuleId {
    /// The file that was loaded first.
    pub const MAIN: ModuleId = ModuleId::at(0);
}

/// A grammar, in any number of files.
#[derive(Clone, Debug, Default)]
pub struct Grammar {
    /// Its files.
    pub modules: IdVec<ModuleId, Module>,
    /// The rules of all modules.
    pub rules: IdVec<RuleId, Rule>,
    /// Every expression. An operand comes before the expression that holds it.
    pub exprs: IdVec<ExprId, Expr>,
    /// The lexer of each ANTLR grammar among the modules.
    pub vocabularies: IdVec<VocabularyId, Vocabulary<RuleId>>,
    /// The type of token that each literal of their parser rules stands for.
    pub token_types: FxHashMap<ExprId, RuleId>,
    /// The calls of *wrappers*, such as `Add` in `E ::= Add`, `Add ::= E "+" E`. Each is a whole
    /// alternative of a rule with one level, or of a wrapper; and the alternatives that it calls count
    /// as that rule's own. No notation sets them.
    pub wrapper_calls: FxHashSet<ExprId>,
    /// The *removals*: lists of children that the nodes of a rule need not have, since the pruner would
    /// take them away. No notation sets them.
    pub removals: FxHashMap<RuleId, Vec<List<Sought>>>,
}

/// What a [removal](Grammar::removals) asks of a child.
#[derive(Clone, Debug)]
pub enum Sought {
    /// Nothing.
    Any,
    /// Nothing, of any number of children.
    Run,
    /// That it is a token or a rule of this name.
    Kind(String),
    /// That it is this literal.
    Literal(String),
}

impl list::Pattern for Sought {
    fn is_run(&self) -> bool {
        matches!(self, Sought::Run)
    }
}

/// One grammar file.
#[derive(Clone, Debug)]
pub struct Module {
    /// Its text.
    pub source: Source,
    /// What its rules' names are printed after, such as `Sql.`; empty for the main file.
    pub prefix: String,
    /// Its rules and those of its imports without an alias, by their unqualified names.
    pub names: FxHashMap<String, RuleId>,
    /// The modules it imports, by their aliases.
    pub imports: FxHashMap<String, ModuleId>,
    /// The modules whose rules it adds to.
    pub extends: Vec<ModuleId>,
    /// The module whose layout it takes with `@layout`. That one has a layout of its own.
    pub shares_layout: Option<ModuleId>,
    /// The operand of `@start`.
    pub start: Option<ExprId>,
    /// The operands of `@water`.
    pub water: Vec<ExprId>,
    /// Those of them that are written `<keep a>`.
    pub kept_water: Vec<ExprId>,
    /// The operands of `@files`.
    pub files: Vec<String>,
    /// The files that `@rules` names, and where it does so.
    pub rule_files: Vec<(String, Range<usize>)>,
    /// Whether it has `@encoding xml`.
    pub reads_xml_declaration: bool,
    /// Whether it has `@recover auto`.
    pub prefers_recovery: bool,
    /// What is allowed in its text, and yet looks like a slip.
    pub doubts: Vec<Fault>,
    /// The tokens that its rules read, if it is a file of an ANTLR grammar.
    pub vocabulary: Option<VocabularyId>,
}

impl Module {
    /// A file of which nothing has been read yet.
    pub(crate) fn new(source: Source, prefix: String) -> Module {
        Module {
            source,
            prefix,
            names: FxHashMap::default(),
            imports: FxHashMap::default(),
            extends: Vec::new(),
            shares_layout: None,
            start: None,
            water: Vec::new(),
            kept_water: Vec::new(),
            files: Vec::new(),
            rule_files: Vec::new(),
            reads_xml_declaration: false,
            prefers_recovery: false,
            doubts: Vec::new(),
            vocabulary: None,
        }
    }
}

/// A file that a grammar names.
#[derive(Clone, Copy, Debug)]
pub enum Wanted<'a> {
    /// By its path from the file that names it.
    Path(&'a str),
    /// A bundled grammar, by its name.
    Bundled(&'a str),
}

/// Finds a file for the one that names it. It returns a key that is equal for one and the same
/// file, and the text; or else the reason why there is none.
pub type Loader<'a> = &'a dyn Fn(&Source, Wanted<'_>) -> Result<(String, Source), String>;

/// The section in which a rule stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// `context-free syntax`
    ContextFree,
    /// `lexical syntax`
    Lexical,
    /// `layout syntax`
    Layout,
}

/// A named rule.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Its name as trees print it, with its module's prefix.
    pub name: String,
    /// The module that defines it.
    pub module: ModuleId,
    /// Where its name stands in that module.
    pub span: Range<usize>,
    /// The section in which it stands.
    pub section: Section,
    /// Whether its name opens with `_`.
    pub hidden: bool,
    /// Its alternatives, with those that other modules add.
    pub alternatives: Vec<Alternative>,
    /// The number of its precedence levels; 0 if it declares none.
    pub levels: u32,
    /// Whether it has `@strict`: no operand is looser than its operator, not even a prefix one.
    pub is_strict: bool,
    /// The labels in its alternatives.
    pub labels: Vec<String>,
}

/// One alternative of a rule.
#[derive(Clone, Copy, Debug)]
pub struct Alternative {
    /// What it matches.
    pub body: ExprId,
    /// Its precedence level, from 1 for the tightest; 0 outside the levels.
    pub level: u32,
    /// How its level associates.
    pub associativity: Associativity,
}

/// How the operators of one precedence level group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    /// Either way.
    Any,
    /// `@left`
    Left,
    /// `@right`
    Right,
    /// `@nonassoc`
    Neither,
}

/// An expression and its place.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What it is.
    pub op: Op,
    /// The module in which it is written.
    pub module: ModuleId,
    /// Where it is written.
    pub span: Range<usize>,
}

/// How often a repetition's body occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Times {
    /// `?`
    Optional,
    /// `*`
    Any,
    /// `+`
    Many,
}

/// What `<symbol>`, `<new>`, `<is>` and `<isa>` do with the text that they read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SymbolUse {
    /// `<symbol A>`
    Store,
    /// `<new A>`
    New,
    /// `<is A>`
    Last,
    /// `<is A i>`
    LastInAnyCase,
    /// `<isa A>`
    Any,
    /// `<isa A i>`
    AnyInAnyCase,
}

impl SymbolUse {
    /// Whether it adds the text to the table.
    pub fn stores(self) -> bool {
        matches!(self, SymbolUse::Store | SymbolUse::New)
    }
}

/// A condition on the next token's column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Column {
    /// `<indent>`
    Indent,
    /// `<align>`
    Align,
    /// `<dedent>`
    Dedent,
    /// `<onside>`
    Onside,
}

/// The labels of an `<only>` or a `<not>`.
#[derive(Clone, Debug)]
pub struct LabelTest {
    /// Each label, and where it is written.
    pub labels: Vec<(String, Range<usize>)>,
    /// Whether a node must have one of them, or else none.
    pub wanted: bool,
}

impl LabelTest {
    /// Whether a node with that label, or with none, passes.
    pub fn admits(&self, label: Option<&str>) -> bool {
        self.labels.iter().any(|it| Some(it.0.as_str()) == label) == self.wanted
    }
}

/// The forms of expression. An operand that names a rule or a table is an [`Op::Rule`].
#[derive(Clone, Debug)]
pub enum Op {
    /// A name that is yet to be resolved. A loaded grammar has none.
    Name(String),
    /// A rule.
    Rule(RuleId),
    /// A literal, and whether it matches in any letter case.
    Literal(String, bool),
    /// A character class, or `.`.
    Class(CharSet),
    /// `a b`; `()` is the empty sequence.
    Seq(Vec<ExprId>),
    /// `a | b`
    Choice(Vec<ExprId>),
    /// `a / b`
    Ordered(Vec<ExprId>),
    /// `a?`, `a*` or `a+`
    Repeat(ExprId, Times),
    /// `{item separator}+`; the starred form is an option around it.
    Separated {
        /// What is listed.
        item: ExprId,
        /// What stands between two items.
        separator: ExprId,
        /// The sequence of the separator and the item.
        again: ExprId,
    },
    /// `a*? b`
    Until(ExprId, ExprId),
    /// `a \ b`
    Except(ExprId, ExprId),
    /// `a !>> b`
    NotFollowed(ExprId, ExprId),
    /// `b !<< a`, as `(a, b)`.
    NotPreceded(ExprId, ExprId),
    /// `a #Label`
    Label(ExprId, String),
    /// `<only A #X>` or `<not A #X>`
    Only(ExprId, LabelTest),
    /// `name:a`
    Field(ExprId, String),
    /// `&a` (true) or `!a` (false).
    Lookahead(ExprId, bool),
    /// `~a~`
    Sea(ExprId),
    /// `<symbol A>`, `<new A>`, `<is A>` or `<isa A>`
    Symbol(ExprId, SymbolUse),
    /// `<match A>`
    Match(ExprId),
    /// `<exists A>` or `<exists A "x">`
    Exists(ExprId, Option<String>),
    /// `<block a>`, or `<local A a>` as `(a, A)`.
    Scope(ExprId, Option<ExprId>),
    /// `<on flag a>`, with the value that the flag takes.
    On(ExprId, String, bool),
    /// `<set flag>`, with the value that the flag takes.
    Set(String, bool),
    /// `<error "text">`
    Error(String),
    /// `<if flag>`, with the value that the flag must have.
    If(String, bool),
    /// `<indent>`, `<align>`, `<dedent>` or `<onside>`
    Column(Column),
    /// `<extern name>`
    Extern(String),
    /// `<layout L a>`, as `(a, L)`.
    Layout(ExprId, ExprId),
    /// `<parse G a>`, as `(a, G)`.
    Parse(ExprId, ExprId),
    /// `<as "text" a>`
    As(ExprId, String),
    /// `<recover a b>`
    Recover(ExprId, ExprId),
    /// ANTLR's `a??`, `a*?` or `a+?`, around its [`Op::Repeat`].
    Lazy(ExprId),
    /// `<end>`, or ANTLR's `EOF`.
    End,
    /// ANTLR's `{code}?`, a semantic predicate.
    Condition(String),
}

/// The operands of one expression. Most have few.
pub type Operands = SmallVec<[ExprId; 4]>;

impl Op {
    /// Every operand.
    pub fn operands(&self) -> Operands {
        match self {
            Op::Name(_) | Op::Rule(_) | Op::Literal(..) | Op::Class(_) => Operands::new(),
            Op::If(..) | Op::Column(_) | Op::Extern(_) | Op::End | Op::Condition(_) => {
                Operands::new()
            }
            Op::Set(..) | Op::Error(_) => Operands::new(),
            Op::Seq(all) | Op::Choice(all) | Op::Ordered(all) => Operands::from_slice(all),
            Op::Repeat(a, _) | Op::Label(a, _) | Op::Field(a, _) | Op::Lookahead(a, _) => {
                smallvec![*a]
            }
            Op::Sea(a) | Op::Symbol(a, _) | Op::Match(a) | Op::Exists(a, _) => smallvec![*a],
            Op::Scope(a, None) | Op::On(a, ..) | Op::As(a, _) | Op::Lazy(a) => smallvec![*a],
            Op::Only(a, _) => smallvec![*a],
            Op::Separated { item: a, separator: b, .. } | Op::Scope(a, Some(b)) => {
                smallvec![*a, *b]
            }
            Op::Until(a, b) | Op::Except(a, b) | Op::NotFollowed(a, b) => smallvec![*a, *b],
            Op::NotPreceded(a, b) | Op::Layout(a, b) | Op::Parse(a, b) => smallvec![*a, *b],
            Op::Recover(a, b) => smallvec![*a, *b],
        }
    }

    /// The operand, if this only names, restricts or sets the scene for what that operand reads.
    pub fn wrapped(&self) -> Option<ExprId> {
        match *self {
            Op::Except(a, _) | Op::NotFollowed(a, _) | Op::NotPreceded(a, _) => Some(a),
            Op::Label(a, _) | Op::Field(a, _) | Op::Symbol(a, _) | Op::Scope(a, _) => Some(a),
            Op::On(a, ..) | Op::Layout(a, _) | Op::Parse(a, _) | Op::As(a, _) => Some(a),
            Op::Lazy(a) | Op::Only(a, _) => Some(a),
            _ => None,
        }
    }

    /// The operands whose nodes can be children in a tree.
    pub fn parts(&self) -> Operands {
        match self {
            Op::Lookahead(..) | Op::Exists(..) | Op::Match(_) => Operands::new(),
            _ => self.wrapped().map_or_else(|| self.operands(), |inner| smallvec![inner]),
        }
    }

    /// Whether it tests or changes the context, and never reads anything.
    pub fn is_guard(&self) -> bool {
        matches!(self, Op::Lookahead(..) | Op::Exists(..) | Op::If(..) | Op::Column(_))
            || matches!(self, Op::Set(..) | Op::End | Op::Condition(_))
    }
}

impl Grammar {
    /// The form of an expression.
    pub fn op(&self, expr: ExprId) -> &Op {
        &self.exprs[expr].op
    }

    /// Makes each `<recover a b>` just `a`, in the modules that would rather have automatic recovery.
    pub fn give_way_to_recovery(&mut self) {
        for expr in self.exprs.iter_mut().filter(|it| self.modules[it.module].prefers_recovery) {
            if let Op::Recover(wanted, _) = expr.op {
                expr.op = Op::Seq(vec![wanted]);
            }
        }
    }

    /// An expression as it is written.
    pub fn spelling(&self, expr: ExprId) -> &str {
        let expr = &self.exprs[expr];
        &self.modules[expr.module].source.text()[expr.span.clone()]
    }

    /// The rule that an expression names, if it is a name.
    pub fn rule_of(&self, expr: ExprId) -> Option<RuleId> {
        if let Op::Rule(rule) = *self.op(expr) { Some(rule) } else { None }
    }

    /// The tokens that a rule reads or makes, if it is one of an ANTLR grammar.
    pub fn vocabulary_of(&self, rule: RuleId) -> Option<VocabularyId> {
        self.modules[self.rules[rule].module].vocabulary
    }

    /// The parser rules of ANTLR grammars.
    pub fn antlr_parser_rules(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        let all = self.rules.pairs().filter(|(_, rule)| rule.section == Section::ContextFree);
        all.filter(|&(id, _)| self.vocabulary_of(id).is_some())
    }

    /// The items of an alternative of an ANTLR rule, and which of them are its left and its right
    /// operand.
    pub fn operands<'a>(
        &'a self,
        rule: RuleId,
        alternative: &'a Alternative,
    ) -> (&'a [ExprId], [Option<usize>; 2]) {
        let body = &alternative.body;
        let items = self.items(if let Op::Label(inner, _) = self.op(*body) { inner } else { body });
        let is_operand = |&index: &usize| {
            let item = items.get(index).filter(|_| alternative.level > 0);
            let name =
                item.map(|&it| if let Op::Field(name, _) = *self.op(it) { name } else { it });
            name.and_then(|name| self.rule_of(name)) == Some(rule)
        };
        let last = items.iter().rposition(|&it| !matches!(self.op(it), Op::Condition(_)));
        (items, [Some(0), last.filter(|&it| it > 0)].map(|it| it.filter(is_operand)))
    }

    /// Whether an expression is one of the tokens that an ANTLR rule's `.` or `~` stands for. It is
    /// written nowhere, and has the place of the first of those.
    pub fn is_in_wildcard(&self, expr: ExprId) -> bool {
        self.modules[self.exprs[expr].module].vocabulary.is_some()
            && matches!(self.op(expr), Op::Rule(_) | Op::Literal(..))
            && self.spelling(expr).starts_with(['.', '~'])
    }

    /// The semantic predicates of ANTLR grammars, each with its code.
    pub fn conditions(&self) -> impl Iterator<Item = (ExprId, &str)> {
        self.exprs.pairs().filter_map(|(id, expr)| match &expr.op {
            Op::Condition(code) => Some((id, code.as_str())),
            _ => None,
        })
    }

    /// Each `<only>` and `<not>`, with the rule whose labels it tests.
    pub fn label_tests(&self) -> impl Iterator<Item = (ExprId, RuleId, &LabelTest)> {
        self.exprs.pairs().filter_map(|(id, expr)| match &expr.op {
            Op::Only(name, test) => Some((id, self.rule_of(*name)?, test)),
            _ => None,
        })
    }

    /// The module whose layout `module` has: itself, unless it says `@layout`.
    pub fn layout_owner(&self, module: ModuleId) -> ModuleId {
        self.modules[module].shares_layout.unwrap_or(module)
    }

    /// What each alternative of a rule matches.
    pub fn bodies(&self, rule: RuleId) -> impl Iterator<Item = ExprId> {
        self.rules[rule].alternatives.iter().map(|alternative| alternative.body)
    }

    /// [`Op::parts`]; or, for the name of a rule, its [`Grammar::bodies`].
    pub fn parts(&self, expr: ExprId) -> Operands {
        self.rule_of(expr).map_or_else(|| self.op(expr).parts(), |rule| self.bodies(rule).collect())
    }

    /// The items of a sequence, or else the expression alone.
    pub fn items<'a>(&'a self, expr: &'a ExprId) -> &'a [ExprId] {
        if let Op::Seq(items) = self.op(*expr) { items } else { std::slice::from_ref(expr) }
    }

    /// A fault at an expression.
    pub fn fault(&self, expr: ExprId, message: impl Into<String>) -> Fault {
        let expr = &self.exprs[expr];
        Fault::new(&self.modules[expr.module].source, expr.span.clone(), message)
    }

    /// A fault at the name of a rule.
    pub fn rule_fault(&self, rule: RuleId, message: impl Into<String>) -> Fault {
        let rule = &self.rules[rule];
        Fault::new(&self.modules[rule.module].source, rule.span.clone(), message)
    }

    /// The rule that `name` means in `module`: through its imports, or else as trees print it.
    pub fn find(&self, module: ModuleId, name: &str) -> Option<RuleId> {
        let (path, last) = name.rsplit_once('.').unwrap_or(("", name));
        let mut aliases = path.split('.').filter(|alias| !alias.is_empty());
        let home =
            aliases.try_fold(module, |at, alias| self.modules[at].imports.get(alias).copied());
        let printed = || {
            let prints_so =
                |it: &ModuleId| self.modules[*it].prefix.strip_suffix('.') == Some(path);
            self.modules.ids().find(prints_so).filter(|_| !path.is_empty())
        };
        self.modules[home.or_else(printed)?].names.get(last).copied()
    }

    /// A fault for the unknown rule `name`, which suggests the nearest that `module` can use.
    pub fn unknown(&self, module: ModuleId, name: &str, fault: Fault) -> Fault {
        let module = &self.modules[module];
        let imported = module.imports.iter().flat_map(|(alias, &other)| {
            self.modules[other].names.keys().map(move |name| format!("{alias}.{name}"))
        });
        let known: Vec<String> = module.names.keys().cloned().chain(imported).collect();
        fault.suggest(name, known.iter().map(String::as_str))
    }

    /// `expr` and all that `step` leads to from it, parents first.
    pub fn walk(&self, expr: ExprId, step: fn(&Op) -> Operands) -> impl Iterator<Item = ExprId> {
        let mut stack: SmallVec<[ExprId; 16]> = smallvec![expr];
        std::iter::from_fn(move || {
            let next = stack.pop()?;
            stack.extend(step(self.op(next)).iter().rev().copied());
            Some(next)
        })
    }

    /// The expressions that make the children of a rule's nodes: its own, and those of the `_` rules
    /// that it calls.
    pub fn inlined(&self, rule: RuleId) -> Vec<ExprId> {
        let (mut exprs, mut pending, mut seen) = (Vec::new(), vec![rule], FxHashSet::default());
        while let Some(rule) = pending.pop() {
            for expr in self.bodies(rule).flat_map(|body| self.walk(body, Op::parts)) {
                let inner = self.rule_of(expr);
                pending.extend(inner.filter(|&it| self.rules[it].hidden && seen.insert(it)));
                exprs.push(expr);
            }
        }
        exprs
    }

    /// By expression: whether it can hold a space. A lexical rule that cannot is a *word rule*.
    pub fn spaced(&self) -> IdVec<ExprId, bool> {
        self.least_fixpoint(|expr, known| match self.op(expr) {
            Op::Literal(text, _) => text.contains(' '),
            Op::Class(set) => set.contains(' '),
            op => op.parts().iter().any(|&part| known[part]),
        })
    }

    /// The rule at which parsing starts: the one called `name`, or else the grammar's own.
    pub fn start(&self, name: Option<&str>) -> Result<RuleId, Fault> {
        let main = &self.modules[ModuleId::MAIN];
        let fault = |message: String| Fault::new(&main.source, 0..0, message);
        if let Some(name) = name {
            let unknown = || fault(format!("there is no rule `{name}` to start at"));
            return self
                .find(ModuleId::MAIN, name)
                .ok_or_else(|| self.unknown(ModuleId::MAIN, name, unknown()));
        }
        let first = |(_, rule): &(RuleId, &Rule)| {
            rule.module == ModuleId::MAIN && rule.section == Section::ContextFree
        };
        let start = main.start.and_then(|start| self.rule_of(start));
        start.or_else(|| Some(self.rules.pairs().find(first)?.0)).ok_or_else(|| {
            fault("the grammar has no rule to start at".into())
                .help("add a rule under `context-free syntax`, or name one with `@start`")
        })
    }

    /// The least solution of `holds`, which says whether an expression has some property, given
    /// which others are known to. It is not asked about names: they follow their rules.
    pub fn least_fixpoint(
        &self,
        holds: impl Fn(ExprId, &IdVec<ExprId, bool>) -> bool,
    ) -> IdVec<ExprId, bool> {
        let mut uses = Vec::new();
        let mut names = IdVec::filled(Vec::new(), self.rules.len());
        let mut owners = IdVec::filled(None, self.exprs.len());
        for (id, expr) in self.exprs.pairs() {
            uses.extend(expr.op.operands().iter().map(|&operand| (operand, id)));
            self.rule_of(id).into_iter().for_each(|rule| names[rule].push(id));
        }
        for (id, rule) in self.rules.pairs() {
            rule.alternatives.iter().for_each(|it| owners[it.body] = Some(id));
        }
        let users = Graph::new(self.exprs.len(), &uses);
        let mut known = IdVec::filled(false, self.exprs.len());
        let mut pending: Vec<_> = self.exprs.ids().rev().map(|expr| (expr, false)).collect();
        while let Some((expr, sure)) = pending.pop() {
            if !known[expr] && (sure || self.rule_of(expr).is_none() && holds(expr, &known)) {
                known[expr] = true;
                pending.extend(users.successors(expr).iter().map(|&user| (user, false)));
                if let Some(rule) = owners[expr] {
                    pending.extend(names[rule].drain(..).map(|name| (name, true)));
                }
            }
        }
        known
    }

    /// By expression: whether it may match the empty text. Restrictions and guards are ignored.
    pub fn nullable(&self) -> IdVec<ExprId, bool> {
        self.least_fixpoint(|expr, known| match self.op(expr) {
            Op::Literal(text, _) => text.is_empty(),
            Op::Class(_) => false,
            Op::Seq(all) => all.iter().all(|&it| known[it]),
            Op::Repeat(_, Times::Optional | Times::Any) | Op::Match(_) | Op::Extern(_) => true,
            Op::Separated { item: needed, .. } | Op::Until(_, needed) => known[*needed],
            op => op.is_guard() || op.parts().iter().any(|&it| known[it]),
        })
    }

    /// By expression: whether it can end in a sea, whose boundary then lies outside it.
    pub fn ends_in_sea(&self, nullable: &IdVec<ExprId, bool>) -> IdVec<ExprId, bool> {
        self.least_fixpoint(|expr, known| match self.op(expr) {
            Op::Sea(_) => true,
            Op::Seq(all) => {
                let last_needed = all.iter().rposition(|&it| !nullable[it]).unwrap_or(0);
                all[last_needed..].iter().any(|&it| known[it])
            }
            op => op.parts().iter().any(|&it| known[it]),
        })
    }

    /// By rule: whether it reaches itself through rules that `through` accepts, by the operands
    /// that `step` yields.
    pub fn recursive(
        &self,
        through: impl Fn(RuleId) -> bool,
        step: fn(&Op) -> Operands,
    ) -> IdVec<RuleId, bool> {
        let mut calls = Vec::new();
        for (caller, rule) in self.rules.pairs().filter(|&(id, _)| through(id)) {
            let exprs = rule.alternatives.iter().flat_map(|it| self.walk(it.body, step));
            let callees = exprs.filter_map(|expr| self.rule_of(expr));
            calls.extend(callees.map(|callee| (caller, callee)));
        }
        Graph::new(self.rules.len(), &calls).on_cycle()
    }
}
