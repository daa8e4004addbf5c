"""Putting exact numbers of any size on axes that only take floats."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..core.numerics.decimals import decimal_exponent, lower_text

_FAR = Fraction(10**6)  # a coordinate is cut off here, well outside the axes
_LONGEST_OFFSET = 12  # digits
_FLOAT_DECADES = 100


class Linear:
    """The coordinate of x is (x − offset)/10^power, and `label` says so."""

    def __init__(self, lowest: Fraction, highest: Fraction) -> None:
        size, span = max(abs(lowest), abs(highest)), highest - lowest
        self._offset = Fraction(0)
        if 0 < span * 1000 < size:
            unit = Fraction(10) ** (decimal_exponent(span) + 1)
            self._offset = lowest // unit * unit
            size = highest - self._offset
        power = decimal_exponent(size) if size else 0
        self._power = 0 if -3 < power < 4 else power
        self._unit = Fraction(10) ** self._power

    def __call__(self, x: Fraction) -> float:
        return float(min(max((x - self._offset) / self._unit, -_FAR), _FAR))

    def label(self, name: str) -> str:
        if self._offset:
            size = abs(self._offset)
            text = lower_text(size, decimal_exponent(size / self._unit) + 8)
            if len(text) > _LONGEST_OFFSET + 8:
                text = f"{text[:_LONGEST_OFFSET]}…{text[-7:]}"
            name = f"{name} {'−' if self._offset > 0 else '+'} {text}"
            name = f"({name})" if self._power else name
        return f"{name} / 1e{self._power}" if self._power else name


def log10(x: Fraction) -> float:
    """NaN, which is not drawn, unless x > 0."""
    return math.log10(x.numerator) - math.log10(x.denominator) if x > 0 else math.nan


class Logarithmic:
    """A log axis for numbers given by their logarithms. Beyond floats, it shows those instead."""

    def __init__(self, axes: Axes, which: Literal["x", "y"], logs: Iterable[float]) -> None:
        known = [e for e in logs if math.isfinite(e)] or [0.0]
        low, high = min(known), max(known)
        self._is_native = max(-low, high) < _FLOAT_DECADES
        axis = axes.xaxis if which == "x" else axes.yaxis
        if self._is_native:
            axes.set(**{f"{which}scale": "log"})
            if high - low < 1.5:  # too few powers of ten to read the axis by
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
            axis.set_minor_formatter(NullFormatter())
        else:
            axis.set_major_locator(MaxNLocator(5, integer=True))
            axis.set_major_formatter(FuncFormatter(lambda e, _: f"$10^{{{round(e)}}}$"))
        least = 0.7 if self._is_native else 2.2  # decades: room for two ticks
        margin = max((high - low) * 0.05, (least - high + low) / 2)
        axes.set(**{f"{which}lim": self([low - margin, high + margin])})

    def __call__(self, logs: Iterable[float]) -> list[float]:
        if not self._is_native:
            return list(logs)
        return [e if math.isnan(e) else 10 ** min(max(e, -300), 300) for e in logs]
