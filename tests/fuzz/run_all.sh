#!/usr/bin/env bash
# Fuzzes each reader from the project's own samples: run_all.sh [SECONDS [READER...]].
# A finding is saved in build/fuzz/, and belongs in a test.
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=${1:-600}
readers=("${@:2}")
[ ${#readers[@]} -gt 0 ] || readers=(scene host_state plan layout csv osc)

CC=clang-22 CXX=clang++-22 cmake -S . -B build/fuzz -G Ninja -DHUSHFIELD_PLUGIN=OFF \
    -DHUSHFIELD_SANITIZE=fuzzer-no-link,address,undefined >/dev/null
cmake --build build/fuzz --parallel "$(nproc)" --target "${readers[@]/#/fuzz_}"

seed() {
    case $1 in
    scene | host_state) cp presets/*.json tests/data/*.json "$2" ;;
    plan) cp presets/plans/*.json "$2" ;;
    layout) cp tests/data/layouts/* "$2" ;;
    csv)
        printf 'x,y,z,value\n0,0.5,-1,2e-3\n1,2,3,4\n' >"$2/comma"
        printf 'A shape\r\nValue;X [mm];y (cm);z\r\n1,5;1.000,5;"2";3\r\n' >"$2/semicolon"
        ;;
    osc)
        oscsend - /hushfield/target ifff 1 3 0 0 >"$2/target"
        oscsend - /hushfield/preset s lab >"$2/preset"
        oscsend - /hushfield/level d -30 >"$2/level"
        printf '#bundle\0\0\0\0\0\0\0\0\1\0\0\0\x14/hushfield/play\0,T\0\0' >"$2/bundle"
        ;;
    esac
}

for reader in "${readers[@]}"; do
    corpus=build/fuzz/corpus/$reader
    mkdir -p "$corpus"
    seed "$reader" "$corpus"
    "build/fuzz/fuzz_$reader" "$corpus" -max_total_time="$seconds" -max_len=8192 -timeout=30 -verbosity=0 \
        -print_final_stats=1 -artifact_prefix="build/fuzz/$reader-"
done
