"""Python's values as the words that a user of the program would type."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping

from ._core import InputError

Path = str | os.PathLike[str]


def encoded(text: str) -> bytes:
    """UTF-8, but for the bytes of a file's name that were not."""
    if "\0" in text:
        raise InputError(f"{text[:60]!r} holds a null character")
    return text.encode("utf-8", "surrogateescape")


def file_name(path: Path) -> bytes:
    return encoded(os.fsdecode(path))


def plain(value: object) -> object:
    """An array or a number of NumPy's as Python's own."""
    return value.tolist() if hasattr(value, "tolist") else value


def toml(value: object) -> str:
    value = plain(value)
    if isinstance(value, (bool, str)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{toml(str(key))} = {toml(value[key])}" for key in value) + "}"
    # A set has no order, and bytes would pass for a list of numbers.
    if isinstance(value, Iterable) and not isinstance(value, (set, frozenset, bytes)):
        return "[" + ", ".join(map(toml, value)) + "]"
    raise InputError(f"{value!r} is not a number, a text, a list or a dict")


def word(value: object) -> str:
    """A text stands as it is typed, so it may be a formula, a bare word or TOML."""
    return os.fsdecode(value) if isinstance(value, (str, os.PathLike)) else toml(value)


def words(value: object) -> list[str]:
    """Each item of a list; of a dict, NAME=A,B,C for each key; and otherwise the one word."""
    value = plain(value)
    if isinstance(value, Mapping):
        return [f"{key}={','.join(words(value[key]))}" for key in value]
    if isinstance(value, Iterable) and not isinstance(value, (str, set, frozenset, bytes)):
        return [word(item) for item in value]
    return [word(value)]
