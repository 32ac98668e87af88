//! Ambiguity, damage, depth, and files as people save them.

use gll_islands::DiagnosticKind;
use tom_grammar::{IncludeConstruct, Source, TypedNode, builder, islands, parser};

use crate::{PROGRAM, texts, tree};

#[test]
fn without_the_rules_each_island_is_also_water() {
    let unruled = builder().own_rules(false).build().unwrap();
    for island in islands(&tree(PROGRAM)) {
        let error = unruled.parse(island.text()).into_tree().unwrap_err();
        assert_eq!(error.kind(), DiagnosticKind::Ambiguity, "{}", island.text());
    }
    assert!(unruled.parse("class A { int i = a % b; }").tree().is_ok());
}

#[test]
fn line_ends_and_encodings_change_no_island() {
    let expected = texts(islands(&tree(PROGRAM))).join("\n");
    let utf16 = format!("\u{FEFF}{PROGRAM}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [Vec<u8>; 6] = [
        PROGRAM.replace('\n', "\r\n").into(),
        PROGRAM.replace('\n', "\r").into(),
        format!("\u{FEFF}{PROGRAM}").into(),
        format!("{PROGRAM}// no final newline {{").into(),
        [b"/* caf\xE9 */", PROGRAM.as_bytes()].concat(),
        utf16,
    ];
    for file in files {
        let tree = parser().parse(Source::new("a.t", file)).into_tree().unwrap();
        let found = texts(islands(&tree)).join("\n");
        assert_eq!(found.replace("\r\n", "\n").replace('\r', "\n"), expected);
    }
}

#[test]
fn no_deleted_character_makes_a_file_ambiguous_or_hides_the_next_island() {
    for at in 0..PROGRAM.len() {
        let damaged = format!("{}{}%include {{ last }}", &PROGRAM[..at], &PROGRAM[at + 1..]);
        let parse = parser().parse(damaged.as_str());
        let tree = parse.recovered_tree().unwrap_or_else(|| panic!("{:?}", parse.diagnostics()));
        assert!(parse.diagnostics().iter().all(|it| it.kind() == DiagnosticKind::Syntax));
        let last = IncludeConstruct::within(tree.root()).last();
        assert_eq!(last.map(|it| it.path().text()), Some("last"), "{damaged}");
    }
}

#[test]
fn a_damaged_island_is_reported_where_it_breaks() {
    let parse = parser().parse("`a %match(t) {\n  A(x -> { `b }\n} `c");
    let places = parse.diagnostics().iter().map(|it| it.position().unwrap().to_string());
    assert_eq!(places.collect::<Vec<_>>(), ["2:7"]);
    assert_eq!(texts(islands(parse.recovered_tree().unwrap())), ["`a", "`b", "`c"]);
}

#[test]
fn islands_nest_to_any_depth() {
    const DEPTH: usize = 20_000;
    let nest = |open: &str, close: &str| open.repeat(DEPTH) + &close.repeat(DEPTH);
    let test = move || {
        assert_eq!(islands(&tree(&nest("%match(a) { A() -> {", "}}"))).count(), DEPTH);
        assert_eq!(islands(&tree(&nest("`f(", ")"))).count(), 1);
        assert_eq!(
            islands(&tree(&format!("%match(a) {{ {} -> {{}} }}", nest("f(", ")")))).count(),
            1
        );
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}
