#!/bin/sh
# Prints the licences of all that is linked into the externals.
#
#   licences.sh [LICENCE_OF_A_TOOL...]
set -eu

heading() {
    printf '\n======== %s\n\n' "$1"
}

echo "pinklab's binaries hold code from the projects below."
crates=$(${CARGO:-cargo} tree --locked --no-default-features --features pd --edges normal,no-proc-macro \
    --prefix none --format '{p} {l} {r}' | sed -e '/^pinklab /d' -e 's/ (\*)$//' | sort -u)
[ -n "$crates" ]
echo "$crates" | while read -r name version terms; do
    heading "$name $version: $terms"
    for folder in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-${version#v}"; do
        # Where there is a choice, pinklab takes the MIT licence.
        for file in "$folder"/LICENSE-MIT* "$folder"/LICENSE*; do
            [ -f "$file" ] && cat "$file" && break 2
        done
    done
done
heading "The Rust standard library: MIT OR Apache-2.0"
echo "Copyright The Rust Project Developers. The text of the MIT licence is that of libc, above."
for file; do
    heading "The C runtime: ${file##*/ziglang/}"
    cat "$file"
done
