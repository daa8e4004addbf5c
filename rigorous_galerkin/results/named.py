"""A state whose entries can be taken by position or by the name of the unknown."""

from collections.abc import Iterable, Sequence
from typing import Any


def position(names: Sequence[str], name: str) -> int:
    if name not in names:
        shown = ", ".join(names[:12]) + ", ..." * (len(names) > 12)
        raise KeyError(f"{name} is no unknown; there are {shown}")
    return names.index(name)


class NamedValues(tuple[Any, ...]):
    """It pickles as a plain tuple, since pickles name only public classes."""

    _names: Sequence[str]

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(position(self._names, key) if isinstance(key, str) else key)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def named(values: Iterable[Any], names: Sequence[str]) -> NamedValues:
    result = NamedValues(values)
    result._names = names
    return result
