"""What the tests in real hosts share. None of those needs a sound card.

CTest sets HUSHFIELD_LV2 and HUSHFIELD_VST3 to the bundles, and HUSHFIELD_APP to the standalone.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

URI = "urn:hushfield:hushfield"
STATE_LETTERS = ".ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+"
# JACK has room for eight servers, and takes back the place of one that died only for another of its name.
JACK_SERVER = "hushfield-test"
NUMBERS = np.arange(1, 65)
FREQUENCY = 440.123456789
LEVEL_DB = -3.0
WIDTH = 0.001


def counting_scene(count: int) -> dict[str, Any]:
    """A source of `count` kernels and no masker. Output n plays its share, n / (1 + ... + count), of the level."""
    points = [{"position": [0, n / 1000, 0], "weight": n} for n in range(1, count + 1)]
    return {
        "version": 1,
        "medium": {"speed": 343},
        "signal": {"type": "tone", "frequency": FREQUENCY},
        "source": {
            "position": [0, 0, 0],
            "profile": {"type": "kernels", "kernel": "gaussian", "width": WIDTH, "points": points},
        },
        "targets": [{"center": [3, 0, 0], "radius": 0.15}],
        "design": {"method": "none"},
        "controls": {"play": True, "level": LEVEL_DB},
    }


def counting_levels(count: int) -> Any:
    return LEVEL_DB + 20 * np.log10(NUMBERS[:count] / NUMBERS[:count].sum())


SCENE = counting_scene(64)
EXPECTED_DB = counting_levels(64)


def state_turtle(subject: str, count: int = 64) -> str:
    """The counting scene as an LV2 preset. Its bytes go as their count, a full stop, then six bits a letter."""
    data = json.dumps(counting_scene(count)).encode()
    bits = int.from_bytes(data, "little")
    letters = "".join(STATE_LETTERS[bits >> shift & 63] for shift in range(0, 8 * len(data), 6))
    return f"""<{subject}> a <http://lv2plug.in/ns/ext/presets#Preset> ;
        <http://lv2plug.in/ns/lv2core#appliesTo> <{URI}> ;
        <http://www.w3.org/2000/01/rdf-schema#label> "counting-{count}" ;
        <http://lv2plug.in/ns/ext/state#state> [ <{URI}:StateString> "{len(data)}.{letters}" ] .
    """


def scene_in_state(turtle: str) -> Any:
    found = re.search(r'"(\d+)\.([^"]{100,})"', turtle)
    assert found, turtle
    bits = sum(STATE_LETTERS.index(letter) << 6 * n for n, letter in enumerate(found[2]))
    return json.loads(bits.to_bytes(int(found[1]), "little"))


class HostTest(unittest.TestCase):
    """Gives each test a home folder and an LV2 path of its own, the tests' JACK server, and no display."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="hushfield-test-")))
        shutil.copytree(os.environ["HUSHFIELD_LV2"], self.folder / "lv2" / "Hushfield.lv2")
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(self.folder),
            "DISPLAY": "none",  # Left unset, JUCE would open a window on :0.
            "LV2_PATH": f"{self.folder / 'lv2'}:/usr/lib/lv2",
            "JACK_DEFAULT_SERVER": JACK_SERVER,
            "JACK_NO_START_SERVER": "1",
            "JACK_NO_AUDIO_RESERVATION": "1",
        }

    def call(self, *command: str | Path) -> str:
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def start(self, *command: str | Path) -> "subprocess.Popen[bytes]":
        with open(self.folder / "printed.txt", "ab") as log:
            program = subprocess.Popen(command, env=self.environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.addCleanup(self.stop, program)
        return program

    def printed(self) -> str:
        """By all programs that were started."""
        return (self.folder / "printed.txt").read_text(errors="replace")

    @staticmethod
    def stop(program: "subprocess.Popen[bytes]") -> int:
        program.send_signal(signal.SIGINT)
        try:
            program.wait(timeout=20)
        except subprocess.TimeoutExpired:
            program.kill()
        return program.wait()

    def wait_until(self, condition: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + 60
        while not condition():
            self.assertLess(time.monotonic(), deadline, what + "\n" + self.printed()[-2000:])
            time.sleep(0.2)

    def start_jack(self, channels: int = 64) -> "subprocess.Popen[bytes]":
        # Synchronous, with long periods: a busy machine then delays blocks, but drops none.
        server = ["jackd", "-n", JACK_SERVER, "-r", "-S", "-t", "5000"]
        width = str(channels)
        jack = self.start(*server, "-d", "dummy", "-r", "48000", "-p", "2048", "-P", width, "-C", width)
        self.call("jack_wait", "-w", "-t", "30")
        return jack

    def record(self, ports: list[str]) -> Any:
        self.wait_until(lambda: ports[-1] in self.call("jack_lsp").split(), "the plugin's ports never appeared")
        file = self.folder / "recording.wav"
        self.call("jack_rec", "-f", file, "-d", "1", "-b", "32", "-B", "100000", *ports)
        return soundfile.read(file)[0]

    def check_plays_scene(self, ports: list[str]) -> None:
        self.wait_until(lambda: bool(np.abs(self.record(ports)).max() > 0), "it stayed silent")
        self.check_is_scene(self.record(ports)[-2048:])

    @staticmethod
    def check_is_scene(sound: Any) -> None:
        angle = 2 * np.pi * FREQUENCY / 48000 * np.arange(len(sound))
        fit = np.linalg.lstsq(np.c_[np.sin(angle), np.cos(angle)], sound, rcond=None)[0]
        np.testing.assert_allclose(20 * np.log10(np.hypot(*fit)), EXPECTED_DB, atol=0.01)
