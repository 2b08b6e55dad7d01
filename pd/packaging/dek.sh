#!/bin/sh
# Zips FOLDER/pinklab into a Deken package in $DIST, with its object list and checksum.
#
#   dek.sh FOLDER VERSION PLATFORMS
set -eu

command -v zip >/dev/null || { echo "pinklab: packaging needs zip" >&2 && exit 1; }
mkdir -p "$DIST"
package="$DIST/pinklab[v$2]$3.dek"

rm -f "$package"
(cd "$1" && zip -qrX - pinklab) >"$package"

# Each help patch has a line "DESCRIPTION ..." in its META subpatch.
for help in help/*-help.pd; do
    description=$(sed -n 's/^#X text [0-9 ]*DESCRIPTION \(.*\);$/\1/p' "$help" | sed 's/, f [0-9]*$//; s/ \\,/,/g')
    printf '%s\t%s\n' "$(basename "$help" -help.pd)" "$description"
done >"$package.txt"

{ sha256sum 2>/dev/null || shasum -a 256; } <"$package" | cut -c1-64 >"$package.sha256"
echo "$package"
