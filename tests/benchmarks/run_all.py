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
from typing import Any, NamedTuple

import numpy as np
import soundfile

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent.parent / "build"
HUSHFIELD = BUILD / "bin" / "hushfield"
Scene = dict[str, Any]


def shown(*command: str | Path) -> str:
    # With DISPLAY unset, JUCE would open display 0.
    environment = os.environ | {"DISPLAY": "none"}
    timed: list[str | Path] = ["/usr/bin/time", "-f", "%M", *command]
    result = subprocess.run(timed, check=True, capture_output=True, text=True, env=environment)
    print(f"{result.stdout}(in {int(result.stderr.split()[-1]) / 1024:.0f} MB)", flush=True)
    return result.stdout


def benchmark(name: str, *arguments: str | Path) -> str:
    return shown(BUILD / "benchmarks" / f"bench_{name}", *arguments)


def print_ratio(pattern: str, ours: str, peer: str) -> None:
    own_time, peer_time = (float(re.findall(pattern, text)[0]) for text in (ours, peer))
    print(f"=> {peer_time / own_time:.0f} times as fast as the peer")


class Cost(NamedTuple):
    seconds: float
    cpu: float
    memory: float  # at its peak, in megabytes
    status: int


def cost(*arguments: str | Path) -> Cost:
    start = time.perf_counter()
    # GNU time, because a child of Python inherits Python's own peak.
    command: list[str | Path] = ["/usr/bin/time", "-f", "%U %S %M", HUSHFIELD, *arguments]
    result = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=False)
    seconds = time.perf_counter() - start
    user, system, kilobytes = map(float, result.stderr.split()[-3:])
    return Cost(seconds, user + system, kilobytes / 1024, result.returncode)


def succeeded(*arguments: str | Path) -> Cost:
    run = cost(*arguments)
    if run.status != 0:
        sys.exit(f"hushfield {' '.join(map(str, arguments))} failed")
    return run


def measure_presets(folder: Path) -> None:
    print(f"{'preset':28} {'solve s':>8} {'MB':>5} {'render MB':>10}")
    for name in subprocess.check_output([HUSHFIELD, "presets"], text=True).split():
        seconds, _, memory, _ = succeeded("solve", name)
        is_input = json.loads(subprocess.check_output([HUSHFIELD, "presets", name]))["signal"]["type"] == "input"
        programme: list[str | Path] = ["--input", folder / "preset.wav"] if is_input else []
        _, _, render_memory, status = cost("render", name, "-o", folder / "preset.wav", "--seconds", "1", *programme)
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


def recorded_passes(folder: Path, count: int) -> list[Path]:
    """Of `room`'s sweeps by two microphones, which hear each loudspeaker and a few seeded echoes."""
    succeeded("sweep", "room", "-o", folder / "sweeps.wav")
    played, rate = soundfile.read(folder / "sweeps.wav", dtype="float32")
    random = np.random.default_rng(1)
    files = [folder / f"pass-{index}.wav" for index in range(count)]
    for file in files:
        heard = 1e-5 * random.standard_normal((len(played) + rate, 2), dtype=np.float32)
        for microphone, loudspeaker, echo in np.ndindex(2, played.shape[1], 4):
            delay = random.integers(400, 600) + 1500 * echo
            heard[delay : delay + len(played), microphone] += 0.3 * 0.5**echo * played[:, loudspeaker]
        soundfile.write(file, heard, rate, subtype="FLOAT")
    return files


def measure_growth(folder: Path) -> None:
    def solving(scene: Scene) -> Cost:
        (folder / "scene.json").write_text(json.dumps(scene), encoding="utf-8")
        return succeeded("solve", folder / "scene.json")

    def rendering(seconds: int) -> Cost:
        return succeeded("render", "noise-on-an-array", "-o", folder / "long.wav", "--seconds", str(seconds))

    def calibrating(files: list[Path]) -> Cost:
        recordings: list[str | Path] = [f"--recording={file}" for file in files]
        return succeeded("calibrate", "room", *recordings, "-o", folder / f"measured-{len(files)}")

    passes = recorded_passes(folder, 20)
    rows = {
        "calibrate, 2 and 20 passes": [calibrating(passes[:count]) for count in (2, 20)],
        "solve of those passes": [succeeded("solve", folder / f"measured-{count}/scene.json") for count in (2, 20)],
        "solve, 2,000 and 20,000 kernels": [solving(scene_with_kernels(count)) for count in (2000, 20000)],
        "solve, responses of 0.3 and 3 s": [solving(scene_with_responses(folder, length)) for length in (0.3, 3)],
        "render, 30 and 300 s of noise": [rendering(seconds) for seconds in (30, 300)],
    }
    for name, (usual, tenfold) in rows.items():
        print(f"{name:34} {usual.seconds:6.2f} s {usual.memory:4.0f} MB,", end=" ")
        print(f"then {tenfold.seconds:6.2f} s {tenfold.memory:4.0f} MB")


def dome_scene() -> Scene:
    """64 loudspeakers on a half sphere of 2 m, one of which is the source."""

    def place(index: int) -> dict[str, list[float]]:
        height, bearing = (index + 0.5) / 64, index * math.pi * (3 - math.sqrt(5))
        ring = 2 * math.sqrt(1 - height**2)
        return {"position": [ring * math.cos(bearing), ring * math.sin(bearing), 2 * height]}

    return {
        "medium": {"speed": 343},
        "signal": {"type": "input", "band": [100, 8000]},
        "source": place(10),
        "maskers": [place(index) for index in range(64) if index != 10],
        "targets": [{"center": [0, 0, 0], "radius": 0.1}],
        "design": {"method": "least-squares"},
    }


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
    dome = folder / "dome.json"
    dome.write_text(json.dumps(dome_scene()), encoding="utf-8")
    rows: dict[str, list[str | Path]] = {
        "field room --size 256": mapping("room", 256),
        "  with ten times the cells": mapping("room", 810),
        "the same with noise of 100 to 1000 Hz": mapping(noise, 256),
        "  with ten times its cells": mapping(noise, 810),
        "solve of that noise, with its forecast": ["solve", noise],
        "  with ten times the band": [
            "solve", saved("wide.json", "room", signal={"type": "noise", "band": [100, 9100]})],
        "filters for 63 maskers, 100 to 8000 Hz": ["filters", dome, "-o", folder / "filters.wav"],
        "  solve of the same, with its forecast": ["solve", dome],
        "field of 64 sources, free field": mapping(shell, 512),
        "  with ten times the cells of that": mapping(shell, 1620),
    }
    for name, arguments in rows.items():
        run = sorted(succeeded(*arguments) for _ in range(3))[1]
        print(f"{name:40} {run.seconds:6.2f} s {run.seconds / unit:6.2f} units, "
              f"CPU {run.cpu:5.2f} s, {run.memory:4.0f} MB")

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
        print_ratio(r"([\d.]+) s\n", benchmark("minimax", scenes),
                    shown(sys.executable, HERE / "minimax_peer.py", scenes))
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
