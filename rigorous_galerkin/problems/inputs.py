"""What a Python caller may pass for a problem, a number or the growth constants."""

import math
import os
import sys
import warnings
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from flint import arb, fmpq, fmpz

from ..core.errors import InputError
from ..core.expressions.expression import Expr, number
from ..core.language.grammar import Grammar
from ..core.language.limits import MAX_NUMBER_BITS
from ..core.language.meaning import Meaning
from ..core.language.printing import expression_text, node_text, script_text
from ..core.language.problem import Problem
from ..core.language.statements import end_text, growth_statements, read_script, read_value
from ..core.language.syntax import Script, Statement, postorder
from ..core.language.tokens import pointing_into, tokenise
from ..core.numerics.balls import to_fraction

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def as_problem(problem: Problem | str | os.PathLike[str]) -> Problem:
    """A Problem, its text, the name of a bundled example, or the Path of a file."""
    if isinstance(problem, Problem):
        return problem
    if isinstance(problem, str) and "=" in problem:
        return Problem.parse(problem)
    from . import sources

    if isinstance(problem, os.PathLike):
        return sources.read_file(os.fspath(problem))
    if isinstance(problem, str):
        return Problem.parse(sources.example_text(problem.strip()))
    mend = "; for a function use Problem.from_function(f, y0)" if callable(problem) else ""
    raise InputError(
        f"a problem is a Problem, text or a Path, not a {type(problem).__name__}{mend}"
    )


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
    return repr(float(value)) if isinstance(value, float) else str(value)


def is_rounded(value: object) -> bool:
    """Whether this is a float that uses all its digits, as 1/3 and math.pi do."""
    if hasattr(value, "_mpf_"):
        return bool(value._mpf_[3] >= 48 and value._mpf_[2] < 0)  # its bits, and its exponent
    if not isinstance(value, Real) or isinstance(value, Rational):
        return False
    figures = _shortest_decimal(value).partition("e")[0].replace(".", "").strip("-0")
    return len(figures) >= (7 if getattr(value, "itemsize", 8) < 8 else 15)


def warn_rounded(value: object, what: str) -> None:
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    reading = "the binary fraction it holds" if hasattr(value, "_mpf_") else "exactly that decimal"
    warnings.warn(
        f"{what}: the float {_shortest_decimal(value)} looks rounded, and is read as {reading}. "
        'For another number use a Fraction, or text such as "1/3" or "pi".',
        stacklevel=level,
    )


def constant(value: object, what: str) -> Expr:
    """A number or constant expression that is proved to be defined. Errors call it `what`."""
    text, meaning = number_text(value, what), Meaning()
    with pointing_into(text, what):
        result = meaning.constant(read_value(text))
        meaning.check()
    return result


def rational(value: object, what: str) -> fmpq:
    result = constant(value, what)
    if result.op != "number":
        raise InputError(f"{what} must be a rational number, such as 1/10 or 0.25")
    return fmpq(result.value)


def parse_growth(growth: str | Mapping[str, object]) -> dict[str, Fraction]:
    """All five constants, from a mapping or from text such as "alpha=3/2, beta=2, ..."."""
    if isinstance(growth, Mapping):
        growth = ", ".join(f"{name}={rational(x, str(name))}" for name, x in growth.items())
    if not isinstance(growth, str):
        raise InputError(f"growth must be text or a mapping, not a {type(growth).__name__}")
    text, meaning = growth.strip().removeprefix("growth:"), Meaning()
    with pointing_into(text, "growth"):
        grammar = Grammar(text)
        statements = growth_statements(grammar)
        grammar.skip(",", ";")
        end_text(grammar)
        constants = {name: meaning.rational(s.value) for name, s in statements.items()}
        meaning.check()
    return {name: to_fraction(value) for name, value in constants.items()}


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


def with_values(problem: Problem, values: Mapping[str, object]) -> Problem:
    if not isinstance(values, Mapping):
        raise InputError('the values must be a mapping, such as {"a": "1/2", "u(0)": 3}')
    script = read_script(problem.text)
    for key, value in values.items():
        group, name = _target(script, problem.start, str(key))
        node = read_value(value_text(value, key))
        for part in postorder(node):
            if part.op == "name" and part.text not in ("pi", "e", *script.definitions):
                raise InputError(f"{key} must be a constant, but it uses {part.text}")
        group[name] = group[name]._replace(value=node)
    return Problem.parse(script_text(script))


def _target(script: Script, start: Expr, key: str) -> tuple[dict[str, Statement], str]:
    """The statement that a key such as "a" or "y'(0)" stands for."""
    with pointing_into(key):
        name, *rest = (token.text for token in tokenise(key))
    time = " ".join(rest).strip()
    if not time and name in script.definitions:
        return script.definitions, name
    typed = {n: node_text(s.argument) for n, s in script.initial.items() if s.argument}
    if time and name in typed:
        is_as_typed = "".join(rest) == f"({typed[name]})".replace(" ", "")
        if is_as_typed or constant(time, key) is start:
            return script.initial, name
    choices = [*script.definitions, *(f"{n}({at})" for n, at in typed.items())]
    listed = ", ".join(choices[:12]) + ", ..." * (len(choices) > 12)
    raise InputError(f"{key} is no parameter or initial value; the problem has {listed}")
