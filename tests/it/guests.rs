//! `<parse>` and `<as>`: the guest's tree, at the host's positions.

use gll_islands::{DiagnosticKind, Limit, Node, Parser, Tree};

use crate::support::{
    DEEP, Random, assert_lossless, count, diagnostic, on_small_stack, parser, tree,
};

/// Queries in strings that are joined by `+`, with variables among them. In a query, `{ }` holds a
/// call again.
fn host() -> Parser {
    let host = r#"
        @import "guest.gll" as G
        context-free syntax
        Calls ::= Call*
        Call  ::= "q" "(" query:<parse G.Query {(Str | <as " ? " Var>) <as "" "+">}+> ")"
        Str   ::= <layout () <as "" "'"> (Plain | <as "\n" "\\n"> | <as "'" "\\'">)* <as "" "'">>
        lexical syntax
        Plain ::= [^'\\]+
        Var   ::= [A-Z]+
        layout syntax
        Space ::= [ \n]+"#;
    let guest = r#"
        @import "host.gll" as H
        context-free syntax
        Query ::= "get" what:(Name | "?" | "{" <parse H.Call Raw> "}")* End
        End   ::= ()
        lexical syntax
        Name ::= [a-zé]+
        Raw  ::= [^{}]+
        layout syntax
        Space ::= [ \n]+"#;
    let host = gll_islands::Source::new("host.gll", host);
    Parser::builder()
        .grammar(&host)
        .file("host.gll", host.text())
        .file("guest.gll", guest)
        .build()
        .unwrap()
}

fn all<'t>(tree: &'t Tree, kind: &str) -> Vec<Node<'t>> {
    tree.descendants().filter(|node| node.kind() == kind).collect()
}

#[test]
fn a_guest_has_its_own_text_and_the_files_positions() {
    let tree = tree(&host(), "q('get a' +\n 'é\\nc' + XY)");
    assert_eq!(
        tree.to_string(),
        r#"(Calls (Call "q" "(" query:(G.Query "get" what:(G.Name "aé") what:(G.Name "c") what:"?" (G.End)) ")"))"#
    );
    let query = all(&tree, "G.Query")[0];
    assert_eq!(query.text(), "get aé\nc ?");
    assert_eq!(query.field_text("what"), Some("aé\nc ?"));
    assert_eq!(query.source_text(), "get a' +\n 'é\\nc' + XY");
    let places: Vec<String> = query
        .children()
        .map(|node| format!("{}-{}", node.position(), node.end_position()))
        .collect();
    assert_eq!(places, ["1:4-1:7", "1:8-2:4", "2:6-2:7", "2:11-2:13", "2:13-2:13"]);
    assert_lossless(&tree);
    assert_eq!(all(&tree.with_trivia(), "G.Name")[0].text(), "aé");
}

#[test]
fn a_broken_guest_is_reported_in_the_file_and_keeps_the_hosts_nodes() {
    let parse = host().parse("q('get' +\n ' 1') q('get a') q('')");
    let messages: Vec<String> =
        parse.diagnostics().iter().map(|one| one.position().unwrap().to_string()).collect();
    assert_eq!(messages, ["2:4", "2:21"]);
    assert!(parse.diagnostics()[1].message().ends_with("the end of the embedded text"));
    assert!(parse.tree().is_err());
    let tree = parse.recovered_tree().unwrap();
    assert_eq!((all(tree, "Str").len(), all(tree, "G.Query").len()), (3, 1));
    assert!(tree.descendants().all(|node| !node.kind().is_empty()));
    assert_lossless(tree);
}

#[test]
fn guests_nest() {
    let tree = tree(&host(), r"q('get {q(\'get in' + 'ner\')}')");
    let name = all(&tree, "G.Name")[0];
    assert_eq!((name.text(), name.source_text()), ("inner", "in' + 'ner"));
    assert_eq!(name.ancestors().filter(|node| node.kind() == "Call").count(), 2);
    assert_lossless(&tree);
    let error = diagnostic(&host(), r"q('get {q(\'get ' + '1\')}')");
    assert_eq!(error.span(), Some(21..22));
}

#[test]
fn outside_a_parse_an_as_is_its_operand() {
    let parser = host().to_builder().start("Str").build().unwrap();
    assert_eq!(tree(&parser, r"'a\n'").to_string(), r#"(Str "'" (Plain "a") "\\n" "'")"#);
}

#[test]
fn spans_nest_however_a_query_is_cut_up() {
    let (parser, mut random) = (host(), Random(7));
    let pieces = ["a", "é", " ", "\\n", "' + '", "' + V + '", "' + '' + '", r"{q(\'get\' + W)}"];
    for _ in 0..300 {
        let body: String = (0..random.below(8)).map(|_| random.pick(&pieces)).collect();
        assert_lossless(&tree(&parser, format!("q('get {body}')")));
    }
}

#[test]
fn a_deep_guest_and_many_levels_of_guests_need_no_stack() {
    on_small_stack(|| {
        let deep = parser(
            r#"context-free syntax  S ::= <parse N Raw <as "" "-"> Raw>  N ::= "(" N? ")"
               lexical syntax  Raw ::= [()]+"#,
        );
        let nested = tree(&deep, "(".repeat(DEEP) + "-" + &")".repeat(DEEP));
        assert_eq!(all(&nested, "N")[DEEP - 1].text(), "()");

        let peeling = parser(
            r#"context-free syntax  S ::= "a" <parse S Rest> | "b"
               lexical syntax  Rest ::= .+"#,
        );
        let peeled = tree(&peeling, "a".repeat(3000) + "b");
        assert_eq!(all(&peeled, "S").last().unwrap().span(), 3000..3001);
    });
}

#[test]
fn a_guest_that_hands_its_text_on_for_ever_is_stopped() {
    let parser = parser("context-free syntax  S ::= <parse S All>  lexical syntax  All ::= .+");
    assert_eq!(diagnostic(&parser, "x").kind(), DiagnosticKind::Limit(Limit::Nesting));
}

#[test]
fn an_as_that_no_guest_reads_is_its_operand() {
    let parser = parser(
        r#"context-free syntax
        S     ::= (<as "x" N> | N) | "-" Maybe | "[" <parse G Maybe> "]"
                | "(" <parse G <as "x" Maybe>> ")" | "{" <parse G Once> Once "}"
        Maybe ::= <as "x" N> | N
        Once  ::= <as "x" N>
        G     ::= "x" | N
        lexical syntax
        N ::= [0-9]"#,
    );
    for (input, sexp) in [
        ("1", r#"(S (N "1"))"#),
        ("-1", r#"(S "-" (Maybe (N "1")))"#),
        ("(1)", r#"(S "(" (G "x") ")")"#),
        ("{12}", r#"(S "{" (G "x") (Once (N "2")) "}")"#),
    ] {
        assert_eq!(count(&parser.parse(input)), "1", "{input}");
        assert_eq!(tree(&parser, input).to_string(), sexp);
    }
    // Here the guest would read either `x` or `1`.
    assert_eq!(count(&parser.parse("[1]")), "2");
}

/// The subtrees of a file that have no guest are copied whole, and those of a guest node by node.
#[test]
fn a_host_has_the_same_nodes_when_it_is_itself_a_guest() {
    let grammar = r#"context-free syntax
        Items  ::= Item*
        Item   ::= key:Name | "(" inner:Item* ")" Nothing | "{" guest:<parse Items Raw> "}"
                 | "[" first:<parse Items <as "x" Item> Name> "]"
        Nothing ::= ()
        Whole  ::= <parse Items All>
        lexical syntax  Name ::= [a-z]+  Raw ::= [^{} ] [^{}]*  All ::= .+
        layout syntax  Space ::= " "+"#;
    fn items(random: &mut Random, depth: usize) -> String {
        let item = |random: &mut Random| match random.below(if depth == 0 { 3 } else { 5 }) {
            0 => "a".to_owned(),
            1 => "{b (c) }".to_owned(),
            2 => "[(d) e]".to_owned(),
            _ => format!("( {} )", items(random, depth - 1)),
        };
        (0..=random.below(3)).map(|_| item(random)).collect::<Vec<_>>().join(" ")
    }
    let whole = Parser::builder().grammar(grammar).start("Whole").build().unwrap();
    let (plain, mut random) = (parser(grammar), Random(7));
    let nodes = |tree: &Tree, above: usize| -> Vec<String> {
        let describe = |it: Node<'_>| {
            format!("{} {:?} {:?} {}", it.kind(), it.field_name(), it.span(), it.children().count())
        };
        tree.descendants().skip(above).map(describe).collect()
    };
    for _ in 0..200 {
        let text = items(&mut random, 3);
        assert_eq!(nodes(&tree(&plain, &text), 1), nodes(&tree(&whole, &text), 2), "{text}");
    }
}
