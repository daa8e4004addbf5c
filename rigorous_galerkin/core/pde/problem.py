"""The problem and its text. Certificates hold only the text, so this reading never changes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import DomainError, InputError
from ..expressions.derivative import gradients
from ..expressions.expression import TIME, ZERO, Expr, substitute, symbol, unknown, walk
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program, evaluate
from ..language.meaning import Meaning
from ..language.printing import node_text
from ..language.statements import read_value
from ..language.syntax import Node
from ..language.tokens import Mistake, pointing_into
from ..numerics.balls import precision
from ..numerics.interval import INFINITY, Interval

BITS = 128
U = unknown(0)  # the argument of the source, and of the profile
_X = symbol("x")
_TEXT = re.compile(r"f\(u\) = (.*)\nu\(x, 0\) = (.*)\nL = (.*)")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class HeatProblem:
    """u_t = u_xx + f(u) on (0, L), with u = 0 at both ends.

    With x = L·ξ it is u_t = u_ξξ/L² + f(u) on (0, 1), and `initial` is a function of ξ.
    f is locally Lipschitz on [0, ∞).
    """

    parts: tuple[str, str, str]  # the source, the profile and the length, as text
    source: Expr
    initial: Expr
    length: Expr

    def __init__(self, source: str, initial: str, length: str) -> None:
        f_text, f = _read(source, "the source", {"u": U, "x": _X, "t": TIME})
        profile_text, profile = _read(initial, "the initial profile", {"x": U})
        length_text, width = _read(length, "the length", {})
        if not f.symbols <= U.symbols:
            raise InputError("the source must depend on u alone; `heat` takes one with x or t")
        with precision(BITS):
            if not evaluate(INTERVALS, width).lo > 0:
                raise InputError("the length must be positive")
            try:
                Program([U], [f, derivative(f)]).run(INTERVALS, [Interval(0, INFINITY)])
            except DomainError as error:
                raise InputError(
                    "the source is out of scope: it and its derivative must be defined for all "
                    f"u ≥ 0, but {error}"
                ) from None
        (scaled,) = substitute([profile], {U: width * U})
        parts = (f_text, profile_text, length_text)
        vars(self).update(parts=parts, source=f, initial=scaled, length=width)

    @staticmethod
    def parse(text: str) -> "HeatProblem":
        match = _TEXT.fullmatch(text)
        if match is None:
            raise InputError("a heat problem has the lines f(u) = ..., u(x, 0) = ... and L = ...")
        return HeatProblem(*match.groups())

    @property
    def text(self) -> str:
        return "f(u) = {}\nu(x, 0) = {}\nL = {}".format(*self.parts)


def derivative(g: Expr) -> Expr:
    return gradients([g], [U])[0].get(0, ZERO)


def image(g: Expr, arguments: Interval) -> Interval:
    """It proves g defined there."""
    return Program([U], [g]).run(INTERVALS, [arguments])[0]


def _read(text: str, what: str, names: Mapping[str, Expr]) -> tuple[str, Expr]:
    with pointing_into(text, f"{what} (in {next(iter(names))})" if names else what):
        node, meaning = read_value(text), Meaning(names)
        try:
            value = meaning.expression(node)
            zero = meaning.expression(Node("number", text="0"))
            meaning.check(dict.fromkeys(names.values(), zero))
        except Mistake as mistake:
            cause = mistake.message.partition("; give it a value")[0]  # advice that is for ODEs
            cause = cause.replace("F is undefined at the start", "it is undefined at 0")
            raise Mistake(cause, mistake.at) from None
    if any(part.op == "norm" for part in walk([value])):
        raise InputError(f"{what} is out of scope: write its norm with sqrt")
    return node_text(node), value
