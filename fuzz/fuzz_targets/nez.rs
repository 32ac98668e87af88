//! A `.nez` file, a zero byte, and an input.
#![no_main]

use gll_fuzz::{builder, exercise, parts};
use gll_islands::Source;
use gll_islands::Target::{C, Java, JavaScript, Lpeg, Peggy, Pegtl};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [grammar, input] = parts(data);
    let builder = builder().grammar(Source::new("fuzz.nez", grammar));
    exercise(builder.clone(), input);
    exercise(builder.clone().recognize(true), input);
    let Ok(parser) = builder.build() else { return };
    for target in [C, Java, JavaScript, Peggy, Lpeg, Pegtl] {
        let source = parser.export_program(target).unwrap_or_default();
        assert!(source.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~')));
    }
});
