//! An exported parser answers as `gll parse` does.

use gll_islands::{Parser, Source};

use super::generator::Random;
use super::tools::{C, JAVA, JAVASCRIPT, LPEG, PEGGY, PEGTL, TARGETS, Target};

/// Names and texts that mean something in a target.
pub const AWKWARD: &str = r#"start = { $class(int / "*/" / "\"" / token_if / "if" / EOF / __proto__ / end / Ends / "é")* #$$ }
int = { 'int' #NULL } // */ \u000a ??/
"*/" = { '*/' / '/*' / ']]' / '--' `*/ "\u000a" ??/ }} %s é 𝄞 \\` #_ }
"\"" = { '"' / '\'' / '\\u0041' / '??/' / '}' '{' / '\u2028' / '\u0000' '1' / '\u007f\u0085\t\r\n' #$ }
token_if = { 'tif' `` }
"if" = { 'if' <on while <if while> [^\]\-]> #if }
EOF = { '%' <symbol return> <exists return '}"\\'> #EOF }
return = [}"\\]+
__proto__ = { '_' {$constructor 'p' #toString} / [à-ü一-龥\uD83D\uDE00-\uD83D\uDE4F] }
end = { 'e' $(. .) $(.*2) }
Ends = 'E' !''  / 'F' ('' / never) / 'G' [] / 'H' 'h'*0
"é" = { 0xC2 0xA9 / '1' 0100xxxx }
"#;

#[test]
#[ignore = "needs the tools of all targets"]
fn names_and_literals_stay_text() {
    let inputs = [
        "int*//*]]--\"'\\u0041??/}{\u{2028}\u{0}1\u{7f}\u{85}\t\r\ntifif^if]if-%}\"\\_pé中😀ea€F©1AH",
        "",
        "\u{FEFF}int",
        "e𝄞",
        "ifa",
        "%}",
        "😐",
        "E",
        "G",
        "\u{FEFF}é\u{7f}\u{85}\t\r\né?",
    ];
    for target in &TARGETS {
        let program = target.program(AWKWARD, "");
        assert_eq!(program.assert_agrees(&inputs, true), 5, "{}", target.name);
        program.run(b"\xE9").fails(1, if target.name == "pegjs" { "utf-8" } else { "not UTF-8" });
    }
}

#[test]
#[ignore = "needs the tools of all targets"]
fn counts_are_read_with_and_without_a_mask() {
    let grammar = "S = { ('d' <scan [0-9x]*> ':' / 'm' <scan 0011000000000 . .>) <repeat $('.')> <repeat '?'> '!' }";
    let inputs = [
        "d2:..!",
        "d2:.!",
        "d:!",
        "dx:!",
        "d0:!",
        "d99999999999999999999999:.!",
        "mdz..!",
        "mdz.!",
        "m`z!",
    ];
    for target in &TARGETS {
        assert_eq!(target.program(grammar, "").assert_agrees(&inputs, true), 4, "{}", target.name);
    }
}

/// `count` random grammars as one, of which the start of an input picks one. So it is built once.
fn combined(random: &mut Random, count: usize, inputs_each: usize) -> (String, Vec<String>) {
    let loads =
        |text: &String| Parser::builder().grammar(Source::new("g.nez", &**text)).build().is_ok();
    let grammars: Vec<_> =
        std::iter::repeat_with(|| random.grammar()).filter(loads).take(count).collect();
    let starts: Vec<_> = (0..count).map(|n| format!("'{n}:' $(S{n})")).collect();
    let (mut text, mut inputs) = (format!("All = {{ {} }}\n", starts.join(" / ")), Vec::new());
    for (n, grammar) in grammars.iter().enumerate() {
        let numbered =
            |it: char| if "SABCTF".contains(it) { format!("{it}{n}") } else { it.into() };
        text.extend(grammar.chars().chain(['\n']).map(numbered));
        inputs.extend(
            (0..inputs_each).map(|index| format!("{n}:{}", random.input((n + index * 5) % 12))),
        );
    }
    (text, inputs)
}

/// Each of four builds has `grammars`: with and without a tree, and with a memo that keeps everything.
fn random_grammars_agree(target: &'static Target, grammars: usize, inputs_each: usize) {
    let seed = std::env::var("GLL_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (mut random, mut accepted) = (Random(seed), 0);
    let ways = [("", true), ("", false), ("", true), ("--recognize", true)];
    for (options, remembers_all) in ways {
        let (grammar, inputs) = combined(&mut random, grammars, inputs_each);
        let folder = target.export(&grammar, &format!("--main {options}"));
        let source = String::from_utf8(folder.read(target.file)).unwrap();
        if remembers_all && source.contains("WORTHWHILE") {
            let eager = source
                .replace("WORTHWHILE = 16", "WORTHWHILE = 0")
                .replace("WORTHWHILE = 256", "WORTHWHILE = 0")
                .replace("= [16, 128,", "= [0, 128,");
            assert_ne!(eager, source);
            // gcc warns of an unsigned number that is compared with zero.
            folder.write(target.file, eager.replace(">= WORTHWHILE", "+ 1 > WORTHWHILE"));
        }
        accepted += target.build(folder).assert_agrees(&inputs, options.is_empty());
    }
    let all = ways.len() * grammars * inputs_each;
    assert!((all / 3..all * 9 / 10).contains(&accepted), "{accepted} of {all} were accepted");
}

#[test]
#[ignore = "needs gcc"]
fn random_grammars_agree_in_c() {
    random_grammars_agree(&C, 60, 6);
}

#[test]
#[ignore = "needs a JDK and Node"]
fn random_grammars_agree_in_java_and_javascript() {
    random_grammars_agree(&JAVA, 15, 2);
    random_grammars_agree(&JAVASCRIPT, 20, 2);
}

#[test]
#[ignore = "needs Peggy, LPeg and PEGTL"]
fn random_grammars_agree_in_other_tools() {
    random_grammars_agree(&PEGGY, 15, 2);
    random_grammars_agree(&LPEG, 80, 3);
    random_grammars_agree(&PEGTL, 10, 12);
}
