"""SOFA files from three writers give what the same responses give as WAVs. HUSHFIELD_COMMAND is the command."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from sofa_files import RATE, WRITERS, write_shuffled, write_sofa

LOUDSPEAKERS = np.array([[0, 0, 1.2], [0.4, 0.1, 1.2], [-0.3, 0.4, 1.2], [0.1, -0.5, 1.3], [0.5, 0.6, 1.0]])
PLACES = np.array([2.5, 0.3, 1.2]) + np.random.default_rng(2).uniform(-0.07, 0.07, (12, 3))
# [loudspeaker, place, sample]. Each is drawn alone, so any wrong pairing gives other weights.
ROOM = np.random.default_rng(1).normal(size=(5, 12, 512)) * np.exp(-np.arange(512) / 60) / 10
SOURCES = {"SourcePosition": ("MC", LOUDSPEAKERS)}
THERE_AND_BACK = [(s, 5 - p if s % 2 else p) for s in range(5) for p in range(6)]


def visits(order: list[tuple[int, int]], jitter: float = 0, stands: Any = PLACES[::2]) -> dict[str, Any]:
    """Two microphones on a stand, with a measurement for each (loudspeaker, stand) of `order`."""
    loudspeaker, stand = np.array(order).T
    scatter = jitter * np.random.default_rng(3).normal(size=(2, len(order), 3))
    return {"responses": ROOM.reshape(5, 6, 2, -1)[loudspeaker, stand],
            "SourcePosition": ("MC", LOUDSPEAKERS[loudspeaker] + scatter[0]),
            "ListenerPosition": ("MC", stands[stand] + scatter[1])}


def layouts() -> dict[str, dict[str, Any]]:
    emitters = {"EmitterPosition": ("ECI", LOUDSPEAKERS[..., None])}
    turns = np.array([[60.0 * stand, 0, 1] for _, stand in THERE_AND_BACK])
    facing = np.array([[np.cos(s), np.sin(s), 0] for s in range(5)])
    delayed = np.random.default_rng(4).integers(0, 40, (5, 12))
    early = np.array([[np.roll(np.pad(response, 40), -delay) for response, delay in zip(*row)]
                      for row in zip(ROOM, delayed)])
    return {
        "plain": {"responses": ROOM} | SOURCES,
        "half a second long": {"responses": np.pad(ROOM, ((0, 0), (0, 0), (0, 23488)))} | SOURCES,
        "32-bit floats": {"responses": ROOM, "kind": "f4"} | SOURCES,
        "an unlimited M": {"responses": ROOM, "unlimited": True} | SOURCES,
        "a delay for each response": {"responses": early, "Data_Delay": ("MR", delayed)} | SOURCES,
        "FIR-E": {"responses": ROOM.transpose(1, 2, 0)[None]} | emitters,
        "FIR-E with no positions": {"responses": ROOM.transpose(1, 2, 0)[None]},
        "FIRE of SOFA 1": {"responses": ROOM.transpose(1, 0, 2)[None], "axes": "MREN",
                           "attributes": {"DataType": "FIRE"}} | emitters,
        "FIR-E, moved": {"responses": ROOM.reshape(5, 6, 2, -1).transpose(1, 2, 3, 0),
                         "ListenerPosition": ("MC", PLACES[::2])} | emitters,
        "there and back": visits(THERE_AND_BACK),
        "tracked": visits(THERE_AND_BACK, jitter=3e-4),
        "a grid of 1 mm": visits(THERE_AND_BACK, stands=np.outer(np.arange(6), [0.001, 0, 0])),
        "a turning head": visits(THERE_AND_BACK, stands=np.zeros((6, 3))) | {
            "ListenerView": ("MC", turns), "types": {"ListenerView": ("spherical", "degree, degree, metre"),
                                                     "ListenerUp": ("cartesian", "metre")}},
        "a turning loudspeaker": {"responses": ROOM, "SourceView": ("MC", facing)},
    }


class Sofa(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="hushfield-test-")))
        self.file = self.folder / "room.sofa"
        for number, responses in enumerate(ROOM):
            soundfile.write(self.folder / f"{number + 1}.wav", responses.T, RATE, "FLOAT")

    def run_solve(self, responses: Any = "room.sofa", **keys: Any) -> "subprocess.CompletedProcess[str]":
        scene = {"version": 1, "signal": {"type": "tone", "frequency": 400},
                 "design": {"regularization": 0.01}, "measurement": {"responses": responses} | keys}
        (self.folder / "scene.json").write_text(json.dumps(scene))
        return subprocess.run([os.environ["HUSHFIELD_COMMAND"], "solve", self.folder / "scene.json", "--json"],
                              capture_output=True, text=True, timeout=120)

    def solve(self, *responses: Any, **keys: Any) -> Any:
        done = self.run_solve(*responses, **keys)
        self.assertEqual(done.returncode, 0, done.stderr)
        return json.loads(done.stdout)

    def check_weights(self, report: Any, loudspeakers: tuple[int, ...] = (1, 2, 3, 4, 5)) -> None:
        """Against ridge regression on the responses themselves."""
        paths = (ROOM[np.array(loudspeakers) - 1] @ np.exp(-2j * np.pi * 400 / RATE * np.arange(512))).T
        gram = paths[:, 1:].conj().T @ paths[:, 1:]
        ridge = 0.01 * np.trace(gram).real / len(gram) * np.eye(len(gram))
        right = np.r_[1, -np.linalg.solve(gram + ridge, paths[:, 1:].conj().T @ paths[:, 0])]
        np.testing.assert_allclose(np.array(report["tones"][0]["weights"]) @ [1, 1j], right, atol=1e-5)

    def check_refusal(self, *words: str, **keys: Any) -> None:
        done = self.run_solve(**keys)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertEqual(len(done.stderr.strip().splitlines()), 1, done.stderr)
        for word in words:
            self.assertIn(word, done.stderr)

    def test_every_layout_from_every_writer(self) -> None:
        self.check_weights(self.solve([f"{n}.wav" for n in range(1, 6)]))
        for writer in WRITERS:
            for title, contents in layouts().items():
                if writer == "netCDF4" or "unlimited" not in contents:
                    with self.subTest(writer=writer, layout=title):
                        write_sofa(self.file, writer=writer, **contents)
                        self.check_weights(self.solve())

    def test_any_order_gives_the_same_design_and_the_positions(self) -> None:
        for seed in range(9):
            numbers = write_shuffled(self.file, ROOM, LOUDSPEAKERS, PLACES, seed, writer=WRITERS[seed % 3])
            report = self.solve(loudspeakers=numbers)
            self.check_weights(report)
            np.testing.assert_allclose([each["position"] for each in report["channels"]], LOUDSPEAKERS)
            places = [each["position"] for each in report["microphones"]["each"]]
            np.testing.assert_allclose(sorted(places), sorted(PLACES.tolist()))
            self.assertEqual(report["microphones"]["places"]["spread"], "volume")
            fewer = self.solve(loudspeakers=[numbers[3], numbers[0]])
            self.assertEqual([each["position"] for each in fewer["microphones"]["each"]], places)

    def test_receivers_turn_with_their_listener(self) -> None:
        ears = np.array([[0, 9, 0], [0, -9, 0]])[..., None]
        write_sofa(self.file, ROOM[:, :2], ListenerPosition=("IC", [[90, 0, 2]]), ListenerView=("IC", [[0, 5, 0]]),
                   ReceiverPosition=("RCI", ears), SourcePosition=("MC", LOUDSPEAKERS),
                   types={"ListenerPosition": ("spherical", "degree, degree, metre"),
                          "ReceiverPosition": ("cartesian", "cm")})
        places = [each["position"] for each in self.solve()["microphones"]["each"]]
        np.testing.assert_allclose(places, [[-0.09, 2, 0], [0.09, 2, 0]], atol=1e-9)

    def test_places_are_paired_between_files_too(self) -> None:
        for loudspeaker in range(5):
            own = [visit for visit in THERE_AND_BACK if visit[0] == loudspeaker]
            write_sofa(self.folder / f"{loudspeaker}.sofa", **visits(own))
        self.check_weights(self.solve([f"{n}.sofa" for n in range(5)]))

        for name, order, stands in (("a", range(5), range(3)), ("b", range(4, -1, -1), range(3, 6))):
            write_sofa(self.folder / f"{name}.sofa", **visits([(s, p) for s in order for p in stands]))
        self.check_weights(self.solve([["a.sofa", "b.sofa"]]))

    def test_loudspeakers_are_chosen_from_any_responses(self) -> None:
        self.check_weights(self.solve([f"{n}.wav" for n in range(1, 6)], loudspeakers=[4, 1, 2]), (4, 1, 2))
        many = np.tile(ROOM, (14, 1, 1))
        write_sofa(self.file, many, SourcePosition=("MC", np.outer(np.arange(70), [0.1, 0, 0])))
        self.check_refusal("measurement.loudspeakers", "70 loudspeakers")
        self.check_weights(self.solve(loudspeakers=[69, 1, 2]), (4, 1, 2))
        self.check_refusal("no loudspeaker 71", loudspeakers=[71, 1])
        self.check_refusal("loudspeaker 1 twice", loudspeakers=[1, 2, 1])

    def test_what_cannot_be_used_is_refused_by_name(self) -> None:
        for writer in WRITERS:
            write_sofa(self.file, ROOM, writer, written=4, SourcePosition=("MC", LOUDSPEAKERS))
            self.check_refusal("room.sofa", "measurement 5 was never written")
            self.check_weights(self.solve(loudspeakers=[1, 2, 3, 4]), (1, 2, 3, 4))

        write_sofa(self.file, ROOM, types={"ReceiverPosition": ("spherical harmonics", "degree, degree, metre")},
                   SourcePosition=("MC", LOUDSPEAKERS))
        self.check_refusal("ReceiverPosition", "spherical harmonics")
        write_sofa(self.file, ROOM, attributes={"DataType": "TF"})
        self.check_refusal('"TF"')

        write_sofa(self.file, **visits(THERE_AND_BACK[:-1]))
        self.check_refusal("loudspeaker 5", "was not measured at the places")
        self.check_weights(self.solve(loudspeakers=[1, 2, 3, 4]), (1, 2, 3, 4))
        elsewhere = visits(THERE_AND_BACK)
        elsewhere["ListenerPosition"][1][8] += 0.02
        write_sofa(self.file, **elsewhere)
        self.check_refusal("loudspeaker 2", "within 5 mm")

        whole = self.file.read_bytes()
        for length in np.random.default_rng(5).integers(8, len(whole), 10):
            self.file.write_bytes(whole[:length])
            self.check_refusal("cut short")


if __name__ == "__main__":
    unittest.main()
