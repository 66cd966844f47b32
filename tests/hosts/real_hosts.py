"""Plays the built plugins in Ardour, in jalv and as the standalone, none of which needs a sound card.

CTest runs each class by name, with HUSHFIELD_LV2 set to the bundle and HUSHFIELD_APP to the standalone.
"""

import json
import os
import re
import select
import shutil
import signal
import socket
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
NUMBERS = np.arange(1, 65)
FREQUENCY = 440.123456789
LEVEL_DB = -3.0
WIDTH = 0.001

# A source of 64 kernels and no masker. Output n plays its share, n / (1 + ... + 64), of the level.
SCENE = {
    "version": 1,
    "medium": {"speed": 343},
    "signal": {"type": "tone", "frequency": FREQUENCY},
    "source": {
        "position": [0, 0, 0],
        "profile": {
            "type": "kernels",
            "kernel": "gaussian",
            "width": WIDTH,
            "points": [{"position": [0, n / 1000, 0], "weight": n} for n in range(1, 65)],
        },
    },
    "targets": [{"center": [3, 0, 0], "radius": 0.15}],
    "design": {"method": "none"},
    "controls": {"play": True, "level": LEVEL_DB},
}
EXPECTED_DB = LEVEL_DB + 20 * np.log10(NUMBERS / NUMBERS.sum())


def state_turtle(subject: str) -> str:
    """SCENE as an LV2 preset. Its bytes go as their count, a full stop, then six bits a letter."""
    data = json.dumps(SCENE).encode()
    bits = int.from_bytes(data, "little")
    letters = "".join(STATE_LETTERS[bits >> shift & 63] for shift in range(0, 8 * len(data), 6))
    return f"""<{subject}> a <http://lv2plug.in/ns/ext/presets#Preset> ;
        <http://lv2plug.in/ns/lv2core#appliesTo> <{URI}> ;
        <http://www.w3.org/2000/01/rdf-schema#label> "counting" ;
        <http://lv2plug.in/ns/ext/state#state> [ <{URI}:StateString> "{len(data)}.{letters}" ] .
    """


def scene_in_state(turtle: str) -> Any:
    found = re.search(r'"(\d+)\.([^"]{100,})"', turtle)
    assert found, turtle
    bits = sum(STATE_LETTERS.index(letter) << 6 * n for n, letter in enumerate(found[2]))
    return json.loads(bits.to_bytes(int(found[1]), "little"))


class HostTest(unittest.TestCase):
    """Gives each test a home folder, an LV2 path and a JACK server name of its own, and no display."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="hushfield-test-")))
        shutil.copytree(os.environ["HUSHFIELD_LV2"], self.folder / "lv2" / "Hushfield.lv2")
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(self.folder),
            "DISPLAY": "none",  # Left unset, JUCE would open a window on :0.
            "LV2_PATH": f"{self.folder / 'lv2'}:/usr/lib/lv2",
            "JACK_DEFAULT_SERVER": self.folder.name,
            "JACK_NO_START_SERVER": "1",
            "JACK_NO_AUDIO_RESERVATION": "1",
        }

    def call(self, *command: str | Path) -> str:
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def start(self, *command: str | Path) -> "subprocess.Popen[bytes]":
        program = subprocess.Popen(command, env=self.environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        self.addCleanup(self.stop, program)
        return program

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
            self.assertLess(time.monotonic(), deadline, what)
            time.sleep(0.2)

    def start_jack(self) -> None:
        # Synchronous, with long periods: a busy machine then delays blocks, but drops none.
        server = ["jackd", "-n", self.folder.name, "-r", "-S", "-t", "5000"]
        self.start(*server, "-d", "dummy", "-r", "48000", "-p", "2048", "-P", "64", "-C", "64")
        self.call("jack_wait", "-w", "-t", "30")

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


class Ardour(HostTest):
    def play_and_save(self, step: str) -> Any:
        session = self.folder / "session"
        printed = self.call("ardour7-lua", Path(__file__).with_name("ardour_session.lua"), session, step)
        meters = [float(line.split()[1]) for line in printed.splitlines() if line.startswith("meter")]
        np.testing.assert_allclose(meters, EXPECTED_DB, atol=0.05, err_msg=printed)
        newest = max(session.glob("plugins/*/state*/state.ttl"), key=lambda file: file.stat().st_mtime)
        return scene_in_state(newest.read_text())

    def test_each_channel_has_its_level_and_the_scene_survives_the_session(self) -> None:
        presets = self.folder / "lv2" / "counting.lv2"
        presets.mkdir()
        (presets / "manifest.ttl").write_text(state_turtle(URI + ":counting"))
        saved = self.play_and_save("create")
        self.assertEqual(saved["signal"], SCENE["signal"])
        shutil.rmtree(presets)
        self.assertEqual(self.play_and_save("reopen"), saved)


class Jalv(HostTest):
    def test_each_output_has_its_level(self) -> None:
        (self.folder / "state.ttl").write_text(state_turtle(""))
        self.start_jack()
        host = self.start("jalv", "-i", "-n", "host", "-l", self.folder, URI)
        self.check_plays_scene([f"host:audio_out_{n}" for n in NUMBERS])
        self.assertIsNone(host.poll())
        host.kill()  # With this many ports, jalv can hang inside jack_client_close.


class Standalone(HostTest):
    ports = [f"Hushfield:out_{n}" for n in NUMBERS]

    def setUp(self) -> None:
        super().setUp()
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.osc_port = str(probe.getsockname()[1])
        self.scene = self.folder / "scene.json"
        self.scene.write_text(json.dumps(SCENE))

    def press_play(self) -> None:
        self.call("oscsend", "127.0.0.1", self.osc_port, "/hushfield/play", "i", "1")

    def test_it_plays_64_outputs_on_alsa(self) -> None:
        pipe = self.folder / "pipe"
        os.mkfifo(pipe)
        (self.folder / ".asoundrc").write_text(
            f"""pcm.!default {{ type asym capture.pcm null
                playback.pcm {{ type file file "{pipe}" format raw slave.pcm null }} }}"""
        )
        reader = os.open(pipe, os.O_RDWR)
        self.addCleanup(os.close, reader)
        app = self.start(os.environ["HUSHFIELD_APP"], self.scene, "--osc", self.osc_port)
        self.addCleanup(app.kill)  # It cannot close a device that nobody reads.

        def listen() -> Any:
            data, size = b"", 8192 * 64 * 4
            while len(data) < size:
                self.assertTrue(select.select([reader], [], [], 60)[0], "no audio came")
                data += os.read(reader, size - len(data))
            return np.frombuffer(data, np.float32).reshape(-1, 64)

        def sounds_when_asked() -> bool:
            self.press_play()
            return bool(listen().any())

        self.assertFalse(listen().any())
        self.wait_until(sounds_when_asked, "it stayed silent")
        self.check_is_scene(listen()[-2048:])

    def test_it_starts_silent_plays_64_outputs_on_jack_and_keeps_its_scene(self) -> None:
        self.start_jack()

        first_run = [str(self.scene), "--osc", self.osc_port]
        for arguments in (first_run, list[str]()):
            app = self.start(os.environ["HUSHFIELD_APP"], *arguments)
            self.assertEqual(np.abs(self.record(self.ports)).max(), 0)
            self.press_play()
            self.check_plays_scene(self.ports)

            # An unconnected output must not move the others down.
            self.call("jack_disconnect", self.ports[1], "system:playback_2")
            self.wait_until(lambda: bool(np.abs(self.record(self.ports[2:])).max() == 0), "it played on")
            self.press_play()
            peaks = np.abs(self.record(self.ports[2:])).max(axis=0)
            np.testing.assert_allclose(20 * np.log10(peaks), EXPECTED_DB[2:], atol=0.01)
            self.assertEqual(self.stop(app), 0)

            last = self.folder / ".config" / "Hushfield" / "last-scene.json"
            last.write_text(json.dumps(json.loads(last.read_text()) | {"controls": SCENE["controls"]}))


if __name__ == "__main__":
    unittest.main()
