#!/usr/bin/python3
"""Times CVXOPT's conelp on minimax scenes, one JSON scene a line, with 1,000 points in the ball.

    minimax_peer.py SCENES.jsonl

bench_minimax writes such a file. Nothing here shares code with the product.
"""
import json
import statistics
import sys
import time
from typing import Any

import cvxopt
import numpy as np
from numpy.typing import NDArray

Scene = dict[str, Any]
Reals = NDArray[np.float64]
Phasors = NDArray[np.complex128]


def sphere(count: int) -> Reals:
    turn = np.arange(count) + 0.5
    height = 1 - 2 * turn / count
    angle = turn * np.pi * (3 - 5**0.5)
    ring = np.sqrt(1 - height**2)
    return np.stack([ring * np.cos(angle), height, ring * np.sin(angle)], axis=1)


def target_points(scene: Scene, count: int) -> Reals:
    """`count` points in each target, most of them on its surface."""
    shells = ((1.0, 0.7), (0.85, 0.15), (0.65, 0.1), (0.35, 0.05))
    ball = np.vstack([radius * sphere(round(share * count)) for radius, share in shells])
    return np.vstack([target["center"] + target["radius"] * ball for target in scene["targets"]])


def relative_paths(scene: Scene, points: Reals) -> Phasors:
    """Each masker's field over the source's, so that the residual is |1 + paths @ weights|."""
    k = 2 * np.pi * scene["signal"]["frequency"] / scene["medium"]["speed"]
    to_source = np.linalg.norm(points - scene["source"]["position"], axis=1)[:, None]
    to_maskers = np.linalg.norm(points[:, None] - [m["position"] for m in scene["maskers"]], axis=2)
    return np.exp(-1j * k * (to_maskers - to_source)) * to_source / to_maskers


def least_worst(rows: Phasors, offsets: Phasors, levelled: int) -> tuple[Phasors, float, str]:
    """The z with the least worst |offsets + rows @ z| over the first `levelled` rows, the others within 1."""
    cones, size = rows.shape
    left = np.zeros((cones, 3, 2 * size + 1))
    left[:levelled, 0, -1] = -1
    left[:, 1, :-1] = -np.hstack([rows.real, -rows.imag])
    left[:, 2, :-1] = -np.hstack([rows.imag, rows.real])
    right = np.stack([np.arange(cones) >= levelled, offsets.real, offsets.imag], axis=1)
    answer = cvxopt.solvers.conelp(
        cvxopt.matrix(np.eye(2 * size + 1)[-1]),
        cvxopt.matrix(left.reshape(3 * cones, -1)),
        cvxopt.matrix(right.ravel()),
        {"l": 0, "q": [3] * cones, "s": []},
        options={"show_progress": False},
    )
    x = np.array(answer["x"]).ravel()
    return x[:size] + 1j * x[size:-1], float(x[-1]), str(answer["status"])


def time_scene(scene: Scene) -> tuple[float, float]:
    """The CPU seconds from scene to weights, and their worst residual on the points in dB."""
    start = time.process_time()
    paths = relative_paths(scene, target_points(scene, 1000))
    count = paths.shape[1]
    rows = np.vstack([paths, np.eye(count) / scene["design"].get("maxGain", 4)])
    weights = least_worst(rows, np.r_[np.ones(len(paths)), np.zeros(count)] + 0j, len(paths))[0]
    return time.process_time() - start, float(20 * np.log10(np.abs(1 + paths @ weights).max()))


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as lines:
        results = [time_scene(json.loads(line)) for line in lines]
    print("seed  worst dB  CPU ms")
    for seed, (seconds, worst) in enumerate(results, 1):
        print(f"{seed:4d}  {worst:8.3f}  {1000 * seconds:6.1f}")
    print(f"CVXOPT conelp, 1,000 points: {statistics.median(seconds for seconds, _ in results):.6f} s")


if __name__ == "__main__":
    main()
