#!/usr/bin/env bash
# The library's cargo features, each on its own, and what it depends on.
set -euo pipefail

cargo check --locked -p gll-islands --no-default-features

# A grammar's feature must turn on the features of the grammars that it imports.
for grammar in $(target/release/gll grammars | cut -d ' ' -f 1); do
    features=$(cargo tree --locked -p gll-islands --no-default-features --features "$grammar" \
        --edges normal --depth 0 --format ',{f},')
    while read -r import; do
        if [[ $features != *",$import,"* ]]; then
            echo "the feature $grammar must turn on $import" >&2
            exit 1
        fi
    done < <(target/release/gll grammars "$grammar" | sed -n 's/^@import \+"\?\([a-z-]\+\)\(\.gll"\)\? .*/\1/p' |
        grep -Fxf <(target/release/gll grammars | cut -d ' ' -f 1))
done

dependencies=$(cargo tree --locked -p gll-islands --all-features --edges normal --prefix none)
if grep -E '^(clap|ignore|globset|indicatif|rayon|miette)\b' <<<"$dependencies"; then
    echo "the library depends on a crate that only the command should need" >&2
    exit 1
fi
