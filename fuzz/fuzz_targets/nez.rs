//! A `.nez` file, a zero byte, and an input.
#![no_main]

use gll_fuzz::{builder, exercise, parts};
use gll_islands::Source;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [grammar, input] = parts(data);
    exercise(builder().grammar(Source::new("fuzz.nez", grammar)), input);
});
