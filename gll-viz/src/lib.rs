//! Pictures of a parse: its forest or its stack, as DOT, as SVG, or in an HTML viewer.
//!
//! ```
//! use gll_islands::Parser;
//! use gll_viz::{Picture, View};
//!
//! let grammar = r#"context-free syntax  E ::= E "+" E | "1""#;
//! let parse = Parser::builder().grammar(grammar).build()?.parse("1+1+1");
//! let dot = Picture::new(&parse).view(View::Full).to_dot()?;
//! assert!(dot.contains(r#"E ::= E \"+\" · E"#));
//! # Ok::<(), gll_islands::Error>(())
//! ```

// Data flows one way: `read` and `assemble` → `model` → `draw` → `diagram` → `dot`, or `layout`
// and `svg`. The viewer takes the model, and draws it in the browser.
mod analysis;
mod assemble;
mod diagram;
mod dot;
mod draw;
mod layout;
mod model;
mod picture;
mod read;
mod slots;
mod stack;
mod svg;
mod text;
mod verdicts;
mod viewer;

pub use picture::{Picture, View};

#[cfg(doctest)]
#[doc = include_str!("../../docs/pictures.md")]
struct Manual;
