"""Functions under other names, and those that the problem language can spell out.

Each formula is defined exactly where the function is, or on less.
"""

from collections.abc import Sequence

from ...core.expressions.expression import EXTREMA
from ...core.language.syntax import CALLS
from .items import Item, Refusal, filled, group, joined, kinds, mark, split

_OWN = (*CALLS, *EXTREMA)
_SYNONYMS = {
    **dict.fromkeys(("Abs", "fabs", "absolute", "realabs"), "abs"),
    **dict.fromkeys(("Max", "maximum", "fmax"), "max"),
    **dict.fromkeys(("Min", "minimum", "fmin"), "min"),
    **{"ln": "log", "arctan": "atan", "hypot": "norm", "Pow": "pow", "power": "pow"},
    **{"Rational": "rational", "Fraction": "rational", "Integer": "number"},
    **{"arcsinh": "asinh", "arsinh": "asinh", "arctanh": "atanh", "artanh": "atanh"},
    **{"arccosh": "acosh", "arcosh": "acosh", "arcsin": "asin", "arccos": "acos"},
}
_FORMULAS = {
    ("sec", 1): "1/cos(A)",
    ("csc", 1): "1/sin(A)",
    ("cot", 1): "cos(A)/sin(A)",
    ("sech", 1): "1/cosh(A)",
    ("csch", 1): "1/sinh(A)",
    ("coth", 1): "1/tanh(A)",
    ("asin", 1): "2*atan(A/(1 + sqrt(1 - A^2)))",
    ("acos", 1): "pi/2 - 2*atan(A/(1 + sqrt(1 - A^2)))",
    ("asinh", 1): "log(A + sqrt(A^2 + 1))",
    ("acosh", 1): "log(A + sqrt(A^2 - 1))",
    ("atanh", 1): "log((1 + A)/(1 - A))/2",
    ("log10", 1): "log(A)/log(10)",
    ("log2", 1): "log(A)/log(2)",
    ("log1p", 1): "log(1 + A)",
    ("expm1", 1): "exp(A) - 1",
    ("square", 1): "A^2",
    ("number", 1): "A",
    ("logarithm", 2): "log(A)/log(B)",
    ("pow", 2): "A^B",
    ("rational", 2): "A/B",
}
_SPELLED = {name for name, _ in _FORMULAS}
_JUMPING = {
    *("heaviside", "heavisidetheta", "unitstep", "step", "unitbox", "squarewave", "sawtoothwave"),
    *("sign", "sgn", "signum", "realsign", "floor", "ceil", "ceiling", "round", "mod", "fmod"),
    *("piecewise", "if", "ifelse", "which", "where", "boole", "whenevent", "dirac", "diracdelta"),
}


def is_function(name: str) -> bool:
    return _SYNONYMS.get(name, name) in (*_OWN, *_SPELLED) or name.lower() in _JUMPING


def jump(what: str, at: int) -> Refusal:
    return Refusal(
        f"{what} can jump, and a proof needs a continuous right side. Solve in two stages: up to "
        "the jump with `solve`, and then on from the state that it encloses, given as ranges",
        at,
    )


def refuse_jump(name: Item) -> None:
    if name.text.lower() in _JUMPING:
        raise jump(name.text, name.at)


def call(function: Item, inside: Sequence[Item]) -> list[Item]:
    """The function of the arguments in `inside`, in the problem language."""
    name, at = _SYNONYMS.get(function.text, function.text), function.at
    arguments = split(inside)
    if name == "norm" and len(arguments) == 1 and kinds(arguments[0]) in (["["], ["{"], ["("]):
        arguments = split(arguments[0][0].items)  # the norm of a vector
    elif name == "norm" and function.text != "hypot" and len(arguments) > 1:
        raise Refusal("only the Euclidean norm is read; give it one vector", at)
    if name in _OWN:
        return [Item("name", name, at), group(joined(arguments, mark(",", at)), at, "(")]
    if (name, len(arguments)) in _FORMULAS:
        return [filled(_FORMULAS[name, len(arguments)], at, *arguments)]
    if name in _SPELLED:
        raise Refusal(f"{function.text} is not read with {len(arguments)} arguments", at)
    raise Refusal(f"the function {function.text} is not known; there are {', '.join(_OWN)}", at)
