//! Reports on ambiguous inputs, the rules that they offer, and explanations.

use gll_islands::{DiagnosticKind, Parser, Source};

use crate::forests::{ambiguous_cases, parser};
use crate::support::{diagnostic, tree, utf16le};

const SUMS: &str = r#"E ::= E "+" E | Digit"#;
const ISLANDS: &str = r#"
    File ::= Chunk*
    Chunk ::= Water | Island
    Water ::= Name | "%" | "{" | "}"
    Island ::= "%use" "{" Name "}""#;

fn with_rules(parser: &Parser, rules: &str) -> Parser {
    parser.to_builder().rules(rules).build().unwrap()
}

/// The parser with the first rule that is offered for `input`.
fn settled(rules: &str, input: &str) -> Parser {
    let parser = parser(rules);
    let parse = parser.parse(input);
    with_rules(&parser, parse.ambiguities().next().unwrap().suggestions().next().unwrap())
}

fn texts(parser: &Parser, input: &str, kind: &str) -> Vec<String> {
    let tree = tree(parser, input);
    tree.descendants().filter(|it| it.kind() == kind).map(|it| it.text().to_owned()).collect()
}

#[test]
fn the_first_rule_for_a_sum_groups_any_sum_to_the_left() {
    let parser = settled(SUMS, "1+2+3");
    assert_eq!(texts(&parser, "1+2+3+4", "E")[..4], ["1+2+3+4", "1+2+3", "1+2", "1"]);
}

#[test]
fn the_first_rule_for_hidden_operands_fits_operands_of_every_kind() {
    let grammar = r#"S ::= _E  _E ::= Add | Mul | Neg | Digit
        Add ::= _E "+" _E  Mul ::= _E "*" _E  Neg ::= "-" _E"#;
    for (input, rule) in [
        ("1+2+3", r#"remove [_, "+", Add]"#),
        ("1+2*3", r#"remove [Add, "*", _]"#),
        ("-1+2", r#"remove ["-", Add]"#),
    ] {
        let parse = parser(grammar).parse(input);
        assert_eq!(parse.ambiguities().next().unwrap().suggestions().next(), Some(rule));
    }
    // `remove ["if", If]` would settle this too, and outlaw every `if` in an `if`.
    let grammar = r#"S ::= _S  _S ::= If | ";"  If ::= "if" _S ("else" _S)?"#;
    let parse = parser(grammar).parse("if if ; else ;");
    let offered: Vec<_> = parse.ambiguities().next().unwrap().suggestions().collect();
    assert!(offered.len() == 2 && offered.iter().all(|it| it.starts_with("prefer")), "{offered:?}");
}

#[test]
fn the_first_rule_for_a_dangling_else_gives_it_to_the_nearest_if() {
    for conditional in [
        r#""if" Digit S ("else" S)?"#,
        r#""if" Digit S #If | "if" Digit S "else" S #IfElse"#,
        r#"If If ::= "if" Digit then:S | "if" Digit then:S "else" other:S"#,
        r#""if" Digit S Else? Else ::= "else" S"#,
    ] {
        let parser =
            settled(&format!(r#"S ::= ";" | "do" S | {conditional}"#), "if 1 if 2 ; else ;");
        assert_eq!(texts(&parser, "if 1 if 2 ; else ;", "S")[1], "if 2 ; else ;", "{conditional}");
        assert_eq!(
            texts(&parser, "if 1 do if 2 ; else ;", "S")[2],
            "if 2 ; else ;",
            "{conditional}"
        );
    }
}

#[test]
fn the_first_rule_for_an_island_finds_every_island() {
    let island = r#"Island ::= "%use" "{" Name "}""#;
    for grammar in [
        ISLANDS.to_owned(),
        format!(r#"File ::= (Water | Island)* {island} lexical syntax Water ::= ."#),
        format!(r#"File ::= (Water | Island)* {island} lexical syntax Water ::= [^ ]+"#),
        format!(
            r#"File ::= Chunk* Chunk ::= Water | Island {island} lexical syntax Water ::= [^ ]+"#
        ),
        format!(
            r#"File ::= _Part* _Part ::= Name | "%" | Block | Island Block ::= "{{" _Part* "}}" {island}"#
        ),
    ] {
        let found =
            texts(&settled(&grammar, "a %use{b} c"), "%use{x} %use{yy} { %use{z} } e", "Island");
        assert_eq!(found, ["%use{x}", "%use{yy}", "%use{z}"], "{grammar}");
    }
}

#[test]
fn one_line_can_settle_islands_of_two_kinds() {
    let grammar = r#"File ::= (Water | Use | Def)* Use ::= "%use" Name Def ::= "%def" Name
        Water ::= "%" | Name"#;
    assert_eq!(texts(&settled(grammar, "%use a b %def c"), "%use a b %def c", "Def"), ["%def c"]);
}

#[test]
fn repeats_of_a_cause_make_one_report_even_among_2_to_the_n_readings() {
    let parse = parser(ISLANDS).parse("a %use{b}\n".repeat(5000));
    let [report] = parse.diagnostics() else { panic!("{:?}", parse.diagnostics()) };
    assert_eq!(report.position().unwrap().to_string(), "1:1");
    assert!(report.to_string().contains("5000 places have this cause; also 2:3, 3:3,"), "{report}");
    let last = parse.ambiguities().last().unwrap();
    assert_eq!((last.kind(), last.stretch_position().to_string()), ("File", "5000:3".into()));
    assert_eq!(last.readings().next(), Some("Chunk(Island) `%use{b}`"));
    assert_eq!(last.suggestions().next(), Some("prefer [Chunk(Island), _*] [Chunk(Water), _*]"));
}

#[test]
fn causes_past_the_tenth_are_listed_but_not_spelled_out() {
    let operators = ('A'..='L').map(|op| format!(r#"E "{op}" E | "#)).collect::<String>();
    let input: String = ('A'..='L').map(|op| format!("1{op}2{op}3;")).collect();
    let parse = parser(&format!(r#"S ::= (E ";")* E ::= {operators} Digit"#)).parse(input);
    assert_eq!((parse.diagnostics().len(), parse.ambiguities().count()), (11, 12));
}

#[test]
fn places_are_the_files_in_a_guest_and_in_utf16() {
    let guest =
        parser(&format!(r#"S ::= "[" <parse E Text> "]" {SUMS} lexical syntax Text ::= [0-9+]+"#));
    let source = Source::new("a", utf16le("\n[1+2+3]"));
    let parse = guest.parse(&source);
    let ambiguity = parse.ambiguities().next().unwrap();
    assert_eq!((ambiguity.span(), ambiguity.position().to_string()), (6..16, "2:2".into()));
    let settled = with_rules(&guest, ambiguity.suggestions().next().unwrap());
    let drops = settled.parse(&source).explain().unwrap();
    assert_eq!(drops.iter().map(|it| it.span()).collect::<Vec<_>>(), vec![6..16; 1]);
}

#[test]
fn a_rule_that_would_leave_no_tree_elsewhere_is_not_offered() {
    let parser = parser(r#"S ::= A* A ::= "1" #X | Digit #Y | "1" #Y"#);
    let parse = parser.parse("1 2");
    for rule in parse.ambiguities().flat_map(|it| it.suggestions()) {
        assert_ne!(with_rules(&parser, rule).parse("1 2").count().unwrap().to_u128(), Some(0));
    }
    assert_eq!(parse.ambiguities().count(), 1);
}

#[test]
fn readings_that_no_pattern_tells_apart_get_no_rule() {
    let report = diagnostic(&parser("S ::= a:Digit | b:Digit"), "1");
    assert!(report.to_string().contains("a:Digit `1` | b:Digit `1`"), "{report}");
    assert!(report.help().unwrap().starts_with("no single rule"));
}

#[test]
fn odd_literals_can_be_pasted_and_do_not_act_on_the_terminal() {
    let (rules, input) = (r#"E ::= E "\"\\\u{1b}'" E | Digit"#, "1\"\\\u{1b}'2\"\\\u{1b}'3");
    assert!(!diagnostic(&parser(rules), input).to_string().contains('\u{1b}'));
    assert!(settled(rules, input).parse(input).tree().is_ok());
}

#[test]
fn what_a_report_says_of_a_rule_is_true() {
    let mut offers = 0;
    ambiguous_cases(0xFACE, |parser, input, case| {
        let parse = parser.parse(input);
        assert!(parse.ambiguities().next().is_some(), "{case}");
        for report in parse.diagnostics() {
            assert_eq!(report.kind(), DiagnosticKind::Ambiguity);
            let lines: Vec<&str> = report.help().unwrap_or_default().lines().collect();
            for pair in lines.windows(2).filter(|pair| pair[0].contains("(tried:")) {
                offers += 1;
                let left = with_rules(parser, pair[1]).parse(input).count().unwrap().to_u128();
                assert_ne!(left, Some(0), "{pair:?} for {case}");
                assert_eq!(left == Some(1), pair[0].contains("one tree"), "{pair:?} for {case}");
            }
        }
    });
    assert!(offers > 300, "only {offers} rules were offered");
}

#[test]
fn an_explanation_names_the_rule_the_place_and_the_reading() {
    let rules = "remove [Name(\"never\")]\nprefer [Chunk(Island)] [Chunk(Water), _*]";
    let drops =
        with_rules(&parser(ISLANDS), rules).parse("a %use{b} c\n%use{d} ").explain().unwrap();
    let found: Vec<_> = drops.iter().map(|it| (it.rule().index(), it.kind(), it.span())).collect();
    assert_eq!(found, [(1, "File", 2..9), (1, "File", 12..19)]);
    assert_eq!(
        drops[1].to_diagnostic().notes().last().unwrap(),
        "reading: Chunk(Water) `%`, Chunk(Water) `use`, Chunk(Water) `{`, Chunk(Water) `d`, \
         Chunk(Water) `}`"
    );
}
