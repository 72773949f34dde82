#!/usr/bin/env bash
# Installs coala from git and from the packaged crates, and builds two outside crates on those packages.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Builds here are unoptimised for speed, and share their dependencies.
export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false

learns() {
    mkdir "$work/empty-$1"
    cd "$work/empty-$1"
    "$work/$1/bin/coala" generate cloudops 1 1 3 -o net.pnml
    "$work/$1/bin/coala" learn net.pnml | grep '^proved'
}

cargo install --quiet --debug --locked --git "file://$root" --root "$work/git" coala-cli
learns git

cd "$root"
cargo package --quiet --workspace --exclude coala-python --locked --allow-dirty --no-verify
mkdir "$work/crates" "$work/.cargo"
echo '[patch.crates-io]' >"$work/.cargo/config.toml"
for package in "$CARGO_TARGET_DIR"/package/coala-*.crate; do
    name=$(basename "${package%-*}")
    mkdir "$work/crates/$name"
    tar -xzf "$package" -C "$work/crates/$name" --strip-components=1
    echo "$name.path = 'crates/$name'" >>"$work/.cargo/config.toml"
done
cd "$work"
cargo install --quiet --debug --path crates/coala-cli --root "$work/packaged"
learns packaged

outside() {
    cargo new --quiet --vcs none "$work/$1"
    cp "$root/$2" "$work/$1/src/main.rs"
    cd "$work/$1"
    shift 2
    printf '%s = "0.1"\n' "$@" >>Cargo.toml
    cargo run --quiet
}
outside independence distribution/examples/independence.rs coala-distribution
outside own-type crates/learn/examples/own_type.rs coala-learn
