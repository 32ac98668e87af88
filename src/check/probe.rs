//! Asks the parser itself whether a part of a grammar reads a text.
//!
//! Each part is copied into one more rule at the end of its own file, so that its names, tokens,
//! layout and lookahead mean what they do in its place. A warning that rests on the answers has a
//! text to show for it.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeSet, HashMap, HashSet};

use gll_core::grammar::{ExprId, Grammar, ModuleId};
use gll_core::limits::Limit;
use gll_core::sentences::{Derivation, Generator, MAX_WORDS, Node, Random, node_of};
use gll_lexer::Source;

use super::lists::Site;
use super::samples;
use crate::parse::Parser;

/// The steps that one text may take, and the number of texts that are tried for one grammar.
const MAX_WORK: u64 = 200_000;
const MAX_TEXTS: usize = 50_000;

/// What may stand between two tokens. Which of them suits depends on the layout.
pub(super) const GAPS: [&str; 2] = [" ", ""];

/// An expression that can be tried on texts.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    module: ModuleId,
    number: usize,
}

/// All probes are added before the first is tried.
pub(super) struct Probes<'a> {
    parser: &'a Parser,
    grammar: &'a Grammar,
    modules: HashMap<ModuleId, Module>,
    generator: OnceCell<Generator>,
    random: RefCell<Random>,
    /// By the module, whether the rules apply, and the tagged text.
    answers: RefCell<HashMap<(ModuleId, bool, String), bool>>,
}

#[derive(Default)]
struct Module {
    numbers: HashMap<String, usize>,
    /// Without the rules and with them. None if the probes pass a limit of the grammar.
    parsers: [OnceCell<Option<Parser>>; 2],
}

/// What opens the text for a probe, and picks its alternative.
fn tag(number: usize) -> String {
    format!("§{number}§")
}

impl<'a> Probes<'a> {
    pub fn new(parser: &'a Parser, grammar: &'a Grammar) -> Probes<'a> {
        Probes {
            parser,
            grammar,
            modules: HashMap::new(),
            generator: OnceCell::new(),
            random: RefCell::new(Random::default()),
            answers: RefCell::default(),
        }
    }

    /// The sequence of `exprs`, as one item of the notation.
    pub fn spell(&self, exprs: &[ExprId]) -> String {
        let items: String =
            exprs.iter().map(|&it| format!("({})", self.grammar.spelling(it))).collect();
        format!("({items})")
    }

    /// Adds `expression`, to be read as it would be at `site`.
    pub fn add(&mut self, site: Site, expression: String) -> Probe {
        let expression = match site.layout {
            Some(layout) => format!("<layout {} {expression}>", self.spell(&[layout])),
            None => expression,
        };
        let module = self.grammar.exprs[site.expr].module;
        let numbers = &mut self.modules.entry(module).or_default().numbers;
        let next = numbers.len();
        Probe { module, number: *numbers.entry(expression).or_insert(next) }
    }

    /// Whether `probe` reads all of `words`, with `gap` between each two.
    pub fn reads(&self, probe: Probe, words: &[String], gap: &str) -> bool {
        self.ask(probe, false, words.join(gap))
    }

    /// Whether it does, and the rules leave it a tree.
    pub fn keeps(&self, probe: Probe, words: &[String], gap: &str) -> bool {
        let removes = self.parser.backend().general().is_some_and(|it| it.rules().removes());
        self.reads(probe, words, gap) && (!removes || self.ask(probe, true, words.join(gap)))
    }

    fn ask(&self, probe: Probe, has_rules: bool, text: String) -> bool {
        let mut answers = self.answers.borrow_mut();
        if answers.len() >= MAX_TEXTS {
            return false;
        }
        let parser = &self.modules[&probe.module].parsers[usize::from(has_rules)];
        let parser = parser.get_or_init(|| self.build(probe.module, has_rules));
        let Some(parser) = parser else { return false };
        let answer = answers.entry((probe.module, has_rules, tag(probe.number) + &text));
        *answer.or_insert_with_key(|(.., text)| {
            parser.forest(Source::verbatim("", text.clone())).is_ok()
        })
    }

    fn build(&self, id: ModuleId, has_rules: bool) -> Option<Parser> {
        let module = &self.grammar.modules[id];
        let mut name = String::from("Probe");
        while module.names.contains_key(&name) {
            name.push('_');
        }
        let mut arms: Vec<_> = self.modules[&id].numbers.iter().collect();
        arms.sort_by_key(|(_, number)| **number);
        let arms: Vec<_> =
            arms.iter().map(|(arm, number)| format!("\"{}\" {arm}", tag(**number))).collect();
        let text =
            format!("{}\ncontext-free syntax {name} ::= {}", module.source.text(), arms.join("|"));
        let builder = self.parser.to_builder().start(format!("{}{name}", module.prefix));
        let builder = if has_rules { builder } else { builder.without_rules() };
        let builder = builder.limit(Limit::Work, MAX_WORK);
        builder.build_with(Some(&Source::verbatim(module.source.name(), text))).ok()
    }

    fn generator(&self) -> &Generator {
        self.generator.get_or_init(|| samples::generator(self.parser, self.grammar))
    }

    /// Some texts for each token in `expr`.
    pub fn texts(&self, expr: ExprId) -> BTreeSet<String> {
        let generator = self.generator();
        let (mut pending, mut seen) = (vec![node_of(expr)], HashSet::new());
        while let Some(node) = pending.pop() {
            pending
                .extend(generator.nodes[node].children().into_iter().filter(|&it| seen.insert(it)));
        }
        let words = seen.into_iter().filter(|&it| matches!(generator.nodes[it], Node::Word(_)));
        words.map(|it| generator.spell(&[it], |_, _| false)).filter(|it| !it.is_empty()).collect()
    }

    /// The tokens of some text that `exprs` may read, at most `spare` more for each than the fewest.
    pub fn sample(&self, exprs: &[ExprId], spare: usize) -> Option<Vec<String>> {
        let generator = self.generator();
        let mut sentence = Derivation::default();
        for node in exprs.iter().copied().map(node_of) {
            if generator.least[node] > MAX_WORDS || sentence.words.len() > MAX_WORDS {
                return None;
            }
            generator.derive(node, spare, &mut self.random.borrow_mut(), &mut sentence);
        }
        let words = sentence.words.iter().map(|&word| generator.spell(&[word], |_, _| false));
        Some(words.filter(|word| !word.is_empty()).collect())
    }
}
