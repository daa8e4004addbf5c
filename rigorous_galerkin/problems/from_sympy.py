"""SymPy objects as text. They are only walked: nothing is simplified, and no text is sympified."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..core.errors import InputError
from ..core.language.limits import MAX_NESTING, MAX_TEXT
from ..core.language.syntax import CALLS
from ..core.language.tokens import NAME
from .inputs import number_text, value_text
from .notations.functions import is_function

_DOUBLE_BITS = 53


def sympy_text(equations: Any, ics: Mapping[Any, object], parameters: Mapping[Any, object]) -> str:
    try:
        import sympy
    except ImportError:
        raise InputError('this needs SymPy: pip install "rigorous-galerkin[sympy]"') from None
    if not (isinstance(ics, Mapping) and isinstance(parameters, Mapping)):
        raise InputError("ics and parameters are mappings, such as {y(0): 1} and {a: 2}")
    writer = _Writer(sympy)
    lines = [writer.equation(equation) for equation in writer.listed(equations)]
    lines += [f"{writer.initial(key)} = {writer.value(x, key)}" for key, x in ics.items()]
    lines += [f"{writer.parameter(key)} = {writer.value(x, key)}" for key, x in parameters.items()]
    writer.check_values({writer.parameter(key) for key in parameters})
    return "\n".join(lines)


class _Writer:
    def __init__(self, sympy: Any) -> None:
        self._sympy = sympy
        self._owners: dict[str, Any] = {}
        self._variable = None

    def listed(self, equations: Any) -> list[Any]:
        sympy = self._sympy
        if isinstance(equations, sympy.Equality) and equations.lhs.is_Matrix:
            pairs = zip(equations.lhs.as_explicit(), equations.rhs.as_explicit())
            return [sympy.Eq(left, right, evaluate=False) for left, right in pairs]
        is_many = isinstance(equations, Iterable | sympy.MatrixBase)
        found = list(equations) if is_many and not isinstance(equations, str) else [equations]
        for equation in found:
            if not isinstance(equation, sympy.Equality | sympy.Expr):
                raise InputError(
                    f"an equation is a SymPy Eq or expression, not a {type(equation).__name__}; "
                    "write Eq(a, b) and not a == b, and give text to Problem.parse"
                )
        return found

    def equation(self, equation: Any) -> str:
        if isinstance(equation, self._sympy.Equality):
            return f"({self._text(equation.lhs)}) = {self._text(equation.rhs)}"
        return f"({self._text(equation)}) = 0"

    def initial(self, key: Any) -> str:
        sympy = self._sympy
        if isinstance(key, sympy.core.function.AppliedUndef) and len(key.args) == 1:
            return f"{self._name(key.func)}({self._text(key.args[0])})"
        if isinstance(key, sympy.Subs) and isinstance(key.expr, sympy.Derivative):
            unknown, by = key.expr.expr, set(key.expr.variables)
            is_unknown = isinstance(unknown, sympy.core.function.AppliedUndef)
            if is_unknown and len(by) == 1 and set(key.variables) == by == set(unknown.args):
                primes = "'" * int(key.expr.derivative_count)
                return f"{self._name(unknown.func)}{primes}({self._text(key.point[0])})"
        raise InputError(f"a key of ics is y(0) or y(t).diff(t).subs(t, 0), not {key!r:.80}")

    def parameter(self, key: Any) -> str:
        if isinstance(key, str) and re.fullmatch(NAME, key):
            return key
        if not isinstance(key, self._sympy.Symbol):
            raise InputError(f"a key of parameters is a Symbol or its name, not {key!r:.80}")
        return self._name(key)

    def value(self, value: Any, key: Any) -> str:
        sympy = self._sympy
        if isinstance(value, sympy.Interval):
            if value.left_open or value.right_open:
                raise InputError(f"{key}: a range is closed and bounded, as in Interval(1, 2)")
            value = value.start, value.end
        if isinstance(value, list | tuple | sympy.Tuple):
            value = [self._text(x) if isinstance(x, sympy.Basic) else x for x in value]
        return self._text(value) if isinstance(value, sympy.Basic) else value_text(value, str(key))

    def check_values(self, given: set[str]) -> None:
        """In text, a symbol E without a value could pass for Euler's number."""
        for name, owner in self._owners.items():
            if (
                isinstance(owner, self._sympy.Symbol)
                and name not in given
                and owner != self._variable
            ):
                raise InputError(f"{name} has no value; give it one in parameters")

    def _name(self, owner: Any) -> str:
        name = str(owner.name)
        is_unknown_function = not isinstance(owner, self._sympy.Symbol)
        if not re.fullmatch(NAME, name) or name in ("e", "pi", "ln", "arctan", *CALLS):
            raise InputError(f"{name[:80]!r} cannot be a name in a problem; choose another")
        if is_unknown_function and is_function(name):
            raise InputError(f"{name} is the name of a known function; choose another")
        if self._owners.setdefault(name, owner) != owner:
            raise InputError(f"two different SymPy objects have the name {name}; rename one")
        return name

    def _by(self, variable: Any) -> str:
        if not isinstance(variable, self._sympy.Symbol):
            raise InputError(f"an unknown is taken at {variable!r:.80}; there are no delays")
        if self._variable not in (None, variable):
            raise InputError(
                f"there are two independent variables, {self._variable} and {variable}"
            )
        self._variable = variable
        return self._name(variable)

    def _text(self, x: Any, depth: int = 0) -> str:
        """In brackets, unless it is a name or a call."""
        if depth > MAX_NESTING:
            raise InputError(f"the nesting is deeper than the limit of {MAX_NESTING}")
        text = self._unchecked(x, depth + 1)
        if len(text) > MAX_TEXT:
            raise InputError(f"written out, this is past the limit of {MAX_TEXT} characters")
        return text

    def _unchecked(self, x: Any, depth: int) -> str:
        sympy = self._sympy
        if isinstance(x, sympy.Symbol):
            return self._name(x)
        if x is sympy.pi or x is sympy.E:
            return "pi" if x is sympy.pi else "e"
        if isinstance(x, sympy.Rational | sympy.Float):
            return f"({self._number(x)})"
        if isinstance(x, sympy.Add):
            return self._sum(x.args, depth)
        if isinstance(x, sympy.Mul) or (isinstance(x, sympy.Pow) and _is_reciprocal(x)):
            return self._product(sympy.Mul.make_args(x), depth)
        if isinstance(x, sympy.Pow):
            return self._power(x.base, x.exp, depth)
        if isinstance(x, sympy.core.function.AppliedUndef) and len(x.args) == 1:
            return f"{self._name(x.func)}({self._by(x.args[0])})"
        if isinstance(x, sympy.Derivative):
            by = [f"{self._by(v)}, {self._text(n, depth).strip('()')}" for v, n in x.variable_count]
            return f"Derivative({self._text(x.expr, depth)}, {', '.join(by)})"
        name = type(x).__name__
        if not (type(x).__module__ or "").startswith("sympy.functions.") or not is_function(name):
            raise InputError(f"SymPy's {name} has no counterpart in a problem: {x!s:.80}")
        arguments = x.args[:1] if name == "Heaviside" else () if name == "Piecewise" else x.args
        return f"{name}({', '.join(self._text(argument, depth) for argument in arguments)})"

    def _number(self, x: Any) -> str:
        """A Float is the decimal that it was made from, if one of its length gives it."""
        what = "a number"
        if isinstance(x, self._sympy.Rational):
            return number_text(x, what)
        if x._prec == _DOUBLE_BITS and abs(x._mpf_[2]) < 900:
            return number_text(float(x), what)
        is_decimal = self._sympy.Float(str(x), precision=x._prec) == x
        return str(x) if is_decimal else number_text(x.num, what)

    def _power(self, base: Any, exponent: Any, depth: int) -> str:
        text = self._text(base, depth)
        if exponent is self._sympy.S.Half:
            return f"sqrt({text})"
        return text if exponent is self._sympy.S.One else f"({text}^{self._text(exponent, depth)})"

    def _sum(self, terms: Iterable[Any], depth: int) -> str:
        texts = sorted(
            (self._text(term, depth) for term in terms), key=lambda x: x.startswith("(-")
        )
        # Only a number or a product begins with a minus, and the minus is of all of it.
        rest = (f" - ({x[2:]}" if x.startswith("(-") else f" + {x}" for x in texts[1:])
        return f"({texts[0]}{''.join(rest)})"

    def _product(self, factors: Iterable[Any], depth: int) -> str:
        sign, above, below = "", [], []
        for x in factors:
            if isinstance(x, self._sympy.Rational):
                sign += "-" * bool(x < 0)
                above += [number_text(abs(x.p), "a number")] * (abs(x.p) != 1)
                below += [number_text(x.q, "a number")] * (x.q != 1)
            elif isinstance(x, self._sympy.Pow) and _is_reciprocal(x):
                below.append(self._power(x.base, -x.exp, depth))
            else:
                above.append(self._text(x, depth))
        return f"({sign}{'/'.join(['*'.join(above) or '1', *below])})"


def _is_reciprocal(power: Any) -> bool:
    return bool(power.exp.is_Rational and power.exp < 0)
