"""Expressions multiplied out, so that like terms cancel exactly.

A term is a rational number times rational powers of *bases*: symbols, function values, and sums
under a power that is not multiplied out. The terms add up to the expression where that is defined.
"""

from collections.abc import Iterable
from functools import reduce
from typing import TypeAlias

from flint import fmpq

from ..errors import require
from .expression import ONE, ZERO, Expr, fold

Powers: TypeAlias = frozenset[tuple[Expr, fmpq]]
Terms: TypeAlias = dict[Powers, fmpq]

_MAX_PRODUCTS = 20_000
_MAX_BITS = 1 << 17  # of a coefficient
_LARGEST_POWER = 8  # of a sum that is multiplied out
_NONE: Powers = frozenset()


def multiply_out(expression: Expr) -> Terms:
    return fold([expression], _visit)[0]


def written(terms: Terms) -> Expr:
    return sum((product_of(powers) * c for powers, c in terms.items()), ZERO)


def product_of(powers: Iterable[tuple[Expr, fmpq]]) -> Expr:
    return reduce(Expr.__mul__, (base**p for base, p in powers), ONE)


def times(a: Powers, b: Powers, exponent: fmpq | int = 1) -> Powers:
    """a·b^exponent."""
    powers = dict(a)
    for base, p in b:
        powers[base] = powers.get(base, 0) + p * exponent
    return frozenset(item for item in powers.items() if item[1] != 0)


def _visit(node: Expr, args: list[Terms]) -> Terms:
    if node.op in ("add", "sub", "neg"):
        signs = (1, 1) if node.op == "add" else (1, -1)[-len(args) :]
        return _collected((m, c * sign) for sign, x in zip(signs, args) for m, c in x.items())
    if node.op == "mul":
        return _product(*args)
    if node.op == "div":
        return _product(args[0], as_term(node.args[1], fmpq(-1)))
    if node.op == "pow" and node.value.q == 1 and 0 <= node.value <= _LARGEST_POWER:
        return reduce(_product, args * int(node.value.p), {_NONE: fmpq(1)})
    return {} if node is ZERO else as_term(node, fmpq(1))


def as_term(root: Expr, exponent: fmpq) -> Terms:
    """root^exponent. Only a whole power passes into a product or a power: (x²)^(1/2) is not x."""
    powers, c, pending = _NONE, fmpq(1), [(root, exponent)]
    while pending:
        node, p = pending.pop()
        if p.q > 1 or node is ZERO or node.op not in ("number", "neg", "mul", "div", "pow"):
            powers = times(powers, frozenset([(node, p)]))
        elif node.op in ("number", "neg"):
            factor = node.value if node.op == "number" else fmpq(-1)
            require(factor.height_bits() * abs(p) <= _MAX_BITS, "the numbers are of workable size")
            c *= factor ** int(p.p)
            pending += [(arg, p) for arg in node.args]
        else:
            inner = [node.value] if node.op == "pow" else [1, 1 if node.op == "mul" else -1]
            pending += [(arg, p * q) for arg, q in zip(node.args, inner)]
    return {powers: c}


def _product(a: Terms, b: Terms) -> Terms:
    require(len(a) * len(b) <= _MAX_PRODUCTS, "there is a workable number of terms")
    terms = _collected((times(m, n), c * d) for m, c in a.items() for n, d in b.items())
    require(all(c.height_bits() <= _MAX_BITS for c in terms.values()), "the numbers are workable")
    return terms


def _collected(items: Iterable[tuple[Powers, fmpq]]) -> Terms:
    terms: Terms = {}
    for powers, c in items:
        terms[powers] = terms.get(powers, 0) + c
    return {powers: c for powers, c in terms.items() if c != 0}
