#!/bin/sh
# Unpacks Debian packages, and the libraries they lack, into a folder. It needs no root, and
# changes nothing outside that folder.
#
#   fetch.sh FOLDER SUITE PACKAGE...
#
# SUITE is `stable`, `backports`, or `updated` for all that the system's apt knows of. `newest` is
# Debian 13's backports, with the libraries of the system's own suite. `source` and
# `backports-source` get a package's source. A Debian architecture,
# such as `armhf`, gets a whole root for qemu.
# Each program in the packages gets a launcher of its own name in FOLDER/bin.
set -eu

folder=$1
suite=$2
shift 2

give_up() {
    echo "pinklab: cannot fetch $* ($suite) with apt." >&2
    echo "pinklab: install those, or Pd with its m_pd.h (https://puredata.info/downloads)." >&2
    echo "pinklab: 'Where Pd comes from' in docs/install.md says how to name what you have." >&2
    exit 1
}

command -v apt-get >/dev/null || give_up "$@"
mkdir -p "$folder"
folder=$(cd "$folder" && pwd)
work=$folder/apt
mkdir -p "$work/lists/partial" "$work/debs" "$folder/bin"

apt_get() {
    apt-get -qq -o Dir::State::lists="$work/lists" -o Dir::Cache::pkgcache= \
        -o Dir::Cache::srcpkgcache= -o Debug::NoLocking=true -o APT::Sandbox::User=root "$@"
}

# The system's own suite, and its backports, from the mirror that apt already uses.
release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
# shellcheck disable=SC2016
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' \
    "Release: $release" 'Component: main' | head -n 1)
[ -n "$mirror" ] || give_up "$@"
components=$(grep -q '^ID=ubuntu' /etc/os-release && echo main universe || echo main)
target=$release
echo "deb $mirror $release $components" >"$work/sources.list"
if [ "${suite%-source}" = backports ]; then
    target=$release-backports
    echo "deb $mirror $target $components" >>"$work/sources.list"
fi
packages=$*
if [ "$suite" = newest ]; then
    packages=$(printf '%s/trixie-backports ' "$@")
    echo "deb $mirror trixie-backports main" >>"$work/sources.list"
fi

case $suite in
stable | backports | newest) options="-t $target" ;;
updated) options='' ;;
*source) options="-t $target" && echo "deb-src $mirror $target main" >>"$work/sources.list" ;;
*) options="-o APT::Architecture=$suite -o APT::Architectures=$suite -o Dir::State::status=/dev/null" ;;
esac

private() {
    if [ "$suite" != updated ]; then
        apt_get -o Dir::Etc::sourcelist="$work/sources.list" -o Dir::Etc::sourceparts=/dev/null "$@"
    else
        apt_get "$@"
    fi
}

echo "pinklab: fetching $* ($suite)"
# shellcheck disable=SC2086
private ${options#-t "$target"} update || give_up "$@"
if [ "${suite#backports-}" = source ]; then
    # shellcheck disable=SC2086
    (cd "$work/debs" && private $options source --download-only "$@") || give_up "$@"
    tar -xf "$work"/debs/*.orig.tar.* -C "$folder" --strip-components=1
    rm -rf "$work"
    exit
fi
# shellcheck disable=SC2086
plan=$(private $options --simulate --no-install-recommends install "$@") || give_up "$@"
# Lines with a version in square brackets are upgrades, which the system can do without.
libraries=$(echo "$plan" | sed -n 's/^Inst \(lib[^ ]*\) (\([^ ]*\) .*/\1=\2/p; s/^Inst \(zlib[^ ]*\) (\([^ ]*\) .*/\1=\2/p')
# shellcheck disable=SC2086
(cd "$work/debs" && private $options download $packages $libraries) || give_up "$@"
for package in "$work"/debs/*.deb; do
    dpkg -x "$package" "$folder"
done
rm -rf "$work"

for program in "$folder"/usr/bin/*; do
    [ -e "$program" ] || continue
    launcher=$folder/bin/${program##*/}
    cat >"$launcher" <<'LAUNCHER'
#!/bin/sh
root=$(cd "$(dirname "$0")/.." && pwd)
for libraries in "$root"/usr/lib/*-linux-*/ "$root"/lib/*-linux-*/ "$root"/usr/lib/; do
    LD_LIBRARY_PATH=$libraries${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
done
export LD_LIBRARY_PATH
exec "$root/usr/bin/${0##*/}" "$@"
LAUNCHER
    chmod +x "$launcher"
done
