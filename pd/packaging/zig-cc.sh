#!/bin/sh
# A C compiler for the Rust target in $PINKLAB_TRIPLE, made of the Zig in $ZIG.
set -eu

case $PINKLAB_TRIPLE in
armv7-*) target="arm-linux-gnueabihf.2.17 -mcpu=generic+v7a+vfp3d16+thumb2" ;;
*-linux-*) target=${PINKLAB_TRIPLE%%-*}-linux-gnu.2.17 ;;
*-darwin)
    lib=${ZIG%/*}/lib
    exec "$ZIG" clang --target="$PINKLAB_TRIPLE" -mmacosx-version-min="$MACOSX_DEPLOYMENT_TARGET" \
        -nostdinc -isystem "$lib/include" -isystem "$lib/libc/include/any-macos-any" -L"$lib/libc/darwin" \
        -Wno-unused-command-line-argument -Wno-nullability-completeness -fuse-ld=lld -Wl,-adhoc_codesign "$@"
    ;;
*) target=${PINKLAB_TRIPLE%%-*}-windows-gnu ;;
esac

# The `cc` crate names the target and the CPU in ways that Zig does not know.
for argument; do
    shift
    case $argument in
    --target=* | -march=* | -mfpu=*) ;;
    *) set -- "$@" "$argument" ;;
    esac
done
# shellcheck disable=SC2086
exec "$ZIG" cc -target $target -fno-sanitize=undefined "$@" -Wno-unused-command-line-argument
