//! Large grammars, and inputs that are deep or that make a parser go back.

use super::tools::{PEGTL, STANDALONE, TARGETS};

#[test]
#[ignore = "needs the tools of all targets"]
fn a_large_grammar_fits_every_target() {
    let words: Vec<_> = (0..700).map(|n| format!("{{ 'w{n};' #W{n} }}")).collect();
    let nested = "'(' (".repeat(120) + "'x'" + &")? ')'".repeat(120);
    let long = "long".repeat(400);
    let grammar =
        format!("S = {{ $({} / Nested / '{long}')* }}\nNested = {nested}", words.join(" / "));
    let deep = "(".repeat(120) + "x" + &")".repeat(120);
    let inputs =
        [format!("w0;w350;w699;{deep}(()){long}"), "w700;".to_owned(), format!("({deep})")];
    for target in &TARGETS {
        assert_eq!(target.program(&grammar, "").assert_agrees(&inputs, true), 1, "{}", target.name);
    }
}

#[test]
#[ignore = "needs the tools of all targets"]
fn deep_input_gets_a_tree_or_an_error() {
    let grammar = "A = { '(' $(A)? ')' } {$ '+' }*";
    let nested = |depth| "(".repeat(depth) + &")".repeat(depth);
    for target in &TARGETS {
        let program = target.program(grammar, "");
        assert_eq!(
            program.assert_agrees(&[nested(1000), nested(1) + &"+".repeat(100_000)], true),
            2
        );
        program
            .run(nested(12_000_000))
            .fails(1, if target.is_standalone() { "too deeply" } else { "error" });
    }
}

/// Without the memo, or with a table that is searched from end to end, none of these would end in hours.
#[test]
#[ignore = "needs gcc, a JDK and Node"]
fn backtracking_is_linear() {
    let grammar =
        "S = { '1' $(Tree) / '2' Ahead / '3' Flags / '4' Stored / '5' Span / '6' Loop / '7' Names }
        Tree = { 'a' $(Tree) 'b' #B } / { 'a' $(Tree) 'c' #C } / { '' }
        Ahead = &('a' Ahead) 'a' Ahead 'c' / ''
        Flags = <on F 'a' Flags 'b'> / <on !F 'a' Flags 'c'> / <if F> / ''
        Stored = <symbol T> Stored 'b' / <symbol T> Stored 'c' / <exists T 'a'>  T = 'a'
        Span = ('a'* 'b' / .)*
        Loop = ('/*' (!'*/' .)* '*/' / .)*
        Names = (<symbol N> ' ')* ':' (<isa N> ' ')*  N = [0-9]+";
    let nested = "a".repeat(500) + &"c".repeat(500);
    let names: String = (0..200_000).map(|name| format!("{name:06} ")).collect();
    let mut inputs: Vec<_> =
        (1..=4).flat_map(|n| [format!("{n}{nested}"), format!("{n}{nested}?")]).collect();
    inputs
        .extend(["5".to_owned() + &"a".repeat(2_000_000), "6".to_owned() + &"/* ".repeat(700_000)]);
    inputs.push(format!("7{names}:{names}200000 "));
    for target in &STANDALONE {
        assert_eq!(target.program(grammar, "").assert_agrees(&inputs, true), 6, "{}", target.name);
    }
}

#[test]
#[ignore = "needs PEGTL"]
fn pegtl_remembers_productions_without_context() {
    let nested = "a".repeat(500) + &"c".repeat(500);
    let program = PEGTL.program("A = 'a' A 'b' / 'a' A 'c' / ''", "");
    assert_eq!(program.assert_agrees(&[nested.clone(), nested + "?"], false), 1);
}
