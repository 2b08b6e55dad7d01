#!/bin/sh
# Builds a Pd for Windows that has no window and no sound card, to test packages under Wine.
#
#   windows-pd.sh PD_SOURCE ZIG
set -eu

cd "$1/src"
export ZIG_GLOBAL_CACHE_DIR="${2%/*}/../cache" ZIG_LOCAL_CACHE_DIR="$PWD/cache"
mkdir -p ../bin
# Pd's own build exports sys_main by a flag that Zig lacks.
echo 'int sys_main(int, char **); __declspec(dllexport) int run(int n, char **words) { return sys_main(n, words); }' >run.c
echo 'int run(int, char **); int main(int n, char **words) { return run(n, words); }' >main.c
sources=run.c
for file in [dgmx]_*.c s_audio.c s_audio_dummy.c s_file.c s_inter*.c s_loader.c s_main.c s_midi.c \
    s_midi_dummy.c s_net.c s_path.c s_print.c s_utf8.c; do
    case $file in d_fft_fftw.c | x_libpdreceive.c) ;; *) sources="$sources $file" ;; esac
done
flags="-target x86_64-windows-gnu -O1 -w -std=gnu99 -fno-sanitize=undefined -DPD -DMSW -DUSEAPI_DUMMY -DUSEAPI_MIDIDUMMY"
# Pd prints as MinGW does, where %s in a wide format is a narrow string.
flags="$flags -D__USE_MINGW_ANSI_STDIO=1"
# shellcheck disable=SC2086
"$2" cc $flags -DPD_INTERNAL -DHAVE_UNISTD_H -shared -o ../bin/pd.dll $sources \
    -Wl,--out-implib,pd.lib -lws2_32 -lwinmm -lole32 -lpthread
# shellcheck disable=SC2086
"$2" cc $flags -o ../bin/pd.exe main.c pd.lib

# Rust seeds its hash tables from this part of Windows 10, which Debian 12's Wine lacks.
echo 'char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *to, unsigned long long n) { return SystemFunction036(to, n); }' >prng.c
# shellcheck disable=SC2086
"$2" cc $flags -shared -o ../bin/bcryptprimitives.dll prng.c -ladvapi32
