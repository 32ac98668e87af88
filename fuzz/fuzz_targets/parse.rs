//! A random grammar that uses every form, which the bytes before a zero choose, and an input.
#![no_main]

use gll_fuzz::{assert_lossless, builder, exercise, parts, random};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choices, input] = parts(data);
    let (grammar, input) = (random::grammar(choices), random::input(input));
    let builder = builder().grammar(grammar.as_str());
    if let Ok(parser) = builder.build() {
        parser
            .parse(gll_islands::Source::new("input", &*input))
            .recovered_tree()
            .map(assert_lossless);
    }
    exercise(builder, &input);
});
