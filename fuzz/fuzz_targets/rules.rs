//! A `.rules` file, a zero byte, and an input for a grammar with ambiguities and a cycle.
#![no_main]

use gll_fuzz::{builder, exercise, parts};
use gll_islands::Source;

const GRAMMAR: &str = r#"
    context-free syntax
    S ::= (E | W)* | "@" C
    E ::= E "+" E #Add | "-" E | "(" S ")" | N
    W ::= "+" | N
    C ::= C | W?
    lexical syntax
    N ::= [0-9]
"#;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [rules, input] = parts(data);
    exercise(builder().grammar(GRAMMAR).rules(Source::new("fuzz.rules", rules)), input);
});
