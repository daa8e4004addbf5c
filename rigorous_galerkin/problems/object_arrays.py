"""Lets `du = np.zeros(2); du[0] = u[1]` be traced, though a float array cannot hold a Tracer.

The function is copied with stand-ins for numpy's array makers. Neither it nor numpy is changed.
"""

import contextlib
import functools
from collections.abc import Callable
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..core.expressions.expression import Expr
from .tracer import Tracer

_MAKERS = ("array", "asarray", "empty", "eye", "full", "ones", "zeros", "zeros_like")


def with_object_arrays(f: Callable[..., Any], read: Callable[[object], Expr]) -> Any:
    """A copy of f, and of the functions of its module, that makes arrays of Tracers."""
    proxy = ModuleType("numpy")
    vars(proxy).update(vars(np))
    stand_ins: dict[int, object] = {id(np): proxy}
    for name in _MAKERS:
        stand_ins[id(getattr(np, name))] = vars(proxy)[name] = _maker(getattr(np, name), read)
    return _rebound(f, stand_ins, {})


def _maker(original: Any, read: Callable[[object], Expr]) -> Callable[..., Any]:
    lift = np.frompyfunc(lambda x: Tracer(read(x), read), 1, 1)

    def make(first: Any, *args: Any, **options: Any) -> Any:
        if original in (np.array, np.asarray):
            entries = original(first, dtype=object)
            if all(isinstance(entry, Tracer) for entry in entries.flat):
                return entries  # np.asarray(u) is u itself, and not a copy
            if any(isinstance(entry, Tracer) for entry in entries.flat):
                return lift(entries)
        result = original(first, *args, **options)
        if result.dtype.kind != "f" or result is first:
            return result
        # What np.empty happens to hold must not enter the problem.
        return np.full(result.shape, None) if original is np.empty else lift(result)

    return make


def _rebound(f: Any, stand_ins: dict[int, object], scopes: dict[int, dict[str, Any]]) -> Any:
    """`stand_ins` and `scopes` hold the copies made so far, by the id of the original."""
    if isinstance(f, MethodType):
        return MethodType(_rebound(f.__func__, stand_ins, scopes), f.__self__)
    if isinstance(f, functools.partial):
        return functools.partial(_rebound(f.func, stand_ins, scopes), *f.args, **f.keywords)
    if not isinstance(f, FunctionType) or id(f) in stand_ins:
        return stand_ins.get(id(f), f)
    is_new_scope = id(f.__globals__) not in scopes
    scope = scopes.setdefault(id(f.__globals__), dict(f.__globals__) if is_new_scope else {})
    cells = tuple(CellType() for _ in f.__closure__ or ())
    copy = stand_ins[id(f)] = FunctionType(f.__code__, scope, f.__name__, f.__defaults__, cells)
    copy.__kwdefaults__ = f.__kwdefaults__
    vars(copy).update(vars(f))
    for name, value in list(f.__globals__.items()) if is_new_scope else ():
        scope[name] = stand_ins.get(id(value), value)
        if isinstance(value, FunctionType) and value.__globals__ is f.__globals__:
            scope[name] = _rebound(value, stand_ins, scopes)
    for cell, original in zip(cells, f.__closure__ or ()):
        with contextlib.suppress(ValueError):  # a variable that is not yet assigned
            cell.cell_contents = _rebound(original.cell_contents, stand_ins, scopes)
    return copy
