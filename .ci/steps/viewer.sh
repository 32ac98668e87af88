#!/usr/bin/env bash
# The pictures, in the programs that show them: Graphviz, and the HTML viewer in headless Chromium.
# GLL names another build of the command; SCREENSHOTS a folder in which to keep a picture per test.
set -euo pipefail

GLL=$(realpath "${GLL:-target/release/gll}")
export GLL

source .ci/packages.sh
command -v chromium >/dev/null || install_packages chromium fonts-dejavu-core
command -v dot >/dev/null || install_packages graphviz
command -v npm >/dev/null || install_packages nodejs npm

cd gll-viz
npm ci --no-audit --no-fund
npm run lint
npm test
