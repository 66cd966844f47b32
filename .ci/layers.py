#!/usr/bin/env python3
"""Checks that includes point one way, in the order that docs/architecture.md gives, and that no folder of the
core is crowded."""

import re
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STAGES = ["support", "scene", "acoustics", "design", "analysis", "engine", "player", "measurement", "experiment"]
EDITOR = ["forms", "model", "pages", "widgets", "map", "outputs", "measure", "experiment", "shell"]
MOST_SOURCES = 18
# Released paths that only pass on to the player stage.
FORWARDERS = {ROOT / "core/include/hushfield/engine" / f"{name}.h" for name in ("activity", "identify", "player")}


def backward_includes(folder: str, order: list[str], included: str) -> list[str]:
    """`included` is a pattern that finds the layer in an include's path."""
    faults = []
    for file in sorted((ROOT / folder).glob("*/**/*.[ch]*")):
        layer = file.relative_to(ROOT / folder).parts[0]
        if layer not in order:
            faults.append(f"{file.relative_to(ROOT)}: {layer} has no place in the order")
        elif file not in FORWARDERS:
            later = order[order.index(layer) + 1 :]
            for other in re.findall(rf'#include [<"]{included}', file.read_text()):
                if other in later:
                    faults.append(f"{file.relative_to(ROOT)}: {layer} includes {other}, which comes after it")
    return faults


def main() -> int:
    faults = backward_includes("core/src", STAGES, r"(?:hushfield/)?(\w+)/")
    faults += backward_includes("core/include/hushfield", STAGES, r"hushfield/(\w+)/")
    faults += backward_includes("plugin/editor", EDITOR, r"editor/(\w+)/")
    for folder, count in Counter(source.parent for source in (ROOT / "core").rglob("*.cpp")).items():
        if count > MOST_SOURCES:
            faults.append(f"{folder.relative_to(ROOT)} has {count} sources; group them by job")
    print(*faults, sep="\n", end="\n" if faults else "", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
