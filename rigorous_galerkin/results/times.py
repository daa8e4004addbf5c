"""A solution at many times at once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ..problems.inputs import one_warning


def is_many(t: object) -> bool:
    is_one = isinstance(t, str | bytes | Mapping | set) or getattr(t, "ndim", 1) == 0
    return isinstance(t, Iterable) and not is_one


def columns(state_at: Callable[[Any], Any], times: Any, names: Sequence[str]) -> list[Any]:
    """The values of each unknown: a list, or an array of the shape of `times`."""
    shape = getattr(times, "shape", None)
    if shape is not None:
        import numpy

        times = numpy.asarray(times).flat
    with one_warning():
        states = [state_at(t) for t in times]
    values = [[state[name] for state in states] for name in names]
    if shape is None:
        return values
    return [numpy.array(column, dtype=object).reshape(shape) for column in values]
