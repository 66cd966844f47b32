#!/usr/bin/python3
"""Prints seeded random arrays with the least worst residual that CVXOPT finds for each.

    tests/benchmarks/minimax_reference.py > tests/data/minimax-cvxopt.json
    tests/benchmarks/minimax_reference.py --kept > tests/data/kept-cvxopt.json

The optimum is that over tens of thousands of points in each zone, reached by adding the worst of them
until none is missing.
"""
import json
import sys

import numpy as np
from minimax_peer import Scene, least_worst, relative_paths, target_points

# Maskers, targets, frequency in hertz, the targets' radius, and maxGain.
CASES = [
    (1, 1, 250, 0.15, 4),
    (2, 1, 440, 0.15, 4),
    (4, 1, 1000, 0.1, 4),
    (6, 2, 250, 0.15, 4),
    (8, 1, 440, 0.15, 4),
    (8, 1, 440, 0.15, 0.2),
    (12, 1, 2000, 0.2, 1),
    (16, 1, 125, 0.15, 4),
    (16, 1, 440, 0.15, 4),
    (16, 1, 440, 0.15, 0.15),
    (16, 3, 440, 0.1, 4),
    (24, 2, 700, 0.25, 2),
    (32, 1, 440, 0.15, 4),
    (40, 4, 300, 0.15, 4),
    (63, 16, 200, 0.1, 4),
]

# The same, and then the kept zones and maxChangeDb.
KEPT_CASES = [
    (2, 1, 250, 0.15, 4, 1, -6),
    (4, 1, 440, 0.15, 4, 1, -20),
    (6, 1, 1000, 0.1, 4, 1, -20),
    (8, 1, 440, 0.15, 4, 1, -20),
    (8, 1, 440, 0.15, 0.2, 1, -30),
    (8, 2, 250, 0.15, 4, 2, -10),
    (12, 1, 2000, 0.2, 1, 1, -20),
    (16, 1, 125, 0.15, 4, 1, -40),
    (16, 1, 440, 0.15, 4, 3, -20),
    (16, 3, 440, 0.1, 4, 1, -20),
    (24, 2, 700, 0.25, 2, 2, -20),
    (32, 1, 440, 0.15, 4, 1, -20),
]


def random_scene(
    seed: int, maskers: int, targets: int, frequency: float, radius: float, max_gain: float, kept: int = 0,
    change: float = 0
) -> Scene:
    random = np.random.default_rng(seed)

    def points(count: int, nearest: float, farthest: float) -> list[list[float]]:
        directions = random.normal(size=(count, 3))
        ranges = random.uniform(nearest, farthest, (count, 1))
        return list(np.round(ranges * directions / np.linalg.norm(directions, axis=1)[:, None], 3).tolist())

    scene: Scene = {
        "version": 1,
        "medium": {"speed": 343},
        "signal": {"type": "tone", "frequency": frequency},
        "source": {"position": [0, 0, 0]},
        "targets": [{"center": center, "radius": radius} for center in points(targets, 2.5, 3.5)],
        "maskers": [{"position": position} for position in points(maskers, 0.3, 1.2 if seed % 2 else 2)],
        "design": {"method": "minimax", "maxGain": max_gain},
    }
    if kept:
        scene["keep"] = [{"center": center, "radius": radius} for center in points(kept, 2.5, 3.5)]
        scene["design"]["maxChangeDb"] = change
    return scene


def optimum_db(scene: Scene) -> float:
    paths = relative_paths(scene, target_points(scene, 60000 if len(scene["targets"]) < 8 else 15000))
    count = paths.shape[1]
    limits = np.eye(count, dtype=complex) / scene["design"]["maxGain"]
    kept = np.zeros((0, count), complex)
    if "keep" in scene:
        kept = relative_paths(scene, target_points({"targets": scene["keep"]}, 60000))
        kept /= 10 ** (scene["design"]["maxChangeDb"] / 20)
        limits = np.vstack([limits, kept[:: len(kept) // 200]])
    chosen = np.arange(0, len(paths), len(paths) // 400)
    weights, level = np.zeros(count, complex), 1.0
    for _ in range(60):
        # Each round solves for a correction in orthonormal unknowns, so that conelp's tolerances scale with it.
        rows, upper = np.linalg.qr(np.vstack([paths[chosen] / level, limits]))
        offsets = np.r_[(1 + paths[chosen] @ weights) / level, limits @ weights]
        step, reached, status = least_worst(rows, offsets, len(chosen))
        weights = weights + np.linalg.solve(upper, step)
        residuals = np.abs(1 + paths @ weights)
        changes = np.abs(kept @ weights)
        if changes.max(initial=0) > 1.0002:
            over = np.flatnonzero(changes > (1 + changes.max()) / 2)
            limits = np.vstack([limits, kept[over[:: len(over) // 60 + 1]], kept[changes.argmax()]])
        elif status == "optimal" and reached > 0.5 and residuals.max() < 1.0005 * reached * level:
            return float(20 * np.log10(residuals.max()))
        level *= max(reached, 1e-3)
        above = np.flatnonzero(residuals > max(level, (level + residuals.max()) / 2))
        chosen = np.union1d(chosen, np.r_[above[:: len(above) // 150 + 1], residuals.argmax()])
    raise RuntimeError("the exchange did not converge")


def main() -> None:
    if "--kept" in sys.argv:
        scenes = [random_scene(seed, *case) for seed, case in enumerate(KEPT_CASES, 100)]
    else:
        scenes = [random_scene(seed, *case) for seed, case in enumerate(CASES)]
    lines = [json.dumps({"optimumDb": round(optimum_db(scene), 3), "scene": scene}) for scene in scenes]
    print("[\n" + ",\n".join(lines) + "\n]")


if __name__ == "__main__":
    main()
