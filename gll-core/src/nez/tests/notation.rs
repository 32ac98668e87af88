use gll_lexer::Source;

use super::{check, language, load, try_load};
use crate::fault::Fault;
use crate::limits::{Budget, Limit, Limits};
use crate::nez::{Grammar, digest};

fn describe(fault: &Fault) -> String {
    format!("{}: {fault}", &fault.file.text()[fault.span.clone()])
}

#[test]
fn files() {
    language("public A [note] = B; /* c */ inline B = 'x' // d\nB = 'y'", &["y"], &["x"]);
    language("import X.* from 'x.nez'\nformat #T[*] `[$[0 `,` -1]]`\nA = 'a'", &["a"], &[""]);
    language("A = \"if\" \"x\" Undefined\n\"if\" = 'IF'", &["IFx"], &["ifx", "IF\"x\""]);
    language("A = U+ 'a'\r\nU = 'u'\r\n", &["uua"], &["a"]);
}

#[test]
fn literals_and_bytes() {
    language(r"A = '\t01\x41\u00e9\'\ud83d\ude00' ''", &["\t01x41é'😀"], &["\t"]);
    language("A = 0xC3 . U+00E9 0100xxxx xxxx0001", &["ñéAa"], &["ñéaa", "ñéAb"]);
    language("A = .", &["a"], &["é", ""]);
    language("A = 'a'*3 'b'*1", &["aaa", "aaabb"], &["aa", "aaaa"]);
}

#[test]
fn classes() {
    language(r"A = [\d^]", &["\\", "d", "^"], &["1"]);
    language(r"A = [-a\]c-]", &["-", "a", "]", "c"], &["b"]);
    language(r"A = [éα-ωβ\u3042-\u3044x-\u00a1]", &["é", "ψ", "ぃ", "y", "¡"], &["è", "w", "ぅ"]);
    language(r"A = [\x00-\x7f]", &["\0", "a"], &[""]);
    language(r"A = [\x20-a9-0]", &["A"], &["b"]);
}

#[test]
fn faults_have_a_place_and_a_cause() {
    for (grammar, expected) in [
        ("", ": expected a production, such as `Start = 'a'`, found the end of the file"),
        ("A = 'a", "': this quote is not closed on its line"),
        ("A = 'a' /* b", "/: this comment has no closing `*/`"),
        ("A = é", "é: unexpected character `é`"),
        ("A = ('a' }", "}: expected `)` to close what opens at 1:5, found `}`"),
        ("A = \nB = 'b'", "B: expected an expression, found `B`"),
        ("A = !!'a'", "!: a term takes one prefix"),
        ("A = 'a'*?", "?: a term takes one suffix"),
        ("A = <indent>", "indent: Nez has no `<indent>`"),
        ("A = U+D800", "U+D800: this is not a Unicode character"),
        ("define = 'a'", "define: `define` is reserved and cannot be a name"),
        ("A = 'a'\nexample A '''\na", "''': this example is never closed"),
        ("A = 'x'? B\nB = !A", "B: `B` is left-recursive, through `A`, which Nez does not allow"),
        ("A = A", "A: `A` is left-recursive, which Nez does not allow"),
    ] {
        assert_eq!(describe(&try_load(grammar).unwrap_err()), expected);
    }
}

#[test]
fn any_cut_of_a_grammar_loads_or_has_a_fault_within_it() {
    let whole = "public A [n] = {$x <scan 0011 . > <exists T 'é'> @[é-\\u3042]*2 `r` } / <def T \"é\">\n\
                 import a from 'b' format #T `$[`é`]`\nexample A&\"é\" ~1f '''\r\né\n'''";
    load(whole);
    let cuts = whole.char_indices().flat_map(|(at, _)| [&whole[..at], &whole[at..]]);
    for (cut, fault) in cuts.filter_map(|cut| Some((cut, try_load(cut).err()?))) {
        assert!(cut.get(fault.span).is_some(), "{cut}");
    }
}

#[test]
fn start_productions() {
    let grammar = load("A = 'a'  Number = [0-9]  Left = Left 'x'  User = 'u' Left");
    let number = grammar.with_start("Number").unwrap();
    assert!(number.parse("1", &mut Budget::default()).unwrap().is_ok());
    assert_eq!(grammar.with_start("Nubmer").unwrap_err().help.unwrap(), "did you mean `Number`?");
    assert!(grammar.with_start("User").unwrap_err().message.contains("`Left` is left-recursive"));
    check("A = <def T 'a'> T", "aa", "#['aa']");
}

#[test]
fn warnings() {
    let warnings = load("A = Nmae ('a'?)* \"q\" Name  Name = 'n'  B = B\nexample C c").warnings();
    assert_eq!(
        warnings.iter().map(describe).collect::<Vec<_>>(),
        [
            "Nmae: `Nmae` is not defined, so it matches the empty text",
            "('a'?)*: the body of this loop can match nothing, which ends the loop",
            "\"q\": `\"q\"` is not defined, so it is read as a literal",
            "B: `B` is not reachable from `A`",
            "B: `B` is left-recursive, which Nez does not allow",
            "example C: `C` is not defined, so this example cannot run",
        ]
    );
    assert_eq!(warnings[0].help.as_deref(), Some("did you mean `Name`?"));
}

#[test]
fn examples() {
    let grammar = load(
        "A = .*\nexample A&B ~1a x // y \nexample A ~2b'''\r\n'''a\n b\r\n'''\n\
         example\u{3000}A ```\n```\nexample A ~a+1",
    );
    let found = grammar.examples().iter().map(|it| (&*it.start, &*it.text, it.digest.as_deref()));
    assert_eq!(
        found.collect::<Vec<_>>(),
        [
            ("A", "x // y ", Some("1a")),
            ("B", "x // y ", Some("1a")),
            ("A", "'''a\n b", Some("2b")),
            ("A", "", None),
            ("A", "~a+1", None),
        ]
    );
}

#[test]
fn digests_cover_tags_labels_and_leaves() {
    let grammar = load("A = { $x({ 'a' #L }) { 'b' `c` }? #P }");
    let tree = grammar.parse("ab", &mut Budget::default()).unwrap().unwrap();
    assert_eq!(digest(&tree, "ab"), format!("{:x}", md5::compute("#P$x#La#c")));
}

#[test]
fn nesting_is_limited_and_the_limit_can_be_raised() {
    let nested = |depth| format!("A = {}'a'{}", "!$x('b' / ".repeat(depth), ")+ .".repeat(depth));
    load(&nested(200));
    assert_eq!(try_load(&nested(201)).unwrap_err().limit, Some(Limit::Nesting));
    let mut limits = Limits::default();
    limits.set(Limit::Nesting, u64::MAX);
    Grammar::load(&Source::new("deep.nez", nested(5_000)), None, &limits).unwrap();
}

#[test]
fn a_long_chain_of_productions_needs_no_stack() {
    let chain: String = (0..20_000).map(|n| format!("P{n} = P{}\n", n + 1)).collect();
    check(&format!("{chain}P20000 = {{ 'a' P0? #T }}"), "aa", "#T[#T['a']]");
}
