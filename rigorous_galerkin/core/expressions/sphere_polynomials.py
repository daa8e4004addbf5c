"""Expressions with ‖y‖² replaced by 1.

Intervals cannot see that a rotation drops out of (F, y). Here sums and products are multiplied
out, all other nodes stand as atoms, and multiples of ‖y‖² − 1 are taken away. The result equals
the original wherever ‖y‖ = 1 and the original is defined. It says nothing about the domain.
"""

from collections.abc import Sequence

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from .expression import ONE, ZERO, Expr, fold, number, sqrt, symbol, walk, with_args

_MAX_ATOMS = 300
_MAX_BITS = 1 << 17  # of a coefficient
_MAX_POWER = 8
_MAX_PRODUCTS = 10**7  # of two terms, in one multiplication
_MANY_TERMS, _SPARE_ATOMS = 2000, 16
NO_SPHERE = (symbol("unused"),)  # as y, it takes nothing away
_RING = ("add", "sub", "neg", "number")


def on_sphere(outputs: Sequence[Expr], y: Sequence[Expr], most_terms: int = 60) -> list[Expr]:
    """A product with more terms is kept whole, as an atom."""
    try:
        atoms, polynomials = sphere_polynomials(outputs, y, most_terms)
    except (IndexError, OverflowError):  # too many atoms, or too long a number
        return list(outputs)
    return [_written(atoms, p) for p in polynomials]


def collected_on_sphere(
    outputs: Sequence[Expr], y: Sequence[Expr], most_terms: int, most_power: int
) -> list[Expr]:
    """The same, with each monomial in y once. Then 2·y − t·y is small where t is near 2."""
    try:
        atoms, polynomials = sphere_polynomials(outputs, y, most_terms, most_power)
    except (IndexError, OverflowError):
        return list(outputs)

    def collected(p: fmpq_mpoly) -> Expr:
        factors: dict[Expr, Expr] = {}
        for powers, coefficient in p.terms():
            outer, inner = _monomial(y, powers), _monomial(atoms[len(y) :], powers[len(y) :])
            factors[outer] = factors.get(outer, ZERO) + inner * number(coefficient)
        return sum((outer * factor for outer, factor in factors.items()), ZERO)

    return [collected(p) for p in polynomials]


def cancels(x: Expr) -> bool:
    """True only if x is 0 wherever it is defined."""
    return collected_on_sphere([x], NO_SPHERE, _MANY_TERMS, _MAX_POWER)[0] is ZERO


def _is_atom(node: Expr, most_power: int) -> bool:
    if node.op == "pow":
        return not (node.value.q == 1 and 1 <= node.value <= most_power)
    return node.op not in (*_RING, "mul")


def _written(atoms: Sequence[Expr], p: fmpq_mpoly) -> Expr:
    return sum((_monomial(atoms, powers) * number(c) for powers, c in p.terms()), ZERO)


def _monomial(atoms: Sequence[Expr], powers: Sequence[int]) -> Expr:
    term = ONE
    for base, power in zip(atoms, powers):
        term = term * base ** int(power) if power else term
    return term


def sphere_polynomials(
    outputs: Sequence[Expr], y: Sequence[Expr], most_terms: int, most_power: int = _MAX_POWER
) -> tuple[list[Expr], list[fmpq_mpoly]]:
    """The atoms, of which y are the first, and the outputs as polynomials in them."""
    room = len(y) + sum(node.op not in _RING for node in walk(outputs))
    if most_terms >= _MANY_TERMS:  # then few products become atoms, and each atom costs memory
        room = len(y) + _SPARE_ATOMS + sum(_is_atom(node, most_power) for node in walk(outputs))
    ring = fmpq_mpoly_ctx.get(("x", min(room, _MAX_ATOMS)), "lex")
    variables = ring.gens()
    atoms = list(y)

    def atom(node: Expr) -> fmpq_mpoly:
        if node.op == "number":
            return ring.constant(node.value)
        if node not in atoms:
            atoms.append(node)
        return variables[atoms.index(node)]

    def written(p: fmpq_mpoly) -> Expr:
        return _written(atoms, p)

    def product(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        if len(a) * len(b) > _MAX_PRODUCTS:
            raise OverflowError
        p = a * b % sphere
        if any(c.height_bits() > _MAX_BITS for c in p.coeffs()):
            raise OverflowError  # nested powers would fill the memory
        return p if len(p) <= most_terms else atom(written(a) * written(b))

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
        if node.op == "pow" and not _is_atom(node, most_power):
            p = args[0]
            for _ in range(int(node.value.p) - 1):
                p = product(p, args[0])
            return p
        return atom(with_args(node, [written(x) for x in args]))

    sphere = sum((variables[i] ** 2 for i in range(len(y))), ring.constant(-1))
    return atoms, fold(outputs, visit)
