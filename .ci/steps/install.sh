#!/usr/bin/env bash
# The ways in which users get the project: all of them see the last commit, not the work tree.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone --quiet . "$scratch/gll"
export CARGO_TARGET_DIR=$scratch/target
# Nothing here runs for long.
export CARGO_PROFILE_DEV_DEBUG=0
unoptimized=()
for crate in gll-lexer gll-core disambig; do
    unoptimized+=(--config "profile.dev.package.$crate.opt-level=0")
done
url=file://$scratch/gll

expect() {
    [[ $2 == "$1" ]] && return
    echo "expected '$1', but got '$2'" >&2
    exit 1
}

# Cargo would verify the packages one by one, and build what they share again for each.
cargo package --no-verify --locked --workspace --manifest-path "$scratch/gll/Cargo.toml"
mkdir "$scratch/packages"
(
    cd "$scratch/packages"
    for crate in "$CARGO_TARGET_DIR"/package/*.crate; do
        tar xzf "$crate"
    done
    printf '[workspace]\nmembers = ["*"]\nresolver = "3"\n[patch.crates-io]\n' >Cargo.toml
    for folder in */; do
        echo "${folder%-*} = { path = \"$folder\" }" >>Cargo.toml
    done
    cp ../gll/Cargo.lock .
    cargo check --workspace
)
# The release profile has been built already, and would take minutes again.
cargo install "${unoptimized[@]}" --debug --locked --git "$url" --root "$scratch/root" gll-cli

cd "$scratch"
cargo new --quiet --vcs none user
cd user
cargo add gll-islands --git "$url" --no-default-features
cat >src/main.rs <<'END'
fn main() -> Result<(), gll_islands::Error> {
    let grammar = r#"context-free syntax  S ::= "(" S* ")""#;
    let parser = gll_islands::Parser::builder().grammar(grammar).build()?;
    println!("{}", parser.parse("(())").into_tree()?.root());
    println!("{}", gll_islands::Parser::bundled("tom").is_ok());
    Ok(())
}
END
tree='(S "(" (S "(" ")") ")")'
expect "$tree"$'\nfalse' "$(cargo run --quiet)"
cargo add gll-islands --git "$url" --no-default-features --features tom
expect "$tree"$'\ntrue' "$(cargo run --quiet)"

dependencies=$(cargo tree --edges normal --prefix none)
expect '' "$(grep -E '^(clap|globset|ignore|indicatif)\b' <<<"$dependencies")"

# The installed command must need no file of the repository.
rm -rf "$scratch/gll"
cd "$scratch"
echo 'class A { %include { sl.tom } }' >A.t
expect '%include { sl.tom }' \
    "$(root/bin/gll extract -g tom --select IncludeConstruct --text A.t |
        sed 's/.*"text":"\(.*\)"}/\1/')"
