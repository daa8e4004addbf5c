"""From syntax to expressions, within the limits, remembering where each part was typed."""

import operator
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import NamedTuple

from flint import fmpq

from ..errors import DomainError
from ..expressions.expression import EXTREMA, PI, TIME, E, Expr, build, number, sqrt, walk
from ..expressions.interval_arithmetic import INTERVALS
from ..numerics.balls import precision
from ..numerics.interval import Interval
from .grammar import number_value
from .limits import MAX_EXPANDED, MAX_MAGNITUDE, MAX_NUMBER_BITS, MAX_POWER, MAX_TOTAL_BITS
from .statements import NOT_FINITE
from .syntax import CALLS, Node, no_function, postorder
from .tokens import Mistake

_PRECISIONS = (128, 4096)
_LARGEST = fmpq(10) ** MAX_MAGNITUDE
_SMALLEST = 1 / _LARGEST
_OPERATIONS: dict[str, Callable[..., Interval]] = {
    **INTERVALS.operations,
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg")},
    "pi": INTERVALS.pi,
    "norm": lambda *xs: sum((x ** fmpq(2) for x in xs), Interval(0)) ** fmpq(1, 2),
}


class Range(NamedTuple):
    """Every number from one constant expression to another. A single number is both ends."""

    lower: Expr
    upper: Expr

    @property
    def is_point(self) -> bool:
        return self.lower is self.upper


def by_abs(name: str, a: Expr, b: Expr) -> Expr:
    """min or max in a form whose kink every solver knows."""
    both, gap = a + b, build("abs", a - b)
    return (both + gap if name == "max" else both - gap) / 2


class Meaning:
    """Builds expressions from the `names` in scope. Nothing built is sound before `check`."""

    def __init__(self, names: Mapping[str, Expr] | None = None) -> None:
        self.names = {"pi": PI, "e": E, **(names or {})}
        self._given = dict(names or {})  # the time and the unknowns
        self._varying = {s for value in self._given.values() for s in value.symbols}
        self._places: dict[Expr, int] = {}  # every part, even one that a product with 0 drops
        self._ranges: list[tuple[Range, int]] = []
        self._bits = 0
        self.extremum: Callable[[str, Expr, Expr], Expr] = by_abs

    def expression(self, root: Node) -> Expr:
        built: dict[Node, Expr] = {}
        nodes = list(postorder(root))
        for node in nodes:
            if node.op == "mul" and node.text not in ("", "(") and node.text not in self.names:
                raise Mistake(no_function(node.text), node.at)
        for node in nodes:
            built[node] = part = self._build(node, [built[arg] for arg in node.args])
            self._places.setdefault(part, node.at)
            if part.op == "number":
                self._bits += part.value.height_bits()
                if part.value.height_bits() > MAX_NUMBER_BITS or self._bits > MAX_TOTAL_BITS:
                    raise Mistake("the exact numbers here are longer than the limit", node.at)
        return built[root]

    def constant(self, node: Node) -> Expr:
        value = self.expression(node)
        for part in postorder(node) if value.symbols else ():
            if part.op == "name" and self.names[part.text].symbols:
                raise Mistake(f"a constant is needed here, but {part.text} varies", part.at)
        return value

    def rational(self, node: Node) -> fmpq:
        value = self.constant(node)
        if value.op != "number":
            raise Mistake("a rational number is needed here, such as 3/2 or 0.25", node.at)
        return fmpq(value.value)

    def range(self, node: Node) -> Range:
        ends = [self.constant(end) for end in (node.args if node.op == "range" else [node])]
        result = Range(ends[0], ends[-1])
        if not result.is_point:
            self._ranges.append((result, node.at))
        return result

    def _build(self, node: Node, args: list[Expr]) -> Expr:
        if node.op == "number":
            return number(number_value(node))
        if node.op == "name":
            if node.text not in self.names:
                raise Mistake(self._unknown_name(node.text), node.at)
            return self.names[node.text]
        if node.op == "range":
            raise Mistake("only an initial value or a parameter can be a range", node.at)
        if node.op == "pow":
            if args[1].op == "number" and abs(args[1].value) > MAX_POWER:
                raise Mistake(f"this exponent is past the limit of {MAX_POWER}", node.at)
            return args[0] ** args[1]
        if node.op == "call" and node.text in EXTREMA:
            return reduce(partial(self.extremum, node.text), args)
        if node.op == "call":
            return sqrt(args[0]) if node.text == "sqrt" else build(node.text, *args)
        if node.op == "mul" and node.text:
            self._check_not_a_call(node, args[1])
        return build(node.op, *args)

    def _check_not_a_call(self, product: Node, factor: Expr) -> None:
        """u(1 - u) is a product, but u(0), u(t - 1), u^2(t) and (x + y)(t) need not be."""
        name, bracket = product.text, product.args[1]
        bracket = bracket.args[0] if bracket.op == "pow" else bracket
        if name == "(":
            name, clear = "(...)", bracket.op != "name" or self.names[bracket.text] is not TIME
        elif self.names[name] is TIME or not self.names[name].symbols & self._varying:
            clear = True
        else:
            of_state = factor.symbols & self._varying and not factor.symbols & TIME.symbols
            clear = bool(of_state) and bracket.op in ("add", "sub") and name in self._given
        if not clear:
            raise Mistake(
                f"this looks like {name} taken at an argument; for a product put * before the "
                "bracket, and otherwise leave the argument out",
                product.at,
            )

    def _unknown_name(self, name: str) -> str:
        from difflib import get_close_matches

        if name.lower() in NOT_FINITE:
            return f"{name} is not a finite number"
        if name.endswith("'") and name.rstrip("'") in self.names:
            return f"{name} cannot stand on the right: only derivatives below an equation's order"
        known = [*self.names, *CALLS]
        mends = [
            *(f"{name[1:]}' for the derivative" for k in known if name == "d" + k),
            *(k for k in known if k.lower() == name.lower()),
            *(
                f"{k}({name[len(k) :]})" if k in CALLS else f"{k}*{name[len(k) :]}"
                for k in known
                if name.startswith(k) and name[len(k) :] in known
            ),
            *get_close_matches(name[:40], known, 1, 0.75),
        ]
        if mends:
            return f"unknown name {name}; did you mean {mends[0]}?"
        if not self._given:
            return f"unknown name {name}; write a number or a constant expression"
        return (
            f"unknown name {name}; give it a value ({name} = ...) or an equation ({name}' = ...), "
            f"or make it the independent variable (du/d{name} = ...)"
        )

    def check(self, *starts: Mapping[Expr, Expr]) -> None:
        """Prove that ranges are in order, and that every part is defined at each start.

        A start gives a constant for each symbol.
        """
        self.check_sizes()
        for start in starts or [{}]:
            try:
                self._evaluate(start, _PRECISIONS[0])
            except Mistake:
                self._evaluate(start, _PRECISIONS[1])

    def check_sizes(self) -> None:
        sizes: dict[Expr, int] = {}
        for part in walk(self._places):
            sizes[part] = 1 + sum(sizes[arg] for arg in part.args)
            if sizes[part] > MAX_EXPANDED and part in self._places:
                raise Mistake(
                    f"written out, this is past the limit of {MAX_EXPANDED} operations",
                    self._places[part],
                )

    def _evaluate(self, start: Mapping[Expr, Expr], bits: int) -> None:
        values: dict[Expr, Interval] = {}
        parts = sorted(walk([*self._places, *start.values()]), key=lambda part: bool(part.symbols))
        with precision(bits):
            for part in parts:
                if part.op == "symbol":
                    values[part] = values[start[part]]
                    continue
                try:
                    values[part] = _apply(part, [values[arg] for arg in part.args])
                except DomainError as error:
                    subject = "F is undefined at the start" if part.symbols else "this is undefined"
                    cause = str(error).replace("may not be", "must be")
                    if part not in self._places:
                        cause = "the base must be positive, unless the exponent is rational"
                    raise Mistake(f"{subject}: {cause}", self._place(part)) from None
                if not (part.symbols or _is_moderate(values[part])):
                    limits = f"1e-{MAX_MAGNITUDE} and 1e{MAX_MAGNITUDE}"
                    raise Mistake(f"this constant is past the limits {limits}", self._place(part))
        for (lower, upper), at in self._ranges:
            if not values[lower].hi <= values[upper].lo:
                raise Mistake("a range is [lower, upper], and lower ≤ upper is not proved", at)

    def _place(self, part: Expr) -> int:
        """Where a part was typed. The logarithm in x^y takes the place of the power."""
        parts = walk(self._places)
        return next(self._places[p] for p in parts[parts.index(part) :] if p in self._places)


def _apply(part: Expr, args: list[Interval]) -> Interval:
    if part.op == "number":
        return Interval(part.value)
    return args[0] ** part.value if part.op == "pow" else _OPERATIONS[part.op](*args)


def _is_moderate(value: Interval) -> bool:
    size = abs(value).hi
    return bool(size == 0 or _SMALLEST <= size <= _LARGEST)
