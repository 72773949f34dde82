#!/usr/bin/env bash
# Builds the programs of each release, its command and its tests among them, against today's libraries, and runs the
# checks that each released Python package had on today's. That needs the wheel and `coala` on the PATH.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git -C "$root" ls-files -z | tar -C "$root" --null --files-from - -cf - | tar -C "$work" -x --one-top-level=today

# The folder of today's crate with the name that a release's folder had. It fails if there is none.
folder_of() {
    git -C "$root" grep -l "^name = \"coala-$1\"$" -- '*Cargo.toml' | xargs dirname
}

check_rust() {
    cd "$work/today"
    rm -rf coala-cli benchmarks proptests python
    cp -r "$released"/{coala-cli,benchmarks,proptests} .
    cp "$root/Cargo.toml" .
    if [ -d "$released/python" ]; then cp -r "$released/python" .; else sed -i '/^    "python",$/d' Cargo.toml; fi
    # Cargo goes by the times of files, and these take the place of another release's.
    find coala-cli benchmarks proptests -type f -exec touch {} +

    # Every name that a released crate exported, and not only those that the programs use.
    for library in "$released"/*/src/lib.rs; do
        crate=$(basename "${library%/src/lib.rs}")
        case $crate in coala-cli | proptests | python) continue ;; esac
        folder=$(folder_of "$crate")
        mkdir -p "$folder/examples"
        # The releases kept every crate at the top, and their programs name some by path.
        sed -i "s|\"\.\./$crate\"|\"../$folder\"|" {coala-cli,benchmarks,proptests}/Cargo.toml
        find proptests -name '*.rs' -exec sed -i "s|\.\./$crate/assets|../$folder/assets|" {} +
        names=$(sed '/doc(hidden)/,/;/d' "$library" | sed -n '/^pub use/{:a;/;/!{N;ba};p}' |
            grep -oE '[A-Za-z_0-9]+[,;}]' | tr -d ',;}' | paste -sd,) || true  # A crate may promise no name.
        echo "#![allow(unused_imports, missing_docs)] use coala_${crate//-/_}::{$names}; fn main() {}" \
            >"$folder/examples/released_${crate//-/_}.rs"
    done
    cargo check --quiet --workspace --all-targets --all-features
}

check_python() {
    cd "$released/checks"
    python3 -m unittest test_python
}

for release in 78ab294 52e114e be2cfab; do
    if ! git -C "$root" cat-file -e "$release^{commit}" 2>/dev/null; then
        echo "skipped: the released commit $release is not in this clone"
        continue
    fi
    released=$work/$release
    git -C "$root" archive "$release" | tar -C "$work" -x --one-top-level="$release"
    check_rust
    if [ -d "$released/python" ]; then check_python; fi
done
