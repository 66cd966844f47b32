#!/bin/sh
# Speaks the ten digits with espeak-ng into a folder, and puts the plan that plays them beside them.
set -eu

if [ $# -ne 1 ]; then
    echo "Usage: sh make-digits.sh FOLDER" >&2
    exit 2
fi
if ! command -v espeak-ng >/dev/null; then
    echo "espeak-ng is not installed. On Debian: apt-get install espeak-ng" >&2
    exit 1
fi

mkdir -p "$1"
for digit in 0 1 2 3 4 5 6 7 8 9; do
    # -z leaves out the pause after the word, which would lengthen every trial.
    espeak-ng -v en -z -w "$1/$digit.wav" "$digit"
done
if [ ! -e "$1/plan.json" ]; then
    cp "$(dirname "$0")/plan.json" "$1/plan.json"
fi
echo "The plan is $1/plan.json"
