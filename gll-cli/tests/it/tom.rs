//! The command on Tom programs.

use crate::support::{Folder, json_lines};

#[test]
fn the_sample_program_has_its_islands() {
    let folder = Folder::with(&[("shapes.t", include_str!("../../../examples/shapes.t"))]);
    let found = folder.gll("extract -g tom --select MatchConstruct,StrategyConstruct,MetaQuote .");
    let lines: Vec<_> = json_lines(&found.ok()).iter().map(|it| it["line"].clone()).collect();
    assert_eq!(lines, [17, 24, 33]);
}

#[test]
fn rewriting_includes_changes_the_paths_alone_and_spares_a_broken_file() {
    let broken = "class B { %include { b.tom }";
    let folder = Folder::with(&[("broken.t", broken)]);
    folder.write("latin.t", b"// caf\xE9 %include { no }\r\n%include{\ta/b.tom }");
    folder
        .gll("rewrite -g tom --select IncludeConstruct --field path --with lib/${path} --write .")
        .fails(1, "broken.t:1:29");
    assert_eq!(folder.read("latin.t"), b"// caf\xE9 %include { no }\r\n%include{\tlib/a/b.tom }");
    assert_eq!(folder.read("broken.t"), broken.as_bytes());
}
