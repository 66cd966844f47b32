#!/usr/bin/python3
"""validate.py BUILD [WORD] plays every sweep in full, or those whose name holds WORD, and writes their tables into
docs/validation.md. Run it from the project's root."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PAGE = Path("docs/validation.md")
SKIPPED_STATUS = 77


def sweeps_of(program: Path) -> list[str]:
    listing = subprocess.run([program, "--list-test-names-only", "[sweep]"], capture_output=True, text=True)
    return listing.stdout.splitlines()


def play(program: Path, name: str, tables: Path) -> bool:
    """A sweep that lacks its reference data keeps its old table."""
    done = subprocess.run([program, name.replace(",", "\\,")], capture_output=True, text=True,
                          env=os.environ | {"HUSHFIELD_VALIDATION": str(tables)})
    log = tables / (re.sub(r"\W+", "-", name) + ".log")
    log.write_text(done.stdout + done.stderr)
    verdict = {0: "passed", SKIPPED_STATUS: "skipped"}.get(done.returncode, f"FAILED, see {log}")
    print(f"{name}: {verdict}", flush=True)
    return done.returncode in (0, SKIPPED_STATUS)


def write_tables(tables: Path) -> None:
    page = PAGE.read_text()
    for table in tables.glob("*.md"):
        start = f"<!-- {table.stem} -->\n"
        before, found, rest = page.partition(start)
        if not found:
            sys.exit(f"{PAGE} has no line {start}")
        page = before + start + "\n" + table.read_text() + re.sub(r"\A\n(\|.*\n)+", "", rest)
    PAGE.write_text(page)


def main() -> int:
    build, word = Path(sys.argv[1]), "".join(sys.argv[2:3])
    tables = build / "validation"
    tables.mkdir(exist_ok=True)
    for old in tables.glob("*.md"):
        old.unlink()
    sweeps = [(program, name) for program in sorted(build.glob("tests/test_core_*"), reverse=True)
              for name in sweeps_of(program) if word in name]
    if not sweeps:
        sys.exit(f"no sweep has '{word}' in its name")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(lambda sweep: play(sweep[0], sweep[1], tables), sweeps))
    write_tables(tables)
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
