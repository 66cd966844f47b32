#!/usr/bin/env python3
"""Checks the syntax of the product's sources for the systems that it is not built on here.

Usage: portable.py libc++ BUILD_FOLDER [PATTERN...]    against libc++ 19, which lacks what that of macOS 15 lacks
       portable.py windows BUILD_FOLDER [PATTERN...]   with MinGW

In a folder that is configured with HUSHFIELD_JOIN_FOLDERS off, it also finds the missing includes that joining hides.
"""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The libraries' headers are the same on every system. The rest of /usr/include is Linux's own.
LIBRARY_HEADERS = (
    "CLI fast_float fftw3.h fmt123.h hwy lo lv2 mpg123.h nlohmann ogg pugiconfig.hpp "
    "pugixml.hpp samplerate.h sndfile.h yaml.h"
).split()


def libcxx_compiler(build: Path) -> list[str]:
    # Unpacked and not installed, since it conflicts with every other version of libc++.
    folder = build / "libc++"
    headers = folder / "usr/lib/llvm-19/include/c++/v1"
    if not headers.exists():
        folder.mkdir(exist_ok=True)
        subprocess.run(["apt-get", "download", "-qq", "libc++-19-dev"], cwd=folder, check=True)
        subprocess.run(["dpkg-deb", "--extract", next(folder.glob("*.deb")), folder], check=True)
    # Parsing only the templates that are used halves the time, and JUCE 7.0.5 has an unused one that Clang refuses.
    return ["clang++-22", "-w", "-fdelayed-template-parsing", "-nostdinc++", "-isystem", str(headers)]


def windows_compiler(build: Path) -> list[str]:
    folder = build / "library-headers"
    folder.mkdir(exist_ok=True)
    for name in LIBRARY_HEADERS:
        found = [*Path("/usr/include").glob(name), *Path("/usr/include").glob(f"*-linux-*/{name}")]
        if found and not (folder / name).is_symlink():
            (folder / name).symlink_to(found[0])
    (folder / "features.h").touch()  # Debian's HDF5 is configured to include it
    return ["x86_64-w64-mingw32-g++-posix", "-DNOMINMAX=", "-DWIN32", "-idirafter", str(folder)]


def compiles(compiler: list[str], entry: dict[str, str], dropped: set[str]) -> bool:
    options = [word for word in shlex.split(entry["command"])[1:] if word not in dropped]
    if "-DLINUX=1" in dropped:  # elsewhere HDF5 is linked
        options = [word for word in options if not word.startswith("-DHUSHFIELD_HDF5_")]
    return subprocess.run([*compiler, "-fsyntax-only", *options], cwd=entry["directory"], check=False).returncode == 0


def main() -> int:
    system, build, patterns = sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3:] or [""]
    compiler = {"libc++": libcxx_compiler, "windows": windows_compiler}[system](build)
    dropped = {"-Werror", *(("-DLINUX=1", "-DJUCE_JACK=1") if system == "windows" else ())}
    product = {ROOT / "core", ROOT / "plugin", build / "core/joined", build / "plugin/joined"}
    own = {
        entry["file"]: entry
        for entry in json.loads((build / "compile_commands.json").read_text())
        if product & set(Path(entry["file"]).resolve().parents) and any(part in entry["file"] for part in patterns)
    }
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda entry: compiles(compiler, entry, dropped), own.values()))
    print(f"{system}: {sum(results)} of {len(results)} sources compile")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
