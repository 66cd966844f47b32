#!/usr/bin/python3
"""Runs every benchmark beside its peer, and prints the ratios. ./run bench builds them and calls this."""

import json
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import wave
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent.parent / "build"
HUSHFIELD = BUILD / "bin" / "hushfield"
Scene = dict[str, Any]


def shown(*command: str | Path) -> str:
    # With DISPLAY unset, JUCE would open display 0.
    environment = os.environ | {"DISPLAY": "none"}
    output = subprocess.run(command, check=True, capture_output=True, text=True, env=environment).stdout
    print(output, end="", flush=True)
    return output


def benchmark(name: str, *arguments: str | Path) -> str:
    return shown(BUILD / "benchmarks" / f"bench_{name}", *arguments)


def print_ratio(pattern: str, ours: str, peer: str) -> None:
    own_time, peer_time = (float(re.findall(pattern, text)[0]) for text in (ours, peer))
    print(f"=> {peer_time / own_time:.0f} times as fast as the peer")


def cost(*arguments: str | Path) -> tuple[float, float, int]:
    """The seconds, the peak megabytes and the exit status of one command."""
    start = time.perf_counter()
    # GNU time, because a child of Python inherits Python's own peak.
    command: list[str | Path] = ["/usr/bin/time", "-f", "%M", HUSHFIELD, *arguments]
    result = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=False)
    return time.perf_counter() - start, int(result.stderr.split()[-1]) / 1024, result.returncode


def measure_presets(folder: Path) -> None:
    print(f"{'preset':28} {'solve s':>8} {'MB':>5} {'render MB':>10}")
    for name in subprocess.check_output([HUSHFIELD, "presets"], text=True).split():
        seconds, memory, _ = cost("solve", name)
        is_input = json.loads(subprocess.check_output([HUSHFIELD, "presets", name]))["signal"]["type"] == "input"
        programme: list[str | Path] = ["--input", folder / "preset.wav"] if is_input else []
        _, render_memory, status = cost("render", name, "-o", folder / "preset.wav", "--seconds", "1", *programme)
        print(f"{name:28} {seconds:8.2f} {memory:5.0f} {f'{render_memory:.0f}' if status == 0 else 'refused':>10}")


def scene_with_kernels(count: int) -> Scene:
    scene: Scene = json.loads(subprocess.check_output([HUSHFIELD, "presets", "array-8"]))
    points = [{"position": [0.1 * i / count, 0.02 * math.sin(i), 0.02 * math.cos(i)]} for i in range(count)]
    scene["source"]["profile"] = {"type": "kernels", "width": 0.005, "points": points}
    return scene


def scene_with_responses(folder: Path, seconds: float) -> Scene:
    names = [f"response-{seconds}-{loudspeaker}.wav" for loudspeaker in range(9)]
    for name in names:
        with wave.open(str(folder / name), "wb") as file:
            file.setparams((16, 2, 48000, 0, "NONE", ""))
            file.writeframes(os.urandom(32 * round(48000 * seconds)))
    return {"signal": {"type": "tone", "frequency": 250}, "measurement": {"responses": names}}


def measure_growth(folder: Path) -> None:
    def solving(scene: Scene) -> tuple[float, float, int]:
        (folder / "scene.json").write_text(json.dumps(scene), encoding="utf-8")
        return cost("solve", folder / "scene.json")

    def rendering(seconds: int) -> tuple[float, float, int]:
        return cost("render", "noise-on-an-array", "-o", folder / "long.wav", "--seconds", str(seconds))

    rows = {
        "solve, 2,000 and 20,000 kernels": [solving(scene_with_kernels(count)) for count in (2000, 20000)],
        "solve, responses of 0.3 and 3 s": [solving(scene_with_responses(folder, length)) for length in (0.3, 3)],
        "render, 30 and 300 s of noise": [rendering(seconds) for seconds in (30, 300)],
    }
    for name, (usual, tenfold) in rows.items():
        if usual[2] != 0 or tenfold[2] != 0:
            sys.exit(f"{name}: the command failed")
        print(f"{name:34} {usual[0]:6.2f} s {usual[1]:4.0f} MB, then {tenfold[0]:6.2f} s {tenfold[1]:4.0f} MB")


def measure_rooms(folder: Path, unit: float) -> None:
    """`unit` is the seconds that NumPy's map took."""

    def saved(name: str, preset: str, **changes: Any) -> Path:
        scene = json.loads(subprocess.check_output([HUSHFIELD, "presets", preset])) | changes
        (folder / name).write_text(json.dumps(scene), encoding="utf-8")
        return folder / name

    def mapping(scene: str | Path, size: int) -> list[str | Path]:
        return ["field", scene, "--size", str(size), "-o", folder / "map.png"]

    noise = saved("noise.json", "room", signal={"type": "noise", "band": [100, 1000]})
    shell = saved("shell.json", "lab", design={"method": "shell", "count": 63})
    rows: dict[str, list[str | Path]] = {
        "field room --size 256": mapping("room", 256),
        "  with ten times the cells": mapping("room", 810),
        "the same with noise of 100 to 1000 Hz": mapping(noise, 256),
        "  with ten times its cells": mapping(noise, 810),
        "solve of that noise, with its forecast": ["solve", noise],
        "field of 64 sources, free field": mapping(shell, 512),
        "  with ten times the cells of that": mapping(shell, 1620),
    }
    for name, arguments in rows.items():
        runs = sorted(cost(*arguments) for _ in range(3))
        if any(status != 0 for _, _, status in runs):
            sys.exit(f"{name}: the command failed")
        seconds, memory, _ = runs[1]
        print(f"{name:40} {seconds:6.2f} s {seconds / unit:6.2f} units {memory:4.0f} MB")

    def cold_map_seconds() -> float:
        output = subprocess.check_output([HUSHFIELD, *mapping(shell, 512), "--json"])
        return float(json.loads(output)["fieldSeconds"])

    seconds = statistics.median(cold_map_seconds() for _ in range(5))
    print(f"the free-field map alone, from cold: {1000 * seconds:.1f} ms, {unit / seconds:.0f} times NumPy")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("# Minimax")
        scenes = folder / "scenes.jsonl"
        print_ratio(r"([\d.]+) s\n", benchmark("minimax", scenes), shown(sys.executable, HERE / "minimax_peer.py", scenes))
        print("\n# Maps")
        ours, peer = benchmark("field_map"), shown(sys.executable, HERE / "field_map.py")
        print_ratio(r"CPU +([\d.]+) ms", ours, peer)
        print("\n# From a cold start of the command, by the clock, where one unit is NumPy's map")
        measure_rooms(folder, float(re.findall(r"([\d.]+) ms", peer)[0]) / 1000)
        for source in sorted(HERE.glob("*.cpp")):
            if source.stem not in ("minimax", "field_map"):
                print(f"\n# {source.stem.replace('_', ' ').capitalize()}")
                benchmark(source.stem)
        print("\n# Presets, from the command line")
        measure_presets(folder)
        print("\n# At ten times the size")
        measure_growth(folder)


if __name__ == "__main__":
    main()
