//! A random grammar and an input as for `parse`, then a code pattern and a template.
#![no_main]

use gll_fuzz::{builder, parts, random};
use gll_islands::{Error, OnAmbiguity, Parse, Parser, Source};

const PIECES: [&str; 16] = [
    "a", "b", "c", "x", " ", "\n", ",", "é", "$A", "$B", "$_", "$$$", "$$$A", "$$$C", "\\$", "${0}",
];

fn code(choices: &[u8]) -> String {
    choices.iter().take(8).map(|&byte| PIECES[usize::from(byte) % PIECES.len()]).collect()
}

fn finds(parser: &Parser, pattern: &str, parse: &Parse) -> Option<Vec<String>> {
    let query = parser.pattern(pattern).ok()?;
    assert!(query.doubts().iter().all(|doubt| !doubt.to_string().is_empty()));
    let finds = query.search(parse.recovered_tree()?).map(|found| {
        let found = found.ok()?;
        assert!(query.may_match(parse.source()));
        let texts =
            found.captures().iter().map(|it| (it.text(), it.source_text(), it.nodes().count()));
        Some(format!("{:?} {:?}", found.node(), texts.collect::<Vec<_>>()))
    });
    finds.collect()
}

fn rewrite(parser: &Parser, pattern: &str, template: &str, parse: &Parse) -> Result<(), Error> {
    let (query, mut rewrite) = (parser.pattern(pattern)?, parse.rewrite()?);
    let template = query.template(template)?;
    for found in query.search(parse.tree()?) {
        rewrite.substitute_found(&found?, &template);
    }
    let rewritten = rewrite.finish()?;
    assert!(rewritten.warnings().iter().all(|warning| !warning.to_string().is_empty()));
    assert!(parser.parse(rewritten.source()).tree().is_ok(), "the result must parse");
    Ok(())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choices, input, pattern, template] = parts(data);
    let builder =
        builder().grammar(random::grammar(choices)).limit(gll_islands::Limit::Input, 4096);
    let (Ok(fast), Ok(plain)) = (builder.build(), builder.clone().fast_paths(false).build()) else {
        return;
    };
    let (source, pattern) = (Source::new("input", random::input(input)), code(pattern));
    let parse = fast.on_ambiguity(OnAmbiguity::Common).parse(&source);
    let [one, other] = [&fast, &plain].map(|parser| finds(parser, &pattern, &parse));
    assert!(one.is_none() || other.is_none() || one == other, "{one:?} differs from {other:?}");
    finds(&fast, &pattern, &fast.on_ambiguity(OnAmbiguity::Keep).parse(&source));
    if let Err(error) = rewrite(&fast, &pattern, &code(template), &parse) {
        assert!(!error.to_string().is_empty());
    }
});
