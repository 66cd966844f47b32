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

# configure FOLDER OPTION. Unoptimised, since only the build's wiring is under test.
configure() { cmake -S "$project/tests/package/consumer" -B "$1" -G Ninja "$2" >/dev/null; }
quietly() { "$@" >build.log || { cat build.log; exit 1; }; }

configure installed -DCMAKE_PREFIX_PATH="$work/root/usr"
quietly ninja -C installed
expect "-91.05 dB" <<<"$(installed/quiet_zone)"
expect "Maximum amplitude:     0.100000" <<<"$(sox -V1 quiet-zone.wav -n remix 1 stat 2>&1)"

mkdir repository
cp -R "$project/CMakeLists.txt" "$project/core" "$project/presets" repository/
git -C repository init -q -b main
git -C repository add .
git -C repository -c user.name=test -c user.email=test@example.invalid commit -q -m "A copy of the core"
configure fetched -DHUSHFIELD_GIT_URL="file://$work/repository"

# Compiling the whole core again would take minutes. So this compiles the program and the folder with the generated
# presets, and runs the fetched build's own link command with the library that is built already.
mapfile -t objects < <(ninja -C fetched -t inputs quiet_zone | grep -E 'quiet_zone[.]dir.*[.]o$|core_src_scene[.]cpp[.]o$')
test ${#objects[@]} -eq 3
quietly ninja -C fetched "${objects[@]}"
cp "$build/core/libhushfield_core.a" fetched/_deps/hushfield-build/core/
(cd fetched && sh -c "$(ninja -t commands -s quiet_zone)")
expect "-91.05 dB" <<<"$(fetched/quiet_zone)"
