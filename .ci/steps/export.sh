#!/usr/bin/env bash
# What `gll export` writes, in the tools of all six targets; and the linters of its runtimes.
set -euo pipefail

source .ci/packages.sh
install_packages cppcheck g++ lua5.4 lua-check lua-lpeg openjdk-17-jdk-headless tao-pegtl-dev
command -v npm >/dev/null || install_packages nodejs npm

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
(cd .ci/export && npm ci --no-audit --no-fund)
PATH=$PWD/.ci/export/node_modules/.bin:$PATH

runtimes=gll-core/src/nez/export/runtimes
drivers=benches/peers/drivers
warnings=(-Wall -Wextra -Wconversion -pedantic -Werror -c -o "$scratch/object")
gcc -std=c11 -O2 "${warnings[@]}" "$runtimes/parser.c"
gcc -std=c11 -I "$runtimes" "${warnings[@]}" "$drivers/parse.c"
g++ -std=c++17 "${warnings[@]}" "$runtimes/parser.cpp"
cppcheck --quiet --error-exitcode=1 --enable=warning,portability,performance "$runtimes"/parser.{c,cpp} "$drivers"
javac --release 11 -Xlint:all -Werror -d "$scratch" "$runtimes/Parser.java"
luacheck --quiet --no-color --std lua54 "$runtimes/parser.lua"
prettier --print-width 100 --check "$runtimes"/*.mjs "$drivers"/*.mjs .ci/export/*.mjs
eslint --config .ci/export/eslint.config.mjs "$runtimes" "$drivers" .ci/export/*.mjs

cargo test --locked --test it -- --ignored export::

if [[ ! -d ../shared/bin ]]; then
    echo "skipped nez-export: there is no ../shared"
    exit 0
fi
for target in c javascript lpeg; do
    python3 ../shared/bin/nez-export target/release/gll "$target"
done
for target in java pegjs pegtl; do
    python3 ../shared/bin/nez-export target/release/gll "$target" \
        ../shared/nez/contexts/*.nez ../shared/nez/grammars/{utf8,python3}.nez
done
