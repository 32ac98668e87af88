//! Each fast path runs on an input that calls for it, and changes no answer. Without these, the
//! tests that compare answers would pass with a fast path that is never taken.

use gll_islands::{OnAmbiguity, Parse, Parser};

use crate::support::count;

const TOKENS: &str = "lexical syntax Name ::= [a-z]+  layout syntax Space ::= [ ]+";

/// All that a user sees of a parse.
fn answer(parse: &Parse) -> (String, Option<String>, Vec<String>) {
    let tree = parse.recovered_tree().map(ToString::to_string);
    (count(parse), tree, parse.diagnostics().iter().map(ToString::to_string).collect())
}

/// The statistics with the fast paths and without them, once both have given `trees` trees alike.
#[track_caller]
fn measure(grammar: &str, rules: &str, input: &str, trees: u128) -> [String; 2] {
    let grammar = format!("context-free syntax {grammar} {TOKENS}");
    let builder = Parser::builder().grammar(grammar).rules(rules);
    let parsers = [true, false].map(|on| builder.clone().fast_paths(on).build().unwrap());
    let [fast, plain] = parsers.each_ref().map(|parser| answer(&parser.parse(input)));
    assert_eq!(fast, plain);
    assert_eq!(fast.0, trees.to_string());
    parsers.map(|parser| parser.measure(input).to_string())
}

/// The items on the line of `stats` that has this title.
fn items<'a>(stats: &'a str, title: &str) -> impl Iterator<Item = &'a str> {
    let line = stats.lines().find_map(|line| line.strip_prefix(title));
    line.into_iter().flat_map(|line| line.trim().split(", "))
}

#[track_caller]
fn assert_taken(path: &str, grammar: &str, rules: &str, input: &str, trees: u128) {
    let [fast, plain] = measure(grammar, rules, input, trees);
    assert!(items(&fast, "fast paths").any(|item| item.ends_with(path)), "{fast}");
    assert_eq!(items(&plain, "fast paths").next(), None, "{plain}");
}

#[test]
fn a_descriptor_with_no_rival_runs_alone() {
    let stats = measure(r#"S ::= "(" S* ")" | Name"#, "", "(a (b c) (d (e f)) g)", 1);
    let [fast, plain] = stats.each_ref().map(|stats| {
        let share = items(stats, "steps").find_map(|it| it.strip_suffix("% with no rival"));
        share.unwrap().parse::<u32>().unwrap()
    });
    assert!(fast >= 90 && plain == 0, "{}\n{}", stats[0], stats[1]);
}

#[test]
fn further_tokens_decide_a_fork() {
    let grammar = r#"S ::= (A | B)*  A ::= Name "=" "1"  B ::= Name "=" "2""#;
    assert_taken("predicted", grammar, "", "a=1 b=2", 1);
}

#[test]
fn a_lone_descriptor_tries_the_guards_of_a_fork() {
    let grammar = r#"S ::= A <on f A>  A ::= <if f> Name* ";" #On | <if !f> Name* ";" #Off"#;
    let [fast, _] = measure(grammar, "", "a b c d e f g h i j k l; m n o p q r s t u v w x;", 1);
    assert_eq!(items(&fast, "descriptors").next(), Some("0 with rivals"), "{fast}");
}

/// A debug build checks that no list has a packed node twice.
#[test]
fn a_token_that_is_reached_with_a_guard_and_without_is_read_once() {
    measure(r#"S ::= Name <if !f>? &"." ".""#, "", "a.", 1);
    measure(r#"S ::= Name (&("." "."))? &"." "." ".""#, "", "a..", 1);
}

#[test]
fn the_real_caller_decides_whether_a_rule_may_end() {
    let grammar = r#"S ::= "(" P ")" | "[" P "." "." "]"  P ::= {Name "."}+"#;
    let [fast, _] = measure(grammar, "", "(a.b.c.d)", 1);
    assert_eq!(items(&fast, "descriptors").next(), Some("0 with rivals"), "{fast}");
    measure(grammar, "", "[a.b..]", 1);
}

#[test]
fn a_descriptor_goes_on_alone_beside_a_rival_that_has_read_a_token() {
    let grammar = r#"S ::= (Use | Rest)*  Use ::= "!" Name ";"
        lexical syntax Rest ::= [!a-z] [a-z;]* context-free syntax"#;
    let [fast, _] = measure(grammar, "prefer [Use, _*] [Rest, _*]", "!a;x !b;y !c;z", 1);
    assert_eq!(items(&fast, "descriptors").next(), Some("0 with rivals"), "{fast}");
    assert!(items(&fast, "fast paths").any(|it| it == "3 judged"), "{fast}");
}

#[test]
fn the_calls_of_rivals_that_have_met_are_dropped() {
    let grammar = r#"S ::= (Use | Water)*  Water ::= Name | ";" | "!"  Use ::= "!" Name ";""#;
    let input = "a !b; c ".repeat(2000);
    let [fast, _] = measure(grammar, "prefer [Use, _*] [Water, _*]", &input, 1);
    let nodes = items(&fast, "GSS").next().and_then(|it| it.split(' ').nth(2)).unwrap();
    assert!(nodes.parse::<u32>().unwrap() < 20, "{fast}");
}

#[test]
fn a_chain_of_returns_is_one_step() {
    let grammar = r#"S ::= L "," "e"  L ::= "i" "," L | "i""#;
    assert_taken("shortcut", grammar, "", &("i,".repeat(300) + "e"), 1);
}

#[test]
fn many_rivals_are_packed_with_no_lookup() {
    // The eleventh Catalan number.
    assert_taken("crowded", r#"S ::= S S | ".""#, "", &".".repeat(12), 58_786);
}

#[test]
fn rivals_are_judged_where_they_meet() {
    let grammar = r#"S ::= (Use | Water)*  Water ::= Name | ";" | "!"  Use ::= "!" Name ";""#;
    assert_taken("judged", grammar, "prefer [Use, _*] [Water, _*]", "a !b; c !d;", 1);
}

#[test]
fn whole_readings_are_judged_where_they_meet() {
    let parts = r#"Water ::= Name | ";" | "!"  Use ::= "!" Name ";""#;
    for (list, rules) in [
        ("S ::= S Use | S Water | ()", "prefer [S, Use] [S, Water]"),
        ("S ::= Use S | Water S | ()", "prefer [Use, _] [Water, _]"),
        ("S ::= S I | ()  I ::= Use | Water", "prefer [S, I(Use)] [S, I(Water)]"),
    ] {
        assert_taken("judged", &format!("{list} {parts}"), rules, "a !b; c !d;", 1);
    }
    let grammar = r#"S ::= "+" S | "+" S "-" S | Name"#;
    assert_taken("judged", grammar, r#"prefer ["+", S] ["+", S, "-", S]"#, "++a-b", 1);
}

#[test]
fn a_reading_is_removed_where_it_meets_a_rival() {
    let grammar = "S ::= T*  T ::= A | B | C  A ::= Name  B ::= Name  C ::= Name";
    assert_taken("judged", grammar, "remove [A] in T  remove [C] in T", "a b", 1);
    measure(grammar, "remove [A] in T", "a b", 4);
    measure(grammar, "remove [_] in T", "a b", 0);
}

/// Each is beaten, so none is dropped.
#[test]
fn preferences_in_a_circle_are_not_judged() {
    let grammar = "T ::= A | B | C  A ::= Name  B ::= Name  C ::= Name";
    measure(grammar, "prefer [A] [B]  prefer [B] [C]  prefer [C] [A]", "a", 3);
}

#[test]
fn a_preference_is_applied_before_the_children_of_its_loser() {
    let grammar = r#"S ::= A | B  A ::= "."*  B ::= X*  X ::= "." | "." ".""#;
    assert_taken("top-down", grammar, "prefer [A] [_]", "......", 1);
    assert_taken("top-down", grammar, "remove [A] in S  prefer [A] [_]", "......", 13);
}

#[test]
fn a_list_that_many_nodes_share_is_pruned_once() {
    let grammar = r#"S ::= W*  W ::= Z+  Z ::= X | Y | U  X ::= "."  Y ::= "."  U ::= "!""#;
    // Each dot has two readings, and each but the first may start a `W`.
    assert_taken("shared", grammar, "prefer [U] [X] in Z", &".".repeat(40), 1 << (40 + 39));
}

#[test]
fn short_readings_are_settled_by_their_lists() {
    let grammar = r#"E ::= Name | E "+" E #Add | E "*" E #Mul | E "-" E"#;
    let rules = r#"prefer [E, "+", E] [E, "*", E]  prefer [E#Add, "+", E] [E, "+", E#Add]"#;
    assert_taken("shared", grammar, rules, "a*b+c+d-e", 3);
}

#[test]
fn shared_lists_leave_the_trees_that_graphs_leave() {
    let grammar =
        format!(r#"context-free syntax S ::= A+  A ::= B+  B ::= (Name | "!")+ {TOKENS}"#);
    let input = "a b ! c ! ! d e f ! !".repeat(3);
    for rules in [
        r#"remove [_*, B(_*, "!"), B, _*] in A"#,
        r#"remove [B("!", _*), _*] in A  remove [_*, A(B), A(B), _*]"#,
        r#"prefer [B(_*, "!")] [B, B, _*]  prefer [A(B, B)] [A(B, B, B, _*)]"#,
    ] {
        let builder = Parser::builder().grammar(grammar.as_str()).rules(rules);
        let parsers = [true, false].map(|on| builder.clone().fast_paths(on).build().unwrap());
        let counting = parsers.each_ref().map(|it| it.on_ambiguity(OnAmbiguity::Count));
        let [fast, plain] = counting.each_ref().map(|parser| count(&parser.parse(input.as_str())));
        assert_eq!(fast, plain, "{rules}");
        let stats = counting[0].measure(input.as_str()).to_string();
        assert!(items(&stats, "fast paths").any(|item| item.ends_with("shared")), "{stats}");
    }
}

#[test]
fn lists_are_shared_by_nodes_that_a_rule_looks_into() {
    let grammar = r#"S ::= W*  W ::= (Z | "!")+  Z ::= X | Y  X ::= "."  Y ::= ".""#;
    let rules = r#"remove [_*, "!", _, _*] in W  prefer [W] [W, W]  prefer [X] [Y]"#;
    assert_taken("shared", grammar, rules, &"....!".repeat(16), 1);
}

#[test]
fn a_chain_of_operators_is_regrouped() {
    let grammar = r#"E ::= Name | E "+" E #Add | E "*" E #Mul"#;
    let rules = r#"
        prefer [E, "+", E] [E, "*", E]
        prefer [E#Add, "+", E] [E, "+", E#Add]
        prefer [E#Mul, "*", E] [E, "*", E#Mul]"#;
    assert_taken("regrouped", grammar, rules, "a+b*c+d*e*f", 1);
}

#[test]
fn rival_chains_in_one_list_are_regrouped_each_on_its_own() {
    let grammar = r#"S ::= E | Q ";"  E ::= Name | Q #Q | P #P | R #R
        Q ::= E "^" E  P ::= E "%"  R ::= Letter  lexical syntax Letter ::= [a-z]"#;
    measure(grammar, r#"prefer [E#Q, "^", E] [_*, "^", _*]"#, "a ^ b ^ c ^ d % % ;", 112);
}

#[test]
fn a_chain_that_shares_its_lists_with_a_settled_one_is_regrouped_too() {
    let rule = r#"prefer [E(E, "=", E), "=", E] [E, "=", E(E, "=", E)]"#;
    measure(r#"S ::= E+  E ::= Name | E "=" E?"#, rule, "a = b = c", 5);
}

#[test]
fn parts_of_an_ambiguous_operand_that_drop_each_other_leave_every_grouping() {
    let grammar = r#"E ::= Name | Letter #L | E "/" E | E "-" E  lexical syntax Letter ::= [a-z]"#;
    let rules = r#"prefer [E, "-", E] [_, _*]  remove ["(", E(E(Name), _*), ")"]"#;
    measure(grammar, rules, "a / b - c", 16);
}

#[test]
fn further_tokens_pass_over_the_arms_that_must_fail() {
    let grammar = r#"S ::= K*  K ::= "(" "1" / "(" "2" / "(" "3" / "(" "4" / "(" "5" / "(""#;
    assert_taken("predicted", grammar, "", "(4 (1 ( (5", 1);
}

#[test]
fn the_longer_island_wins_while_parsing() {
    assert_taken("judged", r#"S ::= ~P~*  P ::= "@" {Name "."}+"#, "", "x @a.b.c y @d.;", 1);
}

#[test]
fn random_ordered_choices_give_the_same_answers() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..300 {
        let mut arm = |_| {
            let items = [r#""(""#, r#""1""#, r#""2""#, r#""1"?"#, r#""2"*"#, r#"!"2""#, "B"];
            let rest = (0..random.usize(0..3)).map(|_| items[random.usize(..items.len())]);
            rest.fold(r#""(""#.to_owned(), |arm, item| format!("{arm} {item}"))
        };
        let arms = (0..6).map(&mut arm).collect::<Vec<_>>().join(" / ");
        let grammar = format!(r#"context-free syntax S ::= K* K ::= ({arms}) "2"? B ::= "1" B?"#);
        let builder = Parser::builder().grammar(grammar.as_str());
        let parsers = [true, false].map(|on| builder.clone().fast_paths(on).build().unwrap());
        for _ in 0..20 {
            let rest = (0..random.usize(0..7)).map(|_| ['(', '1', '2'][random.usize(..3)]);
            let input: String = std::iter::once('(').chain(rest).collect();
            let [fast, plain] = parsers.each_ref().map(|it| answer(&it.parse(input.as_str())));
            assert_eq!(fast, plain, "{input} under {grammar}");
        }
    }
}

#[test]
fn a_long_token_ends_at_the_same_place_when_its_text_is_skipped() {
    let grammar = r#"context-free syntax S ::= C*  lexical syntax C ::= "/*" .*? "*/""#;
    let parser = Parser::builder().grammar(grammar).build().unwrap();
    let comments: Vec<String> = (0..40)
        .map(|n| format!("/* {}*{} é {}*/", "some words ".repeat(60), "x".repeat(n), " ".repeat(n)))
        .collect();
    let tree = parser.parse(comments.concat()).into_tree().unwrap();
    assert_eq!(tree.root().children().map(|it| it.text()).collect::<Vec<_>>(), comments);
}

#[test]
fn the_real_callers_decide_whether_a_rule_ends() {
    let grammar = r#"S ::= (One | Two | E &";" ";" | "?" E "(")*  One ::= "!" E "."  Two ::= "!" E ","
        E ::= Name | E "(" Name ")""#;
    let calls = "a(b)(c)(d)(e)(f)(g)(h)(i)(j)(k)(l)";
    let [fast, _] = measure(grammar, "", &format!("{calls}; !{calls}. !{calls},").repeat(20), 1);
    let share = items(&fast, "steps").find_map(|it| it.strip_suffix("% with no rival"));
    assert!(share.unwrap().parse::<u32>().unwrap() >= 85, "{fast}");
}

#[test]
fn a_reading_is_removed_as_it_ends_beside_a_rival_for_another_node() {
    let grammar = r#"S ::= (Block | Water)*  Block ::= "(" S ")"  Water ::= Name | Mark
        lexical syntax Mark ::= [()] context-free syntax"#;
    let rules = r#"remove [Mark("(")]  remove [Mark(")")]"#;
    assert_taken("judged", grammar, rules, "a (b (c) d) (e)", 1);
    // The message is about the rule, and a lookahead does not see it.
    measure(grammar, rules, "a (b (c) d", 0);
    measure(&format!(r#"T ::= &(Water Water ")") S  {grammar}"#), rules, "(a)", 1);
}

#[test]
fn the_judge_does_not_look_into_a_winner_that_may_yet_be_removed() {
    let grammar = r#"S ::= C "." | D "."  C ::= W | L  W ::= X  X ::= "a"  L ::= "a"  D ::= "a""#;
    measure(grammar, r#"prefer [W] [L]  remove ["a"] in X  remove [C(W), "."]"#, "a.", 2);
}

#[test]
fn rules_on_an_antlr_grammar_without_its_ranks_see_the_texts_of_its_tokens() {
    let grammar = "grammar T; s : i+ EOF; i : a | b; a : ID; b : ID; ID : [xé]+; WS : ' ' -> skip;";
    let parser = Parser::builder()
        .grammar(gll_islands::Source::new("T.g4", grammar))
        .own_rules(false)
        .rules(r#"remove [a(ID("éé"))]  remove [b(ID("xx"))]"#);
    let tree = parser.build().unwrap().parse("éé xx").into_tree().unwrap();
    assert_eq!(tree.root().to_string(), r#"(s (i (b (ID "éé"))) (i (a (ID "xx"))))"#);
}
