"""Expressions in real balls, and their analytic continuations in complex balls.

The domain is checked at each operation, because a NaN can vanish from a later result.
A result may still be infinite after an overflow; no comparison with it succeeds.
"""

from collections.abc import Callable
from typing import Any

from flint import acb, arb, fmpq

from ..errors import DomainError
from .program import Arithmetic

_Ball = Any  # arb or acb


def _finite(x: _Ball, trouble: str) -> _Ball:
    if x.is_finite():
        return x
    raise DomainError(trouble)


def _divide(a: _Ball, b: _Ball) -> _Ball:
    quotient = a / b
    if quotient.is_finite():
        return quotient
    raise DomainError("a divisor may be 0")


def _positive(x: _Ball) -> _Ball:
    """The right half-plane holds no branch cut of log or of a power."""
    if x.real > 0:
        return x
    raise DomainError("the argument of a logarithm or root may not be positive")


def _natural_power(x: _Ball, n: int) -> _Ball:
    """By products: Arb's own power is NaN on a ball that is centred at 0."""
    result = x if n else type(x)(1)
    for bit in bin(n)[3:]:
        result = result * result * x if bit == "1" else result * result
    return result


def _power(exponent: fmpq) -> Callable[[_Ball], _Ball]:
    n = int(exponent.p)
    if exponent == 2:
        return lambda x: x * x
    if exponent.q == 1:
        if n >= 0:
            return lambda x: _natural_power(x, n)
        return lambda x: _natural_power(_divide(1, x), -n)
    if exponent.q == 2:
        whole = _power(fmpq(n))
        return lambda x: x if n > 0 and _is_real_zero(x) else whole(_positive(x).sqrt())
    return lambda x: x if n > 0 and _is_real_zero(x) else (_positive(x).log() * exponent).exp()


def _is_real_zero(x: _Ball) -> bool:
    return type(x) is arb and x.is_zero()


def _real_sign(x: arb) -> arb:
    return arb(1) if x > 0 else arb(-1) if x < 0 else arb(0, 1)


def _complex_sign(z: acb) -> acb:
    if z.real > 0:
        return acb(1)
    if z.real < 0:
        return acb(-1)
    raise DomainError("the argument of abs may change sign")


def _complex_tanh(z: acb) -> acb:
    """Far from the imaginary axis this form stays narrow, where sinh/cosh does not."""
    sign = -1 if z.real < 0 else 1
    small = (-2 * sign * z).exp()
    return acb(_finite(sign * (2 / (1 + small) - 1), "the argument of tanh may meet a pole"))


def _complex_atan(z: acb) -> acb:
    if abs(z.real) > 2:  # then |1/z| < 1/2, and Arb's own bound is far wider
        return _complex_sign(z) * acb.pi() / 2 - (1 / z).atan()
    if abs(z.imag) < 1 or z.real > 0 or z.real < 0:
        return z.atan()
    raise DomainError("the argument of atan may meet a branch cut")


_SHARED: dict[str, Callable[..., _Ball]] = {
    "div": _divide,
    "log": lambda x: _positive(x).log(),
    "xlogx": lambda x: x * _positive(x).log(),
    "tan": lambda x: _finite(x.tan(), "the argument of tan may meet a pole"),
}
_ENTIRE = ("exp", "sin", "cos", "sinh", "cosh")

BALLS: Arithmetic[arb] = Arithmetic(
    number=arb,
    pi=arb.pi,
    power=_power,
    operations={
        **_SHARED,
        **{name: getattr(arb, name) for name in (*_ENTIRE, "tanh", "atan")},
        "abs": abs,
        "min": arb.min,
        "max": arb.max,
        "sign": _real_sign,
        "unit": lambda x, norm: x / norm if norm > 0 else arb(0, 1),
    },
)

# If a run on a box succeeds, the outputs are analytic on the box, and at its real points they
# agree with the real expressions.
ANALYTIC: Arithmetic[acb] = Arithmetic(
    number=acb,
    pi=acb.pi,
    power=_power,
    operations={
        **_SHARED,
        **{name: getattr(acb, name) for name in _ENTIRE},
        "tanh": _complex_tanh,
        "atan": _complex_atan,
        "abs": lambda z: z * _complex_sign(z),
        "sign": _complex_sign,
        "unit": _divide,
    },
)
