"""The objects of summary.json, with their keys as attributes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol


class Record(Mapping[str, Any]):
    """A JSON object that cannot be changed. `record.key` is `record["key"]`."""

    def __init__(self, members: Mapping[str, Any]) -> None:
        self._members = members

    def __getitem__(self, key: str) -> Any:
        if key not in self._members:
            raise KeyError(f"{key!r} is not among {', '.join(self._members)}")
        return with_attributes(self._members[key])

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):  # pickle asks before there are any members
            raise AttributeError(key)
        try:
            return self[key]
        except KeyError as error:
            raise AttributeError(*error.args) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._members]

    def __repr__(self) -> str:
        return repr(dict(self))


class Estimate(Record):
    """A `value` and its absolute `error`. Where summary.json has null, they are None."""

    value: float
    error: float

    def __repr__(self) -> str:
        return f"Estimate(value={self.value}, error={self.error})"


def with_attributes(value: Any) -> Any:
    if isinstance(value, list):
        return [with_attributes(item) for item in value]
    if not isinstance(value, dict):
        return value
    return Estimate(value) if value.keys() == {"value", "error"} else Record(value)


class Exit(Protocol):
    """For type checkers and editors: the keys that most commands give an exit."""

    probability: Estimate
    mean_time: Estimate
    by_time: Sequence[Estimate]

    def __getattr__(self, key: str) -> Any: ...
    def __getitem__(self, key: str) -> Any: ...


class Start(Protocol):
    """Likewise for a start."""

    at: Sequence[float]
    mean_time: Estimate
    sd_time: Estimate
    exits: Mapping[str, Exit]
    survival: Sequence[Estimate]
    totals: Mapping[str, Estimate]
    derivatives: Mapping[str, "Start"]

    def __getattr__(self, key: str) -> Any: ...
    def __getitem__(self, key: str) -> Any: ...
