"""A right side that can only be called."""

from collections.abc import Callable
from typing import Any

from ..core.errors import InputError
from ..core.language.meaning import Range
from ..core.language.printing import expression_text
from .inputs import constant


class BlackBox:
    """u' = f(t, u) with u(t0) = y0, for the arithmetics "numpy" and "mpmath".

    As for scipy's solve_ivp, f gets a number and an array, and returns one value for each unknown.
    With "mpmath" these hold mpf numbers, so f should call mpmath's functions. Results are
    approximate: nothing can be proved about a function whose formula is unknown.
    """

    __module__ = "rigorous_galerkin"  # for pickles

    def __init__(self, f: Callable[[Any, Any], Any], y0: Any, t0: Any = 0) -> None:
        if not callable(f):
            raise InputError(f"f must be a function of t and u, not a {type(f).__name__}")
        listed = isinstance(y0, list | tuple) or getattr(y0, "ndim", 0) > 0
        values = [constant(x, "y0") for x in (y0 if listed else [y0])]
        if not values:
            raise InputError("y0 must hold at least one value")
        self.f = f
        self.start = constant(t0, "t0")
        self.initial = tuple(Range(x, x) for x in values)
        self.names = tuple(f"u[{i}]" for i in range(len(values)))

    def __getstate__(self) -> dict[str, Any]:
        initial = [tuple(map(expression_text, ends)) for ends in self.initial]
        return {**vars(self), "start": expression_text(self.start), "initial": initial}

    def __setstate__(self, state: dict[str, Any]) -> None:
        initial = tuple(Range(*(constant(x, "y0") for x in ends)) for ends in state["initial"])
        vars(self).update(state, start=constant(state["start"], "t0"), initial=initial)

    def __repr__(self) -> str:
        return f"BlackBox({getattr(self.f, '__name__', type(self.f).__name__)})"
