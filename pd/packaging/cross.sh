#!/bin/sh
# Makes one platform's package with the tools that `make package-all` has fetched.
#
#   cross.sh RUST_TARGET|mac
set -eu

tools=$PWD/build/cross
zig=$tools/zig/ziglang
llvm=$tools/llvm/usr/lib/llvm-14/bin
build=build/cross/$1

# Building the standard library is not yet a stable feature of Cargo.
export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind CARGO_UNSTABLE_BUILD_STD_FEATURES=panic-unwind
export RUSTC="$tools/rust/bin/rustc" CARGO_TARGET_DIR="$build/target" AR="$zig/zig ar"
export ZIG="$zig/zig" ZIG_GLOBAL_CACHE_DIR="$tools/zig/cache" ZIG_LOCAL_CACHE_DIR="$tools/zig/cache"
LD_LIBRARY_PATH=$(echo "$tools"/llvm/usr/lib/*-linux-*)${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
export LD_LIBRARY_PATH PATH="$PATH:$tools/llvm/usr/bin:$tools/llvm/usr/lib/llvm-19/bin"

# Debian has the standard library for its own CPU already.
[ "$1" != "$("$RUSTC" --print host-tuple)" ] || unset CARGO_UNSTABLE_BUILD_STD

case $1 in
mac) goal="package-mac" ;;
*) goal="package-binary TARGET=$1 BUILD=$build" ;;
esac
# shellcheck disable=SC2086
${MAKE:-make} $goal CARGO="$tools/rust/bin/cargo" CC="$PWD/pd/packaging/zig-cc.sh" MAC_BUILDS="$build/cpus" \
    PDINCLUDEDIR="$PWD/build/debs/backports/usr/include/pd" \
    SIGN=true LINUX_FLAGS=-lunwind WINDOWS_FLAGS=-lunwind \
    LIPO="$llvm/llvm-lipo" \
    TOOL_LICENCES="$zig/LICENSE $zig/lib/libunwind/LICENSE.TXT $zig/lib/libc/mingw/COPYING"
