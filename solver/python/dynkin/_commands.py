"""A function for each command in the library's list, with its signature and its help."""

import inspect
import keyword
import textwrap
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from . import _core
from ._case import Case, load
from ._result import Result
from ._turns import turn
from ._words import Path, encoded, file_name, words

_ANNOTATIONS = {
    "flag": "bool",
    "integer": "float",  # 1e6 will do
    "number": "float",
    "word": "str | os.PathLike[str]",
    "words": "str | Iterable[str] | Mapping[str, object]",
}


class DynkinWarning(UserWarning):
    """What the program would print as a warning. A result's `warnings` has the same texts."""


def _warn(texts: list[str]) -> None:
    for text in texts:
        warnings.warn(text, DynkinWarning, stacklevel=3)  # at the line that called the command


def _keyword(option: _core.OptionHelp) -> str:
    name = option.name.replace("-", "_")
    return name + "_" if keyword.iskeyword(name) else name


def _options(given: Mapping[str, object]) -> list[tuple[bytes, bytes]]:
    options = []
    for key, value in given.items():
        name = encoded(key.removesuffix("_").replace("_", "-"))
        typed = [] if value is None else words(value)
        if not typed and value is not None:
            raise _core.InputError(f"{key} is empty; give it a value, or leave it out")
        options += [(name, encoded(text)) for text in typed]
    return options


def _signature(command: _core.CommandHelp) -> inspect.Signature:
    new = inspect.Parameter
    operand = (new("case", new.POSITIONAL_OR_KEYWORD, annotation="Case | str | os.PathLike[str]")
               if command.takes_case else
               new("folder", new.POSITIONAL_OR_KEYWORD, annotation="str | os.PathLike[str]"))
    options = [new(_keyword(option), new.KEYWORD_ONLY, default=None,
                   annotation=_ANNOTATIONS[option.kind] + " | None") for option in command.options]
    if command.wraps_others:
        options.append(new("options", new.VAR_KEYWORD, annotation="object"))
    return inspect.Signature([operand, *options],
                             return_annotation="Result" if command.takes_case else "str")


def _help(command: _core.CommandHelp) -> str:
    lines = [command.purpose + ".", ""]
    for option in command.options:
        text = option.help
        if option.choices:
            text += ": " + " or ".join(option.choices)
        if option.default_value:
            text += f" (default: {option.default_value})"
        lines += [_keyword(option), textwrap.indent(textwrap.fill(text, 76), "    ")]
    returned = "a Result" if command.takes_case else "what the program prints"
    return "\n".join([*lines, "", f"Returns {returned}. Raises InputError for bad input."])


def _function(command: _core.CommandHelp) -> Any:
    def solve(case: Case | Path, **options: object) -> Result:
        problem = case if isinstance(case, Case) else load(case)
        typed = _options(options)
        with turn():
            result = Result(_core.solve(problem._core, command.name, typed))
        _warn(result.warnings)
        return result

    def perform(folder: Path, **options: object) -> str:
        text, said = _core.perform(command.name, file_name(folder), _options(options))
        _warn(said)
        return text

    function: Any = solve if command.takes_case else perform
    function.__name__ = function.__qualname__ = command.name
    function.__module__ = "dynkin"
    function.__doc__ = _help(command)
    function.__signature__ = _signature(command)
    return function


def functions() -> dict[str, Callable[..., Any]]:
    return {command.name: _function(command) for command in _core.commands()}
