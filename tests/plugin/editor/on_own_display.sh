#!/usr/bin/env bash
# Runs a command on a new virtual display with a window manager, without which JUCE cannot open a window.
set -euo pipefail

if [ -z "${HUSHFIELD_OWN_DISPLAY:-}" ]; then
    HUSHFIELD_OWN_DISPLAY=1 exec timeout 600 xvfb-run --auto-servernum \
        --server-args '-screen 0 1600x1000x24 -noreset' bash "$0" "$@"
fi

trap 'jobs -p | xargs -r kill 2>/dev/null; wait' EXIT
openbox --sm-disable &
until xdotool get_num_desktops >/dev/null 2>&1; do sleep 0.1; done
"$@"
