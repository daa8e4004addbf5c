"""What a Python caller may pass for a number or the growth constants."""

import contextlib
import math
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, SupportsFloat, TypeAlias

from flint import arb, fmpq, fmpz

from ..core.errors import InputError
from ..core.expressions.expression import Expr, number
from ..core.language.limits import MAX_NUMBER_BITS
from ..core.language.printing import expression_text, node_text
from ..core.language.statements import read_value
from ..core.language.tokens import pointing_into
from ..core.language.values import parse_constant, parse_growth, parse_rational

# Text such as "1/3" or "pi/2", or a real number of Python, numpy or mpmath.
Number: TypeAlias = str | SupportsFloat
Matrix: TypeAlias = Iterable[Iterable[Number]]
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_HELD: ContextVar[list[tuple[object, str]] | None] = ContextVar("rounded floats", default=None)


def number_text(value: Any, what: str, warn: bool = True) -> str:
    """A Python number in the problem language. A float is its shortest decimal."""
    if isinstance(value, str):
        return value
    if isinstance(value, Expr):
        return expression_text(value)
    if isinstance(value, Rational) and not isinstance(value, bool):
        value = fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, fmpq | fmpz):
        if fmpq(value).height_bits() > MAX_NUMBER_BITS:
            raise InputError(f"{what} is longer than the limit of {MAX_NUMBER_BITS} bits")
        return expression_text(number(fmpq(value)))
    if isinstance(value, arb) or callable(value):  # mpmath.pi has as many digits as mpmath.mp says
        raise InputError(f'{what} must be an exact real number, or text such as "pi"')
    if hasattr(value, "_mpf_"):
        return _mpf_text(value, what, warn)
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise InputError(f"{what} must be a finite number, not {value}")
        if warn and is_rounded(value):
            warn_rounded(value, what)
        return _shortest_decimal(value)
    if getattr(value, "shape", None) == () and value.item() is not value:
        return number_text(value.item(), what, warn)
    raise InputError(f"{what} must be a real number or text, not a {type(value).__name__}")


def _mpf_text(value: Any, what: str, warn: bool) -> str:
    """An mpf is the binary fraction that it holds."""
    sign, mantissa, exponent, _ = value._mpf_
    if (exponent and not mantissa) or abs(exponent) > MAX_NUMBER_BITS:
        raise InputError(f"{what} must be a finite number within the limits")
    if warn and is_rounded(value):
        warn_rounded(value, what)
    return number_text((-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent), what)


def _shortest_decimal(value: Any) -> str:
    if isinstance(value, float):
        return repr(float(value))
    numpy = sys.modules.get("numpy")
    if numpy is None or not isinstance(value, numpy.floating):
        return str(value)
    # `str` follows numpy's print options, and some of those drop digits.
    text = str(numpy.format_float_scientific(value, unique=True, trim="-"))
    is_moderate = -4 <= int(text.partition("e")[2] or 0) < 16
    return str(numpy.format_float_positional(value, unique=True, trim="0")) if is_moderate else text


def is_rounded(value: object) -> bool:
    """Whether this is a float that uses all its digits, as 1/3 and math.pi do."""
    if hasattr(value, "_mpf_"):
        return bool(value._mpf_[3] >= 48 and value._mpf_[2] < 0)  # its bits, and its exponent
    if not isinstance(value, Real) or isinstance(value, Rational):
        return False
    figures = _shortest_decimal(value).partition("e")[0].replace(".", "").strip("-0")
    return len(figures) >= (7 if getattr(value, "itemsize", 8) < 8 else 15)


@contextlib.contextmanager
def one_warning() -> Iterator[None]:
    """The rounded floats of an array, however many, give one warning."""
    held: list[tuple[object, str]] = []
    token = _HELD.set(held)
    try:
        yield
    finally:
        _HELD.reset(token)
        if held:
            value, what = held[0]
            warn_rounded(value, what + f" (and {len(held) - 1} more like it)" * (len(held) > 1))


def warn_rounded(value: object, what: str) -> None:
    if (held := _HELD.get()) is not None:
        held.append((value, what))
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith((_PACKAGE, contextlib.__file__)):
        frame, level = frame.f_back, level + 1
    reading = "the binary fraction it holds" if hasattr(value, "_mpf_") else "exactly that decimal"
    warnings.warn(
        f"{what}: the float {_shortest_decimal(value)} looks rounded, and is read as {reading}. "
        'For another number use a Fraction, or text such as "1/3" or "pi".',
        stacklevel=level,
    )


def constant(value: object, what: str) -> Expr:
    """A number or constant expression that is proved to be defined. Errors call it `what`."""
    return parse_constant(number_text(value, what), what)


def rational(value: object, what: str) -> fmpq:
    return parse_rational(number_text(value, what), what)


def growth_values(growth: str | Mapping[str, object]) -> dict[str, Fraction]:
    """All five constants, from a mapping or from text such as "alpha=3/2, beta=2, ..."."""
    if isinstance(growth, Mapping):
        growth = ", ".join(f"{name}={rational(x, str(name))}" for name, x in growth.items())
    if not isinstance(growth, str):
        raise InputError(f"growth must be text or a mapping, not a {type(growth).__name__}")
    return parse_growth(growth)


def value_text(value: Any, what: str) -> str:
    """One number, expression or range, as text that is safe to put in a statement."""
    if hasattr(value, "lower") and hasattr(value, "upper") and not callable(value.lower):
        value = (value.lower, value.upper)
    if isinstance(value, list | tuple):
        if len(value) != 2:
            raise InputError(f"{what}: a range is a pair (lower, upper)")
        text = "[{}, {}]".format(*(number_text(end, what) for end in value))
    else:
        text = number_text(value, what)
    with pointing_into(text, what):
        return node_text(read_value(text))
