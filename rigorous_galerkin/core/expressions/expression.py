"""Expressions as shared, immutable graphs. Equal expressions are the same object.

The constructors simplify only where the domain stays the same, so `u/u` and `0*log(u)` stay.
"""

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias, TypeVar
from weakref import WeakValueDictionary

from flint import fmpq

FUNCTIONS = ("abs", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")
EXTREMA = ("min", "max")
_PARTIAL = {"log", "tan", "xlogx"}
_FOLDED_BITS = 1 << 17  # a longer constant power stays a node

Operand: TypeAlias = "Expr | int | fmpq"
T = TypeVar("T")

_INTERNING = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child must not inherit it from a thread that it lacks
    os.register_at_fork(after_in_child=_INTERNING._at_fork_reinit)  # type: ignore[attr-defined]


class Expr:
    """One node. `op` is one of:

    number, symbol, pi   leaves; `value` is an fmpq, a name, or None
    add sub mul div neg  arithmetic
    pow                  args[0] to the rational `value`; a fractional power needs a base ≥ 0
    norm                 the Euclidean norm of two or more arguments
    a name in FUNCTIONS
    min, max             of two arguments, in step rules only; a field has them written with abs
    sign, unit, xlogx    never typed: the slopes of abs and norm (args[0]/args[1]), and x·log x

    `total` says that the node is defined for all values of its `symbols`.
    """

    __slots__ = ("__weakref__", "args", "op", "symbols", "total", "value")
    _interned: ClassVar["WeakValueDictionary[object, Expr]"] = WeakValueDictionary()
    op: str
    args: tuple["Expr", ...]
    value: Any
    symbols: frozenset[str]
    total: bool

    def __new__(cls, op: str, args: tuple["Expr", ...] = (), value: Any = None) -> "Expr":
        # Hashing an fmpq goes through Fraction, which is slow.
        key = (op, args, (value.p, value.q) if isinstance(value, fmpq) else value)
        node = cls._interned.get(key)
        if node is None:
            node = super().__new__(cls)
            node.op, node.args, node.value = op, args, value
            own = frozenset([value] if op == "symbol" else [])
            node.symbols = own.union(*(arg.symbols for arg in args))
            node.total = _is_total(op, args, value) and all(arg.total for arg in args)
            with _INTERNING:  # another thread may have made the same node meanwhile
                node = cls._interned.setdefault(key, node)
        return node

    def __reduce__(self) -> tuple[object, ...]:
        return Expr, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        parts = [*map(repr, self.args), *([] if self.value is None else [str(self.value)])]
        return f"{self.op}({', '.join(parts)})" if self.args or not parts else parts[0]

    def __add__(self, other: Operand) -> "Expr":
        return build("add", self, _lift(other))

    def __sub__(self, other: Operand) -> "Expr":
        return build("sub", self, _lift(other))

    def __mul__(self, other: Operand) -> "Expr":
        return build("mul", self, _lift(other))

    def __truediv__(self, other: Operand) -> "Expr":
        return build("div", self, _lift(other))

    def __neg__(self) -> "Expr":
        return build("neg", self)

    def __pow__(self, exponent: Operand) -> "Expr":
        """An exponent that is not a rational number needs a base above 0."""
        exponent = _lift(exponent)
        if self is E:
            return build("exp", exponent)
        if exponent.op != "number":
            return build("exp", exponent * build("log", self))
        power = exponent.value
        if power == 1 or self is ONE or (self is ZERO and power > 0):
            return self
        if power == 0 and self.total:
            return ONE
        if self.op == "number" and power.q == 1 and self is not ZERO:  # noqa: SIM102
            if self.value.height_bits() * abs(power) <= _FOLDED_BITS:
                return number(self.value ** int(power.p))
        return Expr("pow", (self,), power)


def _is_total(op: str, args: tuple[Expr, ...], value: Any) -> bool:
    if op == "div":
        return args[1].op == "pi" or (args[1].op == "number" and args[1].value != 0)
    if op == "pow":
        return bool(value >= 0 and (value.q == 1 or args[0].op in ("abs", "norm")))
    if op == "log" and args[0].op == "number":
        return bool(args[0].value > 0)
    return op not in _PARTIAL


def number(value: int | fmpq) -> Expr:
    return Expr("number", (), fmpq(value))


def symbol(name: str) -> Expr:
    return Expr("symbol", (), name)


def unknown(index: int) -> Expr:
    """Component `index` of the state. The names that users type never enter an expression."""
    return symbol(f"u{index}")


def unknowns(count: int) -> tuple[Expr, ...]:
    return tuple(map(unknown, range(count)))


def _lift(x: Operand) -> Expr:
    return x if isinstance(x, Expr) else number(x)


ZERO, ONE, PI, TIME = number(0), number(1), Expr("pi"), symbol("t")
E = Expr("exp", (ONE,))

_EXACT: dict[str, Callable[..., fmpq]] = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "neg": lambda a: -a,
    "abs": abs,
    "min": min,
    "max": max,
}


def build(op: str, *args: Expr) -> Expr:
    """The node for any operation but `pow`."""
    a, b = args[0], args[-1]
    if op in _EXACT and a.op == b.op == "number" and not (op == "div" and b is ZERO):
        return number(_EXACT[op](*(arg.value for arg in args)))
    if (op in ("add", "sub") and b is ZERO) or (op in ("mul", "div") and b is ONE):
        return a
    if (op == "add" and a is ZERO) or (op == "mul" and a is ONE):
        return b
    if op == "sub" and a is ZERO:
        return -b
    if op == "mul" and ZERO in args and a.total and b.total:
        return ZERO
    if op == "neg" and a.op == "neg":
        return a.args[0]
    if op == "norm" and len(args) == 1:
        return build("abs", a)
    return Expr(op, args)


def sqrt(x: Expr) -> Expr:
    return x ** fmpq(1, 2)


def walk(roots: Iterable[Expr]) -> list[Expr]:
    """Every node once, arguments first. There is no recursion, so long sums are safe."""
    order: dict[Expr, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order[node] = None
        elif node not in order:
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))
    return list(order)


def fold(roots: Sequence[Expr], visit: Callable[[Expr, list[T]], T]) -> list[T]:
    """Compute visit(node, results for its arguments) from the leaves up."""
    results: dict[Expr, T] = {}
    for node in walk(roots):
        results[node] = visit(node, [results[arg] for arg in node.args])
    return [results[root] for root in roots]


def with_args(node: Expr, args: Sequence[Expr]) -> Expr:
    """The same operation on other arguments."""
    if not args:
        return node
    return args[0] ** node.value if node.op == "pow" else build(node.op, *args)


def substitute(roots: Sequence[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    """Replace nodes, all at once."""
    return fold(roots, lambda node, args: replacements.get(node) or with_args(node, args))
