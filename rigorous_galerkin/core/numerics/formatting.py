"""Python's format specifications for a pair of bounds, each rounded away from the other."""

import re
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, localcontext
from fractions import Fraction

from .decimals import decimal_exponent

_SPEC = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>[-+ ]?)(?P<width>[1-9][0-9]*)?(?P<commas>,?)"
    r"(?:\.(?P<precision>[0-9]+))?(?P<kind>[eEfFgG%]?)",
    re.S,
)
_USUAL_PRECISION = 6  # as for a float


def formatted(lower: Fraction, upper: Fraction, spec: str, default: str) -> str:
    """The width is that of the whole. `default` is the text if no style of number is asked for."""
    match = _SPEC.fullmatch(spec)
    if match is None:
        raise ValueError(f"{spec!r} is no format for an Enclosure; try .5f, .3e or >30.8g")
    text = default
    if any(match[part] for part in ("sign", "commas", "precision", "kind")):
        places = int(match["precision"] or _USUAL_PRECISION)
        style = f"{match['sign']}z{match['commas']}.{places}{match['kind'] or 'g'}"
        ends = (lower, ROUND_FLOOR), (upper, ROUND_CEILING)
        text = "[{}, {}]".format(*(_end(x, rounding, style, places) for x, rounding in ends))
    return format(text, (match["align"] or ">") + (match["width"] or ""))


def _end(x: Fraction, rounding: str, style: str, places: int) -> str:
    """The quotient and its text are both rounded the same way, so the second undoes nothing."""
    if x == 0:
        return format(0.0, style)
    digits = max(0, decimal_exponent(x)) + places + 4
    with localcontext(Context(digits, rounding, MIN_EMIN, MAX_EMAX, traps=[])) as context:
        return format(context.divide(x.numerator, x.denominator), style)
