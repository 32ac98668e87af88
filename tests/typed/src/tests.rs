use gll_islands::{Accept, DiagnosticKind, Limit, Node, Tree, TypedNode};

use crate::{bundled, counted, fields, imports, names, sums};

fn first<'t, T: TypedNode<'t>>(tree: &'t Tree) -> T {
    T::within(tree.root()).next().unwrap()
}

fn texts<'t>(nodes: impl Iterator<Item = impl TypedNode<'t>>) -> Vec<&'t str> {
    nodes.map(TypedNode::text).collect()
}

fn fields_tree(input: &str) -> Tree {
    fields::parser().parse(input).recovered_tree().unwrap().clone()
}

#[test]
fn labels_make_an_enum() {
    use sums::Sum;

    fn value(sum: Sum<'_>) -> u64 {
        match sum {
            Sum::Number(number) => number.value().text().parse().unwrap(),
            Sum::Add(add) => value(add.left()) + value(add.right()),
            Sum::Call(call) => call.argument().map(value).max().unwrap_or(0),
        }
    }

    let tree = sums::parser().parse("1 + max(2, 3 + 4)").into_tree().unwrap();
    assert_eq!(Sum::cast(tree.root()).map(value), Some(8));
    assert_eq!(sums::SumCall::cast(tree.root()), None);
    assert_eq!(texts(Sum::children_of(tree.root())), ["1", "max(2, 3 + 4)"]);
}

#[test]
fn an_accessor_is_as_certain_as_its_field() {
    let tree = fields_tree("shapes a b c - d e, f > ! ;");
    let shapes: fields::Shapes<'_> = first(&tree);
    let (one, both): (fields::Word<'_>, fields::Word<'_>) = (shapes.one(), shapes.both());
    let sign: Node<'_> = shapes.sign();
    assert_eq!((one.text(), both.text(), sign.text()), ("a", "d", ">"));
    assert_eq!(shapes.maybe(), None);
    assert_eq!(texts(shapes.twice()), ["b", "c"]);
    assert_eq!(texts(shapes.list()), ["e", "f"]);
    assert!(matches!(shapes.mixed(), fields::ShapesMixed::Leaf(leaf) if leaf.text() == "!"));
}

#[test]
fn hidden_rules_lend_their_children() {
    let tree = fields_tree("hidden 7 ((x));");
    let hidden: fields::Hidden<'_> = first(&tree);
    assert!(matches!(hidden.value(), fields::Value::Number(_)));
    assert_eq!(hidden.core().text(), "x");
}

#[test]
fn a_label_inside_a_group_picks_the_variant() {
    use fields::Labels;
    let tree = fields_tree("labels a x; labels 1 y; labels ! z;");
    let all: Vec<_> = Labels::within(tree.root()).collect();
    let [Labels::Word(word), Labels::Number(number), Labels::Other(other)] = all[..] else {
        panic!("{all:?}");
    };
    assert_eq!([word.word().text(), word.last().text()], ["a", "x"]);
    assert_eq!([number.number().text(), other.last().text()], ["1", "z"]);
}

#[test]
fn what_was_skipped_or_not_parsed_is_absent() {
    let tree = fields_tree("damaged a; damaged 1; hosting a; hosting z;");
    let words = fields::Damaged::within(tree.root()).map(|it| it.word().map(TypedNode::text));
    assert_eq!(words.collect::<Vec<_>>(), [Some("a"), None]);
    let guests = fields::Hosting::within(tree.root()).map(|it| Some(it.guest()?.first().text()));
    assert_eq!(guests.collect::<Vec<_>>(), [Some("a"), None]);
}

#[test]
fn symbols_and_seas_have_fields() {
    let tree = fields_tree("stored a a; sea x 1 y 2 z;");
    let stored: fields::Stored<'_> = first(&tree);
    assert_eq!((stored.open().text(), stored.close().map(TypedNode::text)), ("a", Some("a")));
    assert_eq!(texts(first::<fields::Sea<'_>>(&tree).number()), ["1", "2"]);
}

#[test]
fn reserved_and_clashing_names_get_others() {
    let parse = names::parser().parse("d s n i 'x' r 1 2 g ? Leaf p z");
    let tree = parse.recovered_tree().unwrap();
    let root: names::Self_<'_> = first(tree);
    assert!(matches!(root.type_(), names::Option::Other3(_)));
    assert_eq!([root.self_().text(), root.fn_().text(), root.node_().text()], ["s", "n", "i"]);
    let (second, own): (names::FooBar2<'_>, names::FooBar<'_>) = (root.foo_bar2(), root.foo_bar());
    assert_eq!([second.text(), own.text(), root.text_().text()], ["1", "2", "'x'"]);
    // Neither a literal nor what `<recover>` skipped is taken for the rule of the same name.
    assert!(matches!(root.is_empty(), names::Rule2::Leaf2(_)));
    assert_eq!(names::Error::within(tree.root()).count(), 1);
}

#[test]
fn imports_rules_and_settings_are_embedded() {
    let parser = imports::parser();
    let tree = parser.parse("<a=[]>=[1]").into_tree().unwrap();
    let pair: imports::Pair<'_> = first(&tree);
    let (key, value): (imports::PartKey<'_>, imports::JsonArray<'_>) = (pair.key(), pair.value());
    // The cycle led back to the main file, and not to a copy of it.
    assert_eq!(key.item().unwrap().nested().unwrap().text(), "a=[]");
    assert_eq!(value.text(), "[1]");
    assert!(parser.parse("no=[]").tree().is_err());
    assert_eq!(parser.limit(Limit::Input), 100);
    assert_eq!(parser.grammar_paths().count(), 0);
}

#[test]
fn the_program_registers_its_functions() {
    assert_eq!(counted::builder().build().unwrap_err().kind(), DiagnosticKind::Grammar);
    let parser = counted::builder().extern_fn("three", |_| Some(Accept::new(3))).build().unwrap();
    let tree = parser.parse("3abc").into_tree().unwrap();
    assert_eq!(first::<counted::Counted<'_>>(&tree).payload().text(), "abc");
}

#[test]
fn every_bundled_grammar_loads_from_its_module() {
    for builder in bundled::builders() {
        builder.build().unwrap();
    }
    let tree = bundled::json::parser().parse(r#"{"a": true}"#).into_tree().unwrap();
    let member: bundled::json::Member<'_> = first(&tree);
    assert_eq!((member.key().text(), member.value().text()), (r#""a""#, "true"));
}

#[test]
fn an_antlr_grammar_gets_types_too() {
    use crate::calc::{self, Expr};
    fn value(expr: Expr<'_>) -> i32 {
        match expr {
            Expr::Sum(sum) if sum.op().text() == "-" => value(sum.left()) - value(sum.right()),
            Expr::Sum(sum) => value(sum.left()) + value(sum.right()),
            Expr::Max(max) => max.arguments().map(value).max().unwrap(),
            other => other.text().parse().unwrap(),
        }
    }

    let tree = calc::parser().parse("9 - max(2, 3 + 4) - 1").into_tree().unwrap();
    assert_eq!(calc::File::cast(tree.root()).map(|file| value(file.value())), Some(1));
    assert!(calc::parser().parse("2 ^ 3").tree().is_err());
}

#[test]
fn every_field_is_there_in_a_recovered_tree() {
    let parser = fields::builder().recover(true).build().unwrap();
    let whole = "shapes a b c - d e, f > ! ; hidden 7 ((x)); labels 1 y; stored k k; hosting a;";
    let mut missing = 0;
    for at in 0..whole.len() {
        let (before, after) = (&whole[..at], &whole[at + 1..]);
        for input in [before.to_owned(), format!("{before}{after}"), format!("{before}?{after}")] {
            let parse = parser.parse(input);
            let root = parse.recovered_tree().unwrap().root();
            let mut nodes = Vec::new();
            for it in fields::Shapes::within(root) {
                nodes.extend([it.one().node(), it.both().node(), it.sign(), it.mixed().node()]);
                assert_eq!(it.twice().count(), 2);
            }
            nodes.extend(
                fields::Hidden::within(root).flat_map(|it| [it.value().node(), it.core().node()]),
            );
            nodes.extend(fields::Stored::within(root).map(|it| it.open().node()));
            missing += nodes.iter().filter(|it| it.is_missing()).count();
        }
    }
    assert!(missing > 30, "{missing}");
}
