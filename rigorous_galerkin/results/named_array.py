"""A numpy array whose rows can also be taken by the name of the unknown."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .named import position


class NamedArray(np.ndarray[Any, Any]):
    """What is computed from it, or pickled, is a plain array."""

    _names: Sequence[str] = ()

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[position(self._names, key) if isinstance(key, str) else key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: Any = False) -> Any:
        return np.asarray(array)[()]

    def __reduce_ex__(self, protocol: Any) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def named_array(values: Any, names: Sequence[str]) -> NamedArray:
    result = np.array(values, dtype=float).view(NamedArray)
    result._names = names
    return result
