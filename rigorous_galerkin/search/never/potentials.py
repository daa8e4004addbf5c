"""The parts that an energy may have: antiderivatives of the terms of F, and their weights."""

from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq, fmpq_mat

from ...core.expressions.derivative import gradients
from ...core.expressions.expression import ONE, ZERO, Expr, build
from ...core.expressions.terms import Powers, as_term, multiply_out
from ...core.language.ivp import node_in
from ...core.language.printing import expression_node, node_text
from ...core.never.invariant import Future

_PRIMITIVES = {"exp": "exp", "sin": "cos", "cos": "sin", "sinh": "cosh", "cosh": "sinh"}


def summands(root: Expr) -> Iterator[Expr]:
    """The parts of a sum, as they were typed, but for their signs."""
    pending = [root]
    while pending:
        node = pending.pop()
        if node.op in ("add", "sub", "neg"):
            pending += reversed(node.args)
        else:
            yield node


def potentials(future: Future) -> list[Expr]:
    """For each term of each F_i, its antiderivative in each other unknown, up to a factor."""
    state = future.entry.symbols[1 : 1 + future.count]
    found: list[Expr] = []
    for own, speed in zip(state, future.field.components):
        for term in summands(speed):
            for u in state:
                if u is not own and u.symbols <= term.symbols:
                    whole = _antiderivative(future, next(iter(as_term(term, fmpq(1)))), u)
                    parts = (_antiderivative(future, m, u) for m in multiply_out(term))
                    found += [whole] if whole else filter(None, parts)
    return list(dict.fromkeys(found))


def _antiderivative(future: Future, powers: Powers, u: Expr) -> Expr | None:
    """Of a product in which u appears at most once, and inside that only linearly."""
    factors = sorted(powers, key=lambda factor: node_text(expression_node(factor[0])))
    (base, p), *more = [x for x in factors if u.symbols <= x[0].symbols] or [(u, fmpq(0))]
    inner = base.args[0] if base.op in _PRIMITIVES and p == 1 else base
    if more or not u.symbols.isdisjoint(gradients([inner], [u])[0].get(0, u).symbols):
        return None
    if inner is not base:
        result = build(_PRIMITIVES[base.op], inner)
    elif p == -1:
        result = build("log", base if future.entry.of(base).lo > 0 else -base)
    else:
        result = ONE
        factors = [(x, q + 1 if x is base else q) for x, q in factors] + [(u, fmpq(1))] * (p == 0)
        base = ZERO
    for x, q in factors:
        if x is not base:
            result = result * x**q if q > 0 else result / x**-q
    return result


def balanced(rows: Sequence[Sequence[fmpq]], wishes: Sequence[fmpq]) -> list[fmpq]:
    """Weights that every row sends to 0. The last ones that are free get their wishes."""
    weights = list(wishes)
    reduced, rank = fmpq_mat(rows).rref() if rows else (None, 0)
    for row in reduced.tolist()[:rank] if reduced else ():
        pivot = next(j for j, x in enumerate(row) if x != 0)
        weights[pivot] = -sum(
            (x * w for x, w in zip(row[pivot + 1 :], wishes[pivot + 1 :])), fmpq(0)
        )
    return weights


def combination(weights: Iterable[fmpq], parts: Iterable[Expr]) -> Expr:
    total = ZERO
    for weight, part in zip(weights, parts):
        if part.op == "neg":
            weight, part = -weight, part.args[0]
        if weight != 0:
            size = ONE * abs(int(weight.p)) * part / int(weight.q)
            total = total + size if weight > 0 else total - size
    return total


def text_of(future: Future, function: Expr) -> str:
    return node_text(node_in(future.problem, function))
