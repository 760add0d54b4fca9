#!/usr/bin/env python3
"""check.py [ROOT]: checks the includes and names of the product's sources against layers.py."""

import sys
from pathlib import Path

from definitions import find_definitions
from includes import include_faults
from layers import LAYERS, ONLY
from names import duplicate_faults, namespace_faults

NOT_PRODUCT = {"tests", "scripts", "docs", "cases"}
SUFFIXES = {".cpp", ".hpp", ".h"}


def product_sources(root: Path) -> list[Path]:
    folders = [folder for folder in root.iterdir()
               if folder.is_dir() and folder.name not in NOT_PRODUCT
               and not folder.name.startswith((".", "build"))
               and not (folder / "CMakeCache.txt").exists()]
    return sorted(path.relative_to(root) for folder in folders for path in folder.rglob("*")
                  if path.suffix in SUFFIXES)


def find_faults(root: Path, layers: list[dict[str, str]], only: dict[str, list[str]]) -> list[str]:
    sources = product_sources(root)
    if not sources:
        return [f"{root}: there are no C++ sources to check"]
    definitions = find_definitions(root, sources)
    return [*include_faults(root, sources, layers, only), *namespace_faults(definitions, layers),
            *duplicate_faults(definitions)]


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[2]
    faults = find_faults(root, LAYERS, ONLY)
    verdict = "FAILED (the rules are in scripts/structure/layers.py)" if faults else "clean"
    print(*faults, f"structure: {verdict}", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
