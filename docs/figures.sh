#!/bin/sh
# Draws the pictures in docs/. Run it with `make figures`; it needs Xvfb, xdotool and ImageMagick.
#
#   figures.sh PINKLAB PD LIBRARY
set -eu

pinklab=$1
pd=$2
library=$3
cd "$(dirname "$0")"

plot() {
    file=$1
    shift
    "$pinklab" response "$@" --svg "$file.svg" >/dev/null
}

plot pink pink
plot baker pink --mode baker
plot voss voss
plot kasdin kasdin --alpha 1.67 --mode power
plot trammell trammell
plot pinkish pinkish

display=$(mktemp)
Xvfb -displayfd 3 -screen 0 1366x768x24 3>"$display" 2>/dev/null &
server=$!
trap 'kill $server ${host:-} 2>/dev/null; rm -f "$display"' EXIT
until [ -s "$display" ]; do sleep 0.1; done
DISPLAY=:$(cat "$display")
export DISPLAY

"$pd" -noprefs -nosound -nomidi -nrt -r 48000 -path "$library/.." -open "$library/examples/compare.pd" \
    -send 'pd dsp 1' &
host=$!
window=$(xdotool search --sync --name '^compare.pd')
sleep 5
import -window "$window" -strip compare.png
