//! Generates the types from the bundled grammar.

fn main() -> Result<(), gll_islands::Error> {
    gll_islands::Parser::builder().bundled("tom").generate_for_cargo("tom.rs")
}
