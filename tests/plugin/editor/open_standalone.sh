#!/usr/bin/env bash
# Opens the standalone on the present display, until the script that sources this ends.
# Usage: source open_standalone.sh STANDALONE HOME_FOLDER
standalone=$1 folder=$2

# Fresh settings, and no sound card or JACK server of the user's.
export HOME=$folder XDG_CONFIG_HOME=$folder/config
export ALSA_CONFIG_PATH=/dev/null JACK_DEFAULT_SERVER=none-$$ JACK_NO_START_SERVER=1

trap 'jobs -p | xargs -r kill 2>/dev/null; wait' EXIT
"$standalone" &
# A search fails when a window vanishes under it.
until window=$(xdotool search --onlyvisible --name '^Hushfield$' 2>/dev/null); do sleep 0.2; done
xdotool windowactivate --sync "$window" sleep 2

point_at() {
    xdotool mousemove --window "$window" "${1% *}" "${1#* }" sleep 0.2
}
