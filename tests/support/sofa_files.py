"""Writes SOFA files as Python's libraries do."""

from pathlib import Path
from typing import Any

import h5netcdf.legacyapi
import h5py
import netCDF4
import numpy as np

RATE = 48000
WRITERS = ("netCDF4", "h5netcdf", "h5py")


def write_sofa(path: Path, responses: Any, writer: str = "netCDF4", axes: str = "MRNE", kind: str = "f8",
               unlimited: bool = False, written: int | None = None, attributes: dict[str, str] | None = None,
               types: dict[str, tuple[str, str]] | None = None, rate: int = RATE, **more: tuple[str, Any]) -> None:
    """`responses` is Data.IR, of which the first `written` measurements are stored. `more` gives other variables
    as NAME=(axes, values), and `types` their Type and Units."""
    axes = axes[:responses.ndim]
    sizes = {"E": 1, "C": 3, "I": 1} | dict(zip(axes, responses.shape))
    texts = {"Conventions": "SOFA", "Version": "2.1", "SOFAConventions": "SingleRoomSRIR", "Comment": "21 °C",
             "DataType": "FIR" if responses.ndim == 3 else "FIR-E"} | (attributes or {})
    variables = {
        "ListenerPosition": ("IC", [[0, 0, 0]]), "ListenerView": ("IC", [[1, 0, 0]]), "ListenerUp": ("IC", [[0, 0, 1]]),
        "ReceiverPosition": ("RCI", np.zeros((sizes["R"], 3, 1))), "SourcePosition": ("IC", [[0, 0, 0]]),
        "EmitterPosition": ("ECI", np.zeros((sizes["E"], 3, 1))), "Data.SamplingRate": ("I", [rate]),
        "Data.Delay": ("IR", np.zeros((1, sizes["R"]))), "Data.IR": (axes, responses),
    } | {name.replace("_", "."): variable for name, variable in more.items()}

    if writer == "h5py":
        file = h5py.File(path, "w", libver="latest")
    else:
        file = (netCDF4 if writer == "netCDF4" else h5netcdf.legacyapi).Dataset(path, "w")
        for name, size in sizes.items():
            file.createDimension(name, None if unlimited and name == "M" else size)

    def describe(item: Any, name: str, text: str) -> None:
        item.attrs.create(name, text) if writer == "h5py" else item.setncattr(name, text)

    with file:
        for name, text in texts.items():
            describe(file, name, text)
        for name, (own_axes, values) in variables.items():
            values = np.asarray(values, kind if name == "Data.IR" else "f8")
            if writer == "h5py":
                variable = file.create_dataset(name, values.shape, values.dtype, compression="gzip")
            else:
                variable = file.createVariable(name, values.dtype, tuple(own_axes), zlib=True)
            count = len(values) if written is None or name != "Data.IR" else written
            variable[:count] = values[:count]
            if name.endswith(("Position", "View")):
                for attribute, text in zip(("Type", "Units"), (types or {}).get(name, ("cartesian", "metre"))):
                    describe(variable, attribute, text)


def write_shuffled(path: Path, responses: Any, loudspeakers: Any, places: Any, seed: int, **options: Any) -> list[int]:
    """One microphone, and a measurement for each of responses[loudspeaker, place] in a random order. Returns the
    file's number of each loudspeaker, for measurement.loudspeakers."""
    order = np.random.default_rng(seed).permutation(len(loudspeakers) * len(places))
    loudspeaker, place = np.divmod(order, len(places))
    write_sofa(path, responses[loudspeaker, place, None], SourcePosition=("MC", loudspeakers[loudspeaker]),
               ListenerPosition=("MC", places[place]), **options)
    first_seen = list(dict.fromkeys(loudspeaker))
    return [first_seen.index(n) + 1 for n in range(len(loudspeakers))]
