//! Small grammars that use every form, and inputs for them, chosen by bytes.

use std::slice::Iter;

const ATOMS: [&str; 27] = [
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
    "<new N>",
    "<set x>",
    "<end>",
    "<error \"no\">",
    "<only B #C>",
    "<not B #C>",
    "<not A #K>",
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

pub fn grammar(choices: &[u8]) -> String {
    let mut choices = choices.iter();
    let [a, b, hidden] = [4, 3, 2].map(|depth| expression(&mut choices, depth));
    let options = ["@recover auto", "@water <keep <symbol N>>", "@strict"];
    let [recover, water, strict] = options
        .map(|it| if choices.next().is_some_and(|choice| choice % 2 == 1) { it } else { "" });
    format!(
        r#"{recover} {water} context-free syntax  A ::= {a} | "c" "c" #K
           B ::= {strict} {b} > @left B "c" B #C  _H ::= {hidden}
           lexical syntax  N ::= [ab]+  E ::= "c"?  layout syntax  Space ::= [ \n]+"#
    )
}

pub fn input(choices: &[u8]) -> Vec<u8> {
    choices.iter().take(24).map(|byte| b"aabbc \nx"[usize::from(byte % 8)]).collect()
}
