"""Both plugins in Ardour with no window, on its dummy backend."""

import base64
import json
import os
import shutil
import struct
import unittest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from host_bench import (
    EXPECTED_DB,
    SCENE,
    URI,
    HostTest,
    counting_levels,
    counting_scene,
    scene_in_state,
    state_turtle,
)

VST3_CLASS = b"ABCDEF019182FAEB" + b"HushHfld".hex().upper().encode()


def vst3_preset(scene: Any) -> bytes:
    """A .vstpreset file: a header, the component's state, and a list that points to it."""
    state = json.dumps(scene).encode()
    header = b"VST3" + struct.pack("<i", 1) + VST3_CLASS + struct.pack("<q", 48 + len(state))
    return header + state + b"List" + struct.pack("<i", 1) + b"Comp" + struct.pack("<qq", 48, len(state))


def scene_in_session(session: Path, track: str = "Array") -> Any:
    """Ardour keeps a VST3's state in the session's file, and an LV2's beside it. None if there is no such track."""
    plugin = ElementTree.parse(session / "lab.ardour").find(f".//Route[@name='{track}']/Processor[@unique-id]")
    if plugin is None:
        return None
    if chunk := plugin.findtext(".//chunk"):
        state = base64.b64decode(chunk).decode("latin-1")
        return json.JSONDecoder().raw_decode(state, state.index("{\n"))[0]
    newest = max(session.glob(f"plugins/{plugin.get('id')}/state*/state.ttl"), key=lambda file: file.stat().st_mtime)
    return scene_in_state(newest.read_text())


class ArdourTest(HostTest):
    def setUp(self) -> None:
        super().setUp()
        bundle = self.folder / ".vst3" / "Hushfield.vst3"
        shutil.copytree(os.environ["HUSHFIELD_VST3"], bundle)
        self.call("env", "LD_LIBRARY_PATH=/usr/lib/ardour7", "/usr/lib/ardour7/ardour-vst3-scanner", bundle)

    def add_counting_presets(self, widths: list[int]) -> list[Path]:
        """As the user's own presets, for both formats. Returns their folders."""
        lv2 = self.folder / "lv2" / "counting.lv2"
        lv2.mkdir()
        (lv2 / "manifest.ttl").write_text("".join(state_turtle(f"{URI}:counting{n}", n) for n in widths))
        vst3 = self.folder / ".vst3" / "presets" / "Hushfield" / "Hushfield"
        vst3.mkdir(parents=True)
        for width in widths:
            (vst3 / f"counting-{width}.vstpreset").write_bytes(vst3_preset(counting_scene(width)))
        return [lv2, vst3]

    def run_script(self, name: str, *arguments: str | Path) -> str:
        return self.call("ardour7-lua", Path(__file__).with_name(name), *arguments)


class Headless(ArdourTest):
    def play_and_save(self, step: str, plugin: str) -> Any:
        printed = self.run_script("ardour_session.lua", self.folder / plugin, step, plugin)
        meters = [float(line.split()[1]) for line in printed.splitlines() if line.startswith("meter")]
        np.testing.assert_allclose(meters, EXPECTED_DB, atol=0.05, err_msg=printed)
        return scene_in_session(self.folder / plugin)

    def test_each_channel_has_its_level_and_the_scene_survives_the_session(self) -> None:
        presets = self.add_counting_presets([64])
        saved = {plugin: self.play_and_save("create", plugin) for plugin in ("VST3", "LV2")}
        for folder in presets:
            shutil.rmtree(folder)
        for plugin, scene in saved.items():
            self.assertEqual(scene["signal"], SCENE["signal"])
            self.assertEqual(self.play_and_save("reopen", plugin), scene)

    def test_ordinary_tracks_play_and_pass_no_input_while_presets_are_chosen(self) -> None:
        widths = [3, 8, 12, 25]
        self.add_counting_presets(widths)
        for plugin, track in (("VST3", "strict"), ("VST3", "flexible"), ("LV2", "strict"), ("LV2", "flexible")):
            session = self.folder / (plugin + track)
            printed = self.run_script("ardour_track.lua", session, plugin, track, *map(str, widths))
            rows = [line.split() for line in printed.splitlines() if line.startswith("peaks")]
            peaks = {(int(row[1]), row[2]): np.array(row[3:], float) for row in rows}
            for width in widths:
                with self.subTest(plugin=plugin, track=track, width=width):
                    self.assertGreater(peaks[width, "inputs"].min(), -30)
                    self.assertEqual(peaks[width, "presets"].max(), -200)
                    np.testing.assert_allclose(peaks[width, "playing"], counting_levels(width), atol=0.05)


if __name__ == "__main__":
    unittest.main()
