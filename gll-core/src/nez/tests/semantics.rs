use super::{check, language, load};
use crate::limits::Budget;

/// Checks a grammar that may call `B` and `C`.
#[track_caller]
fn tree(start: &str, input: &str, expected: &str) {
    check(&format!("A = {start}  B = {{ 'b' #B }}  C = {{ 'c' #C }}"), input, expected);
}

#[test]
fn choices_are_ordered_and_loops_are_greedy() {
    language("A = ('a' / 'ab') 'c'", &["ac"], &["abc"]);
    language("A = 'a'* 'a'", &[], &["a", "aa"]);
    language("A = ('a'?)* ('')+ &'b' !'bc' .+", &["aab", "bd"], &["abc", "a"]);
}

#[test]
fn tags_and_texts() {
    tree("'a' 'b'", "ab", "#['ab']");
    tree("{ 'a' #X #Y }", "a", "#Y['a']");
    tree("{ 'a' :X } #Y", "a", "#X['a']");
    tree(r"{ 'a' `x` `\n` }", "a", r"#['\n']");
    tree("{ B `x` }", "b", "#[#B['b']]");
    tree("{ 'a' T }  T = $(B) #T", "ab", "#T[#B['b']]");
    tree("{ ('a' #X 'x' / 'a') }", "a", "#['a']");
    tree("{ T #X }  T = B #Y", "b", "#X[#B['b']]");
}

#[test]
fn links() {
    tree("{ B B* { 'd' }? #X }", "bbd", "#X[#B['b'] #B['b'] #['d']]");
    tree("B C", "bc", "#B['b']");
    tree("{ $x(B C) @C }", "bcc", "#[x:#B['b'] #C['c']]");
    tree("{ $x('a') $y(B?) $z(B?) }", "ab", "#[x:#['a'] y:#[#B['b']] z:#['']]");
    tree("{$left(B)}", "b", "#[left:#B['b']]");
    tree("{ &$(B) !($(B) 'x') 'b' }", "b", "#[#B['b']]");
    tree("{ $x(P) }  P = '(' P ')' / B", "((b))", "#[x:#B['b']]");
}

#[test]
fn a_node_results_where_the_reference_has_a_placeholder() {
    tree("{ 'a' { 'b' } }", "ab", "#[#['b']]");
    tree("B*", "bb", "#[#B['b'] #B['b']]");
    tree("{ $x(B / 'c') }", "c", "#[x:#['c']]");
    tree("{ $x(B) {$y 'c' #F } #T }", "bc", "#T[x:#F[y:#B['b']]]");
}

#[test]
fn folds() {
    tree("B {$l '+' $r(C) #F }*", "b+c+c", "#F[l:#F[l:#B['b'] r:#C['c']] r:#C['c']]");
    tree("B T  T = {@ 'x' #F }", "bx", "#F[#B['b']]");
    tree("B C {$ 'x' #F }", "bcx", "#F[#B['b']]");
    tree("B T  T = C {$ 'x' #F }", "bcx", "#B['b']");
    tree("'a' {$ $(B) #F }", "ab", "#['ab']");
    tree("{ 'a' #X } ({$ 'b' #F } 'c')? 'b'", "ab", "#X['a']");
}

#[test]
fn spans_nest_and_keep_characters_whole() {
    let spans = |grammar, input| {
        let tree = load(grammar).parse(input, &mut Budget::default()).unwrap().unwrap();
        tree.nodes.iter().map(|node| node.start..node.end).collect::<Vec<_>>()
    };
    assert_eq!(spans("A = { 'a' } ' ' {$ 'b' }", "a b"), [0..3, 0..1]);
    assert_eq!(spans("A = { &$('ab') } 'ab'", "ab"), [0..2, 0..2]);
    assert_eq!(spans("A = { $(.) $(. .) }", "éa"), [0..3, 0..2, 0..3]);
    check("A = { $(.) $(. .) }", "éa", "#[#['\u{FFFD}'] #['\u{FFFD}a']]");
}

#[test]
fn symbols() {
    let with = |start: &str| format!("A = {start}  T = [a-z]  U = [0-9]");
    language(&with("<symbol T>+ ':' <is T>"), &["ab:b"], &["ab:a"]);
    language(&with("<symbol T>+ ':' <isa T>"), &["ab:b", "ab:a"], &["ab:c"]);
    language(&with("<symbol T>? <match T> '.'"), &[".", "aa."], &["a.", "ab."]);
    language(&with("<symbol T>* <exists T> <exists T 'b'>"), &["abc"], &["", "ac"]);
    language(&with("<is T> / <isa T>"), &[], &["a"]);
    language(&with("(<symbol T> '!' / T) !<exists T>"), &["a"], &["a!"]);
    language(&with("&<symbol T> . <is T>"), &["aa"], &["ab"]);
    language(&with("<symbol T> <block <is T> <symbol T>> <is T>"), &["aaba"], &["aabb"]);
    let local = with("<symbol T> <local T !<exists T> <symbol U>> <is T> !<exists U>");
    language(&local, &["a1a"], &["a1b"]);
    tree("{ $x(<symbol B>) <is B> $y(<isa B>) }", "bbb", "#[x:#B['b'] y:#B['b']]");
}

#[test]
fn flags() {
    let grammar = "A = B <on F B <with !F B> B> B  B = <if F> 'y' / <if !F> 'n'";
    language(grammar, &["nynyn"], &["nynyy", "nyyyn", "yynyn"]);
    language("A = (<on F 'a' 'x'> / 'a') <if !F>", &["a", "ax"], &[]);
}

#[test]
fn counts() {
    let grammar = "A = <scan [0-9x]+> ':' <repeat .> <repeat 'z'>";
    language(grammar, &["3:abc", "0:"], &["3:ab", "2:abc", "x:", "99999999999999999999:a"]);
    language("A = <scan 00000110 .> <repeat 'a'>", &["5aa", "1"], &["5a"]);
    language("A = <block <scan [0-9]>> (<scan [0-9]> '!' / .) <repeat 'a'>", &["12a"], &["12aa"]);
    language("A = <scan [0-9]> <repeat A / 'x'>", &["21xx"], &["21x"]);
    language("A = <scan [0-9]+> <repeat ''>", &["4000000000"], &[]);
}

#[test]
fn a_mismatch_is_the_furthest_failure() {
    check("A = 'a' [ \\t]* ('b' / [0-9]) / 'x'", "a ?", "2: \"b\", [0-9]");
    check("A = 'a'", "ab", "1: the end of input");
    check("A = 'a' !.", "ab", "1: the end of input");
    check("A = !('a' 'b' 'c') 'a' 'x'", "abd", "1: \"x\"");
    check("A = 'a' !K .  K = 'k'", "ak", "1: something other than K");
    check("A = . 'x'", "é", "0: \"x\"");
    check("A = '<' <symbol N> '></' <is N> '>'  N = [a-z]+", "<a></bc>", "5: N a from 1");
}
