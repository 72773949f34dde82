#!/usr/bin/env bash
# Builds the programs of the last release, its command and its tests among them, against today's libraries.
set -euo pipefail
release=78ab294
root=$(cd "$(dirname "$0")/.." && pwd)
if ! git -C "$root" cat-file -e "$release^{commit}" 2>/dev/null; then
    echo "skipped: the released commit $release is not in this clone"
    exit
fi
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

programs=(coala-cli benchmarks proptests)
git -C "$root" ls-files -z | tar -C "$root" --null --files-from - -cf - | tar -C "$work" -x
git -C "$root" archive "$release" "${programs[@]}" | tar -C "$work" -x --one-top-level=released
cd "$work"
rm -r "${programs[@]}" python
mv released/* .
sed -i '/^    "python",$/d' Cargo.toml

# Every name that a released crate exported, and not only those that the programs use.
for crate in $(git -C "$root" ls-tree -r --name-only "$release" | sed -n 's,/src/lib.rs$,,p' | grep -vx proptests); do
    mkdir -p "$crate/examples"
    names=$(git -C "$root" show "$release:$crate/src/lib.rs" | sed '/doc(hidden)/,/;/d' | sed -n '/^pub use/{:a;/;/!{N;ba};p}' |
        grep -oE '[A-Za-z_0-9]+[,;}]' | tr -d ',;}' | paste -sd,)
    echo "#![allow(unused_imports, missing_docs)] use coala_${crate//-/_}::{$names}; fn main() {}" >"$crate/examples/released_${crate//-/_}.rs"
done
cargo check --quiet --workspace --all-targets
