#!/usr/bin/env python3
"""Runs clang-tidy on all C++ sources, or on those under the given paths.

Nearly all of clang-tidy's time goes into library headers, so the sources of a directory that share
their flags are checked as one unit. File-local names that clash in a directory are thus an error,
even where the build puts them in different batches.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Flags = tuple[str, ...]
Unit = tuple[Flags, list[Path]]

# For programs that the build does not compile: they use the project's own headers, or PETSc's.
PLAIN_FLAGS: Flags = ("-std=c++20", f"-I{ROOT}", f"-I{ROOT}/solver/api/include")


def petsc_flags() -> Flags:
    words = subprocess.check_output(["pkg-config", "--cflags-only-I", "PETSc", "mpi"], text=True)
    return tuple(word.replace("-I", "-isystem", 1) for word in words.split())


def parsing_flags(command: str) -> Flags:
    """The part of a GCC command that decides what the source means."""
    words = shlex.split(command)
    kept = ("-I", "-D", "-U", "-isystem", "-std=", "-fopenmp")
    return tuple(word for before, word in zip(words, words[1:])
                 if word.startswith(kept) or before == "-isystem")


def sources_in(compiled: Path) -> list[Path]:
    """The sources that a file of the build stands for: those of a batch, or itself."""
    if compiled.parent.name != "Unity":
        return [compiled]
    return [Path(name) for name in re.findall(r'^#include "(.+)"$', compiled.read_text(), re.M)]


def find_units(paths: list[str]) -> list[Unit]:
    commands = json.loads((ROOT / "build/compile_commands.json").read_text())
    flags_of = {source.resolve(): parsing_flags(entry["command"])
                for entry in commands for source in sources_in(Path(entry["file"]))}
    paths_or_root = paths or [str(ROOT)]
    listing = subprocess.check_output(
        ["git", "ls-files", "-z", "--full-name", "-co", "--exclude-standard", *paths_or_root],
        text=True)
    plain = PLAIN_FLAGS + petsc_flags()
    units: dict[tuple[Path, Flags], list[Path]] = defaultdict(list)
    for source in (ROOT / name for name in listing.split("\0") if name.endswith(".cpp")):
        # Highway's files include themselves once for each instruction set.
        alone = source not in flags_of or "hwy/foreach_target.h" in source.read_text()
        units[source if alone else source.parent, flags_of.get(source, plain)].append(source)
    return [(flags, sources) for (_, flags), sources in units.items()]


def check(unit: Unit) -> bool:
    flags, sources = unit
    began = time.monotonic()
    # The static analyser follows included sources only from a file with this name.
    with tempfile.NamedTemporaryFile("w", prefix="UnifiedSource", suffix=".cpp") as joined:
        joined.writelines(f'#include "{source}"  // NOLINT\n' for source in sources)
        joined.flush()
        result = subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy",
             joined.name if len(sources) > 1 else sources[0], "--", *flags],
            capture_output=True, text=True)
    label = f"{sources[0].parent.relative_to(ROOT)} ({len(sources)} files)"
    if result.returncode != 0:
        print(result.stdout or result.stderr)
    verdict = "clean" if result.returncode == 0 else "FAILED"
    print(f"clang-tidy {label}: {verdict}, {time.monotonic() - began:.0f} s", flush=True)
    return result.returncode == 0


def main() -> int:
    units = sorted(find_units(sys.argv[1:]), key=lambda unit: -len(unit[1]))
    if not units:
        sys.exit("there are no C++ sources to check")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(check, units))) else 1


if __name__ == "__main__":
    sys.exit(main())
