//! Reads Bencode, whose strings say how long they are (`5:hello`), with an `<extern>` function.
//!
//! Run it with `cargo run --example length_prefixed [TEXT]`.

use gll_islands::{Accept, Error, Parser, Probe};

const GRAMMAR: &str = r#"
context-free syntax
Document   ::= _Value
_Value     ::= String | Integer | List | Dictionary
String     ::= <block <symbol Length> ":" <extern bytes>>
List       ::= "l" _Value* "e"
Dictionary ::= "d" Entry* "e"
Entry      ::= key:String value:_Value

lexical syntax
Length  ::= "0" | [1-9] [0-9]*
Integer ::= "i" "-"? [0-9]+ "e"
"#;

const SAMPLE: &str = "d5:greet8:l3:e:i1e4:sizeli80ei24eee";

/// Takes as many bytes as the stored `Length` says. The parser refuses a length that goes past the
/// end of the input, or that would split a character.
fn bytes(probe: &Probe<'_>) -> Option<Accept> {
    probe.symbol("Length")?.parse().ok().map(Accept::new)
}

fn parser() -> Result<Parser, Error> {
    Parser::builder().grammar(GRAMMAR).extern_fn("bytes", bytes).build()
}

fn main() -> Result<(), Error> {
    let text = std::env::args().nth(1).unwrap_or_else(|| SAMPLE.to_owned());
    println!("{}", parser()?.parse(text).tree()?);
    Ok(())
}

#[test]
fn a_string_may_hold_what_looks_like_syntax() -> Result<(), Error> {
    let tree = parser()?.parse(SAMPLE).into_tree()?;
    let strings = tree.descendants().filter(|node| node.kind() == "bytes");
    assert_eq!(strings.map(|node| node.text()).collect::<Vec<_>>(), ["greet", "l3:e:i1e", "size"]);
    Ok(())
}

#[test]
fn the_length_must_fit() -> Result<(), Error> {
    let parser = parser()?;
    let texts = ["0:", "l2:ée", "1:é", "3:ab", "1:ab", "18446744073709551615:a"];
    let accepted = texts.map(|text| parser.parse(text).tree().is_ok());
    assert_eq!(accepted, [true, true, false, false, false, false]);
    Ok(())
}
