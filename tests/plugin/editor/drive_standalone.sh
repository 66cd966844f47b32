#!/usr/bin/env bash
# Edits the default scene in the standalone, on the present display, and saves it three times into FOLDER.
# Usage: drive_standalone.sh STANDALONE FOLDER TARGET DESTINATION FREQUENCY_BOX RADIUS_BOX
# The last four are places in the editor, as "X Y".
set -euo pipefail
standalone=$1 folder=$2 target=$3 destination=$4 frequency_box=$5 radius_box=$6

# shellcheck source=tests/plugin/editor/open_standalone.sh
source "$(dirname "$0")/open_standalone.sh" "$standalone" "$folder"

type_into() {
    point_at "$1"
    xdotool click 1 sleep 0.3 key ctrl+a type "$2"
    xdotool key Return sleep 0.3
}

save_as() {
    xdotool key ctrl+s sleep 1.5 key ctrl+a type "$1"
    xdotool key Return
    for _ in $(seq 300); do
        [ -f "$folder/$1" ] && break
        sleep 0.1
    done
    test -f "$folder/$1"
    sleep 0.5
}

point_at "$target"
xdotool mousedown 1 sleep 0.2 mousemove_relative -- -20 -20 sleep 0.2
point_at "$destination"
xdotool mouseup 1
type_into "$frequency_box" 432,123456789
type_into "$radius_box" 0.25
save_as edited.json

xdotool key ctrl+z
save_as undone.json

xdotool key ctrl+z key ctrl+z
save_as original.json
