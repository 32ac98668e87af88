//! Host and guest in one picture.

use gll_islands::{DiagnosticKind, Limit, Parser};
use gll_viz::{Picture, View};

use crate::support::{VIEWS, builder, parse, random, sketch, top, trees_in};

const FORESTS: [View; 3] = [View::Full, View::Reduced, View::Pruned];
const LEFT: &str = r#"remove [E, "+", E(E, "+", E)]"#;
/// Sums in pieces, as in `[1+][2];`. The guest reads `0` for a `?`, and a `z` is a `Y` or a `Z`.
const PIECES: &str = r#"
    S ::= (sum:<parse E _Piece+> ";" | Y | Z)*
    _Piece ::= <as "" "["> (Digit | "+" | <as "0" "?">)* <as "" "]">
    E ::= E "+" E | Digit
    Y ::= "z"  Z ::= "z""#;

#[test]
fn a_guest_has_the_text_that_it_read_and_the_places_of_the_file() {
    let parse = parse(PIECES, "", "[1+] [?];");
    let expected = "
S 0..9
  sum: E 1..7 guest»
    E 1..2»
      Digit '1' 1..2»
    '+' 2..3»
    E 6..7»
      Digit '0' 6..7»
  ';' 8..9
";
    let picture = Picture::new(&parse);
    assert_eq!(sketch(picture), expected);
    assert_eq!(sketch(picture.view(View::Pruned)), expected);
    let full = sketch(picture.view(View::Full));
    assert!(full.contains("E ::= E '+' · E 1..3»") && !full.contains("'['"), "{full}");
    assert!(picture.to_svg().unwrap().contains("<title>1:2  1+0</title>"));
}

#[test]
fn a_place_and_a_depth_reach_into_a_guest() {
    let parse = parse(PIECES, "", "[1+][2];[3+4+5+][6];");
    for view in FORESTS {
        let picture = Picture::new(&parse).view(view);
        assert_eq!(top(picture.at(0)), "E 1..6 guest»", "a bracket stands for what follows it");
        assert_eq!(top(picture.at(7)), "S 0..20");
        assert_eq!(top(picture.at(5)), "E 5..6»");
        assert_eq!(top(picture.at(17)), "E 11..18!»");
    }
    assert!(sketch(Picture::new(&parse).depth(1)).contains("sum: E 1..6 guest…»\n  ';'"));
}

#[test]
fn a_guest_shows_its_ambiguity_and_what_its_rules_dropped() {
    let ambiguous = sketch(Picture::new(&parse(PIECES, "", "[1+2+][3];")));
    assert!(ambiguous.contains("sum: E 1..8 guest!»"), "{ambiguous}");
    let parse = parse(PIECES, LEFT, "[1+2+][3];");
    let pruned = sketch(Picture::new(&parse).view(View::Pruned));
    assert!(pruned.contains("(dropped by my.rules:1") && pruned.contains("{E 3..8}»"), "{pruned}");
    for view in [View::Full, View::Reduced] {
        let left = sketch(Picture::new(&parse).view(view));
        assert!(left.contains("E 1..4»") && !left.contains("E 3..8"), "{left}");
    }
}

#[test]
fn a_guest_that_fails_leaves_the_hosts_nodes_and_its_message() {
    let parse = parse(PIECES, "", "[1+];[2];");
    for view in FORESTS {
        let sketch = sketch(Picture::new(&parse).view(view));
        for part in ["'[' 0..1\n", "Digit '1' 1..2\n", "E failed 3..3 expected", "E 6..7 guest»"] {
            assert!(sketch.contains(part), "{part} in {sketch}");
        }
    }
}

#[test]
fn a_guest_that_remove_empties_names_the_rule() {
    let parse = parse(PIECES, r#"remove [Digit("2")]"#, "[1+2];");
    let reduced = sketch(Picture::new(&parse));
    assert!(reduced.contains("E failed 3..4 the `remove` rule"), "{reduced}");
    let pruned = sketch(Picture::new(&parse).view(View::Pruned));
    for part in ["'[' 0..1\n", "{E 3..4 dropped by my.rules:1"] {
        assert!(pruned.contains(part), "{part} in {pruned}");
    }
}

#[test]
fn a_host_that_is_ambiguous_elsewhere_has_its_guests() {
    let parse = parse(PIECES, "", "z[1];z[+];");
    for view in FORESTS {
        let sketch = sketch(Picture::new(&parse).view(view));
        for part in ["Y 0..1", "Z 0..1", "E 2..3 guest»", "E failed 7..8"] {
            assert!(sketch.contains(part), "{part} in {sketch}");
        }
    }
    assert!(Picture::new(&parse).to_html().unwrap().contains(r#"{"start":7,"end":8,"text":"exp"#));
}

#[test]
fn a_guest_waits_until_the_rules_settle_its_own_stretch() {
    let grammar = r#"S ::= <parse G (X | Y)>  X ::= <as "1" "a">  Y ::= <as "2" "a">  G ::= Digit"#;
    let open = sketch(Picture::new(&parse(grammar, "", "a")));
    assert!(open.contains("X 0..1") && open.contains("Y 0..1") && !open.contains('»'), "{open}");
    let parse = parse(grammar, "prefer [Y] [X]", "a");
    assert_eq!(sketch(Picture::new(&parse)), "\nS 0..1\n  G 0..1 guest»\n    Digit '2' 0..1»\n");
    let pruned = sketch(Picture::new(&parse).view(View::Pruned));
    assert!(pruned.contains("{X 0..1}") && pruned.contains("Digit '2' 0..1»"), "{pruned}");
}

#[test]
fn rivals_share_a_guest_and_two_paths_to_it_are_no_choice() {
    let rivals = "S ::= A | B  A ::= <parse G Any>  B ::= <parse G Any>  G ::= Digit";
    let dot = |view| Picture::new(&parse(rivals, "", "1")).view(view).to_dot().unwrap();
    assert_eq!(dot(View::Reduced).matches("guest").count(), 1);
    assert_eq!(dot(View::Gss).matches("<parse G Any> ·").count(), 2);
    let twice = "S ::= &Digit <parse G Any> | <parse G Any>  G ::= Digit";
    let parse = parse(twice, "remove [G, G]", "1");
    for view in [View::Reduced, View::Pruned] {
        let expected = "\nS 0..1\n  G 0..1 guest»\n    Digit '1' 0..1»\n";
        assert_eq!(sketch(Picture::new(&parse).view(view)), expected);
    }
}

#[test]
fn the_stack_of_a_guest_stands_on_the_call_of_its_host() {
    let parse = parse(PIECES, "", "[1+][?];");
    let dot = Picture::new(&parse).view(View::Gss).at(5).to_dot().unwrap();
    let node = |label: &str| {
        let line = dot.lines().find(|it| it.contains(&format!("[label=\"{label}"))).unwrap();
        (line.split_whitespace().next().unwrap(), line.contains("peripheries=2"))
    };
    let [host, first, last] = [r"S\nat 0", r"E\nat 1", r#"E\nat 5 \"0\""#].map(node);
    assert_eq!([host.1, first.1, last.1], [false, true, true]);
    assert!(dot.contains(&format!("{} -> {} [label=\"S ::=", first.0, host.0)), "{dot}");
    assert!(dot.contains(&format!("{} -> {} ", last.0, first.0)), "{dot}");
}

#[test]
fn the_bundled_guests_have_the_nodes_of_the_tree() {
    let java = r#"class A { String q = "SELECT é,\n b " + "FROM t_" + n + " WHERE c = ?"; }"#;
    let markdown =
        "# é\n```json\n[1, {\"a\": 2}]\n```\n```sql\nselect 1 from t\n```\n```json\n3\n```\n";
    for (name, input, kind) in
        [("java-sql", java, "Hole"), ("markdown-code", markdown, "Sql.Table")]
    {
        let parse = Parser::bundled(name).unwrap().parse(input);
        let root = parse.tree().unwrap().root();
        assert!(root.descendants().any(|node| node.kind() == kind));
        for view in FORESTS {
            let sketch = sketch(Picture::new(&parse).view(view));
            for node in root.descendants().filter(|node| !node.span().is_empty()) {
                let span = format!(" {:?}", node.span());
                let name = if node.is_leaf() { node.text() } else { node.kind() };
                let name = name.split(['\n', '"']).next().unwrap();
                let is_drawn = |line: &str| line.contains(&span) && line.contains(name);
                assert!(sketch.lines().any(is_drawn), "{name}{span} in {sketch}");
            }
        }
    }
}

#[test]
fn guests_nest_without_taking_stack() {
    const DEPTH: usize = 1000;
    let draw = || {
        let grammar = r#"L ::= "(" <parse L Any> | Digit"#;
        let parse = parse(grammar, "remove [L, L]", &("(".repeat(DEPTH) + "1"));
        let picture = Picture::new(&parse).view(View::Pruned);
        assert_eq!(picture.to_svg().unwrap().matches(">guest<").count(), DEPTH);
        assert_eq!(top(picture.at(DEPTH)), "L 1000..1001 guest»");
        assert!(picture.view(View::Gss).to_html().is_ok());
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(draw).unwrap().join().unwrap();
}

#[test]
fn the_limits_count_guests() {
    let refusal = |grammar, limit, value, input: &str, view| {
        let parse = builder(grammar, "").limit(limit, value).build().unwrap().parse(input);
        Picture::new(&parse).view(view).to_dot().unwrap_err().kind()
    };
    // The ambiguity keeps the parse itself from running the guests.
    let host = r#"S ::= (Y | Z) <parse G Any>  Y ::= "z"  Z ::= "z"  G ::= G G | Digit"#;
    let endless = r#"S ::= (Y | Z) <parse G Any>  Y ::= "z"  Z ::= "z"  G ::= <parse G Any>"#;
    let input = format!("z{}", "1".repeat(150));
    for view in VIEWS {
        for (grammar, limit, value) in [
            (host, Limit::Picture, 20),
            (host, Limit::Work, 20_000),
            (host, Limit::Memory, 1 << 20),
            (endless, Limit::Nesting, 30),
        ] {
            assert_eq!(refusal(grammar, limit, value, &input, view), DiagnosticKind::Limit(limit));
        }
    }
}

#[test]
fn the_pictures_of_random_hosts_have_every_tree_once() {
    let mut below = random();
    let items = [
        "'a'",
        "A",
        "A?",
        "&A",
        "(A | B)",
        "<parse G 'a'>",
        "<parse G 'a'+>",
        "<parse G A>*",
        "f:<parse G B?>",
        "<parse G <as 'aa' 'a'> 'a'?>",
        "<parse N A <parse G 'a'>>",
    ];
    let (mut with_guests, mut ambiguous) = (0, 0);
    for _ in 0..200 {
        let mut row =
            || (0..=below(3)).map(|_| items[below(items.len())]).collect::<Vec<_>>().join(" ");
        let (first, second, inner) = (row(), row(), row());
        let grammar = format!(
            "S ::= {first} | {second} #L  A ::= 'a' | 'a' {inner}  B ::= 'a' 'a'?  G ::= 'a'*  N ::= 'b'"
        );
        let rules = ["remove [N, N]", "prefer [A] [B]", "remove [A('a'), _*]"][below(3)];
        let parse = parse(&grammar, rules, &"a".repeat(2 + below(3)));
        let Ok(forest) = parse.forest() else { continue };
        let count = forest.count().unwrap().to_string();
        let dot = |view| Picture::new(&parse).view(view).to_dot().unwrap();
        for view in [View::Full, View::Reduced] {
            assert_eq!(trees_in(&dot(view), "n0").to_string(), count, "{view:?} of {grammar}");
        }
        let [reduced, pruned] = [View::Reduced, View::Pruned].map(|it| dot(it).contains("guest"));
        assert_eq!(reduced, pruned, "{grammar} with {rules}");
        assert!(Picture::new(&parse).view(View::Gss).to_html().is_ok());
        with_guests += usize::from(reduced);
        ambiguous += usize::from(reduced && count != "1");
    }
    assert!(with_guests > 80 && ambiguous > 40, "{with_guests} had guests, {ambiguous} ambiguous");
}
