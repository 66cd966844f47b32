#!/usr/bin/python3
"""Times a 512 x 512 map of 64 point sources in NumPy, one source at a time: the peer of field_map.cpp."""

import time

import numpy as np


def map_seconds() -> float:
    random = np.random.default_rng(1)
    positions = random.uniform(-0.6, 0.6, (64, 3))
    weights = random.normal(size=64) + 1j * random.normal(size=64)
    x, y = np.meshgrid(np.linspace(-1, 4, 512), np.linspace(-2.5, 2.5, 512), sparse=True)
    k = 2 * np.pi * 440 / 343

    start = time.process_time()
    field = np.zeros((512, 512), complex)
    for (px, py, pz), weight in zip(positions, weights):
        r = np.sqrt((x - px) ** 2 + (y - py) ** 2 + pz**2)
        field += weight * np.exp(-1j * k * r) / r
    np.log10(np.abs(field))
    return time.process_time() - start


if __name__ == "__main__":
    print(f"NumPy, 512 x 512 map of 64 sources: CPU {1000 * min(map_seconds() for _ in range(3)):.2f} ms")
