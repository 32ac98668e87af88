//! The pictures of small and of awkward parses.

use gll_islands::{DiagnosticKind, Limit, Parser, Source};
use gll_viz::{Picture, View};

use crate::support::{VIEWS, builder, parse, random, sketch, top, trees_in};

const SUMS: &str = r#"E ::= E "+" E | Digit"#;
const LEFT: &str = r#"remove [E, "+", E(E, "+", E)]"#;
/// Each `a` is an `X` or a `Y`.
const EITHER: &str = r#"S ::= (X | Y | Digit)*  X ::= "a"  Y ::= "a""#;
const NESTED: &str = r#"L ::= "(" L* ")" | Digit"#;

#[test]
fn the_full_view_is_the_binarized_forest() {
    let parse = parse(SUMS, "", "1 + 2 ");
    let expected = "
E 0..5
  o
    E ::= E '+' · E 0..3
      o
        E 0..1
          o
            Digit '1' 0..1
        '+' 2..3
    E 4..5
      o
        Digit '2' 4..5
";
    assert_eq!(sketch(Picture::new(&parse).view(View::Full)), expected);
}

#[test]
fn the_reduced_view_has_packed_nodes_only_at_a_choice() {
    let parse = parse(SUMS, "", "1+2+3");
    let expected = "
E 0..5!
  o
    E 0..3…
    '+' 3..4
    E 4..5…
  o
    E 0..1…
    '+' 1..2
    E 2..5…
";
    assert_eq!(sketch(Picture::new(&parse).depth(1)), expected);
}

#[test]
fn the_pruned_view_greys_what_a_rule_dropped_and_the_others_leave_it_out() {
    let parse = parse(SUMS, &format!("\n{LEFT}"), "1+2+3");
    let expected = "
E 0..5
  o
    E 0..3…
    '+' 3..4
    E 4..5…
  (dropped by my.rules:2 remove [E, '+', E(E, '+', E)]) {o}
    E 0..1…
    '+' 1..2
    {E 2..5}…
";
    let picture = Picture::new(&parse).view(View::Pruned);
    assert_eq!(sketch(picture.depth(1)), expected);
    assert_eq!(sketch(picture).matches("dropped by").count(), 1);
    assert!(!sketch(picture.view(View::Full)).contains("2..5"));
    assert!(!sketch(picture.view(View::Reduced)).contains("2..5"));
}

#[test]
fn the_pruned_view_of_a_long_sum_has_the_true_spans() {
    let parse = parse(SUMS, LEFT, "1+2+3+4+5");
    let sketch = sketch(Picture::new(&parse).view(View::Pruned).depth(1));
    let kept = "
E 0..9
  o
    E 0..7…
    '+' 7..8
    E 8..9…
";
    assert!(sketch.starts_with(kept), "{sketch}");
    for dropped in ["{E 2..9}", "{E 4..9}", "{E 6..9}"] {
        assert!(sketch.contains(dropped), "{sketch}");
    }
}

#[test]
fn a_reading_that_a_parents_pattern_rules_out_is_grey() {
    let grammar = r#"S ::= T ";"  T ::= X | Y  X ::= "a"  Y ::= "a""#;
    let parse = parse(grammar, r#"remove [T(Y), ";"]"#, "a;");
    let sketch = sketch(Picture::new(&parse).view(View::Pruned));
    assert!(!sketch.contains('!') && sketch.contains("(dropped by my.rules:1"), "{sketch}");
    assert!(sketch.contains("{Y 0..1}") && sketch.contains(" X 0..1\n"), "{sketch}");
}

#[test]
fn two_paths_to_one_tree_are_no_choice() {
    let parse = parse(r#"S ::= &X X Digit | X Digit  X ::= "a""#, "remove [X, X]", "a1");
    for view in [View::Reduced, View::Pruned] {
        let expected = "\nS 0..2\n  X 0..1\n    'a' 0..1\n  Digit '1' 1..2\n";
        assert_eq!(sketch(Picture::new(&parse).view(view)), expected);
    }
}

#[test]
fn only_the_pruned_view_shows_a_forest_that_remove_emptied() {
    let parse = parse(SUMS, r#"remove [Digit("2")]"#, "1+2");
    let sketch = sketch(Picture::new(&parse).view(View::Pruned));
    assert!(sketch.contains("{E 2..3 dropped by my.rules:1 remove [Digit('2')]}"), "{sketch}");
    let error = Picture::new(&parse).to_dot().unwrap_err();
    assert_eq!(error.diagnostics()[0].kind(), DiagnosticKind::Syntax);
}

#[test]
fn independent_choices_are_drawn_side_by_side() {
    let expected = "
S 0..3
  <>!
    o
      X 0..1…
    o
      Y 0..1…
  Digit '1' 1..2
  <>!
    o
      X 2..3…
    o
      Y 2..3…
";
    assert_eq!(sketch(Picture::new(&parse(EITHER, "", "a1a")).depth(1)), expected);
    let many = parse(EITHER, "", &"a ".repeat(300));
    assert_eq!(sketch(Picture::new(&many)).matches("<>!").count(), 300);
}

#[test]
fn cycles_are_drawn_once() {
    let expected = "\nS 0..1!\n  o\n    S 0..1!\n  o\n    Digit '1' 0..1\n";
    let sorted = |text: &str| {
        let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
        lines.sort();
        lines
    };
    assert_eq!(sorted(&sketch(Picture::new(&parse("S ::= S | Digit", "", "1")))), sorted(expected));
    let parse = parse("S ::= (S | N)* Digit?  N ::= ()", "prefer [Digit] [N, _*]", "1 2");
    for view in VIEWS {
        let picture = Picture::new(&parse).view(view);
        assert!(picture.to_svg().unwrap().contains(">S</text>"));
        assert!(picture.at(2).to_html().is_ok());
    }
}

#[test]
fn water_labels_and_fields_are_shown() {
    let parse = parse(r##"S ::= ~I~*  I ::= "<" n:Digit #Tag"##, "", "ab <1 cd");
    let expected = "
S 3..5
  @water 'ab ' 0..3
  I#Tag 3..5
    '<' 3..4
    n: Digit '1' 4..5
  @water 'cd' 6..8
";
    assert_eq!(sketch(Picture::new(&parse)), expected);
    // The island was first read in a test, whose stack is gone.
    assert!(Picture::new(&parse).view(View::Gss).to_dot().unwrap().contains("I\\nat 3"));
}

#[test]
fn water_that_a_grammar_spells_out_looks_like_that_of_a_sea() {
    let fill = |grammar: &str, kind: &str| {
        let dot = Picture::new(&parse(grammar, "", "1")).to_dot().unwrap();
        let node = dot.lines().find(|line| line.contains(&format!("label=\"{kind}"))).unwrap();
        node.split_once("fillcolor").unwrap().1.to_owned()
    };
    let sea = fill("S ::= ~()~", "@water");
    assert_eq!(fill("S ::= Water* lexical syntax Water ::= [0-9]", "Water"), sea);
    assert_eq!(fill("S ::= Water*  Water ::= Digit", "Water"), sea);
    assert_ne!(fill("S ::= Waterfall*  Waterfall ::= Digit", "Waterfall"), sea);
}

#[test]
fn only_the_page_shows_an_input_that_has_no_forest() {
    let nez = Parser::builder().grammar(Source::new("a.nez", "File = { [0-9] #Int } !.")).build();
    for parse in [parse(SUMS, "", "1+?"), nez.unwrap().parse("?")] {
        let picture = Picture::new(&parse);
        assert_eq!(picture.to_svg().unwrap_err().kind(), DiagnosticKind::Syntax);
        assert!(picture.to_html().unwrap().contains(r#""text":"expected"#));
    }
}

#[test]
fn the_stack_has_a_node_for_each_call_and_an_edge_to_each_caller() {
    let parse = parse(SUMS, "", "1+2+3");
    let stack = Picture::new(&parse).view(View::Gss);
    let dot = stack.to_dot().unwrap();
    assert_eq!(dot.matches("shape=").count(), 4);
    for edge in ["n1 -> n0;", "n2 -> n1 ", "n3 -> n1 ", r#"n3 -> n2 [label="E ::= E \"+\" E ·""#] {
        assert!(dot.contains(edge), "{edge} in {dot}");
    }
    assert_eq!(stack.at(2).to_dot().unwrap().matches("shape=").count(), 3);
    assert_eq!(stack.depth(1).to_dot().unwrap().matches("shape=").count(), 2);
}

#[test]
fn a_place_stands_for_the_ambiguity_or_the_node_there() {
    let nested = parse(NESTED, "", "(1 (2 (3)) 4)");
    for (at, expected) in [(0, "L 0..13"), (2, "L 3..10"), (6, "L 6..9"), (9, "L 3..10")] {
        assert_eq!(top(Picture::new(&nested).at(at)), expected, "at {at}");
    }
    assert_eq!(top(Picture::new(&nested).at(999)), "L 0..13");
    assert_eq!(top(Picture::new(&parse(SUMS, "", "1+2+3+4")).at(6)), "E 2..7!");
    let long = parse(EITHER, "", &format!("{0}a{0}", "1".repeat(10_000)));
    for view in [View::Reduced, View::Full] {
        assert_eq!(top(Picture::new(&long).view(view).at(10_000)), "part of S 10000..10001!");
    }
}

#[test]
fn spans_count_bytes_as_stored() {
    let parser = builder(SUMS, "").build().unwrap();
    let parse = parser.parse(Source::new("utf16", b"\xFF\xFE1\0+\x002\0".to_vec()));
    assert_eq!(top(Picture::new(&parse)), "E 2..8");
    assert_eq!(top(Picture::new(&parse).at(6)), "E 6..8");
}

#[test]
fn a_nez_grammar_gives_its_tree() {
    let grammar = "File = { $left(N) '+' $right(N) #Add }\nN = { [0-9] #Int }";
    let parse =
        Parser::builder().grammar(Source::new("a.nez", grammar)).build().unwrap().parse("1+2");
    for view in [View::Full, View::Reduced, View::Pruned] {
        let picture = Picture::new(&parse).view(view);
        assert_eq!(sketch(picture), "\nAdd 0..3\n  left: Int '1' 0..1\n  right: Int '2' 2..3\n");
        assert!(picture.to_svg().is_ok() && picture.to_html().is_ok());
    }
    let error = Picture::new(&parse).view(View::Gss).to_dot().unwrap_err();
    assert_eq!(error.diagnostics()[0].kind(), DiagnosticKind::Usage);
}

#[test]
fn the_input_stays_text() {
    let parse = parse(r#"S ::= Any ";""#, "", "</script>\"\\N&lt\u{0}\u{ffff};");
    let picture = Picture::new(&parse);
    let dot = picture.to_dot().unwrap();
    assert!(dot.contains(r#"Any \"</script>\\\"\\\\N&amp;lt\\u{0}\\u{ffff}\""#), "{dot}");
    let svg = picture.to_svg().unwrap();
    assert!(svg.contains(r"&lt;/script&gt;\&quot;\\N&amp;lt\u{0}\u{ffff}"), "{svg}");
    assert_eq!(picture.to_html().unwrap().matches("</script>").count(), 2);
}

#[test]
fn the_limit_counts_the_nodes_drawn() {
    let limited = |most, input: &str| {
        builder(NESTED, "").limit(Limit::Picture, most).build().unwrap().parse(input)
    };
    let kind =
        |result: Result<String, gll_islands::Error>| result.unwrap_err().diagnostics()[0].kind();
    assert!(Picture::new(&limited(5, "(1)")).to_svg().is_ok());
    let small = limited(4, "(1)");
    assert_eq!(kind(Picture::new(&small).to_svg()), DiagnosticKind::Limit(Limit::Picture));
    assert!(Picture::new(&small).depth(1).to_svg().is_ok());
    assert!(Picture::new(&small).to_html().is_ok());
    let large = limited(4, &format!("({})", "1".repeat(1000)));
    assert_eq!(kind(Picture::new(&large).to_html()), DiagnosticKind::Limit(Limit::Picture));
}

#[test]
fn depth_takes_no_stack() {
    const DEPTH: usize = 20_000;
    let draw = || {
        let parser =
            builder(NESTED, "remove [L, L]").limit(Limit::Picture, 1 << 20).build().unwrap();
        let parse = parser.parse(("(".repeat(DEPTH) + &")".repeat(DEPTH)).as_str());
        let picture = Picture::new(&parse).view(View::Pruned);
        assert_eq!(picture.to_svg().unwrap().matches(">L</text>").count(), DEPTH);
        assert_eq!(top(picture.view(View::Full).at(DEPTH - 1)), "L 19999..20001");
        assert!(picture.view(View::Gss).to_html().is_ok());
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(draw).unwrap().join().unwrap();
}

#[test]
fn no_boxes_overlap_or_leave_the_svg() {
    let parse = parse(SUMS, LEFT, "1+2+3+4+5+6");
    for view in VIEWS {
        let svg = Picture::new(&parse).view(view).to_svg().unwrap();
        let number = |tag: &str, name: &str| -> f64 {
            tag.split_once(&format!(" {name}=\""))
                .unwrap()
                .1
                .split('"')
                .next()
                .unwrap()
                .parse()
                .unwrap()
        };
        let (width, height) = (number(&svg, "width"), number(&svg, "height"));
        let boxes = svg
            .split("<rect")
            .skip(2)
            .map(|tag| ["x", "y", "width", "height"].map(|it| number(tag, it)));
        let boxes: Vec<_> = boxes.map(|[x, y, w, h]| [x, y, x + w, y + h]).collect();
        assert!(boxes.len() > 6);
        for (index, a) in boxes.iter().enumerate() {
            assert!(a[0] >= 0.0 && a[1] >= 0.0 && a[2] <= width && a[3] <= height);
            let apart = |b: &[f64; 4]| a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1];
            assert!(boxes[..index].iter().all(apart), "{view:?}");
        }
    }
}

#[test]
fn the_pictures_of_random_grammars_have_every_tree_once() {
    let mut below = random();
    let items = ["'a'", "'a'?", "A", "B", "A?", "B+", "(A | B)", "&A", "f:A", "('a' | B)*"];
    let mut ambiguous = 0;
    for _ in 0..80 {
        let mut row =
            || (0..=below(3)).map(|_| items[below(items.len())]).collect::<Vec<_>>().join(" ");
        let grammar = format!(
            "S ::= {} | {} #L  A ::= 'a' | 'a' {}  B ::= 'a' 'a'? | A",
            row(),
            row(),
            row()
        );
        let parse = parse(&grammar, "", &"a".repeat(2 + below(3)));
        let Ok(forest) = parse.forest() else { continue };
        let count = forest.count().unwrap().to_string();
        ambiguous += usize::from(count != "1");
        for view in [View::Full, View::Reduced] {
            let dot = Picture::new(&parse).view(view).to_dot().unwrap();
            assert_eq!(trees_in(&dot, "n0").to_string(), count, "{view:?} of {grammar}");
        }
    }
    assert!(ambiguous > 40, "only {ambiguous} inputs were ambiguous");
}
