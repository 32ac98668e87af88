#!/usr/bin/env bash
# What recovery loses of damaged Java, JSON, Python and JavaScript files, beside tree-sitter.
set -euo pipefail

if [[ ! -d ../shared/bin ]]; then
    echo "skipped the score of recovery: there is no ../shared"
    exit 0
fi

gll=target/release/gll
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

source .ci/packages.sh
install_packages openjdk-17-source unzip
install_tree_sitter
fetch_npm "$work"
# Its data is some hundred JSON files.
"$tools/bin/pip" install --quiet --disable-pip-version-check --no-deps --no-compile \
    --target "$work/json" botocore==1.34.0
unzip -q /usr/lib/jvm/openjdk-17/lib/src.zip 'java.base/*' -d "$work"

score=("$tools/bin/python" ../shared/bin/recovery-score "$gll")
"${score[@]}" javascript "$work/package" &
"${score[@]}" java "$work/java.base"
"${score[@]}" json "$work/json"
"${score[@]}" python "$(python_library)"
wait $!
