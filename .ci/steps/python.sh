#!/usr/bin/env bash
# The Python package: its wheel in a fresh environment, its linters, and its tests with Ray and Spark.
set -euo pipefail

source .ci/packages.sh
install_packages openjdk-17-jre-headless

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$root/target/bindings PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1
# The release profile would take minutes longer.
export MATURIN_PEP517_ARGS='--profile dev'
# Without bytecode, each worker of Ray and Spark would compile all that it imports.
export PYTHONPYCACHEPREFIX=$scratch/bytecode
unset PYTHONDONTWRITEBYTECODE

(cd gll-python && cargo fmt --check && cargo clippy --locked --all-targets -- -D warnings)

# From the last commit, and first into an environment that has no other package.
python3 -m venv "$scratch/bare"
"$scratch/bare/bin/pip" wheel --wheel-dir "$scratch" "git+file://$root#subdirectory=gll-python"
wheels=("$scratch"/gll_islands-*-cp310-abi3-*.whl)
"$scratch/bare/bin/pip" install "${wheels[0]}"
"$scratch/bare/bin/python" -I -c 'import gll_islands
assert len(gll_islands.Parser("json").extract(texts=["[1, 2]"], select="Number")) == 2'

python3 -m venv "$scratch/full"
PATH=$scratch/full/bin:$PATH
pip install --no-compile "${wheels[0]}[ray]" --requirement gll-python/requirements-test.txt

cd "$scratch"
ruff check --no-cache "$root/gll-python" "$root/benches/bindings.py"
mypy --strict "$root/gll-python/python/gll_islands" "$root/benches/bindings.py"
python -m mypy.stubtest gll_islands._native
pytest -q -p no:cacheprovider "$root/gll-python/tests"
# That the benchmark runs, and no timing.
python "$root/benches/bindings.py" "$root/target/release/gll" "$root/examples/tables" --runs 1 --values 10
