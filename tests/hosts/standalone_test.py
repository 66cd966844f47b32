"""The standalone, with no window, on JACK's dummy driver and on ALSA devices that write into a pipe."""

import json
import os
import select
import signal
import socket
import subprocess
import unittest
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from host_bench import EXPECTED_DB, NUMBERS, SCENE, HostTest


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

    @property
    def last_scene(self) -> Path:
        return self.folder / ".config" / "Hushfield" / "last-scene.json"

    def saved(self) -> Any:
        return json.loads(self.last_scene.read_text())

    def start_on_alsa(self, playback: str, channels: int) -> tuple["subprocess.Popen[bytes]", Callable[[], Any]]:
        """The default device is `playback`, which may name the device "pipe". Returns a reader of that pipe."""
        pipe = self.folder / "pipe"
        os.mkfifo(pipe)
        (self.folder / ".asoundrc").write_text(
            f"""pcm.pipe {{ type file file "{pipe}" format raw slave.pcm null }}
                pcm.!default {{ type asym capture.pcm null playback.pcm {{ {playback} }} }}"""
        )
        reader = os.open(pipe, os.O_RDWR)
        self.addCleanup(os.close, reader)
        app = self.start(os.environ["HUSHFIELD_APP"], self.scene, "--osc", self.osc_port)
        self.addCleanup(app.kill)  # It cannot close a device that nobody reads.

        def listen() -> Any:
            data, size = b"", 8192 * channels * 4
            while len(data) < size:
                self.assertTrue(select.select([reader], [], [], 60)[0], "no audio came")
                data += os.read(reader, size - len(data))
            return np.frombuffer(data, np.float32).reshape(-1, channels)

        return app, listen

    def test_it_plays_64_outputs_on_alsa(self) -> None:
        _, listen = self.start_on_alsa("type plug slave.pcm pipe", 64)

        def sounds_when_asked() -> bool:
            self.press_play()
            return bool(listen().any())

        self.assertFalse(listen().any())
        self.wait_until(sounds_when_asked, "it stayed silent")
        self.check_is_scene(listen()[-2048:])
        self.wait_until(lambda: listen().size > 0 and "unknown number of outputs" in self.printed(), "it claimed 64")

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
            self.call("jack_connect", self.ports[1], "system:playback_2")
            self.assertEqual(self.stop(app), 0)

            self.last_scene.write_text(json.dumps(self.saved() | {"controls": SCENE["controls"]}))

    def test_it_finds_the_stereo_card_behind_the_default_device(self) -> None:
        _, listen = self.start_on_alsa("type plug slave { channels 2 format FLOAT_LE pcm pipe }", 2)
        self.wait_until(lambda: listen().size > 0 and " 2 outputs" in self.printed(), "it never named the width")
        for _ in range(20):
            self.press_play()
            self.assertFalse(listen().any())
        self.call("oscsend", "127.0.0.1", self.osc_port, "/hushfield/level", "i", "-7")
        self.wait_until(lambda: listen().size > 0 and self.last_scene.exists()
                        and self.saved()["controls"] | {"level": -7, "play": False} == self.saved()["controls"],
                        "OSC never arrived, or Play waits")
        self.assertFalse(listen().any())

    def test_it_says_when_a_card_stops_and_takes_it_again(self) -> None:
        _, listen = self.start_on_alsa("type plug slave.pcm pipe", 64)
        listen()
        self.press_play()
        self.wait_until(lambda: "has gone away" in self.printed(), "a card that takes no sound went unnoticed")
        self.wait_until(lambda: listen().size > 0 and self.printed().count(" Hz, ") > 1, "it never returned")
        self.assertFalse(self.saved()["controls"]["play"])

    def test_it_says_when_jack_goes_away_and_returns_in_silence(self) -> None:
        jack = self.start_jack()
        self.start(os.environ["HUSHFIELD_APP"], self.scene, "--osc", self.osc_port)
        self.record(self.ports)
        self.press_play()
        self.check_plays_scene(self.ports)
        self.stop(jack)
        self.wait_until(lambda: "has gone away" in self.printed(), "it never said so")
        self.start_jack()
        self.assertEqual(np.abs(self.record(self.ports)).max(), 0)
        self.press_play()
        self.check_plays_scene(self.ports)

    def wiring(self) -> set[tuple[str, str]]:
        found = set()
        for line in self.call("jack_lsp", "-c").splitlines():
            if not line.startswith(" "):
                port = line
            elif port.startswith("Hushfield:"):
                found.add((port.removeprefix("Hushfield:"), line.strip().removeprefix("system:")))
        return found

    def test_its_jack_wiring_survives_its_own_restart_and_the_server_s(self) -> None:
        jack = self.start_jack(channels=8)
        app = self.start(os.environ["HUSHFIELD_APP"])
        self.wait_until(lambda: len(self.wiring()) == 16, "it never connected")
        for port, peer in self.wiring():
            self.call("jack_disconnect", f"Hushfield:{port}", f"system:{peer}")
        patched = {("out_1", "playback_5"), ("out_2", "playback_6"), ("out_3", "playback_7"), ("out_3", "playback_8"),
                   ("in_2", "capture_4")}
        for port, peer in patched:
            self.call("jack_connect", f"Hushfield:{port}", f"system:{peer}")
        self.assertEqual(self.stop(app), 0)

        self.start(os.environ["HUSHFIELD_APP"])
        self.wait_until(lambda: self.wiring() == patched, "the wiring changed with the app's restart")
        self.stop(jack)
        self.wait_until(lambda: "has gone away" in self.printed(), "it never said so")
        self.start_jack(channels=8)
        self.wait_until(lambda: self.wiring() == patched, "the wiring changed with the server's restart")

    def test_it_waits_for_a_saved_device_that_is_missing_and_takes_no_other(self) -> None:
        settings = self.last_scene.with_name("audio.xml")
        settings.parent.mkdir(parents=True)
        settings.write_text('<DEVICESETUP deviceType="JACK" audioOutputDeviceName="system" '
                            'audioInputDeviceName="system"/>')
        (self.folder / ".asoundrc").write_text("pcm.!default { type null }")
        self.start(os.environ["HUSHFIELD_APP"])
        self.wait_until(lambda: "JACK, system is missing" in self.printed(), "it gave no warning")
        self.start_jack(channels=8)
        self.wait_until(lambda: "JACK, system: 48000 Hz, 8 outputs" in self.printed(), "it never took the device")
        self.assertNotIn("ALSA, ", self.printed())

    def test_it_saves_as_it_goes_and_when_told_to_end(self) -> None:
        for ending, frequency in ((signal.SIGKILL, 500), (signal.SIGTERM, 600)):
            app = self.start(os.environ["HUSHFIELD_APP"], "--osc", self.osc_port)

            def is_saved() -> bool:
                self.call("oscsend", "127.0.0.1", self.osc_port, "/hushfield/frequency", "i", str(frequency))
                return self.last_scene.exists() and self.saved()["signal"]["frequency"] == frequency

            self.wait_until(is_saved, "the edit was never saved")
            app.send_signal(ending)
            self.assertEqual(app.wait(), 0 if ending == signal.SIGTERM else -signal.SIGKILL)
            self.assertEqual(self.saved()["signal"]["frequency"], frequency)

    def test_it_keeps_a_last_scene_that_it_cannot_read_or_play(self) -> None:
        self.start_jack()
        self.last_scene.parent.mkdir(parents=True)
        later = {"version": 99, "measurement": "a day's work"}
        ultrasound = SCENE | {"signal": {"type": "tone", "frequency": 30000}}
        for scene, key in ((later, "measurement"), (ultrasound, "signal")):
            self.last_scene.write_text(json.dumps(scene))
            app = self.start(os.environ["HUSHFIELD_APP"])
            self.record(self.ports)
            self.assertEqual(self.stop(app), 0)
            self.assertEqual(self.saved()[key], scene[key])
        self.assertEqual(json.loads(self.last_scene.with_name("unread-scene.json").read_text()), later)


if __name__ == "__main__":
    unittest.main()
