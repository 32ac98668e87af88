//! Islands, and the way from each to its parts.

use tom_grammar::{
    BackQuoteTerm, Constraint, GomModule, Host, MatchConstruct, MetaQuote, Pattern,
    StrategyConstruct, Tree, TypeTermConstruct, TypedNode, islands,
};

use crate::{PROGRAM, texts, tree};

fn first<'t, T: TypedNode<'t>>(tree: &'t Tree) -> T {
    T::within(tree.root()).next().unwrap()
}

#[test]
fn islands_come_in_the_order_of_the_text() {
    let tree = tree(PROGRAM);
    let kinds: Vec<_> =
        islands(&tree).map(|it| it.node().kind().trim_end_matches("Construct")).collect();
    assert_eq!(
        kinds.join(" "),
        "Include Gom TypeTerm Operator OperatorList OperatorArray Strategy BackQuoteTerm Rule Vas \
         Transformation TraceLink Resolve Match MetaQuote BackQuoteTerm"
    );
}

#[test]
fn a_match_has_subjects_patterns_and_actions() {
    let tree = tree(PROGRAM);
    let matching: MatchConstruct<'_> = first(&tree);
    let subject = matching.subject().next().unwrap();
    assert_eq!((subject.sort().unwrap().text(), texts(subject.term())), ("T", vec!["t"]));

    let rule = matching.rule().next().unwrap();
    let Some(Pattern::Application(list)) = rule.pattern().next() else { panic!("{rule:?}") };
    let arguments: Vec<_> = list.argument().collect();
    let [Pattern::ListWildcard(_), Pattern::Alias(alias), Pattern::ListVariable(rest)] =
        arguments[..]
    else {
        panic!("{arguments:?}");
    };
    let Pattern::Record(choice) = alias.pattern() else { panic!("{alias:?}") };
    assert_eq!((texts(choice.name()), rest.name().text()), (vec!["a", "b"], "r"));

    let action: Vec<_> = Host::children_of(rule.action().unwrap().node()).collect();
    assert!(matches!(action[..2], [Host::Water(_), Host::MetaQuote(_)]), "{action:?}");
}

#[test]
fn a_strategy_has_a_default_and_visits() {
    let tree = tree(PROGRAM);
    let strategy: StrategyConstruct<'_> = first(&tree);
    assert_eq!((strategy.name().text(), strategy.default().text()), ("S", "`Fail()"));
    assert_eq!(texts(strategy.parameter().map(|it| it.sort())), ["int"]);
    let rules: Vec<_> = strategy.visit().flat_map(|visit| visit.rule()).collect();
    let Some(Constraint::Comparison(test)) = rules[0].constraint() else { panic!("{rules:?}") };
    assert_eq!(
        [test.first().text(), test.operator().text(), test.second().text()],
        ["n", ">", "0"]
    );
    assert_eq!((rules[1].action(), rules[1].result().unwrap().text()), (None, "b(0)"));
}

#[test]
fn terms_and_templates_have_parts() {
    let tree = tree(PROGRAM);
    let BackQuoteTerm::Application(term) = first(&tree) else { panic!("not an application") };
    assert_eq!((term.name().text(), texts(term.argument())), ("b", vec!["n - 1"]));
    assert_eq!(texts(first::<MetaQuote<'_>>(&tree).hole()), ["@`v@"]);
}

#[test]
fn mappings_and_signatures_have_parts() {
    let tree = tree(PROGRAM);
    let mapping: TypeTermConstruct<'_> = first(&tree);
    assert_eq!((mapping.name().text(), mapping.supersort().unwrap().text()), ("U", "T"));
    assert_eq!(texts(mapping.clause().map(|it| it.name())), ["implement", "equals"]);
    assert_eq!(texts(mapping.clause().flat_map(|it| it.parameter())), ["x", "y"]);

    let module: GomModule<'_> = first(&tree);
    let fields = module.sort().flat_map(|it| it.constructor()).flat_map(|it| it.field());
    let fields: Vec<_> = fields.map(|it| (it.sort().text(), it.variadic().is_some())).collect();
    assert_eq!(fields, [("int", false), ("T", true)]);
    assert_eq!(texts(module.hook().map(|it| it.name())), ["AU"]);
}
