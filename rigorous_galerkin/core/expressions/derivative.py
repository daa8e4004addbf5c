"""Symbolic first derivatives.

A derivative can be defined where its function is not (1/u and log u), so evaluate the function
too. At a kink, `sign` and `unit` stand for every slope nearby. Thus if both are defined on a
convex set, the function is locally Lipschitz there and obeys the mean value inequality.
"""

from collections.abc import Callable, Sequence

from .expression import EXTREMA, ONE, ZERO, Expr, build, fold

_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {  # from the argument x and the value y
    "abs": lambda x, y: build("sign", x),
    "exp": lambda x, y: y,
    "log": lambda x, y: ONE / x,
    "sin": lambda x, y: build("cos", x),
    "cos": lambda x, y: -build("sin", x),
    "tan": lambda x, y: y**2 + 1,
    "sinh": lambda x, y: build("cosh", x),
    "cosh": lambda x, y: build("sinh", x),
    "tanh": lambda x, y: ONE - y**2,
    "atan": lambda x, y: ONE / (x**2 + 1),
    "xlogx": lambda x, y: build("log", x) + 1,
    "pow": lambda x, y: x ** (y.value - 1) * y.value if y.value != 0 else ZERO,
}


def gradients(outputs: Sequence[Expr], variables: Sequence[Expr]) -> list[dict[int, Expr]]:
    """For each output, its derivatives by the index of the variable. Zeros are left out."""
    index = {variable: j for j, variable in enumerate(variables)}

    def visit(node: Expr, inner: list[dict[int, Expr]]) -> dict[int, Expr]:
        if node in index:
            return {index[node]: ONE}
        used = sorted({j for gradient in inner for j in gradient})
        slopes = {j: _chain(node, [gradient.get(j, ZERO) for gradient in inner]) for j in used}
        return {j: slope for j, slope in slopes.items() if slope is not ZERO}

    return fold(outputs, visit)


def is_root_of_size(root: Expr, x: Expr) -> bool:
    """Whether `root` is |x|^p with 0 < p < 1. Then x·|x|^p has the slope (1 + p)·|x|^p."""
    return root.op == "pow" and 0 < root.value < 1 and root.args[0] is build("abs", x)


def _times(a: Expr, b: Expr) -> Expr:
    return ZERO if ZERO in (a, b) else a * b


def _chain(node: Expr, slopes: list[Expr]) -> Expr:
    op, args = node.op, node.args
    if op in ("add", "sub", "neg"):
        return build(op, *slopes)
    if op == "mul":
        for i in (0, 1):
            if is_root_of_size(root := args[1 - i], args[i]):  # the product rule gives 0/0 at 0
                return _times(root * (root.value + 1), slopes[i])
        return _times(slopes[0], args[1]) + _times(args[0], slopes[1])
    if op == "div":
        return (slopes[0] - _times(node, slopes[1])) / args[1]
    if op in EXTREMA:  # the share of the first argument is 1, 0, or at a tie anything between
        share = (build("sign", args[0] - args[1]) * (1 if op == "max" else -1) + 1) / 2
        return _times(share, slopes[0]) + _times(ONE - share, slopes[1])
    if op == "norm":
        return sum((_times(build("unit", x, node), dx) for x, dx in zip(args, slopes)), ZERO)
    return _times(_SLOPES[op](args[0], node), slopes[0])
