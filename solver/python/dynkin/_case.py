"""Cases: reading them, and changing their settings."""

from collections.abc import Mapping
from typing import Any

from . import _core
from ._words import Path, encoded, file_name, word

Settings = Mapping[str, object] | None


def _typed(settings: Settings, parameters: Mapping[str, object]) -> list[bytes]:
    if not isinstance(settings, Mapping | None):
        raise TypeError(f'settings are a dict, such as {{"solve.process": "chain"}}: {settings!r}')
    typed = []
    for key, value in [*(settings or {}).items(), *parameters.items()]:
        try:
            typed.append(encoded(f"{key}={word(value)}"))
        except _core.InputError as error:
            raise _core.InputError(f"{key}: {error}") from None
    return typed


class Case:
    """A valid case, from `load` or `parse`. It never changes."""

    def __init__(self, core: _core.Case) -> None:
        if not isinstance(core, _core.Case):
            raise TypeError("a Case comes from dynkin.load(path) or dynkin.parse(text)")
        self._core = core

    def set(self, settings: Settings = None, /, **parameters: object) -> "Case":
        """A new case with these changes, as `--set` makes them.

        A keyword is a parameter or `starts`; the dict also takes dotted keys:
        case.set({"solve.process": "chain"}, b2=0.95).
        """
        return Case(self._core.set(_typed(settings, parameters)))

    @property
    def title(self) -> str:
        """As typed."""
        return self._core.title()

    @property
    def variables(self) -> list[str]:
        """Their names."""
        return self._core.variables()

    @property
    def parameters(self) -> dict[str, float]:
        """Their values, with formulas worked out."""
        return dict(self._core.parameters())

    @property
    def text(self) -> str:
        """A case file that gives this case with no settings."""
        return self._core.text()

    def __reduce__(self) -> tuple[Any, ...]:
        return parse, (self.text,)

    def __repr__(self) -> str:
        return f"<dynkin.Case {self.title!r} in {', '.join(self.variables)}>"


def load(path: Path, settings: Settings = None, /, **parameters: object) -> Case:
    """Reads a case's folder or its file. The settings are as for `Case.set`.

    Raises InputError for any fault.
    """
    return Case(_core.load(file_name(path), _typed(settings, parameters)))


def parse(text: str, settings: Settings = None, /, **parameters: object) -> Case:
    """Reads the text of a case file. The settings are as for `Case.set`.

    Raises InputError for any fault.
    """
    return Case(_core.parse(encoded(text), _typed(settings, parameters)))
