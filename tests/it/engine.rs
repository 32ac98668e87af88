//! What the forms of the `.gll` notation mean, a case at a time.

use gll_islands::{DiagnosticKind, Limit, Parser, Source};

use crate::support::{DEEP, count, on_small_stack, parser};

const TOKENS: &str = r"lexical syntax Id ::= [a-z]+  layout syntax Space ::= [ \t\r\n]+";

/// The tree; or the place of the error, and what was expected; or the number of trees.
#[track_caller]
fn check(rules: &str, input: &str, expected: &str) {
    let parse = parser(&format!("context-free syntax {rules}\n{TOKENS}")).parse(input);
    let found = match parse.diagnostics().first() {
        None => parse.tree().unwrap().to_string(),
        Some(error) if error.kind() == DiagnosticKind::Ambiguity => count(&parse),
        Some(error) => format!(
            "{}: {}",
            error.position().unwrap(),
            error.expected().collect::<Vec<_>>().join(", ")
        ),
    };
    assert_eq!(found, expected);
}

#[track_caller]
fn refuses(grammar: &str, says: &str) {
    let message = Parser::builder().grammar(grammar).build().unwrap_err().to_string();
    assert!(message.contains(says), "{message}");
}

#[test]
fn a_keyword_is_not_the_start_of_a_word() {
    check(r#"S ::= "do" Id | Id"#, "done", r#"(S (Id "done"))"#);
    check(r#"S ::= "%do" Id"#, "%done", r#"1:1: "%do""#);
    check(r#"S ::= "do" "2""#, "do2", r#"(S "do" "2")"#);
    check(r#"S ::= "DO"i Id"#, "DOne", r#"(S "DO" (Id "ne"))"#);
}

#[test]
fn restrictions_apply_to_more_than_a_token() {
    check(
        r#"S ::= (Id "." Id \ "a.b")+"#,
        "a.c a . b",
        r#"(S (Id "a") "." (Id "c") (Id "a") "." (Id "b"))"#,
    );
    check(r#"S ::= P !>> "!" "!"?  P ::= Id "?""#, "a? !", r#"(S (P (Id "a") "?") "!")"#);
    check(r#"S ::= P !>> "!" "!"?  P ::= Id "?""#, "a?!", r#"1:3: `P !>> "!"` to hold"#);
    check(r#"S ::= Id \ "if""#, "if", "1:1: Id (not a reserved one)");
}

#[test]
fn a_lexical_rule_may_begin_with_itself() {
    check(r#"S ::= N  lexical syntax N ::= N "_" [0-9] | [0-9]"#, "1_2_3", r#"(S (N "1_2_3"))"#);
    refuses(
        r#"context-free syntax S ::= A  lexical syntax A ::= B "a"  B ::= A | "b""#,
        "reaches itself",
    );
}

#[test]
fn fields_name_the_children_of_groups_and_hidden_rules() {
    check(r#"S ::= x:{Id ","}+"#, "a,b", r#"(S x:(Id "a") "," x:(Id "b"))"#);
    check(r#"S ::= x:_P  _P ::= "(" _P ")" | y:Id"#, "(a)", r#"(S x:"(" y:(Id "a") x:")")"#);
}

#[test]
fn readings_that_spell_one_tree_are_one() {
    check(r#"S ::= &"a" Id | !"b" Id | Id !>> "x""#, "a", r#"(S (Id "a"))"#);
    check(r#"S ::= (<symbol Id> | Id)+"#, "a b c", r#"(S (Id "a") (Id "b") (Id "c"))"#);
    check(r#"S ::= <on f A> | A  A ::= <if f> Id | Id"#, "a", r#"(S (A (Id "a")))"#);
    check(r#"S ::= (<layout () "a"?>)*"#, "a", r#"(S "a")"#);
    check(r#"S ::= Id #One | Id #Two"#, "a", "2");
}

#[test]
fn an_empty_node_lies_inside_its_parent() {
    let tree =
        parser(&format!("context-free syntax S ::= Id P Id  P ::= E Id E  E ::= ()  {TOKENS}"))
            .parse("a  b  c")
            .into_tree()
            .unwrap();
    let spans: Vec<_> =
        tree.descendants().filter(|node| node.kind() == "E").map(|node| node.span()).collect();
    assert_eq!(spans, [3..3, 4..4]);
}

#[test]
fn errors_ignore_lookahead_but_not_the_arms_of_a_choice() {
    check(r#"S ::= &(Id Id Id) Id+ | "(""#, "a b", r#"1:1: "(""#);
    check(r#"S ::= Id Id "!" / Id"#, "a b c", r#"1:5: "!""#);
    check(r#"S ::= Id"#, "a b", "1:3: the end of input");
    check(r#"S ::= "?" <isa Id>"#, "? a", "1:3: a declared Id");
}

#[test]
fn a_test_keeps_an_empty_result_for_every_caller() {
    check(r#"S ::= &(E "1") "1" | &(E Id) E Id  E ::= "-"?"#, "a", r#"(S (E) (Id "a"))"#);
}

#[test]
fn symbols_may_be_rules_and_compared_in_any_case() {
    let names =
        r#"S ::= <symbol N> ":" <is N i>  N ::= W ("." W)?  lexical syntax W ::= [a-zA-Z]+"#;
    check(names, "a.b : A.B ", r#"(S (N (W "a") "." (W "b")) ":" (N (W "A") "." (W "B")))"#);
    check(
        r#"S ::= <symbol Id>* ";" <exists Id "b">"#,
        "a b c;",
        r#"(S (Id "a") (Id "b") (Id "c") ";")"#,
    );
}

#[test]
fn indentation_counts_tabs_to_multiples_of_eight_and_any_line_end() {
    let blocks = r#"F ::= (<align> S)*  S ::= Id (":" <indent> (<align> S)+ <dedent>)?"#;
    let tree = r#"(F (S (Id "a") ":" (S (Id "b")) (S (Id "c"))))"#;
    check(blocks, "a:\r\n  \tb\r        c", tree);
    check(blocks, "a: b", "1:4: a line indented past column 1");
}

#[test]
fn a_bundled_name_may_hold_a_hyphen() {
    check("@import java-outline as J  S ::= J.Name", "a", r#"(S (J.Name "a"))"#);
}

#[test]
fn a_scan_finds_each_longest_match_in_either_notation() {
    let gll =
        Source::new("n.gll", "context-free syntax Sum ::= {N \"+\"}*  lexical syntax N ::= [0-9]+");
    let nez = Source::new("n.nez", "Sum = { ([0-9]+ ('+' [0-9]+)*)? #Sum }");
    for grammar in [gll, nez] {
        let parser = Parser::builder().grammar(grammar).scan("Sum").build().unwrap();
        let tree = parser.parse("1+22+ é 3").into_tree().unwrap();
        let finds: Vec<_> = tree.root().children().map(|find| find.text()).collect();
        assert_eq!(finds, ["1+22", "3"]);
    }
}

#[test]
fn errors_that_break_at_one_place_are_reported_once() {
    let grammar = r#"context-free syntax S ::= <recover B "(">*  B ::= "(" B* ")""#;
    assert_eq!(parser(grammar).parse("(((").diagnostics().len(), 1);
}

#[test]
fn faults_in_a_grammar_say_what_is_wrong() {
    refuses(r#"S ::= "a""#, "in no section");
    refuses(r#"context-free syntax S ::= [a]"#, "cannot stand in a context-free rule");
    refuses(r#"context-free syntax S ::= "a" | "b" / "c""#, "cannot be mixed");
    refuses(r#"context-free syntax S ::= "a"{2}"#, "unexpected character '2'");
    refuses(
        &format!(r#"context-free syntax S ::= Id \ K  K ::= "a" "b"  {TOKENS}"#),
        "may hold layout",
    );
    refuses(r#"context-free syntax S ::= ~S~"#, "reaches itself");
    refuses(r#"context-free syntax S ::= Lits  List ::= ()"#, "did you mean `List`?");
    refuses(&format!("context-free syntax S ::= {}", "(".repeat(DEEP)), "--max-nesting");
}

#[test]
fn no_limit_on_nesting_lets_a_grammar_overflow_the_stack() {
    on_small_stack(|| {
        let brackets = |depth| format!("S ::= {}\"a\"{}", "(".repeat(depth), ")?".repeat(depth));
        let chain = |length, section: &str| {
            let links: String =
                (0..length).map(|it| format!("_R{it} ::= _R{}\n", it + 1)).collect();
            format!("S ::= _R0 {section} {links} _R{length} ::= \"a\"")
        };
        let loads = |rules: String| {
            let builder = Parser::builder().grammar(format!("context-free syntax {rules}"));
            builder.limit(Limit::Nesting, u64::MAX).build().is_ok()
        };
        assert!(loads(brackets(499)) && !loads(brackets(DEEP)));
        for section in ["", "lexical syntax"] {
            assert!(loads(chain(450, section)) && !loads(chain(5000, section)));
        }
    });
}

#[test]
fn an_exponential_automaton_works_or_is_refused() {
    let tail = |item: &str| format!("{item}* \"a\" {}", format!("{item} ").repeat(40));
    let rule = format!("context-free syntax S ::= {}", tail(r#"("a" | "b")"#));
    let error =
        Parser::builder().grammar(rule).limit(Limit::Automaton, 1 << 20).build().unwrap_err();
    assert!(error.to_string().contains("--max-automaton"));
    let token =
        parser(&format!("context-free syntax S ::= T  lexical syntax T ::= {}", tail("[ab]")));
    assert!(token.parse("ba".repeat(30) + &"b".repeat(41)).tree().is_err());
    assert!(token.parse("ba".repeat(30) + &"b".repeat(40)).tree().is_ok());
}

#[test]
fn depth_is_no_danger_to_tokens_tests_rules_or_counts() {
    on_small_stack(|| {
        let nested = "(".repeat(DEEP) + "a" + &")".repeat(DEEP);
        let trees = |grammar: &str, rules: &str| {
            let builder =
                Parser::builder().grammar(format!("context-free syntax {grammar}")).rules(rules);
            count(&builder.build().unwrap().parse(&nested))
        };
        assert_eq!(trees(r#"S ::= T  lexical syntax T ::= "(" T ")" | "a""#, ""), "1");
        assert_eq!(trees(r#"S ::= "(" S ")" / "a""#, ""), "1");
        let twice = r#"S ::= "(" S ")" | A | B  A ::= "a"  B ::= "a""#;
        assert_eq!(trees(twice, ""), "2");
        assert_eq!(trees(twice, "prefer [A] [B]"), "1");
    });
}

#[test]
fn an_operand_beside_an_option_is_one_where_the_option_is_absent() {
    let grammar = |level: &str| format!(r#"E ::= "1" > @left E "*" E > {level}"#);
    let pairs = [
        (r#""if" E ":" E (";" E)?"#, r#""if" E ":" E | "if" E ":" E ";" E"#, "if 1:1*1;1*1"),
        (r#""if" E ":" E (";" E)?"#, r#""if" E ":" E | "if" E ":" E ";" E"#, "1*if 1:1*1"),
        (r#"@left E "+" E "!"?"#, r#"@left E "+" E | E "+" E "!""#, "1*1+1+1*1"),
        (r#"@right "!"? E "+" E"#, r#"@right E "+" E | "!" E "+" E"#, "1*1+1+1*1"),
        (r#"@left "!"* "?"? E "+" E"#, r#"@left E "+" E | "!" E "+" E"#, "!1+1*1"),
    ];
    for (short, long, input) in pairs {
        let long = parser(&format!("context-free syntax {}\n{TOKENS}", grammar(long)));
        check(&grammar(short), input, &long.parse(input).tree().unwrap().to_string());
    }
}

#[test]
fn a_boundary_is_tried_in_the_context_in_which_it_is_parsed() {
    check(r#"S ::= <on f ~"1"~> <if !f> ";""#, "1.;", r#"(S "1" ";")"#);
    check(r#"S ::= <symbol Id> <local Id ~"1"~> <is Id>"#, "a 1 a", r#"(S (Id "a") "1" (Id "a"))"#);
    let (block, both) = (r#"<block <symbol Id> ~()~>"#, r#"(S (Id "a") (Id "b") (Id "a"))"#);
    check(&format!("S ::= <symbol Id> {block} <is Id>"), "a b b a", both);
    let nested = r#"S ::= X <if !f> ";"  X ::= <on f ("(" X | "." ~()~)>"#;
    check(nested, "((.1;", r#"(S (X "(" (X "(" (X "."))) ";")"#);
    let flat = r#"S ::= (<align> D)*  D ::= Id ":" <indent> ~()~ <dedent>"#;
    check(flat, "a:\n x:\n  y\nb:\n z", r#"(S (D (Id "a") ":") (D (Id "b") ":"))"#);
    let deep = r#"S ::= ~(<align> D)~*  D ::= Id ":" <indent> ~(<align> D)~* <dedent>"#;
    let tree = r#"(S (D (Id "a") ":" (D (Id "b") ":" (D (Id "c") ":"))) (D (Id "d") ":"))"#;
    check(deep, "a:\n 1\n b:\n  c:\n   2\nd:\n 3", tree);
}

#[test]
fn a_sea_is_followed_by_a_rest_that_holds_only_in_places() {
    let lines = r#"S ::= L*  L ::= "1" ~()~ (";" | End)  lexical syntax End ::= () !>> ."#;
    check(lines, "1..;1.", r#"(S (L "1" ";") (L "1" (End "")))"#);
    let ahead = r#"S ::= &("1" ~()~ End) "1" Id  lexical syntax End ::= () !>> ."#;
    check(ahead, "1 a", r#"(S "1" (Id "a"))"#);
}

#[test]
fn failed_tests_say_what_they_wanted() {
    check(r#"S ::= "1" &("2" "3") Id"#, "1 2 4", r#"1:3: `&("2" "3")` to hold"#);
    check(r#"S ::= "1" &("2" "3") Id"#, "1 4", r#"1:3: "2""#);
    check(r#"S ::= "1" ~()~ "2""#, "1 . .", r#"1:3: "2" further on"#);
    check(r#"S ::= <symbol Id> ~()~ <match Id> "!""#, "a .", "1:3: the same Id further on");
    check(r#"S ::= "{" <recover "1" Id>* "}""#, "{1", r#"1:3: "1", "}""#);
}

#[test]
fn a_scan_searches_what_looks_like_a_comment() {
    let grammar = format!("context-free syntax S ::= Id \"!\"\n{TOKENS}  Note ::= \"#\" [^\\n]*");
    let finds = |rule| {
        let parser = Parser::builder().grammar(&*grammar).scan(rule).build().unwrap();
        let tree = parser.parse("# a!\nb # c\n! # d !\n").into_tree().unwrap();
        tree.root().children().map(|find| find.text().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(finds("S"), ["a!", "b # c\n!", "d !"]);
    assert_eq!(finds("Note"), ["# a!", "# c", "# d !"]);
}

#[test]
fn a_test_behind_a_sea_is_part_of_the_boundary() {
    check(r#"S ::= ~"1"~* ("2" "1" T)?  T ::= ~"2"~* &("2" "3")"#, "21", r#"(S "1")"#);
}

#[test]
fn tests_do_not_see_operator_rules() {
    let rules = r#"remove [E(E, "+", E), "+", E]  remove [E, "+", E(E, "+", E)]"#;
    for start in [r#"!(E ";") Any | E ";""#, r#"~(E ";")~*"#, r#"<recover (E ";") Any>"#] {
        let grammar = format!(
            r#"context-free syntax S ::= {start}  E ::= "1" | E "+" E  lexical syntax Any ::= .+"#
        );
        let parse =
            Parser::builder().grammar(grammar).rules(rules).build().unwrap().parse("1+1+1;");
        assert_eq!(count(&parse), "0", "{start}");
    }
}

#[test]
fn equal_error_nodes_are_one_reading_whichever_recover_made_them() {
    let parser = parser(
        r#"context-free syntax
        S ::= <recover "a" N> | <recover "b" N> | "-" (<recover "a" N> | other:<recover "b" N>)
        lexical syntax
        N ::= [0-9]"#,
    );
    let parse = parser.parse("1");
    assert_eq!(count(&parse), "1");
    assert_eq!(parse.recovered_tree().unwrap().to_string(), r#"(S (Error (N "1")))"#);
    assert_eq!(parse.diagnostics().len(), 1);
    assert_eq!(count(&parser.parse("-1")), "2");
}

/// Each sort of token has a state that loops, on sets that four ranges do or do not cover.
#[test]
fn runs_of_any_length_end_at_the_right_character() {
    let parser = parser(
        r#"context-free syntax S ::= (Name | Odd | Text)*
        lexical syntax
        Name ::= [A-Z_0-9]+ ("!" "!")?
        Odd ::= "<" [acegikmoq]*
        Text ::= "'" [^']* "'"
        layout syntax Space ::= [ \t\n]+ | "!" !>> "!""#,
    );
    let mut random = fastrand::Rng::with_seed(5);
    let mut run = |characters: &str| -> String {
        let (characters, most): (Vec<char>, _) =
            (characters.chars().collect(), 1 << random.u8(..10));
        (0..=random.usize(..most)).map(|_| characters[random.usize(..characters.len())]).collect()
    };
    let (mut tokens, mut input) = (Vec::new(), String::new());
    for end in ["", "!"].repeat(100) {
        let text = format!("'{}'", run("ab <!é\n€A"));
        for token in [format!("<{}", run("acegikmoq")), text, run("AZM_09")] {
            input += &(run(" \t\n") + &token);
            tokens.push(token);
        }
        input += end;
    }
    let tree = parser.parse(input).into_tree().unwrap();
    assert_eq!(tree.root().children().map(|it| it.text()).collect::<Vec<_>>(), tokens);
}

/// The scanner packs the number of a token into twelve bits where it can.
#[test]
fn a_grammar_may_have_thousands_of_tokens_of_any_length() {
    let names: Vec<String> = (0..4200).map(|it| format!("T{it}")).collect();
    let tokens: String = names.iter().map(|it| format!("{it} ::= \"{it}\" \".\"+\n")).collect();
    let parser = parser(&format!(
        "context-free syntax S ::= ({})* lexical syntax {tokens}",
        names.join("|")
    ));
    let tree = parser.parse("T0..T4199...T2100.").into_tree().unwrap();
    assert_eq!(tree.to_string(), r#"(S (T0 "T0..") (T4199 "T4199...") (T2100 "T2100."))"#);
}

#[test]
fn a_call_may_test_the_label_of_its_node() {
    let rules =
        r#"S ::= <only E #Name> "=" E | <not E #Name> "!"  E ::= Id #Name | "(" E ")" #Group"#;
    check(rules, "a = (b)", r#"(S (E#Name (Id "a")) "=" (E#Group "(" (E#Name (Id "b")) ")"))"#);
    check(rules, "(a) = b", r#"1:5: "!""#);
    check(rules, "a !", r#"1:3: "=""#);
    // What cannot pass is not tried, so the error stands at its start.
    check(r#"S ::= <only E #Name>  E ::= Id #Name | "(" E ")" #Group"#, "(a)", "1:1: Id");
    check(r#"S ::= <not E #Group>  E ::= Id | "(" E ")" #Group"#, "a", r#"(S (E (Id "a")))"#);
    refuses(r#"context-free syntax S ::= <only E #Nme>  E ::= "a" #Name"#, "did you mean `Name`?");
    refuses(r#"context-free syntax S ::= <only _E #A>  _E ::= "a" #A"#, "`_E` makes no node");
    refuses(r#"context-free syntax S ::= <not E>  E ::= "a" #A"#, "as in `<not E #Add #Neg>`");
}

#[test]
fn strict_levels_refuse_a_looser_operand() {
    let rules = r#"E ::= @strict Id > @left E "+" E > "~" E"#;
    check(rules, "~ a + b", r#"(E "~" (E (E (Id "a")) "+" (E (Id "b"))))"#);
    check(rules, "a + ~ b", "1:5: Id");
    refuses(r#"context-free syntax S ::= @strict "a""#, "this rule has no levels");
    refuses(r#"context-free syntax S ::= "a" > @strict "b""#, "expected an expression");
}

#[test]
fn flags_are_set_together_or_for_good() {
    check(r#"S ::= <on a, !b, c <if a> <if !b> <if c> Id> <if !c>"#, "x", r#"(S (Id "x"))"#);
    let rules = r#"S ::= A (<if seen> "!" | <if !seen> "?")  A ::= "+" <set seen> | "-""#;
    check(rules, "+ !", r#"(S (A "+") "!")"#);
    check(rules, "- ?", r#"(S (A "-") "?")"#);
    check(rules, "- !", r#"1:3: "?""#);
    check(r#"S ::= <on !f Id <set f>> <if !f> "!""#, "a!", r#"(S (Id "a") "!")"#);
    check(r#"S ::= W <if f> "!"  W ::= "(" ~()~ <set f>"#, "(a b!", r#"(S (W "(") "!")"#);
}

#[test]
fn the_end_of_the_input_can_be_asked_for() {
    let rules = r#"S ::= (Id (";" | <end>))*"#;
    check(rules, "a; b ", r#"(S (Id "a") ";" (Id "b"))"#);
    check(rules, "a b", r#"1:3: ";", the end of input"#);
    check(r#"S ::= Id !<end> "!"?"#, "a", "1:2: `!<end>` to hold");
    let empty = r#"S ::= A | B  A ::= Id <end> Tail  B ::= Id "!"  lexical syntax Tail ::= "-"*"#;
    check(empty, "a", r#"(S (A (Id "a") (Tail "")))"#);
}

#[test]
fn a_grammar_may_word_an_error_itself() {
    let rules = r#"S ::= (<new Id> | "&" (&"amp" Id / <error "no such entity">))*"#;
    let parser = parser(&format!("context-free syntax {rules}\n{TOKENS}"));
    let message = |input: &str| {
        let error = crate::support::diagnostic(&parser, input);
        format!("{}: {}", error.position().unwrap(), error.message())
    };
    assert_eq!(message("a & b"), "1:5: no such entity");
    assert_eq!(message("a b a"), "1:5: this id is there already");
    assert_eq!(message("a b 1"), r#"1:5: expected "&", Id or the end of input, but found `1`"#);
    check(rules, "a & amp b", r#"(S (Id "a") "&" (Id "amp") (Id "b"))"#);
}

#[test]
fn water_may_keep_what_it_stores() {
    let rules = r#"S ::= ~Use~*  Use ::= <isa Id> "!"  Decl ::= <symbol Id> "=""#;
    check(&format!("@water Id <keep Decl> {rules}"), "a! a = b! a!", r#"(S (Use (Id "a") "!"))"#);
    check(&format!("@water Id Decl {rules}"), "a! a = b! a!", "(S)");
    refuses(r#"context-free syntax S ::= <keep "a">"#, "only right after `@water`");
}

#[test]
fn a_sound_text_is_read_without_the_recover_forms_that_give_way() {
    let rules = r#"S ::= <recover (Id ";") Id>* | Id "." | Id Id ";""#;
    let count = |directive: &str| {
        let grammar = format!("{directive} context-free syntax {rules}\n{TOKENS}");
        ["a b;", "a b"].map(|input| parser(&grammar).parse(input)).map(|it| count(&it))
    };
    assert_eq!([count(""), count("@recover auto")], [["2", "1"], ["1", "1"]]);
}
