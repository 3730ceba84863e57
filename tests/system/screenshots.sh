#!/usr/bin/env bash
# Opens examples in the Companion under Xvfb, runs each from there, and saves pictures of both.
#
#   tests/system/screenshots.sh FOLDER [EXAMPLE...]
set -euo pipefail
source "$(dirname "$0")/common.sh"

need xvfb xauth xdotool imagemagick openbox libsoapysdr-dev
on_own_display "$@"

mkdir -p "${1:?name a folder for the pictures}" && pictures=$(realpath "$1") && shift
work=$(mktemp -d) && cd "$work"
export HOME=$work SOAPY_SDR_ROOT=$work SOAPY_SDR_PLUGIN_PATH=$work
openbox 2>/dev/null &
trap 'kill $(jobs -p); rm -r "$work"' EXIT

# The radio examples get the driver that reads and writes a file, and no other.
c++ -std=c++17 -shared -fPIC "$root/tests/stand_ins/loopfile.cc" -o libloopfile.so -lSoapySDR
"$root/run" tx "$root/README.md" -o once.cf32 --sample-rate 2M --symbol-rate 500k 2>/dev/null
mkfifo air.cf32
(while cat once.cf32; do sleep 0.2; done >air.cf32) &
mkdir -p .gnuradio && printf '[grc]\nxterm_executable =\n' >.gnuradio/config.conf

# The TUN example would add interfaces to this machine.
(($#)) || set -- $("$root/run" grc --list | grep -v _tun)
for example; do
    "$root/run" python - "$root"/examples/*/"$example.grc" "$example" <<'PYTHON'
import sys, yaml
flowgraph = yaml.safe_load(open(sys.argv[1]))
device = "driver=loopfile,path=" + ("air.cf32" if "receiver" in sys.argv[2] else "/dev/null")
for block in flowgraph["blocks"]:
    if value := {"device": device, "freq": "1e9"}.get(block["name"]):
        block["parameters"]["value"] = value
yaml.safe_dump(flowgraph, open(f"{sys.argv[2]}.grc", "w"))
PYTHON
done
printf '[main]\nblocks_window_visible = False\nvariable_editor_visible = False\nxterm_missing =
console_window_position = 800\nmain_window_width = 1800\nmain_window_height = 970\n' >.gnuradio/grc.conf

# The Companion is slow to start, so one has a tab for each example.
setsid "$root/run" grc "${@/%/.grc}" >"$pictures/companion.log" 2>&1 &
trap "kill -- -$! \$(jobs -p); rm -r '$work'" EXIT
window=$(timeout 300 xdotool search --sync --onlyvisible --name '\.grc')
for _ in "$@"; do
    sleep 2
    example=$(xdotool getwindowname "$window" | sed 's/^\W*//; s/\.grc.*//')
    xdotool windowactivate --sync "$window" key F6
    if grep -q "generate_options: qt_gui" "$example.grc"; then
        title=$(sed -n "s/^    title: //p" "$example.grc" | tr '?' .)
        timeout 90 xdotool search --sync --onlyvisible --name "^$title$" >/dev/null
    fi
    sleep "${SECONDS_TO_RUN:-7}"
    import -window root "$pictures/$example-running.png"
    xdotool windowactivate --sync "$window" key F7
    sleep 2 && import -window root "$pictures/$example.png"
    xdotool key ctrl+w
    while [[ $(xdotool getwindowname "$window") == *"$example.grc"* ]]; do sleep 1; done
done
