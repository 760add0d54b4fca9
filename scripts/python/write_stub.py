"""write_stub.py PACKAGE: writes the built package's __init__.pyi.

The commands' functions are made on import, from the library's list, so only a stub can show them
to a type checker or an editor.
"""

import importlib
import inspect
import sys
import textwrap
from pathlib import Path

HEAD = """\
import os
from collections.abc import Iterable, Mapping

__version__: str
"""


def declaration(name: str, value: object) -> str:
    """A command's signature and help, or else an import from where the name is defined."""
    if not hasattr(value, "__signature__"):
        home = "._core" if value.__module__ == "dynkin" else value.__module__
        return f"from {home} import {name} as {name}"
    # The annotations are texts, which str() puts in quotes.
    signature = str(value.__signature__).replace("'", "")
    text = (inspect.getdoc(value) or "").replace("\\", "\\\\").replace('"', '\\"')
    return f"\ndef {name}{signature}:\n" + textwrap.indent(f'"""{text}"""', "    ")


def main() -> None:
    folder = Path(sys.argv[1])
    sys.path.insert(0, str(folder.parent))
    package = importlib.import_module(folder.name)
    lines = [declaration(name, getattr(package, name)) for name in package.__all__]
    (folder / "__init__.pyi").write_text("\n".join([HEAD, *lines, ""]), "utf-8")


if __name__ == "__main__":
    main()
