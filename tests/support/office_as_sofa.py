"""office_as_sofa.py OFFICE FILE writes the measured office as SOFA in a shuffled order. It prints two playing scenes,
of the WAVs and of that file, which design on the odd microphones with loudspeaker 5 as the source. With them come
the responses from each of their outputs to eight microphones that neither has seen."""

import json
import sys
from pathlib import Path

import numpy as np
import soundfile
from sofa_files import write_shuffled

office, file = Path(sys.argv[1]), Path(sys.argv[2])
wavs = [office / f"speaker-{n}.wav" for n in range(1, 10)]
loudspeakers, places = (np.loadtxt(office / name, delimiter=",", skiprows=1)[:, -3:]
                        for name in ("speakers.csv", "microphones.csv"))
responses = np.array([soundfile.read(wav)[0].T for wav in wavs])
numbers = write_shuffled(file, responses[:, ::2], loudspeakers, places[::2], seed=1)
order = [5, 1, 2, 3, 4, 6, 7, 8, 9]
scene = {"version": 1, "signal": {"type": "noise", "band": [100, 1000]}, "controls": {"play": True}}
print(json.dumps({"unseen": responses[np.array(order) - 1, 1::4].tolist(), "scenes": [
    scene | {"measurement": {"responses": list(map(str, wavs)), "loudspeakers": order,
                             "microphones": list(range(1, 33, 2))}},
    scene | {"measurement": {"responses": str(file), "loudspeakers": [numbers[n - 1] for n in order]}},
]}))
