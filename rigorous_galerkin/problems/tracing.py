"""A problem from a Python function. Not trusted: it writes text, which the parser then reads."""

import os
import re
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.expressions.expression import TIME, Expr, fold, unknowns
from ..core.language.limits import MAX_TEXT, MAX_UNKNOWNS
from ..core.language.printing import expression_node, node_text
from ..core.language.tokens import NAME
from .inputs import constant, is_rounded, number_text, value_text, warn_rounded
from .object_arrays import with_object_arrays
from .tracer import CONVERTS, Tracer, Untraceable

_SUPPORTED = (
    "Tracing knows + - * / ** @, abs, and numpy's exp, log, sqrt, sin, cos, tan, sinh, cosh, "
    "tanh, arctan, sum, dot and linalg.norm, on dense arrays"
)
_FALLBACK = "rg.BlackBox(f, y0, t0) runs any function approximately, in numpy or mpmath."


def trace(
    f: Callable[..., Any], y0: Any, t0: object, args: Sequence[object], names: Sequence[str] | None
) -> str:
    if not callable(f):
        raise InputError("f must be a function f(t, u); for text use Problem.parse")
    is_list = isinstance(y0, Sequence) and not isinstance(y0, str)
    values = list(y0) if is_list or getattr(y0, "ndim", 0) > 0 else [y0]
    if not 1 <= len(values) <= MAX_UNKNOWNS:
        raise InputError(f"y0 must have from 1 to {MAX_UNKNOWNS} entries")
    if isinstance(y0, np.ndarray) and y0.ndim > 1:
        raise InputError("y0 must have one dimension; write a range as a pair in a list")
    names = _names(names, len(values))
    start = node_text(expression_node(constant(t0, "t0")))
    initial = [f"{name}({start}) = {value_text(x, 'y0')}" for name, x in zip(names, values)]
    field = _field(f, len(values), args)
    sizes: list[int] = fold(field, lambda _, inner: 1 + sum(inner))
    if sum(sizes) > MAX_TEXT:
        raise InputError(f"written out, f is longer than the limit of {MAX_TEXT} characters")
    equations = [f"{n}' = {node_text(expression_node(x, names))}" for n, x in zip(names, field)]
    return "\n".join([*equations, *initial])


def _names(names: Sequence[str] | None, count: int) -> list[str]:
    if names is None:
        return ["u"] if count == 1 else [f"u{i}" for i in range(count)]
    names = re.findall(r"[^\s,]+", names) if isinstance(names, str) else list(names)
    if len(names) != count or not all(isinstance(n, str) and re.fullmatch(NAME, n) for n in names):
        raise InputError(f"names must be {count} names such as x or y_1, one for each entry of y0")
    return names


class _Constants:
    """Reads each number that f uses once, and notes the floats that look rounded."""

    def __init__(self) -> None:
        self.rounded: list[object] = []
        self._texts: dict[str, Expr] = {}

    def __call__(self, value: Any) -> Expr:
        if isinstance(value, np.ndarray) and value.shape == ():
            value = value[()]
        if isinstance(value, Tracer):
            return value.expr
        if isinstance(value, bool | np.bool_):  # a mask that does not depend on t or u
            value = int(value)
        text = number_text(value, "a value in f", warn=False)
        if text not in self._texts:
            self._texts[text] = constant(text, "a value in f")
            self.rounded += [value] * is_rounded(value)
        return self._texts[text]


def _field(f: Callable[..., Any], count: int, args: Sequence[object]) -> list[Expr]:
    read = _Constants()

    def call(function: Callable[..., Any]) -> Any:
        state = np.array([Tracer(u, read) for u in unknowns(count)])
        return function(Tracer(TIME, read), state, *args)

    try:
        try:
            output = call(f)
        except (Untraceable, TypeError, ValueError):
            output = call(with_object_arrays(f, read))
    except (Untraceable, Exception) as error:
        raise InputError(_explain(error)) from error
    if output is None:
        raise InputError(
            "f returned None; it must return the derivatives, as f(t, u) for solve_ivp"
        )
    field = [read(entry) for entry in _entries(output)]
    if len(field) != count:
        raise InputError(f"f returned {len(field)} values, but y0 has {count}")
    if read.rounded:
        others = len(read.rounded) - 1
        warn_rounded(read.rounded[0], f"f (this and {others} more)" if others else "f")
    return field


def _entries(output: Any) -> list[Any]:
    if isinstance(output, np.ndarray):
        output = list(output.flat)
    if isinstance(output, list | tuple):
        return [entry for item in output for entry in _entries(item)]
    return [output]


def _explain(error: BaseException) -> str:
    if isinstance(error, Untraceable | InputError):
        cause = str(error)
    elif re.search("Python scalars|with a sequence|Cannot cast ufunc .* output", str(error)):
        cause = CONVERTS
    else:
        cause = f"f(t, u) raised {type(error).__name__}: {error}. {_SUPPORTED}"
    libraries = tuple(os.path.dirname(path) + os.sep for path in (__file__, np.__file__))
    frames = list(traceback.extract_tb(error.__traceback__))
    frames = [frame for frame in frames if not frame.filename.startswith(libraries)]
    lines = [frame.line for frame in frames if frame.filename == frames[0].filename]
    place = f"\n    {lines[-1]}" if lines and lines[-1] else ""
    return f"cannot trace the function: {cause}.{place}\n{_FALLBACK}"
