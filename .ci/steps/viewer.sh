#!/usr/bin/env bash
# The pictures, in the programs that show them: Graphviz, and the HTML viewer in headless Chromium.
# GLL names another build of the command; SCREENSHOTS a folder in which to keep a picture per test.
set -euo pipefail

GLL=$(realpath "${GLL:-target/release/gll}")
export GLL

missing=()
command -v chromium >/dev/null || missing+=(chromium fonts-dejavu-core)
command -v dot >/dev/null || missing+=(graphviz)
command -v npm >/dev/null || missing+=(nodejs npm)
if ((${#missing[@]} > 0)); then
    as_root=()
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}"
fi

cd gll-viz
npm ci --no-audit --no-fund
npm run lint
npm test
