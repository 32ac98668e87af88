//! DOT and SVG pictures. `browser/` tests the viewer's script.

mod guests;
mod pictures;
mod support;
