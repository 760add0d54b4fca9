"""Checks that includes point one way."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)[">]')
SEARCH_PATH = [Path("."), Path("solver/api/include")]


def included_files(root: Path, source: Path) -> Iterator[tuple[int, Path]]:
    """The files of the tree that a source includes, each with the number of the line."""
    for number, line in enumerate((root / source).read_text("utf-8").splitlines(), 1):
        if match := INCLUDE.match(line):
            delimiter, name = match.groups()
            folders = [source.parent, *SEARCH_PATH] if delimiter == '"' else SEARCH_PATH
            found = [folder / name for folder in folders if (root / folder / name).is_file()]
            if found:
                yield number, Path(os.path.relpath(root / found[0], root))


def include_faults(root: Path, sources: list[Path], layers: list[dict[str, str]],
                   only: dict[str, list[str]]) -> Iterator[str]:
    level = {folder: index for index, layer in enumerate(layers) for folder in layer}
    for folder in sorted({str(source.parent) for source in sources} - set(level)):
        yield f"{folder}: this folder is not in the table of layers"
    for source in sources:
        folder = str(source.parent)
        if folder not in level:
            continue
        earlier = {other for other in level if level[other] < level[folder]}
        allowed = {folder} | earlier.intersection(only.get(folder, earlier))
        for number, header in included_files(root, source):
            if str(header.parent) not in allowed:
                yield f"{source}:{number}: {folder} may not include {header}"
