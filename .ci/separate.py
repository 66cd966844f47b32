#!/usr/bin/env python3
"""Checks that each source of the product compiles by itself, since a joined folder hides a missing include.

Usage: separate.py BUILD_FOLDER, which is configured with HUSHFIELD_JOIN_FOLDERS off.
"""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Parsing only the templates that are used halves the time, and JUCE 7.0.5 has an unused one that Clang refuses.
CHECK = ["clang++-22", "-fsyntax-only", "-w", "-fdelayed-template-parsing"]


def compiles(entry: dict[str, str]) -> bool:
    options = [word for word in shlex.split(entry["command"]) if word != "-Werror"][1:]
    return subprocess.run(CHECK + options, cwd=entry["directory"], check=False).returncode == 0


def main() -> int:
    entries = json.loads((Path(sys.argv[1]) / "compile_commands.json").read_text())
    product = {ROOT / "core", ROOT / "plugin"}
    own = {entry["file"]: entry for entry in entries if product & set(Path(entry["file"]).resolve().parents)}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(compiles, own.values()))
    print(f"{sum(results)} of {len(results)} sources compile by themselves")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
