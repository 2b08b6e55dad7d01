#!/bin/sh
# A C compiler for the Rust target in $PINKLAB_TRIPLE, made of the Zig in $ZIG.
set -eu

case $PINKLAB_TRIPLE in
armv7-*) target="arm-linux-gnueabihf.2.17 -mcpu=generic+v7a+vfp3d16+thumb2" ;;
*-linux-*) target=${PINKLAB_TRIPLE%%-*}-linux-gnu.2.17 ;;
*-darwin) target=${PINKLAB_TRIPLE%%-*}-macos.$MACOSX_DEPLOYMENT_TARGET ;;
*) target=${PINKLAB_TRIPLE%%-*}-windows-gnu ;;
esac

# The `cc` crate names the target and the CPU in ways that Zig does not know.
skips_next=
for argument; do
    shift
    case $skips_next$argument in
    -arch) skips_next=yes ;;
    yes*) skips_next= ;;
    --target=* | -march=* | -mfpu=* | -mmacosx-version-min=*) ;;
    *) set -- "$@" "$argument" ;;
    esac
done
# shellcheck disable=SC2086
exec "$ZIG" cc -target $target -fno-sanitize=undefined "$@"
