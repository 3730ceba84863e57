#!/usr/bin/env bash
# Opens an example with the command given, and passes if the Companion can generate it.
#
#   tests/system/companion_has_blocks.sh learnphy grc
set -euo pipefail
source "$(dirname "$0")/common.sh"
on_own_display "$@"

work=$(mktemp -d) && cd "$work" && cp "$root/examples/5_embed/fecapi.grc" .
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -r "$work"' EXIT
# The Companion has been seen to crash in a thread of GLib's as it starts, so it gets a second try.
for _ in 1 2; do
    HOME=$work PYTHONFAULTHANDLER=1 "$@" fecapi.grc >log 2>&1 &
    for _ in $(seq 120); do
        kill -0 $! || break
        xdotool search --onlyvisible --name fecapi windowfocus --sync key F5 2>/dev/null || true
        sleep 0.5
        ! grep -qs learnphy.soft_demapper learnphy_fecapi.py || exit 0
    done
    cat log >&2
    grep -q "Segmentation fault" log || break
done
exit 1
