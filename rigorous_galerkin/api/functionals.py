"""Reading the user's own functional: a polynomial in the unknowns."""

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ..core.errors import InputError
from ..core.expressions.expression import Expr, fold, unknowns
from ..core.language.ivp import Ivp
from ..core.language.meaning import Meaning
from ..core.language.statements import read_value
from ..core.language.tokens import pointing_into
from ..core.squares import MAX_DEGREE, Term

_MOST_TERMS = 2000
_MOST_BITS = 256  # of a coefficient


def read_functional(problem: Ivp, text: object) -> tuple[Term, ...]:
    names = problem.names
    if not isinstance(text, str):
        raise InputError(f"the functional must be text, not a {type(text).__name__}")
    state = unknowns(len(names))
    with pointing_into(text, f"the functional (a polynomial in {', '.join(names[:12])})"):
        expression = Meaning(dict(zip(names, state))).expression(read_value(text))
    polynomial = _multiplied_out(expression, state)
    if polynomial.total_degree() < 1:
        raise InputError("the functional is constant, so it cannot grow")
    return tuple(
        Term(coefficient, tuple(i for i, power in enumerate(powers) for _ in range(power)))
        for powers, coefficient in polynomial.terms()
    )


def _multiplied_out(expression: Expr, state: tuple[Expr, ...]) -> fmpq_mpoly:
    ring = fmpq_mpoly_ctx.get(("u", len(state)), "deglex")
    variables = dict(zip(state, ring.gens()))

    def visit(node: Expr, args: list[fmpq_mpoly]) -> fmpq_mpoly:
        if not args and (node.op == "number" or node in variables):
            return variables[node] if node in variables else ring.constant(node.value)
        if node.op in ("add", "sub"):
            return args[0] + args[1] if node.op == "add" else args[0] - args[1]
        if node.op in ("mul", "neg"):
            return args[0] * args[1] if node.op == "mul" else -args[0]
        if node.op == "div" and node.total and node.args[1].op == "number":
            return args[0] / args[1]
        if node.op == "pow" and node.value.q == 1 and node.value >= 0:
            power = ring.constant(1)
            for _ in range(min(int(node.value.p), MAX_DEGREE + 1)):
                power = _small(power * args[0])
            if node.value <= MAX_DEGREE:
                return power
        raise InputError(
            "the functional must be a polynomial in the unknowns, with rational coefficients and "
            f"whole powers up to {MAX_DEGREE}"
        )

    return fold([expression], lambda node, args: _small(visit(node, args)))[0]


def _small(p: fmpq_mpoly) -> fmpq_mpoly:
    is_long = any(c.height_bits() > _MOST_BITS for c in p.coeffs())
    if is_long or len(p) > _MOST_TERMS or p.total_degree() > MAX_DEGREE:
        raise InputError(
            f"the functional is too large: the limits are degree {MAX_DEGREE}, {_MOST_TERMS} "
            f"terms, and {_MOST_BITS} bits for a coefficient"
        )
    return p
