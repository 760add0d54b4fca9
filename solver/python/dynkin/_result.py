"""What a command returns."""

from __future__ import annotations

import html
import json
import pathlib
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Any

from . import _core
from ._records import Record, Start
from ._turns import turn
from ._words import Path, file_name

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Arrays = dict[str, NDArray[Any]]


def _numpy() -> ModuleType:
    """Only arrays need it, so that the rest works in an environment that has nothing else."""
    try:
        import numpy
    except ImportError as error:
        raise ImportError("dynkin's fields and tables need NumPy: pip install numpy, or make the "
                          "virtual environment with --system-site-packages") from error
    return numpy


def _arrays(columns: Mapping[str, Sequence[object]]) -> Arrays:
    def array(cells: Sequence[object]) -> Any:
        kinds = set(map(type, cells))
        if kinds in ({int}, {bool}):
            return _numpy().array(cells)
        # Whole numbers with gaps stay whole, since a float cannot hold a seed.
        return _numpy().array(cells, float if kinds <= {float, type(None)} else object)

    return {name: array(cells) for name, cells in columns.items()}


@dataclass(frozen=True, eq=False)
class Grid:
    """What a .vtr file holds. `fields[name][i, j]` belongs to `axes[0][i]` and `axes[1][j]`."""

    variables: list[str]  #: along the axes
    time: float | None  #: of a step in a series
    axes: list[NDArray[Any]] = field(repr=False)
    fields: Arrays = field(repr=False)
    blanked: NDArray[Any] = field(repr=False)  #: True inside an exit or at an unreachable state


def _grid(buffers: _core._Grid) -> Grid:
    _, time, axes, fields, blanked = buffers
    numpy = _numpy()
    nodes = [numpy.frombuffer(values) for values in axes.values()]

    def shaped(values: bytearray, kind: type = float) -> Any:
        return numpy.frombuffer(values, kind).reshape([len(axis) for axis in nodes], order="F")

    return Grid(list(axes), time, nodes, {name: shaped(fields[name]) for name in fields},
                shaped(blanked, bool))


@dataclass(frozen=True)
class Figure:
    """A picture of the report. A notebook shows it."""

    caption: str
    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


class Result:
    """The result of a command. Each key of `summary` is an attribute too, such as `starts`."""

    starts: Sequence[Start]
    converged: bool
    warnings: list[str]

    def __init__(self, report: _core.Report) -> None:
        self._report = report
        self._files: dict[str, bytes] = {}  # in place of the report, in a copy made by pickle
        #: summary.json, as a dict
        self.summary: dict[str, Any] = json.loads(report.summary())
        #: The program's exit status: 0, 3 for a missed tolerance, or 4 for a disagreement
        self.status = report.status()

    def __getattr__(self, key: str) -> Any:
        return getattr(Record(vars(self).get("summary", {})), key)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary]

    @cached_property
    def text(self) -> str:
        """What the program prints."""
        return self._report.text()

    @cached_property
    def _table(self) -> Mapping[str, Sequence[object]]:
        return self._report.table()

    @cached_property
    def _tables(self) -> Mapping[str, Mapping[str, Sequence[object]]]:
        return self._report.tables()

    @cached_property
    def _grids(self) -> list[_core._Grid]:
        return self._report.grids()

    @property
    def table(self) -> Arrays:
        """The main table, as arrays by column: `pandas.DataFrame(result.table)`."""
        return _arrays(self._table)

    @property
    def tables(self) -> dict[str, Arrays]:
        """The table of each CSV file, by its name without .csv."""
        return {name: _arrays(columns) for name, columns in self._tables.items()}

    @cached_property
    def grids(self) -> dict[str, Grid]:
        """The grid of each .vtr file, by its name without .vtr."""
        return {grid[0]: _grid(grid) for grid in self._grids}

    @property
    def axes(self) -> list[NDArray[Any]]:
        """Those of `grids["fields"]`; empty if the command has no such grid."""
        return self.grids["fields"].axes if "fields" in self.grids else []

    @property
    def fields(self) -> Arrays:
        """Those of `grids["fields"]`, each shaped as the lengths of `axes`."""
        return self.grids["fields"].fields if "fields" in self.grids else {}

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The report's pictures, by their files' names without .svg."""
        return {name: Figure(caption, svg) for name, caption, svg in self._report.figures()}

    def save(self, folder: Path) -> None:
        """Writes the command's usual files, and replaces its earlier ones as a whole."""
        target = file_name(folder)
        with turn():
            if not self._files:
                return self._report.save(target)
            with tempfile.TemporaryDirectory() as scratch:
                for name, content in self._files.items():
                    pathlib.Path(scratch, name).write_bytes(content)
                _core.copy_results(file_name(scratch), target)

    def __getstate__(self) -> dict[str, Any]:
        """The report stays in its process, so a copy takes along all that it would ask of it."""
        with tempfile.TemporaryDirectory() as scratch:
            self.save(scratch)
            files = {path.name: path.read_bytes() for path in pathlib.Path(scratch).iterdir()}
        parts = ("summary", "status", "text", "figures", "_table", "_tables", "_grids")
        return {"_files": files, **{part: getattr(self, part) for part in parts}}

    def __repr__(self) -> str:
        return self.text.rstrip()

    def _repr_html_(self) -> str:
        warnings = [f"<p><b>Warning:</b> {html.escape(text)}</p>" for text in self.warnings]
        figures = [f'<figure style="display: inline-block; max-width: 640px; vertical-align: top">'
                   f"{figure.svg}<figcaption>{html.escape(figure.caption)}</figcaption></figure>"
                   for figure in self.figures.values()]
        return "\n".join([f"<pre>{html.escape(self.text)}</pre>", *warnings, *figures])
