"""Uses a plugin's editor inside Ardour, on the present display, which needs a window manager.

HUSHFIELD_PLACES says where the controls are in an editor of the default size, as JSON: {name: "X Y"}.
"""

import json
import os
import re
import subprocess
import time
import unittest
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ardour_test import ArdourTest, scene_in_session

PRESETS = Path(__file__).resolve().parents[2] / "presets"
EDITOR_WIDTH, EDITOR_HEIGHT = 1280, 820

# Skips the dialogs of a first start, and runs the dummy backend.
CONFIG = """<Ardour><Config>
<Option name="try-autostart-engine" value="1"/><Option name="hide-dummy-backend" value="0"/>
</Config><Extra><AudioMIDISetup><EngineStates>
<State backend="None (Dummy)" driver="Normal Speed" device="Silence" input-device="" output-device=""
 sample-rate="48000" buffer-size="2048" n-periods="0" input-latency="0" output-latency="0" active="1"
 use-buffered-io="0" midi-option="No MIDI I/O" lm-input="" lm-output=""/>
</EngineStates></AudioMIDISetup></Extra></Ardour>"""
KEYS = """<BindingSet name="Ardour"><Bindings name="Global"><Press>
<Binding key="F5" action="Common/Save" group="Global"/>
<Binding key="F6" action="Editor/select-prev-route" group="Global"/>
<Binding key="F7" action="Editor/remove-track" group="Global"/>
</Press></Bindings></BindingSet>"""


class Window(ArdourTest):
    def xdotool(self, *words: str | float) -> str:
        return self.call("xdotool", *map(str, words))

    def find_window(self, title: str) -> str:
        search = ["xdotool", "search", "--onlyvisible", "--name", title]
        return subprocess.run(search, env=self.environment, capture_output=True, text=True).stdout.strip()

    def size(self) -> tuple[int, int]:
        width, height = re.findall(r"Geometry: (\d+)x(\d+)", self.xdotool("getwindowgeometry", self.window))[0]
        return int(width), int(height)

    def open_editors(self, plugin: str, *tracks: str) -> None:
        self.session = self.folder / plugin
        printed = self.run_script("ardour_window.lua", self.session, plugin, *tracks)
        self.window_names = re.findall(r"^window\s+(\S+)", printed, re.MULTILINE)
        settings = self.folder / ".config" / "ardour7"
        (settings / ".a7").touch()
        (settings / "config").write_text(CONFIG)
        (settings / "ardour.keys").write_text(KEYS)
        (settings / "instant.xml").write_text("<instant><no-memory-warning/></instant>")
        self.environment |= {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if name in os.environ}
        self.start_ardour(*tracks)

    def start_ardour(self, *tracks: str) -> None:
        file = self.session / "lab.ardour"
        shown = "".join(f'<Window name="{name}" visible="1" x-off="0" y-off="0" custom-ui="1"/>'
                        for name in self.window_names)
        text = re.sub(r"<EngineHints[^>]*/>|<Extra>.*?</Extra>", "", file.read_text(), flags=re.DOTALL)
        file.write_text(text.replace("</Session>", f"<Extra><UI>{shown}</UI></Extra></Session>"))
        self.ardour = self.start("ardour", "--no-announcements", "--no-splash", file)
        self.addCleanup(self.ardour.kill)
        for track in reversed(tracks):
            self.turn_to(track)
        time.sleep(3)
        self.main_window = self.find_window("lab - Ardour")
        self.toolbar_height = self.size()[1] - EDITOR_HEIGHT

    def turn_to(self, track: str) -> None:
        self.wait_until(lambda: bool(self.find_window(f"{track}: Hushfield")), "the editor never opened")
        self.track, self.window = track, self.find_window(f"{track}: Hushfield")
        self.wait_until(lambda: self.size()[0] == EDITOR_WIDTH, "the editor never reached its size")

    def press_in_ardour(self, *keys: str) -> None:
        self.xdotool("windowactivate", "--sync", self.main_window, "sleep", 0.3, "key", *keys)

    def click(self, x: int, y: int) -> None:
        self.xdotool("windowactivate", "--sync", self.window, "mousemove", "--window", self.window, x, y)
        self.xdotool("sleep", 0.3, "click", 1, "sleep", 0.6)

    def click_control(self, name: str) -> None:
        x, y = map(int, json.loads(os.environ["HUSHFIELD_PLACES"])[name].split())
        self.click(x, y + self.toolbar_height)

    def type_into(self, name: str, text: str) -> None:
        self.click_control(name)
        self.xdotool("type", "--", text)

    def choose_from_menu(self, title: str) -> None:
        titles = sorted(json.loads(file.read_text())["name"] for file in PRESETS.glob("*.json"))
        self.click(EDITOR_WIDTH - 230, self.toolbar_height // 2)
        self.xdotool("key", "Home", *["Down"] * titles.index(title), "Return", "sleep", 0.5)

    def saved_scene(self) -> Any:
        """What Ardour's own Save gets from the plugin."""
        file = self.session / "lab.ardour"
        before = file.stat().st_mtime_ns
        self.press_in_ardour("F5")
        self.wait_until(lambda: file.stat().st_mtime_ns != before, "Ardour hangs")
        return scene_in_session(self.session, self.track)

    def expect(self, what: str, holds: Callable[[Any], bool]) -> Any:
        self.wait_until(lambda: holds(self.saved_scene()), what)
        return self.saved_scene()

    def use_editor(self, plugin: str) -> None:
        self.open_editors(plugin, "Array")
        self.type_into("signal.frequency", "600")
        self.type_into("targets[0].radius", "0.2")
        self.type_into("source.clearance", "0.25")
        self.click_control("Play")
        scene = self.expect("Play did not start", lambda saved: saved["controls"]["play"])
        self.assertEqual(scene["signal"]["frequency"], 600)
        self.assertEqual(scene["targets"][0]["radius"], 0.2)
        self.assertEqual(scene["source"]["clearance"], 0.25)

        self.click_control("Play")
        self.click_control("Play")
        self.xdotool("key", "Escape", "sleep", 0.3, "key", "Return", "space", "sleep", 0.3)
        self.type_into("Level", "-30")
        self.xdotool("key", "Return", "sleep", 0.3, "key", "Return", "Return", "sleep", 0.5)
        scene = self.expect("the level was not typed", lambda saved: saved["controls"]["level"] == -30)
        self.assertFalse(scene["controls"]["play"])

        # The edited preset again, and then one of another latency and back.
        self.choose_from_menu("Two maskers in a lab")
        self.expect("the edited preset did not load again", lambda saved: saved["signal"]["frequency"] == 440)
        for title in ("Speech from the input", "Eight maskers in a room"):
            self.choose_from_menu(title)
            self.expect(f"{title} did not load", lambda saved: saved["name"] == title)

        # Play on a scene that is wider than the track does not wait for one that fits.
        self.choose_from_menu("A sphere of 32 loudspeakers")
        self.expect("the sphere did not load", lambda saved: "room" not in saved)
        self.click_control("Play")
        self.choose_from_menu("Eight maskers in a room")
        scene = self.expect("the room did not load", lambda saved: "room" in saved)
        self.assertFalse(scene["controls"]["play"])

        for width, height in ((1000, 660), (1400, 900)):
            self.xdotool("windowsize", self.window, width, height + self.toolbar_height, "sleep", 1)
            wanted = {"width": width, "height": height}
            self.expect(f"the editor did not become {wanted}", lambda saved: saved.get("window") == wanted)

    def set_ceiling(self, level: int) -> None:
        self.click_control("Test")
        self.type_into("ceilingDb", str(level))
        self.xdotool("key", "Return")
        self.expect_ceiling(level)

    def expect_ceiling(self, level: int) -> None:
        self.expect(f"the ceiling of {self.track} is not {level}",
                    lambda saved: saved.get("listeningTest", {}).get("plan", {}).get("ceilingDb") == level)

    def check_answers(self, meanwhile: Callable[[], None]) -> None:
        """The editor starts the sound, and after `meanwhile` Escape still stops it."""
        self.click_control("Play")
        self.expect(f"{self.track} does not play", lambda saved: saved["controls"]["play"])
        meanwhile()
        self.click_control("Level")
        self.xdotool("key", "Escape", "sleep", 0.3)
        self.expect(f"{self.track} plays on", lambda saved: not saved["controls"]["play"])

    def close_other_editor(self) -> None:
        self.xdotool("windowactivate", "--sync", self.find_window("Other: Hushfield"), "key", "alt+F4")
        self.wait_until(lambda: not self.find_window("Other: Hushfield"), "the editor did not close")

    def remove_other_track(self) -> None:
        self.press_in_ardour("F6", "F6", "sleep", "0.5", "key", "F7")  # the master bus, and then the last track
        self.wait_until(lambda: bool(self.find_window("Remove track")), "Ardour did not ask")
        self.xdotool("windowactivate", "--sync", self.find_window("Remove track"), "key", "Right", "Return")
        self.expect("the track stays", lambda _: scene_in_session(self.session, "Other") is None)

    def use_two_instances(self, plugin: str) -> None:
        ceilings = {"Array": -35, "Other": -42}
        self.open_editors(plugin, *ceilings)
        for track, level in ceilings.items():
            self.turn_to(track)
            self.set_ceiling(level)
        self.ardour.kill()
        self.ardour.wait()

        self.start_ardour(*ceilings)
        for track, level in ceilings.items():
            self.turn_to(track)
            self.expect_ceiling(level)
        self.turn_to("Array")
        self.check_answers(self.close_other_editor)
        self.check_answers(self.remove_other_track)

    def test_two_vst3s(self) -> None:
        self.use_two_instances("VST3")

    def test_two_lv2s(self) -> None:
        self.use_two_instances("LV2")

    def test_the_vst3(self) -> None:
        self.use_editor("VST3")

    def test_the_lv2(self) -> None:
        self.use_editor("LV2")


if __name__ == "__main__":
    unittest.main()
