"""A number that records what is done to it. Used only by `Problem.from_function`."""

import operator
from collections.abc import Callable
from typing import Any, NoReturn

from ..core.expressions.expression import FUNCTIONS, ONE, Expr, build, number, sqrt
from ..core.numerics.balls import to_fraction

BRANCHES = (
    "f compares or branches on t or u. Write abs(x) for a change of sign, "
    "(a + b + abs(a - b))/2 for max(a, b), and (a + b - abs(a - b))/2 for min(a, b)"
)
CONVERTS = (
    "f turns t or u into a float. Write np.exp, np.sin, ... for math.exp, math.sin, ..., "
    "leave out float(), and make an array to be filled with np.zeros_like(u)"
)
_MINUS_ONE = -ONE


class Untraceable(BaseException):
    """Not an Exception, so that a try block in f cannot hide it and take another path."""


class Tracer:
    """numpy treats it as an object, and so np.exp(x) calls x.exp()."""

    __slots__ = ("expr", "read")

    def __init__(self, expr: Expr, read: Callable[[object], Expr]) -> None:
        self.expr = expr
        self.read = read  # makes an expression of a Tracer or a number

    def __repr__(self) -> str:
        return "<traced value>"

    def __float__(self) -> float:
        return float(self._known(CONVERTS))

    def __int__(self) -> int:
        return int(self._known("f rounds t or u to a whole number, which makes F jump"))

    def __bool__(self) -> bool:
        return bool(self._known(BRANCHES))

    def _known(self, trouble: str) -> Any:
        if self.expr.op != "number":
            raise Untraceable(trouble)
        return to_fraction(self.expr.value)

    def _jump(self, *_: object) -> NoReturn:
        raise Untraceable("f uses %, //, floor, ceil or round, which make F jump")

    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _jump
    __floor__ = __ceil__ = __trunc__ = __round__ = rint = _jump

    def __pos__(self) -> "Tracer":
        return self

    conjugate = conj = item = copy = __pos__
    real = property(__pos__)

    def __deepcopy__(self, memo: object) -> "Tracer":
        return self


def _product(a: Expr, b: Expr) -> Expr:
    """A square is known to be at least 0, where x·x in intervals is not."""
    if a is _MINUS_ONE:
        return -b
    return a**2 if a is b else a * b


def _root(x: Expr) -> Expr:
    """np.linalg.norm arrives as the root of a sum of squares. As `norm` it is Lipschitz at 0."""
    terms, rest = [], x
    while rest.op == "add":
        rest, term = rest.args
        terms.append(term)
    terms.append(rest)
    if all(term.op == "pow" and term.value == 2 for term in terms):
        return build("norm", *(term.args[0] for term in reversed(terms)))
    return sqrt(x)


def _power(base: Expr, exponent: Expr) -> Expr:
    return _root(base) if exponent is ONE / 2 else base**exponent


def _call(name: str) -> Callable[[Expr], Expr]:
    return lambda x: build(name, x)


_exp, _log = _call("exp"), _call("log")
_UNARY: dict[str, Callable[[Expr], Expr]] = {
    **{name: _call(name) for name in FUNCTIONS},
    "__neg__": operator.neg,
    "__abs__": _call("abs"),
    "fabs": _call("abs"),
    "arctan": _call("atan"),
    "sqrt": _root,
    "exp2": lambda x: number(2) ** x,
    "expm1": lambda x: _exp(x) - 1,
    "log1p": lambda x: _log(x + 1),
    "log2": lambda x: _log(x) / _log(number(2)),
    "log10": lambda x: _log(x) / _log(number(10)),
    "arcsinh": lambda x: _log(x + sqrt(x**2 + 1)),
    "arctanh": lambda x: _log((x + 1) / (ONE - x)) / 2,
}
_BINARY: dict[str, Callable[[Expr, Expr], Expr]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": _product,
    "truediv": operator.truediv,
    "pow": _power,
}


def _unary(function: Callable[[Expr], Expr]) -> Callable[[Tracer], Tracer]:
    return lambda x: Tracer(function(x.expr), x.read)


def _binary(function: Callable[[Expr, Expr], Expr], swap: bool = False) -> Callable[..., Any]:
    def method(x: Tracer, other: object) -> Any:
        if getattr(other, "shape", ()) or isinstance(other, list | tuple):
            return NotImplemented  # an array applies the operation to each entry
        a, b = x.expr, x.read(other)
        return Tracer(function(b, a) if swap else function(a, b), x.read)

    return method


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[[Tracer, object], bool]:
    return lambda x, y: compare(x._known(BRANCHES), Tracer(x.read(y), x.read)._known(BRANCHES))


for _name, _one in _UNARY.items():
    setattr(Tracer, _name, _unary(_one))
for _name, _two in _BINARY.items():
    setattr(Tracer, f"__{_name}__", _binary(_two))
    setattr(Tracer, f"__r{_name}__", _binary(_two, swap=True))
for _name in ("lt", "le", "gt", "ge", "eq", "ne"):
    setattr(Tracer, f"__{_name}__", _comparison(getattr(operator, _name)))
# A hash would let `u in {0}` branch unseen.
setattr(Tracer, "__hash__", lambda x: hash(x._known(BRANCHES)))  # noqa: B010
setattr(Tracer, "hypot", _binary(lambda a, b: build("norm", a, b)))  # noqa: B010
