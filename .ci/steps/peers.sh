#!/usr/bin/env bash
# The benchmarks lie outside the workspace. This checks that they build and run, and no timing.
set -euo pipefail

gll=$PWD/target/release/gll
cd benches/peers
cargo fmt --check
cargo clippy --locked --all-targets -- -D warnings
cargo run --locked -- --gll "$gll" --runs 1 --scale 0.01 start plain growth
