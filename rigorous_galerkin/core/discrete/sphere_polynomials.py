"""Expressions with ‖y‖² replaced by 1.

Intervals cannot see that a rotation drops out of (F, y). Here sums and products are multiplied
out, all other nodes stand as atoms, and multiples of ‖y‖² − 1 are taken away. The result equals
the original wherever ‖y‖ = 1 and the original is defined. It says nothing about the domain.
"""

from collections.abc import Sequence

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ..expressions.expression import ONE, ZERO, Expr, fold, number, sqrt, unknowns, walk, with_args
from ..language.limits import MAX_NUMBER_BITS

_MAX_ATOMS = 300
_MAX_TERMS = 60  # a longer polynomial is kept whole, as an atom
_MAX_POWER = 8
_RING = ("add", "sub", "neg", "number")


def on_sphere(outputs: Sequence[Expr], dimension: int) -> list[Expr]:
    room = dimension + sum(node.op not in _RING for node in walk(outputs))
    ring = fmpq_mpoly_ctx.get(("x", min(room, _MAX_ATOMS)), "lex")
    variables = ring.gens()
    atoms = list(unknowns(dimension))

    def atom(node: Expr) -> fmpq_mpoly:
        if node.op == "number":
            return ring.constant(node.value)
        if node not in atoms:
            atoms.append(node)
        return variables[atoms.index(node)]

    def written(p: fmpq_mpoly) -> Expr:
        total = ZERO
        for powers, coefficient in p.terms():
            term = ONE
            for base, power in zip(atoms, powers):
                term = term * base ** int(power) if power else term
            total = total + term * number(coefficient)
        return total

    def product(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        p = a * b % sphere
        if any(c.height_bits() > MAX_NUMBER_BITS for c in p.coeffs()):
            raise OverflowError  # nested powers would fill the memory
        return p if len(p) <= _MAX_TERMS else atom(written(a) * written(b))

    def visit(node: Expr, args: list[fmpq_mpoly]) -> fmpq_mpoly:
        if node.op in ("add", "sub", "neg"):
            first = -args[0] if node.op == "neg" else args[0]
            return first + args[1] if node.op == "add" else first - sum(args[1:])
        if node.op == "mul":
            return product(*args)
        if node.op == "div":
            return product(args[0], atom(ONE / written(args[1])))
        if node.op == "unit" and args[1].is_one():
            return args[0]
        if node.op == "norm":
            return atom(sqrt(written(sum((product(x, x) for x in args), ring.constant(0)))))
        if node.op == "pow" and node.value.q == 1 and 1 <= node.value <= _MAX_POWER:
            p = args[0]
            for _ in range(int(node.value.p) - 1):
                p = product(p, args[0])
            return p
        return atom(with_args(node, [written(x) for x in args]))

    try:
        sphere = sum((variables[i] ** 2 for i in range(dimension)), ring.constant(-1))
        return [written(p) for p in fold(outputs, visit)]
    except (IndexError, OverflowError):  # too many atoms, or too long a number
        return list(outputs)
