//! A random grammar that uses every form, which the bytes before a zero choose, and an input.
#![no_main]

use std::slice::Iter;

use gll_fuzz::{assert_lossless, builder, exercise, parts};

const ATOMS: [&str; 20] = [
    "\"a\"",
    "\"b\"",
    "\"c\"",
    "\"ab\"",
    "A",
    "B",
    "_H",
    "N",
    "E",
    "()",
    "<symbol N>",
    "<is N>",
    "<isa N>",
    "<match N>",
    "<symbol B>",
    "<if x>",
    "<indent>",
    "<align>",
    "<dedent>",
    "<onside>",
];

/// Each `$` stands for another expression.
const FORMS: [&str; 24] = [
    "($ $)",
    "($ $)",
    "($ $ $)",
    "($ | $)",
    "($ / $)",
    "($)?",
    "($)*",
    "($)+",
    "{$ $}+",
    "(&$)",
    "(!$)",
    "(f:$)",
    "($ #L)",
    "(~($)~)",
    "(~($)~*)",
    "<block $>",
    "<local N $>",
    "<on x $>",
    "<layout () $>",
    "<recover $ $>",
    "<parse B $>",
    "<as \"b\" $>",
    "($ \\ \"ab\")",
    "($ !>> \"c\")",
];

fn expression(choices: &mut Iter<'_, u8>, depth: usize) -> String {
    let choice = usize::from(choices.next().copied().unwrap_or_default());
    if depth == 0 || choice < 128 {
        return ATOMS[choice % ATOMS.len()].into();
    }
    let form = FORMS[choice % FORMS.len()].chars();
    form.map(|c| if c == '$' { expression(choices, depth - 1) } else { c.into() }).collect()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choices, input] = parts(data);
    let mut choices = choices.iter();
    let [a, b, hidden] = [4, 3, 2].map(|depth| expression(&mut choices, depth));
    let grammar = format!(
        r#"context-free syntax  A ::= {a}  B ::= {b} > @left B "c" B  _H ::= {hidden}
           lexical syntax  N ::= [ab]+  E ::= "c"?  layout syntax  Space ::= [ \n]+"#
    );
    let input: Vec<u8> =
        input.iter().take(24).map(|byte| b"aabbc \nx"[usize::from(byte % 8)]).collect();
    let builder = builder().grammar(grammar.as_str());
    if let Ok(parser) = builder.build() {
        parser
            .parse(gll_islands::Source::new("input", &*input))
            .recovered_tree()
            .map(assert_lossless);
    }
    exercise(builder, &input);
});
