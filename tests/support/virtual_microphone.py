"""Prints how much of the source is left in a scene's targets, in dB, from rendered audio.

    virtual_microphone.py SCENE.json SOLUTION.json AUDIO.wav

It shares no code with the product. Each channel drives an ideal point source in a free field, at the position
that `hushfield solve --json` gave. The figure is the worst ratio of the sound with maskers to that without.
The scene must give `medium.speed` and one tone or a band, and the audio must last two seconds or more.
"""
import json
import sys
from pathlib import Path

import numpy as np
import soundfile


def ball(target, surface_count):
    """The centre, the poles of the x axis, and Fibonacci lattices on five nested spheres."""
    points = [np.array([[0.0, 0, 0], [1, 0, 0], [-1, 0, 0]])]
    for scale in (1, 0.85, 0.7, 0.5, 0.25):
        i = np.arange(max(8, int(surface_count * scale**2))) + 0.5
        x, angle = 1 - 2 * i / len(i), np.pi * (1 + 5**0.5) * i
        ring = np.sqrt(1 - x * x)
        points.append(scale * np.c_[x, ring * np.cos(angle), ring * np.sin(angle)])
    return np.array(target["center"]) + target["radius"] * np.vstack(points)


def distances(scene, positions, surface_count):
    """A row for each point of the targets, and a column for each channel."""
    points = np.vstack([ball(target, surface_count) for target in scene["targets"]])
    return np.linalg.norm(points[:, None] - positions, axis=2)


def tone_ratio(scene, positions, is_source, audio, rate):
    """Fits the tone to the second half. Whatever is not the tone counts as left uncancelled."""
    frequency = scene["signal"]["frequency"]
    tail = audio[len(audio) // 2 :]
    angle = 2 * np.pi * frequency * np.arange(len(tail)) / rate
    basis = np.c_[np.cos(angle), -np.sin(angle)]
    fit = np.linalg.lstsq(basis, tail, rcond=None)[0]
    weights = fit[0] + 1j * fit[1]
    r = distances(scene, positions, 6000)
    paths = np.exp(-2j * np.pi * frequency * r / scene["medium"]["speed"]) / r
    stray = r**-2.0 @ (2 * (tail - basis @ fit).var(axis=0))
    return np.max((np.abs(paths @ weights) ** 2 + stray) / np.abs(paths @ (weights * is_source)) ** 2)


def band_ratio(scene, positions, is_source, audio, rate):
    """Delays each channel exactly, then compares energy in the band, away from the file's two ends."""
    low, high = scene["signal"]["band"]
    size, edge = len(audio), len(audio) // 8
    fade = np.ones(size)
    fade[:edge] = np.cumsum(np.kaiser(edge, 20)) / np.kaiser(edge, 20).sum()
    fade[-edge:] = fade[edge - 1 :: -1]
    spectrum = np.fft.rfft(audio * fade[:, None], axis=0)
    frequency = np.fft.rfftfreq(size, 1 / rate)
    middle = slice(size // 4, 3 * size // 4)
    window = np.kaiser(middle.stop - middle.start, 20)
    bins = np.fft.rfftfreq(len(window), 1 / rate)

    def energy(heard):
        cut = np.fft.rfft(np.fft.irfft(heard, size)[middle] * window)
        return np.sum(np.abs(cut[(bins >= low) & (bins <= high)]) ** 2)

    def ratio_at(r):
        delay = (r - r[is_source].min()) / scene["medium"]["speed"]
        heard = spectrum * np.exp(-2j * np.pi * frequency[:, None] * delay) / r
        return energy(heard.sum(axis=1)) / energy(heard @ is_source)

    return np.max([ratio_at(r) for r in distances(scene, positions, 80)])


def main(scene_file, solution_file, audio_file):
    scene = json.loads(Path(scene_file).read_bytes())
    channels = json.loads(Path(solution_file).read_bytes())["channels"]
    positions = np.array([channel["position"] for channel in channels], float)
    is_source = np.array([channel["role"] == "source" for channel in channels])
    audio, rate = soundfile.read(audio_file, always_2d=True)
    ratio = band_ratio if "band" in scene["signal"] else tone_ratio
    print(f"{10 * np.log10(ratio(scene, positions, is_source, audio, rate)):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
