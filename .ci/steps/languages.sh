#!/usr/bin/env bash
# The grammars of SQL, Python and the web, beside other parsers on real files.
set -euo pipefail

if [[ ! -d ../shared/bin ]]; then
    echo "skipped the scores of the languages: there is no ../shared"
    exit 0
fi

gll=target/release/gll
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

source .ci/packages.sh
install_tree_sitter
fetch_npm "$work"

spans=("$tools/bin/python" ../shared/bin/span-score "$gll")
# Two at a time, since each starts a process for each file.
"${spans[@]}" javascript "$work/package" &
python3 ../shared/bin/sql-score "$gll"
"${spans[@]}" python "$(python_library)"
for language in javascript css html; do
    "${spans[@]}" "$language" ../shared/web
done
wait $!
