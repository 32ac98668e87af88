#!/usr/bin/env bash
# What recovery loses of damaged Java and JSON files, beside tree-sitter.
set -euo pipefail

if [[ ! -d ../shared/bin ]]; then
    echo "skipped the score of recovery: there is no ../shared"
    exit 0
fi

gll=target/release/gll
tools=target/python-tools
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

source .ci/packages.sh
install_packages openjdk-17-source unzip

python3 -m venv "$tools"
pip=("$tools/bin/pip" install --quiet --disable-pip-version-check)
"${pip[@]}" tree-sitter==0.27.0 tree-sitter-java==0.23.5 tree-sitter-json==0.24.8
# Its data is some hundred JSON files.
"${pip[@]}" --no-deps --no-compile --target "$work/json" botocore==1.34.0
unzip -q /usr/lib/jvm/openjdk-17/lib/src.zip 'java.base/*' -d "$work"

"$tools/bin/python" ../shared/bin/recovery-score "$gll" java "$work/java.base"
"$tools/bin/python" ../shared/bin/recovery-score "$gll" json "$work/json"
