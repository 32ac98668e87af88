//! A grammar in a string, with precedence, and a walk that evaluates its tree.
//!
//! Run it with `cargo run --example calculator -- '2 * (3 + 4)'`.

use gll_islands::{Error, Event, Parser};

const GRAMMAR: &str = r#"
context-free syntax
E ::= Number #Number | "(" E ")"
    > @right E "^" E #Power
    > "-" E #Negate
    > @left E "*" E #Multiply | E "/" E #Divide
    > @left E "+" E #Add | E "-" E #Subtract

lexical syntax
Number ::= [0-9]+ ("." [0-9]+)?

layout syntax
Space ::= [ \t]+
"#;

fn evaluate(text: &str) -> Result<f64, Error> {
    let tree = Parser::builder().grammar(GRAMMAR).build()?.parse(text).into_tree()?;
    // A node is left after its children, so their values are on top of the stack.
    let mut values: Vec<f64> = Vec::new();
    for event in tree.root().walk() {
        let Event::Leave(node) = event else { continue };
        let mut operand = || values.pop().expect("the grammar gives each operator its operands");
        let value = match node.label() {
            None => continue,
            Some("Number") => node.text().parse().expect("every Number is a float"),
            Some("Negate") => -operand(),
            Some(operator) => match (operator, operand(), operand()) {
                ("Power", right, left) => left.powf(right),
                ("Multiply", right, left) => left * right,
                ("Divide", right, left) => left / right,
                ("Add", right, left) => left + right,
                (_, right, left) => left - right,
            },
        };
        values.push(value);
    }
    Ok(values[0])
}

fn main() -> Result<(), Error> {
    let text = std::env::args().nth(1).unwrap_or("1 + 2 * 3 ^ 2".to_owned());
    println!("{text} = {}", evaluate(&text)?);
    Ok(())
}

#[test]
fn operators_bind_as_declared() {
    assert_eq!(evaluate("10 - 4 - 2 * -2 ^ 2 / (1 + 1)").unwrap(), 10.0);
    assert_eq!(evaluate("2 ^ 3 ^ 2").unwrap(), 512.0);
}
