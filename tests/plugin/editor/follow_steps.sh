#!/usr/bin/env bash
# Works the standalone, on the present display, with FOLDER as its home.
# Usage: follow_steps.sh STANDALONE FOLDER STEP...
# A step is "click:X Y", "type:TEXT", "keys:KEY KEY..." or "await:FILE".
set -euo pipefail
# shellcheck source=tests/plugin/editor/open_standalone.sh
source "$(dirname "$0")/open_standalone.sh" "$1" "$2"

for step in "${@:3}"; do
    argument=${step#*:}
    case $step in
    click:*) point_at "$argument" && xdotool click 1 sleep 1 ;;
    type:*) xdotool type "$argument" ;;
    keys:*) for key in $argument; do xdotool key "$key" sleep 0.3; done && sleep 1 ;;
    await:*) for _ in $(seq 300); do [ -f "$folder/$argument" ] || sleep 0.1; done ;;
    esac
done
