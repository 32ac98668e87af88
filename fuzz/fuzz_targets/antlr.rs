//! A `.g4` file, an input, and the grammar `L.g4`, with zero bytes between them.
#![no_main]

use gll_fuzz::{builder, exercise, parts};
use gll_islands::Source;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [grammar, input, other] = parts(data);
    let builder = builder().grammar(Source::new("fuzz.g4", grammar)).file("L.g4", other);
    let builder = match data.len() % 4 {
        0 => builder.own_rules(false),
        1 => builder.scan("s"),
        _ => builder,
    };
    exercise(builder, input);
});
