#!/usr/bin/env bash
# Uses the packages and the core library as others would: check.sh BUILD_FOLDER.
set -euo pipefail
build=$1
project=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

expect() { grep -qF -- "$1" || { echo "expected \"$1\"" >&2; exit 1; }; }

cpack --config "$build/CPackConfig.cmake" -B debs >/dev/null
for package in debs/*.deb; do
    dpkg-deb --extract "$package" root
done
depends=$(dpkg-deb --field debs/hushfield_*.deb Depends)
for library in libsndfile1 libasound2 libfreetype6 libx11-6; do
    expect "$library" <<<"$depends"
done
test -x root/usr/bin/hushfield-app
test -f root/usr/share/hushfield/presets/lab.json
ls root/usr/lib/vst3/Hushfield.vst3/Contents/*/Hushfield.so >/dev/null
expect urn:hushfield:hushfield <root/usr/lib/lv2/Hushfield.lv2/manifest.ttl
root/usr/bin/hushfield render lab -o lab.wav --seconds 0.1
expect 3 <<<"$(soxi -V1 -c lab.wav)"

HUSHFIELD_LV2=$work/root/usr/lib/lv2/Hushfield.lv2 /usr/bin/python3 -B "$project/tests/hosts/jalv_test.py"

# consume FOLDER OPTION. Unoptimised, since only the build's wiring is under test.
consume() {
    cmake -S "$project/tests/package/consumer" -B "$1" -G Ninja "$2" >/dev/null
    cmake --build "$1" --parallel "$(nproc)" >"$1.log" || { cat "$1.log"; exit 1; }
    expect "-91.05 dB" <<<"$("$1/quiet_zone")"
    expect "Maximum amplitude:     0.100000" <<<"$(sox -V1 quiet-zone.wav -n remix 1 stat 2>&1)"
    rm quiet-zone.wav
}
consume installed -DCMAKE_PREFIX_PATH="$work/root/usr"

mkdir repository
cp -R "$project/CMakeLists.txt" "$project/core" "$project/presets" repository/
git -C repository init -q -b main
git -C repository add .
git -C repository -c user.name=test -c user.email=test@example.invalid commit -q -m "A copy of the core"
consume fetched -DHUSHFIELD_GIT_URL="file://$work/repository"
