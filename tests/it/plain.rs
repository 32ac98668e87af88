//! Grammars and rules as people first write them cost few steps for each byte. The limit on work
//! is the measure, so no clock is involved.

use gll_islands::{DiagnosticKind, Limit, OnAmbiguity, Parse, Parser, Source};

use crate::support::{Random, diagnostic};

const N: usize = 3000;
const STEPS_PER_BYTE: usize = 25;

const TOKENS: &str = r"
    lexical syntax Name ::= [a-z] [a-z0-9]*  Mark ::= [^a-z \n]
    layout syntax Space ::= [ \n]+";
const LOAD: &str = r#"Load ::= "load" {Name "/"}+ ";""#;
const LINE: &str = "load a/b; x = f(y);\n";
const ISLAND_FIRST: &str = "prefer [Load, _*] [Water, _*]";
const OPERATORS: &str = r#"E ::= Name | "(" E ")" | E "+" E #Add | E "*" E #Mul"#;
const PRECEDENCE: &str = r#"
    prefer [E, "+", E] [E, "*", E]
    prefer [E#Add, "+", E] [E, "+", E#Add]
    prefer [E#Mul, "*", E] [E, "*", E#Mul]"#;

fn syntax(rules: &str) -> String {
    format!("context-free syntax {rules} {TOKENS}")
}

fn islands(water: &str) -> String {
    syntax(&format!("File ::= (Load | Water)*  Water ::= {water}  {LOAD}"))
}

fn limited(grammar: &str, rules: &str, limit: Limit, value: usize) -> Parser {
    let builder = Parser::builder().grammar(grammar).rules(Source::new("my.rules", rules));
    builder.limit(limit, value as u64).build().unwrap()
}

fn in_linear_steps(grammar: &str, rules: &str, input: &str) -> Parse {
    limited(grammar, rules, Limit::Work, STEPS_PER_BYTE * input.len()).parse(input)
}

/// The texts of the nodes that `select` finds in the only tree.
#[track_caller]
fn found(parse: &Parse, select: &str) -> Vec<String> {
    let query = parse.parser().query(select).unwrap();
    query.find(parse.tree().unwrap()).map(|node| node.text().to_owned()).collect()
}

#[track_caller]
fn assert_finds_each_island(grammar: &str, rules: &str) {
    assert_eq!(found(&in_linear_steps(grammar, rules, &LINE.repeat(N)), "Load"), ["load a/b;"; N]);
}

#[test]
fn a_preference_that_looks_into_a_child() {
    let grammar = format!(
        "File ::= Part*  Part ::= Water | Island  Island ::= Load  Water ::= Name | Mark  {LOAD}"
    );
    assert_finds_each_island(&syntax(&grammar), "prefer [Part(Island)] [Part(Water), _*]");
}

#[test]
fn a_removal_that_never_matches() {
    let rules = format!("{ISLAND_FIRST}\nremove [Name(\"absent\")] in Water");
    assert_finds_each_island(&islands("Name | Mark"), &rules);
}

#[test]
fn a_cycle_that_no_input_meets() {
    let grammar = islands(r#"Name | Mark | Cycle  Cycle ::= Cycle | "absent""#);
    assert_finds_each_island(&grammar, ISLAND_FIRST);
}

#[test]
fn an_ambiguous_input_is_reported_and_counted() {
    let parse = in_linear_steps(&islands("Name | Mark"), "", &LINE.repeat(N));
    assert_eq!(parse.diagnostics()[0].kind(), DiagnosticKind::Ambiguity);
    assert_eq!(parse.ambiguities().count(), N);
    parse.count().unwrap();
}

#[test]
fn a_settled_input_is_explained() {
    let parse = in_linear_steps(&islands("Name | Mark"), ISLAND_FIRST, &LINE.repeat(N));
    assert_eq!(parse.explain().unwrap().len(), N);
}

#[test]
fn operators_that_preferences_rank() {
    let grammar = syntax(&format!(r#"S ::= {{E ";"}}*  {OPERATORS}"#));
    for input in [["a+b*c*d+e"; N].join(";"), "a+b*c*d+".repeat(N) + "e"] {
        let parse = in_linear_steps(&grammar, PRECEDENCE, &input);
        assert_eq!(found(&parse, r#"E#Mul(E#Mul, "*", _)"#), ["b*c*d"; N]);
    }
}

#[test]
fn operators_in_rules_of_their_own() {
    let wrapped = [
        (
            r#"E ::= Add | Mul | Name  Add ::= E "+" E  Mul ::= E "*" E"#,
            r#"prefer [Add] [Mul]  remove [E, "+", E(Add)]  remove [E, "*", E(Mul)]"#,
        ),
        (
            r#"E ::= Binary | Name  Binary ::= Add | Mul  Add ::= E "+" E  Mul ::= E "*" E"#,
            r#"prefer [Add] [Mul]  prefer [E(Binary(Add)), "+", E] [E, "+", E(Binary(Add))]
               remove [E, "*", E(Binary)]"#,
        ),
        (
            r#"S ::= _E  _E ::= Add | Mul | Name  Add ::= _E "+" _E  Mul ::= _E "*" _E"#,
            r#"remove [_, _, Add]  remove [Add, "*", _]  remove [_, "*", Mul]"#,
        ),
    ];
    for (grammar, rules) in wrapped {
        let parse = in_linear_steps(&syntax(grammar), rules, &("a+b*c*d+".repeat(N) + "e"));
        assert_eq!(found(&parse, "Mul"), ["b*c*d", "b*c"].repeat(N));
    }
}

#[test]
fn brackets_that_are_removed_from_the_water() {
    let grammar = r#"File ::= (Block | Water)*  Block ::= "{" File "}"  Water ::= Name | Mark"#;
    let rules = r#"remove [Mark("{")]  remove [Mark("}")]"#;
    let parse = in_linear_steps(&syntax(grammar), rules, &"a { b; { c } }".repeat(N));
    assert_eq!(found(&parse, "Block"), ["{ b; { c } }", "{ c }"].repeat(N));
}

#[test]
fn rules_that_cover_only_some_operators() {
    let input = "a+".repeat(N) + "(b*c)";
    for rule in [r#"remove [E, "+", E#Add]"#, r#"prefer [E#Add, "+", E] [E, "+", E#Add]"#] {
        let parse = in_linear_steps(&syntax(OPERATORS), rule, &input);
        assert_eq!(parse.tree().unwrap().root().children().last().unwrap().text(), "(b*c)");
    }
    let grammar = syntax(&format!(r#"{OPERATORS} | E "-" E #Sub"#));
    let parse = in_linear_steps(&grammar, PRECEDENCE, &("a+b*".repeat(N) + "(c-d)"));
    assert_eq!(found(&parse, "E#Sub"), ["c-d"]);
}

#[test]
fn operators_that_never_meet_need_no_rule() {
    let grammar = syntax(&format!(r#"{OPERATORS} | E "=" E #Is"#));
    let rules = r#"
        prefer [E, "=", E] [E, "+", E]  prefer [E, "=", E] [E, "*", E]  prefer [E, "+", E] [E, "*", E]
        remove [E, "+", E#Add]"#;
    let side = "a*b+".repeat(N) + "c";
    let parse = in_linear_steps(&grammar, rules, &format!("{side}={side}"));
    assert_eq!(found(&parse, "E#Mul"), ["a*b"; 2 * N]);
    assert_eq!(parse.tree().unwrap().root().children().last().unwrap().text(), side);
}

#[test]
fn unordered_operators_under_an_ordered_one_are_ambiguous_only_where_they_meet() {
    let grammar = syntax(&format!(r#"{OPERATORS} | E "/" E #Div"#));
    let rules = format!(r#"{PRECEDENCE} prefer [E, "+", E] [E, "/", E]"#);
    let input = format!("{0}x*y/z+{0}x/y/z+a", "a*b*c+d/e+".repeat(N));
    let parse = in_linear_steps(&grammar, &rules, &input);
    let places: Vec<_> = parse.ambiguities().map(|it| &input[it.span()]).collect();
    assert_eq!(places, ["x*y/z", "x/y/z"]);
    assert_eq!(parse.count().unwrap().to_u128(), Some(4));
}

#[test]
fn a_long_chain_with_an_operator_that_no_rule_covers_is_reported() {
    let grammar = syntax(&format!(r#"{OPERATORS} | E "-" E #Sub"#));
    for length in [2, N] {
        let input = format!("{0}x*y-z+{0}a", "a*b+".repeat(length));
        let parser = limited(&grammar, PRECEDENCE, Limit::Work, STEPS_PER_BYTE * 8 * N);
        let parse = parser.parse(input.as_str());
        assert_eq!(&input[parse.ambiguities().next().unwrap().span()], "x*y-z");
        assert_eq!(parse.diagnostics()[0].to_string().contains("too many trees"), length == N);
        // A count needs all the trees.
        assert_eq!(parse.count().is_err(), length == N);
    }
}

#[test]
fn a_long_chain_without_an_associativity_gets_the_rule_for_it() {
    let rules = r#"prefer [E, "+", E] [E, "*", E]"#;
    let parse = in_linear_steps(&syntax(OPERATORS), rules, &("a*b+".repeat(N) + "c"));
    let suggested = parse.ambiguities().next().unwrap().suggestions().next();
    assert_eq!(suggested, Some(r#"remove [E, "+", E(E, "+", E)]"#));
}

#[test]
fn operators_that_have_a_rule_or_a_token_of_their_own() {
    let rules = r#"
        remove [E(E, Op("+"), E), Op("*"), E]
        remove [E, Op("*"), E(E, Op, E)]
        remove [E, Op("+"), E(E, Op("+"), E)]"#;
    for sign in [r#"Op ::= "+" | "*""#, "lexical syntax Op ::= [+*]"] {
        let grammar = syntax(&format!("E ::= Name | E Op E #Binary  {sign}"));
        let parse = in_linear_steps(&grammar, rules, &("a*b+".repeat(N) + "c"));
        let binary = parse.parser().query("E#Binary").unwrap();
        assert_eq!(binary.find(parse.tree().unwrap()).filter(|it| it.text() == "a*b").count(), N);
    }
}

/// Nearly every chain has a set of operators of its own.
#[test]
fn many_operators_take_few_proofs() {
    let signs: Vec<char> = "|&^=<>+-*/%@".chars().collect();
    let (mut grammar, mut rules) = (r#"S ::= {E ";"}*  E ::= Name"#.to_owned(), String::new());
    for (index, sign) in signs.iter().enumerate() {
        grammar += &format!(r#" | E "{sign}" E #Op{index}"#);
        rules += &format!(r#"prefer [E#Op{index}, "{sign}", E] [E, "{sign}", E#Op{index}] "#);
        for tighter in &signs[index + 1..] {
            rules += &format!(r#"prefer [E, "{sign}", E] [E, "{tighter}", E] "#);
        }
    }
    let mut random = Random(7);
    let mut chain = || (0..6).map(|_| format!("a{}", signs[random.below(12)])).collect::<String>();
    let input = (0..N).map(|_| chain() + "a").collect::<Vec<_>>().join(";");
    let parse = in_linear_steps(&syntax(&grammar), &rules, &input);
    assert_eq!(found(&parse, "E").len(), 13 * N);
}

#[test]
fn operands_that_are_empty_or_hold_a_sea() {
    for (more, operand) in [("()", ""), (r#""[" ~Load~* "]""#, "[ ? load a; ]")] {
        let grammar = syntax(&format!("{OPERATORS} | {more}  {LOAD}"));
        let parse =
            in_linear_steps(&grammar, PRECEDENCE, &(format!("a*{operand}+").repeat(N) + "b"));
        assert_eq!(found(&parse, "E#Mul"), vec![format!("a*{operand}"); N]);
    }
}

#[test]
fn an_open_ended_island_is_as_long_as_it_can_be() {
    let grammar = syntax(r#"File ::= ~Path~*  Path ::= "use" {Name "."}+"#);
    let path = format!("use {}z", "a.".repeat(N));
    let input = format!("x {path} y\n{}", "more words\n".repeat(N));
    let parse = in_linear_steps(&format!("@water Name\n{grammar}"), "", &input);
    assert_eq!(found(&parse, "Path"), [path]);
}

const WIDTH: usize = 300;

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn a_wide_ordered_choice() {
    let arms = joined(WIDTH, " / ", |key| format!("\"k{key}\""));
    let input = joined(4 * N, " ", |index| format!("k{}", index * 7 % WIDTH));
    let parse = in_linear_steps(&syntax(&format!("S ::= K*  K ::= {arms}")), "", &input);
    assert_eq!(found(&parse, "K").len(), 4 * N);
}

#[test]
fn many_rules_with_one_prefix() {
    let names = joined(WIDTH, " | ", |key| format!("R{key}"));
    let rules = joined(WIDTH, "\n", |key| format!(r#"R{key} ::= Name "=" "k{key}" ";""#));
    let input = joined(4 * N, "\n", |index| format!("a=k{};", index * 7 % WIDTH));
    let parse = in_linear_steps(&syntax(&format!("S ::= ({names})*  {rules}")), "", &input);
    assert_eq!(found(&parse, "R7").len(), 4 * N / WIDTH);
}

/// The forest of a list of lists is quadratic by nature.
#[test]
fn runs_of_water_are_pruned_at_the_cost_of_their_forest() {
    let rules = "remove [_*, Water, Water, _*]\nprefer [_*, Load, _*] [Water]";
    let input = LINE.repeat(40);
    let parser = limited(&islands("(Name | Mark)+"), rules, Limit::Work, 4 * input.len().pow(2));
    assert_eq!(found(&parser.parse(input), "Load").len(), 40);
}

/// Each of these has a loser that goes on after a run, or looks into every run.
#[test]
fn rules_on_a_list_of_lists_take_quadratic_time() {
    let (grammar, input) = (islands("(Name | Mark)+"), LINE.repeat(30));
    for (rules, steps) in [
        (format!("{ISLAND_FIRST}  prefer [Water] [Water, Water, _*]"), 8),
        ("prefer [Water] [Water, Water]".to_owned(), 8),
        ("prefer [Water, Water] [Water, Water, Water]".to_owned(), 25),
        ("prefer [_*, Water, _*] [_*, Water, Water, _*]".to_owned(), 8),
        ("prefer [_*, Load] [_*, Water]  prefer [Water] [_*, Water, Water]".to_owned(), 20),
        (r#"remove [_*, Name("load"), _*] in Water"#.to_owned(), 8),
    ] {
        let parser = limited(&grammar, &rules, Limit::Work, steps * input.len().pow(2));
        assert!(parser.forest(input.as_str()).is_ok(), "{rules}");
    }
}

/// The forest is cubic, and each of its n² middle nodes has n² ways.
#[test]
fn rules_on_the_middle_of_three_lists_cost_what_their_forest_does() {
    const WORDS: usize = 80;
    let grammar = syntax("S ::= A+  A ::= B+  B ::= Name+");
    for (rules, trees) in [
        ("remove [B, B, _*] in A  remove [A, A, _*]", 1),
        ("prefer [A(B)] [A(B, B, _*)]", 1 << (WORDS - 1)),
        ("remove [A, A, _*]  prefer [B] [B, B, _*]", 1),
        ("remove [A, A, _*]  prefer [B] [B, B]", 1),
    ] {
        let parser = limited(&grammar, rules, Limit::Work, 4 * WORDS.pow(3));
        let parse = parser.on_ambiguity(OnAmbiguity::Count).parse("a ".repeat(WORDS));
        assert_eq!(parse.count().unwrap().to_u128(), Some(trees), "{rules}");
    }
}

#[test]
fn a_chain_with_an_unordered_operator_is_pruned_at_the_cost_of_its_forest() {
    let grammar = syntax(&format!(r#"{OPERATORS} | E "?" E ":" E"#));
    let half = ["a*b"; 15].join("+");
    let (input, packed) = (format!("{half}?c:{half}"), 60usize.pow(3) / 6);
    let parser = limited(&grammar, PRECEDENCE, Limit::Work, 12 * packed);
    let plain = Parser::builder().grammar(grammar).rules(PRECEDENCE).fast_paths(false);
    let [fast, plain] = [parser, plain.build().unwrap()].map(|parser| {
        parser.on_ambiguity(OnAmbiguity::Count).parse(input.as_str()).count().unwrap().to_string()
    });
    assert_eq!(fast, plain);
}

#[test]
fn a_long_list_of_lists_gets_the_suggestion_of_a_short_one() {
    let parser = Parser::builder().grammar(islands("(Name | Mark)+")).build().unwrap();
    let [short, long] = [3, 40].map(|lines| {
        let parse = parser.parse(LINE.repeat(lines));
        parse.ambiguities().next().unwrap().suggestions().next().unwrap().to_owned()
    });
    assert_eq!(short, long);
}

#[test]
fn a_refusal_for_size_blames_no_place() {
    let parser = limited(&syntax("S ::= Name*"), "", Limit::Memory, 1_000_000);
    let refusal = diagnostic(&parser, "ab ".repeat(400_000));
    assert_eq!(refusal.kind(), DiagnosticKind::Limit(Limit::Memory));
    assert!(refusal.message().ends_with("because of the input's size"), "{refusal}");
    assert_eq!(refusal.position(), None);
}

#[test]
fn a_limit_that_pruning_reaches_names_the_rule() {
    let rules = "// Runs are as long as they can be.\n\nprefer [Run] [Run, Run, _*]";
    let parser = limited(&syntax("S ::= Run*  Run ::= Name+"), rules, Limit::Work, 25_000);
    let refusal = diagnostic(&parser, "a ".repeat(100));
    assert_eq!(refusal.kind(), DiagnosticKind::Limit(Limit::Work));
    assert!(refusal.message().contains("pruning `S` by the rule at my.rules:3"), "{refusal}");
}

#[test]
fn a_suggestion_that_turns_an_island_into_water_says_so() {
    let parser = Parser::builder().grammar(islands("Name | Mark")).build().unwrap();
    let report = diagnostic(&parser, "load a;");
    let (keeps, floods) = report.help().unwrap().split_once("for reading 2").unwrap();
    assert!(keeps.contains(ISLAND_FIRST) && !keeps.contains("into water"), "{report}");
    assert!(floods.contains("it turns `load` of the island `Load` into water"), "{report}");
    assert!(floods.contains("prefer [Water, _*] [Load, _*]"), "{report}");
}

#[test]
fn an_ordered_choice_whose_arms_start_alike() {
    let arms = joined(200, " / ", |n| format!(r#"Name "=" "k{n}" ";""#));
    let input = joined(N, " ", |n| format!("a = k{};", n * 7 % 200));
    let parse = in_linear_steps(&syntax(&format!("S ::= K*  K ::= {arms}")), "", &input);
    assert_eq!(found(&parse, "K").len(), N);
}

#[test]
fn an_open_ended_island_that_is_right_recursive() {
    let rules = r#"File ::= ~Path~*  Path ::= "use" Rest  Rest ::= Name ("." Rest)?"#;
    let path = format!("use {}a", "a.".repeat(N));
    let input = format!("x {path} {}", "other words ".repeat(N));
    let parse = in_linear_steps(&format!("@water Name {}", syntax(rules)), "", &input);
    assert_eq!(found(&parse, "Path"), [path]);
}

#[test]
fn a_rule_is_suggested_beside_chains_that_were_regrouped() {
    let grammar = syntax(&format!(r#"S ::= {{E ";"}}*  {OPERATORS} | E "-" E #Sub"#));
    let parse = in_linear_steps(&grammar, PRECEDENCE, &format!("{}a; a-b-c", "a*b+".repeat(N)));
    let suggested = parse.ambiguities().next().unwrap().suggestions().next().unwrap();
    let parser = parse.parser().to_builder().rules(suggested).build().unwrap();
    assert!(parser.parse(parse.source()).tree().is_ok(), "{suggested}");
}

#[test]
fn a_large_input_gets_the_suggestions_of_a_small_one() {
    let parser = Parser::builder().grammar(islands("Name | Mark")).build().unwrap();
    let [small, large] = [2, 40_000].map(|lines| {
        let parse = parser.parse(LINE.repeat(lines));
        parse.ambiguities().next().unwrap().suggestions().map(String::from).collect::<Vec<_>>()
    });
    assert_eq!(small[0], ISLAND_FIRST);
    assert_eq!(small, large);
}
