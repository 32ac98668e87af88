//! A `.cases` file. Once it is updated, it must read again.
#![no_main]

use std::sync::LazyLock;

use gll_islands::{Cases, Parser, Source};

static PARSER: LazyLock<Parser> = LazyLock::new(|| {
    let grammar =
        r#"context-free syntax S ::= (T | "(" S ")" | "??" | "?")*  lexical syntax T ::= [^()?!]+"#;
    gll_fuzz::builder().grammar(grammar).build().expect("the grammar is sound")
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let cases = match Cases::read(Source::new("fuzz.cases", data)) {
        Ok(cases) => cases,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let results = cases.run(&PARSER);
    if let Ok(updated) = cases.update(&PARSER, &results) {
        let again = Cases::read(updated.source()).expect("an updated file reads");
        assert_eq!(again.run(&PARSER).len(), results.len());
    }
});
