#!/usr/bin/env bash
# The outline grammars against each language's own parser, and on damaged copies of the corpora.
set -euo pipefail

gll=target/release/gll
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

source .ci/packages.sh
install_packages openjdk-17-jdk-headless openjdk-17-source ruby python3 unzip

unzip -q /usr/lib/jvm/openjdk-17/lib/src.zip 'java.base/*' -d "$work"
declare -A corpora=(
    [java]=$work/java.base
    [ruby]=$(ruby -e 'print RbConfig::CONFIG["rubylibdir"]')
    [python]=$(python_library)
)

for language in java ruby python; do
    if [[ -d ../shared ]]; then
        ../shared/bin/outline-score "$gll" "$language" "${corpora[$language]}"
    else
        echo "skipped the score of $language-outline: there is no ../shared"
    fi
    benches/outlines/damage.py "$gll" "$language-outline" "${corpora[$language]}"
done
