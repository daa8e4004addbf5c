"""Reading the claim of a certificate, which is as untrusted as the rest of the file."""

import re
from fractions import Fraction
from typing import TypeVar

from flint import fmpz

from ..errors import InputError, require
from ..numerics.decimals import exact_text
from ..numerics.enclosure import Enclosure

T = TypeVar("T")
_DECIMAL = re.compile(r"(-?)([0-9]+)(?:\.([0-9]+))?(?:[eE]([-+]?[0-9]{1,6}))?")
_RATIO = re.compile(r"(-?[0-9]+)/([1-9][0-9]*)")
_MAX_DIGITS = 400_000


def read_number(text: object) -> Fraction:
    """A decimal or p/q, exactly. Python refuses int() of long text; fmpz does not."""
    if isinstance(text, str) and len(text) <= _MAX_DIGITS:
        if ratio := _RATIO.fullmatch(text):
            return Fraction(int(fmpz(ratio[1])), int(fmpz(ratio[2])))
        if decimal := _DECIMAL.fullmatch(text):
            sign, whole, fraction, exponent = decimal.groups("")
            shift = int(exponent or 0) - len(fraction)
            if abs(shift) <= _MAX_DIGITS:
                return int(fmpz(sign + whole + fraction)) * Fraction(10) ** shift
    raise InputError(f"malformed certificate: the claim has {str(text)[:40]!r} for a number")


def read_field(claim: object, key: str, kind: type[T]) -> T:
    value = claim.get(key) if isinstance(claim, dict) else None
    if type(value) is not kind:
        raise InputError(f"malformed certificate: the claim needs {key!r}, a {kind.__name__}")
    return value


def read_enclosure(claim: object) -> Enclosure:
    return Enclosure(*(read_number(read_field(claim, end, str)) for end in ("lower", "upper")))


def write_enclosure(bounds: Enclosure) -> dict[str, str]:
    """Both ends in full."""
    return {"lower": exact_text(bounds.lower), "upper": exact_text(bounds.upper)}


def require_within(proved: Enclosure, claimed: Enclosure, what: str) -> None:
    if not claimed.lower <= proved.lower <= proved.upper <= claimed.upper:
        require(False, f"the claimed bounds on {what} contain the proved ones, {proved}")
