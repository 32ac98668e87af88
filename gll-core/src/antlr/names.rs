//! Gives a rule to each name of a grammar, and to each token that is only implied.

use gll_lexer::IdVec;
use gll_lexer::stream::{Commands, Fate, ModeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::commands::{self, Scope};
use super::files::File;
use super::syntax::{self, Element, Form, Kind, Span, is_token_name};
use super::text;
use crate::fault::Fault;
use crate::grammar::{Grammar, Mode, ModuleId, Rule, RuleId, Section, Vocabulary};

const DEFAULT_MODE: &str = "DEFAULT_MODE";

/// Each suggestion compares a name with all others, at every load, so only so many tokens get one.
const SUGGESTIONS: usize = 5;

/// A rule that a file defines, and that no earlier one does.
#[derive(Clone, Copy)]
pub(super) struct Definition<'a> {
    pub id: RuleId,
    pub file: &'a File,
    pub rule: &'a syntax::Rule,
}

/// The rules of one grammar, which have no alternatives yet.
pub(super) struct Names<'a> {
    pub main: &'a File,
    pub definitions: Vec<Definition<'a>>,
    /// The literals of parser rules that no token rule spells, each as a rule with its text.
    pub implicit: Vec<(RuleId, String)>,
    /// Every type of token that has a name.
    pub types: Vec<RuleId>,
    /// The type of token for each literal of a parser rule. As in ANTLR, that goes by its spelling.
    pub literals: FxHashMap<&'a str, RuleId>,
    pub vocabulary: Vocabulary<RuleId>,
}

pub(super) fn declare<'a>(grammar: &mut Grammar, files: &'a [File]) -> Result<Names<'a>, Fault> {
    let vocabulary = Vocabulary { modes: modes(files) };
    let (definitions, implicit, types, literals) = Default::default();
    let names = Names { main: &files[0], definitions, implicit, types, literals, vocabulary };
    let mut declarer =
        Declarer { grammar, main: files[0].module, names, suggestions_left: SUGGESTIONS };
    files.iter().try_for_each(|file| declarer.define(file))?;
    for file in files {
        file.syntax.tokens.iter().for_each(|name| _ = declarer.declare_token(file, name));
        if let Some(opener) = &file.syntax.open_comment {
            declarer.doubt(file.fault(opener, "this comment is never closed"));
        }
        for action in &file.syntax.actions {
            declarer.doubt(file.fault(action, "this action is not run"));
        }
        for option in &file.syntax.idle_options {
            let doubt =
                file.fault(option, "this is ignored, since it does not open its alternative");
            declarer.doubt(doubt.help("write `| <assoc=right> e '^' e`"));
        }
    }
    let (tokens, rules): (Vec<_>, Vec<_>) =
        declarer.names.definitions.iter().partition(|it| it.rule.is_lexical);
    tokens.iter().for_each(|&token| declarer.alias(token));
    for Definition { file, rule, .. } in rules {
        rule.elements().try_for_each(|element| declarer.imply(file, element))?;
    }
    declarer.add_to_modes(files, &tokens)?;
    Ok(declarer.names)
}

fn modes(files: &[File]) -> IdVec<ModeId, Mode<RuleId>> {
    let mut known = FxHashSet::from_iter([DEFAULT_MODE]);
    let mut modes = vec![Mode { name: DEFAULT_MODE.into(), place: None, rules: Vec::new() }];
    for (file, span) in
        files.iter().flat_map(|it| it.syntax.modes.iter().map(move |span| (it, span)))
    {
        if known.insert(file.text(span)) {
            let place = Some((file.source.clone(), span.clone()));
            modes.push(Mode { name: file.text(span).into(), place, rules: Vec::new() });
        }
    }
    modes.into()
}

struct Declarer<'a, 'g> {
    grammar: &'g mut Grammar,
    main: ModuleId,
    names: Names<'a>,
    suggestions_left: usize,
}

impl<'a> Declarer<'a, '_> {
    fn find(&self, name: &str) -> Option<RuleId> {
        self.grammar.modules[self.main].names.get(name).copied()
    }

    fn doubt(&mut self, doubt: Fault) {
        self.grammar.modules[self.main].doubts.push(doubt);
    }

    /// Adds a rule that is called by the text of `span`.
    fn add(&mut self, file: &File, span: &Span, section: Section) -> RuleId {
        let main = &mut self.grammar.modules[self.main];
        main.names.insert(file.text(span).into(), self.grammar.rules.next_id());
        self.grammar.rules.push(Rule {
            name: [&main.prefix, file.text(span)].concat(),
            module: file.module,
            span: span.clone(),
            section,
            hidden: false,
            alternatives: Vec::new(),
            levels: 0,
            is_strict: false,
            labels: Vec::new(),
        })
    }

    fn define(&mut self, file: &'a File) -> Result<(), Fault> {
        for rule in file.syntax.rules.iter().filter(|it| it.is_lexical || !file.is_vocabulary) {
            let name = file.text(&rule.name);
            match self.find(name).map(|it| &self.grammar.rules[it]) {
                _ if name == "EOF" => {
                    return Err(file.fault(&rule.name, "`EOF` is a reserved name"));
                }
                Some(earlier) if earlier.module == file.module => {
                    let first = file.source.text_position(earlier.span.start);
                    let message = format!("`{name}` is already defined at {first}");
                    return Err(file
                        .fault(&rule.name, message)
                        .help("join the alternatives with `|`"));
                }
                Some(_) => continue,
                None => {}
            }
            let section = if rule.is_lexical { Section::Lexical } else { Section::ContextFree };
            let id = self.add(file, &rule.name, section);
            self.names.definitions.push(Definition { id, file, rule });
        }
        Ok(())
    }

    /// Adds a type of token that has no rule, unless the name is known.
    fn declare_token(&mut self, file: &File, name: &Span) -> bool {
        let is_new = self.find(file.text(name)).is_none() && file.text(name) != "EOF";
        if is_new {
            let id = self.add(file, name, Section::Lexical);
            self.names.types.push(id);
        }
        is_new
    }

    /// Lets parser rules spell a token that is just one literal. ANTLR allows no more beside it than
    /// one piece of code, or two commands of which one at most has an argument.
    fn alias(&mut self, Definition { id, file, rule }: Definition<'a>) {
        let arguments = rule.commands.iter().filter(|it| it.argument.is_some()).count();
        if let ([only], false, None) = (&rule.alternatives[..], rule.is_fragment, rule.any_case)
            && let [Element { form: Form::Literal, span }, code @ ..] = &only.items[..]
            && code.iter().all(Element::is_code)
            && matches!((code.len(), rule.commands.len(), arguments), (1, 0, _) | (0, ..=2, ..=1))
        {
            self.names.literals.entry(file.text(span)).or_insert(id);
        }
    }

    /// Adds the token that an element of a parser rule implies, if it does.
    fn imply(&mut self, file: &'a File, Element { form, span }: &Element) -> Result<(), Fault> {
        let name = file.text(span);
        match form {
            Form::Name if is_token_name(name) => {
                if self.find(name).is_some() || name == "EOF" {
                    return Ok(());
                }
                let doubt =
                    file.fault(span, format!("there is no token `{name}`, so this never matches"));
                let known = self.grammar.modules[self.main].names.keys().map(String::as_str);
                let known = known.filter(|it| is_token_name(it));
                let doubt =
                    if self.suggestions_left > 0 { doubt.suggest(name, known) } else { doubt };
                self.suggestions_left = self.suggestions_left.saturating_sub(1);
                self.doubt(doubt);
                self.declare_token(file, span);
            }
            Form::Literal if !self.names.literals.contains_key(name) => {
                let half = || file.fault(span, "half of a surrogate pair matches no character");
                let text = text::literal(file, span)?.ok_or_else(half)?;
                if self.names.main.syntax.kind == Kind::Parser {
                    let fault =
                        file.fault(span, format!("the lexer has no token that is just {name}"));
                    return Err(fault.help(format!(
                        "add a rule `NAME : {name} ;` to it, or name the token here"
                    )));
                }
                let id = self.add(file, span, Section::Lexical);
                self.names.literals.insert(name, id);
                self.names.implicit.push((id, text));
            }
            _ => {}
        }
        Ok(())
    }

    /// The implicit tokens come before all rules.
    fn add_to_modes(&mut self, files: &[File], tokens: &[Definition<'_>]) -> Result<(), Fault> {
        let Names { implicit, types, vocabulary: Vocabulary { modes, .. }, .. } = &mut self.names;
        let plain = |id| Commands { fate: Fate::Token(id), is_hidden: None, changes: Vec::new() };
        modes[ModeId::DEFAULT].rules.extend(implicit.iter().map(|&(id, _)| (id, plain(id))));
        let channels =
            files.iter().flat_map(|it| it.syntax.channels.iter().map(|name| it.text(name)));
        let scope = Scope {
            modes: modes.pairs().map(|(id, it)| (it.name.clone(), id)).collect(),
            channels: channels.collect(),
            names: &self.grammar.modules[self.main].names,
        };
        for &Definition { id, file, rule } in tokens.iter().filter(|it| !it.rule.is_fragment) {
            let mode = rule.mode.as_ref().map_or(Ok(ModeId::DEFAULT), |it| scope.mode(file, it))?;
            modes[mode].rules.push((id, commands::read(&scope, file, &rule.commands, plain(id))?));
            types.push(id);
        }
        // A fragment has no type, unless a command gives its name to tokens.
        let rules = modes.iter().flat_map(|mode| &mode.rules).skip(implicit.len());
        types.extend(
            rules.filter_map(|it| if let Fate::Token(id) = it.1.fate { Some(id) } else { None }),
        );
        types.sort_unstable();
        types.dedup();
        Ok(())
    }
}
