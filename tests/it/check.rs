//! Warnings about grammars, and the search for an ambiguity.

use gll_islands::{BundledGrammar, Diagnostic, DiagnosticKind, Limit, Parser};

use crate::support::{Random, parser};

const TOKENS: &str = "\nlexical syntax Name ::= [a-z]+ \\ \"a\"\nlayout syntax Space ::= [ \\n]+";

fn with_rules(grammar: &str, rules: &str) -> Parser {
    let grammar = format!("context-free syntax\n{grammar}{TOKENS}");
    Parser::builder().grammar(grammar).rules(rules).build().unwrap()
}

fn messages(parser: &Parser) -> Vec<String> {
    parser.warnings().iter().map(Diagnostic::message).map(str::to_owned).collect()
}

#[test]
fn bundled_grammars_have_no_warnings() {
    for grammar in BundledGrammar::all() {
        let warnings = Parser::bundled(grammar.name()).unwrap().warnings();
        assert!(warnings.is_empty(), "{}", warnings[0]);
    }
}

#[test]
fn a_list_whose_items_cannot_be_lists_is_no_list_of_lists() {
    let grammar = r#"E ::= @strict Name #Name | "[" {<not E #Tuple> ","}+ "]" #List
        > <not E #Tuple> "," {<not E #Tuple> ","}+ #Tuple"#;
    assert_eq!(messages(&with_rules(grammar, "")), [""; 0]);
}

#[test]
fn each_doubt_is_raised_alone() {
    let table = [
        (r#"S ::= Name  T ::= "x" T?"#, "`T` is unreachable"),
        (r#"S ::= Name | T  T ::= "(" T ")""#, "`T` is unproductive"),
        (r#"S ::= Name | "x"? S"#, "`S` is cyclic"),
        (r#"S ::= Name | T  T ::= U+  U ::= S"#, "through `T`, `U`"),
        (r#"S ::= Name T*  T ::= "x"?"#, "can be empty"),
        (r#"S ::= {Name? ","?}+"#, "can be empty"),
        (r#"S ::= _T  _T ::= Name #One"#, "`#One` is ignored"),
        (r#"S ::= Name | Add  Add ::= @left S "+" S"#, "precedence does nothing"),
        (r#"S ::= Name > Add  Add ::= S "+" S"#, "precedence does nothing"),
        (r#"S ::= Name "\n""#, "layout is skipped"),
        (r#"S ::= Name Space Name"#, "layout is skipped"),
        (r#"S ::= <is Name>"#, "no `<symbol Name>`"),
        (r#"S ::= Name | <if deep> "x""#, "no `<on deep"),
        (r#"S ::= Name T lexical syntax T ::= [A-z]"#, "also matches `[\\]^_``"),
        (r#"S ::= Name T lexical syntax T ::= [+-/]"#, "also matches `,.`"),
        (r#"S ::= Name T lexical syntax T ::= [+ - *]"#, "does not match `-`"),
    ];
    for (grammar, expected) in table {
        let messages = messages(&with_rules(grammar, ""));
        assert!(
            matches!(&messages[..], [only] if only.contains(expected)),
            "{grammar}: {messages:?}"
        );
    }
}

#[test]
fn sound_idioms_raise_none() {
    let table = [
        r#"S ::= S "+" S | Name"#,
        r#"S ::= {Name? ","}+"#,
        r#"S ::= Name T lexical syntax T ::= [!-~] [+\-/] [\u{41}-z]"#,
        r#"S ::= Name | Hook lexical syntax Hook ::= [^\u{0}-\u{10FFFF}]"#,
        r#"S ::= <layout () Name " "> Space !<< Name"#,
        r#"S ::= Name | <indent> S <dedent>"#,
        "S ::= ~Name~* @water T context-free syntax T ::= \"(\" ~()~ \")\"",
        r#"S ::= <on deep T>  T ::= <if deep> <symbol Name> <is Name>"#,
        r#"S ::= Name ("x"? \ ())*"#,
    ];
    for grammar in table {
        assert_eq!(messages(&with_rules(grammar, "")), [""; 0], "{grammar}");
    }
}

#[test]
fn a_pattern_is_doubted_only_if_it_cannot_match() {
    let grammar = r#"
        S ::= (E ";" | P)*
        E ::= E "+" E #Add | _Atom #Atom | "IF"i &"(" E #If
        _Atom ::= Name | "(" E ")"
        P ::= "p" > @left P "*" P > @left P "-" P"#;
    let table = [
        (r#"remove [E, "+", E(E, "+", E)]"#, true),
        (r#"remove [E#Add, "+", _]"#, true),
        (r#"remove ["(", E#Atom(Name("x")), ")"] in E"#, true),
        (r#"remove ["if", E]"#, true),
        (r#"remove [] in S"#, true),
        (r#"remove [P(P, "*", P), "-", P]"#, true),
        (r#"prefer [E] [P]"#, true),
        (r#"prefer ["+", E#If] [_, E#Add, _*]"#, true),
        (r#"remove [P(P, "-", P), "*", P]"#, false),
        (r#"remove [E, E]"#, false),
        (r#"remove [E, "+"]"#, false),
        (r#"remove [_*, "%", _*]"#, false),
        (r#"remove [_*, E#Atom(E, _*), _*]"#, false),
        (r#"remove [Name("a")]"#, false),
        (r#"remove [Name] in S"#, false),
        (r#"remove [_Atom]"#, false),
        (r#"prefer [Name] [P]"#, false),
    ];
    for (rule, can_match) in table {
        assert_eq!(messages(&with_rules(grammar, rule)).is_empty(), can_match, "{rule}");
    }
}

fn found(parser: &Parser) -> Option<String> {
    let search = parser.search_ambiguity(3000).unwrap();
    assert!(search.found().is_some() || search.parsed() > 0);
    search.found().map(|parse| parse.source().text().to_owned())
}

#[test]
fn the_search_finds_the_shortest_and_heeds_the_rules() {
    let table = [
        (r#"E ::= E "+" E | Name"#, "", Some("b+b+b")),
        (r#"E ::= E "+" E | Name"#, r#"remove [E, "+", E(E, "+", E)]"#, None),
        (r#"E ::= Name > @left E "+" E"#, "", None),
        (r#"S ::= "if" S ("else" S)? | ";""#, "", Some("if if;else;")),
        (r#"S ::= "stop" | Name"#, "", Some("stop")),
        (r#"S ::= S S | Name?"#, "", Some("")),
        (r#"S ::= <symbol Name> (T | U)  T ::= <is Name>  U ::= <isa Name>"#, "", Some("b b")),
        (r#"S ::= ":" <indent> T <dedent>  T ::= Name #A | Name #B"#, "", Some(":\n b")),
    ];
    for (grammar, rules, expected) in table {
        assert_eq!(found(&with_rules(grammar, rules)).as_deref(), expected, "{grammar}");
    }
}

#[test]
fn the_search_reaches_far_into_a_wide_grammar() {
    let others: String = (0..30).map(|number| format!(r#" | "k{number}" Name"#)).collect();
    let grammar = format!(
        r#"S ::= (T{others})*  T ::= "(" "(" "(" U ")" ")" ")"
           U ::= "if" Name U ("else" U)? | ";"{others}"#
    );
    let found = found(&with_rules(&grammar, "")).unwrap();
    assert_eq!(found, "(((if b if b;else;)))");
}

#[test]
fn the_search_finds_a_way_round_a_lookahead() {
    let others: String = (0..30).map(|number| format!(r#" | "k{number}" Name"#)).collect();
    let grammar = format!(
        r#"S ::= (&"class" T{others})*  T ::= U | "class" Name "(" U ")"
           U ::= "if" Name U ("else" U)? | ";""#
    );
    assert!(found(&with_rules(&grammar, "")).unwrap().starts_with("class"));
}

#[test]
fn the_search_agrees_with_trying_every_text() {
    let mut random = Random(11);
    let items = ["\"0\"", "\"1\"", "S", "T", "T?", "\"0\"*", "(\"1\" T)+"];
    for _ in 0..60 {
        let mut arm =
            || (0..=random.below(3)).map(|_| random.pick(&items)).collect::<Vec<_>>().join(" ");
        let grammar =
            format!("context-free syntax S ::= {} | {} T ::= \"1\" | {}", arm(), arm(), arm());
        let parser = parser(&grammar);
        let is_ambiguous = |text: &String| {
            parser.parse(text).diagnostics().iter().any(|it| it.kind() == DiagnosticKind::Ambiguity)
        };
        let shortest = (1..128).map(|bits| format!("{bits:b}")[1..].to_owned()).find(is_ambiguous);
        let search = parser.search_ambiguity(1500).unwrap();
        let length = search.found().map(|parse| parse.source().text().len());
        assert_eq!(length.filter(|&it| it <= 6), shortest.map(|it| it.len()), "{grammar}");
    }
}

#[test]
fn the_search_ends_on_a_huge_shortest_sentence_and_at_a_limit() {
    let doubling: String = (0..80).map(|n| format!("R{n} ::= R{0} R{0}\n", n + 1)).collect();
    let huge = parser(&format!("context-free syntax {doubling} R80 ::= \"x\""));
    assert_eq!(huge.search_ambiguity(1000).unwrap().tried(), 0);
    let tight = Parser::builder().bundled("json").limit(Limit::Input, 2).build().unwrap();
    assert_eq!(
        tight.search_ambiguity(1000).unwrap_err().kind(),
        DiagnosticKind::Limit(Limit::Input)
    );
}
