//! `gll extract`

use serde_json::json;

use crate::support::{Folder, json_lines};

const BLOCKS: &str = r#"
context-free syntax
File  ::= _Item*
_Item ::= Block | Group | <recover Call Junk>
Block ::= "def" name:(Id ("::" Id)*) "{" _Item* "}" #Def
Group ::= "[" _Item* "]"
Call  ::= callee:Id "(" args:{Id ","}* ")"
lexical syntax
Id   ::= [a-zé]+ \ "def"
Junk ::= "?"
layout syntax
Space ::= [ \r\n]+
"#;

fn column(out: &str, key: &str) -> Vec<String> {
    json_lines(out).iter().map(|line| line[key].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_line_has_the_place_and_on_request_the_text_and_fields() {
    let folder = Folder::with(&[("g.gll", BLOCKS), ("a", "é() f(x,\r\n y)")]);
    let out = folder.gll("extract -g g.gll --select Call --text --fields a").ok();
    let expected = json!({
        "file": "a", "kind": "Call", "start": 5, "end": 14,
        "line": 1, "column": 5, "end_line": 2, "end_column": 4,
        "text": "f(x,\r\n y)", "fields": {"callee": "f", "args": "x,\r\n y"},
    });
    assert_eq!(json_lines(&out)[1], expected);
    let plain = json_lines(&folder.gll("extract -g g.gll --select Call a").ok());
    assert!(plain[0].get("text").is_none() && plain[0].get("fields").is_none());
}

#[test]
fn names_are_qualified_by_the_enclosing_nodes() {
    let input = "def a { [def b::c { def d {} }] def e {} } def f {}";
    let folder = Folder::with(&[("g.gll", BLOCKS), ("a", input)]);
    let out = folder.gll("extract -g g.gll --select Block a").ok();
    assert_eq!(column(&out, "qualified"), ["a", "a.b::c", "a.b::c.d", "a.e", "f"]);
    let out = folder.gll("extract -g g.gll --select Block#Def --inside Group a").ok();
    assert_eq!(column(&out, "qualified"), ["a.b::c", "a.b::c.d"]);
    assert_eq!(column(&out, "name"), ["b::c", "d"]);
}

#[test]
fn a_recovered_file_still_gives_its_nodes() {
    let folder = Folder::with(&[("g.gll", BLOCKS), ("a", "f() ? g()")]);
    let run = folder.gll("extract -g g.gll --select Call,Error --text a");
    run.fails(1, "a:1:5");
    assert_eq!(column(&run.out, "text"), ["f()", "?", "g()"]);
}

#[test]
fn a_scan_finds_a_rule_in_any_text() {
    let folder = Folder::with(&[("app.log", "1 got {\"a\": {\"b\": 2}} {broken 3\nthen {}")]);
    let out = folder.gll("extract -g json --scan Object --text app.log").ok();
    assert_eq!(column(&out, "text"), ["{\"a\": {\"b\": 2}}", "{}"]);
    let out = folder.gll("extract -g json --scan Object --select Number --text app.log").ok();
    assert_eq!(column(&out, "text"), ["2"]);
}

#[test]
fn what_to_select_is_checked_first() {
    let folder = Folder::with(&[("a", "1")]);
    folder.gll("extract -g json --select Objcet a").fails(2, "did you mean `Object`?");
    folder.gll("extract -g json --select Number --inside Aray a").fails(2, "did you mean `Array`?");
    folder.gll("extract -g json --scan Objcet a").fails(2, "did you mean `Object`?");
    for way in ["--select", "--pattern", "--scan"] {
        folder.gll("extract -g json a").fails(2, way);
    }
}

#[test]
fn a_scan_for_an_imported_rule_has_one_reading() {
    let found =
        Folder::with(&[("a", "x <a>y</a>")]).gll("extract -g java-xml --scan Xml.Element a");
    assert_eq!(found.ok().lines().count(), 1);
}
