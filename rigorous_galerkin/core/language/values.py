"""Texts that are not whole problems: a constant, or the growth constants."""

from fractions import Fraction

from flint import fmpq

from ..errors import InputError
from ..expressions.expression import Expr
from ..numerics.balls import to_fraction
from .grammar import Grammar
from .meaning import Meaning
from .statements import end_text, growth_statements, read_value
from .tokens import pointing_into


def parse_constant(text: str, what: str) -> Expr:
    """A constant expression that is proved to be defined. Errors call it `what`."""
    meaning = Meaning()
    with pointing_into(text, what):
        result = meaning.constant(read_value(text))
        meaning.check()
    return result


def parse_rational(text: str, what: str) -> fmpq:
    result = parse_constant(text, what)
    if result.op != "number":
        raise InputError(f"{what} must be a rational number, such as 1/10 or 0.25")
    return fmpq(result.value)


def parse_growth(text: str) -> dict[str, Fraction]:
    """All five constants, from text such as "alpha=3/2, beta=2, ..."."""
    text, meaning = text.strip().removeprefix("growth:"), Meaning()
    with pointing_into(text, "growth"):
        grammar = Grammar(text)
        statements = growth_statements(grammar)
        grammar.skip(",", ";")
        end_text(grammar)
        constants = {name: meaning.rational(s.value) for name, s in statements.items()}
        meaning.check()
    return {name: to_fraction(value) for name, value in constants.items()}
