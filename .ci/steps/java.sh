#!/usr/bin/env bash
# The Java grammar on the JDK's own sources, and against javac's parser on mutations of them.
set -euo pipefail

gll=target/release/gll
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

source .ci/packages.sh
install_packages openjdk-17-jdk-headless openjdk-17-source unzip

unzip -q /usr/lib/jvm/openjdk-17/lib/src.zip 'java.base/*' -d "$work"
for grammar in java java-xml; do
    "$gll" parse -g "$grammar" --format none "$work/java.base" benches/javac
done

jdk=/usr/lib/jvm/java-17-openjdk-$(dpkg --print-architecture)/bin
"$jdk/javac" -Xlint:all -Werror -d "$work/classes" benches/javac/Agreement.java
"$jdk/java" -cp "$work/classes" Agreement "$gll" java "$work/java.base" 1000 1 99.5
"$jdk/java" -cp "$work/classes" Agreement "$gll" java benches/javac/corners 2000 1 99.5

# Debian 12 has no JDK 25.
if ! command -v micromamba >/dev/null; then
    echo "skipped JDK 25: there is no micromamba"
    exit 0
fi
jdk=$PWD/target/jdk25
[[ -d $jdk ]] || micromamba create --quiet --yes --prefix "$jdk" --channel conda-forge openjdk=25
unzip -q "$jdk/lib/jvm/lib/src.zip" -d "$work/25"
for grammar in java java-outline java-sql java-xml; do
    "$gll" parse -g "$grammar" --format none "$work/25"
done
"$jdk/bin/java" -cp "$work/classes" Agreement "$gll" java benches/javac/corners25 2000 1 99
