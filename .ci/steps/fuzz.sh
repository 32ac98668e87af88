#!/usr/bin/env bash
# The fuzz targets lie outside the workspace. This keeps them building.
set -euo pipefail

cd fuzz
cargo fmt --check
cargo clippy --locked --all-targets -- -D warnings
