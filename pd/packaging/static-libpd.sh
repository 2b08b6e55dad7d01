#!/bin/sh
# Builds a static libpd whose symbols are hidden, as a plugin such as plugdata has, for the tests.
#
#   static-libpd.sh PD_SOURCE
set -eu

cd "$1/src"
sources=
for file in [dgmx]_*.c z_*.c s_audio.c s_audio_dummy.c s_inter*.c s_libpdmidi.c s_loader.c s_main.c \
    s_net.c s_path.c s_print.c s_utf8.c; do
    case $file in d_fft_fftw.c) ;; *) sources="$sources $file" ;; esac
done
# shellcheck disable=SC2086
cc -c -w -fPIC -fvisibility=hidden -DEXTERN=extern -DPD -DPD_INTERNAL -DUSEAPI_DUMMY -DHAVE_UNISTD_H \
    -DHAVE_ALLOCA_H -DHAVE_ENDIAN_H -DHAVE_LIBDL $sources
ar rcs ../libpd.a ./*.o
rm ./*.o
