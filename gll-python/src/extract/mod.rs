//! `Parser.extract`: from many inputs to Arrow data.
//!
//! An `extraction` goes in *rounds*. In each, the `feed` hands out some inputs, a `pool` of threads
//! makes `columns` of them, and those are joined in the order of the inputs. No thread outlives a round,
//! so the process may fork between two, and Python's iterators are advanced only by their own thread.

mod batches;
mod capsules;
mod cells;
mod columns;
mod extraction;
mod feed;
mod pool;
mod rows;

pub use batches::Batches;
pub use feed::list;
pub use rows::Rows;
