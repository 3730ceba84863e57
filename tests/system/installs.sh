#!/usr/bin/env bash
# Installs in each way that docs/guides/installing.md gives, with that page's own commands.
# It changes the system, so it is for a bare root:
#
#   tests/system/bare_debian.sh bookworm FOLDER tests/system/installs.sh
set -euo pipefail
source "$(dirname "$0")/common.sh"
[[ -e /etc/host-certificates.crt ]] || { echo "run this through bare_debian.sh" >&2 && exit 2; }
cd "$root"

# Runs the commands under a heading of the page.
follow() {
    printf '\n=== %s\n' "$1"
    bash -eu -c "$(sed -n "/^## $1\$/,/^## /p" docs/guides/installing.md | sed -n '/^```bash$/,/^```$/{//!p}' | grep . || echo false)"
}

elsewhere() { (cd "$(mktemp -d)" && "$@"); }
works() {
    elsewhere "$1" doctor
    elsewhere "$1" demo
    tests/system/companion_has_blocks.sh "$1" grc
}

echo 'APT::Get::Assume-Yes true; APT::Install-Recommends false; quiet 2;' >/etc/apt/apt.conf.d/unattended
export DEBIAN_FRONTEND=noninteractive
apt-get update
before=$(apt-mark showmanual)
display=(xvfb xauth xdotool)
apt-get install sudo ccache "${display[@]}" >/dev/null
# The three CMake builds then cost little more than one.
export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=/ CCACHE_NOHASHDIR=1
export CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
grep -oP '^torch_version=\K.*' run | sed 's/^/torch==/' >/etc/torch-version
export PIP_CONSTRAINT=/etc/torch-version

follow "What it needs" >/dev/null
git init -q && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm test || true
numpy=$(python3 -c 'import numpy; print(numpy.__file__)')

follow "With CMake"
works learnphy
tests/system/companion_has_blocks.sh gnuradio-companion
cmake -S tests/consumer -B build-consumer
make -C build-consumer
build-consumer/consumer
follow "Removing it"
if python3 -c 'from gnuradio import learnphy' 2>/dev/null; then echo "it is still there" && exit 1; fi

follow "In a private prefix"
(
    eval "$({ ~/radio/bin/learnphy doctor || true; } | sed -n 's/^ *Run: //p' | tee >(cat >&2))"
    works learnphy
    tests/system/companion_has_blocks.sh gnuradio-companion
)

for way in "As a wheel" "From git, with torch and Dask"; do
    rm -rf ~/learnphy
    follow "$way"
    works ~/learnphy/bin/learnphy
    [[ $(~/learnphy/bin/python -c 'import numpy; print(numpy.__file__)') == "$numpy" ]]
done
~/learnphy/bin/python -c 'import distributed, torch'

follow "As a Debian package"
# With all else gone, only the package's own dependencies are left.
apt-mark auto $(apt-mark showmanual) >/dev/null
apt-mark manual $before sudo gr-learnphy >/dev/null
apt-get autoremove --purge -oAPT::AutoRemove::{Recommends,Suggests}Important=false >/dev/null
hash -r
elsewhere learnphy demo
apt-get install "${display[@]}" >/dev/null
works learnphy
tests/system/companion_has_blocks.sh gnuradio-companion
apt-get purge gr-learnphy
[[ ! -e /usr/lib/python3/dist-packages/gnuradio/learnphy ]]
echo "Every install works."
