//! Generates a module for each grammar under test, and for each bundled one.

use std::path::Path;

use gll_islands::{BundledGrammar, Limit, Parser};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let grammar = |name| Parser::builder().grammar_path(format!("grammars/{name}.gll"));
    for name in ["sums", "names", "fields", "counted"] {
        grammar(name).generate_for_cargo(format!("{name}.rs"))?;
    }
    grammar("imports")
        .start("Pair")
        .rules(r#"remove [Word("no")] in Item"#)
        .limit(Limit::Input, 100)
        .generate_for_cargo("imports.rs")?;

    Parser::builder()
        .grammar_path("grammars/CalcParser.g4")
        .predicate("hasPowers", false)
        .generate_for_cargo("calc.rs")?;

    let mut modules = String::new();
    for name in BundledGrammar::all().iter().map(BundledGrammar::name) {
        Parser::builder().bundled(name).generate_for_cargo(format!("bundled-{name}.rs"))?;
        let module = name.replace('-', "_");
        modules += &format!("/// The bundled `{name}`.\n");
        modules += &format!("pub mod {module} {{ include!(\"bundled-{name}.rs\"); }}\n");
    }
    let names = BundledGrammar::all().iter().map(|it| it.name().replace('-', "_"));
    let parsers: Vec<_> = names.map(|name| format!("{name}::builder()")).collect();
    modules += "/// The builder of each.\npub fn builders() -> Vec<gll_islands::Builder> {\n";
    modules += &format!("vec![{}] }}\n", parsers.join(", "));
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("bundled.rs"), modules)?)
}
