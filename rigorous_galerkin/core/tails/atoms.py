"""F as sums of monomials in atoms, with like terms collected exactly.

An atom w_k > 0 is a subexpression of F with a sign, and ξ_k = log w_k. Each unknown that is no atom
is θ times a monomial, and the clock is the last θ. A term is

    a rational number × a monomial Π w_k^(v_k) × a product of factors,

where a factor is a θ, or a function of another such sum. Each identity here holds wherever the
atoms are positive and every factor is defined. F is then defined and locally Lipschitz.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import compress
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.derivative import gradients
from ..expressions.expression import TIME, ZERO, Expr, build, fold, unknowns, walk
from ..expressions.field import Field
from ..expressions.program import Program
from ..expressions.scaling import as_exponential
from ..numerics.balls import to_fmpq, to_fraction
from ..numerics.interval import Interval
from ..seal import Witness

Exponent: TypeAlias = int | Fraction  # these hash far faster than fmpq
Monomial: TypeAlias = tuple[Exponent, ...]  # the exponent of each atom
Sum: TypeAlias = dict[tuple[Monomial, tuple[int, ...]], fmpq]  # by monomial and sorted factors

MAX_ATOMS = 64
_MAX_TERMS = 5000
_MAX_BITS = 1 << 17  # of a coefficient
_LARGEST_PRODUCT = 8  # a higher power of a sum is not multiplied out
_HALF = fmpq(1, 2)
_ZERO_AT_ZERO = ("add", "sub", "neg", "norm", "abs", "sin", "tanh", "atan")


@dataclass(frozen=True)
class Atom(Witness):
    node: int  # its place in `Equations.nodes`
    sign: int = 1


class Factor(NamedTuple):
    """`op` of the `argument`. For "pow" `value` is the exponent, and for "theta" the number."""

    op: str
    argument: Sum
    value: fmpq | int = 0


class Equations:
    """u' = direction·F(clock, u) in the elapsed time, with tan, sinh and cosh written out.

    Of the unknowns that `start_at_zero`, the `zeros` stay there: where they are 0, so are their
    speeds, and the solution is unique.
    """

    def __init__(
        self,
        components: Sequence[Expr],
        clock: Expr,
        direction: int,
        start_at_zero: frozenset[Expr],
    ) -> None:
        self.clock, self.direction = clock, direction
        self.field = Field(fold(components, _written_out))
        self.state = unknowns(self.field.dimension)
        self.nodes = tuple(walk([*self.state, *self.field.components]))
        self.zeros = start_at_zero
        while self.zeros != (kept := self.zeros & self._at_rest()):
            self.zeros = kept

    def _at_rest(self) -> set[Expr]:
        """The unknowns whose speeds are 0, if defined, where the `zeros` are."""

        def vanishes(node: Expr, args: list[bool]) -> bool:
            if node.op in _ZERO_AT_ZERO or (node.op == "pow" and node.value > 0):
                return all(args)
            if node.op in ("mul", "div"):
                return args[0] or (node.op == "mul" and args[1])
            return node is ZERO or node in self.zeros

        return set(compress(self.state, fold(self.field.components, vanishes)))


equations_of = lru_cache(maxsize=16)(Equations)


def _written_out(node: Expr, args: list[Expr]) -> Expr:
    if node.op == "tan":
        return build("sin", args[0]) / build("cos", args[0])
    return as_exponential(node, args)


def monomial(powers: Iterable[fmpq]) -> Monomial:
    return tuple(int(p.p) if p.q == 1 else to_fraction(p) for p in powers)


def combined(a: Monomial, b: Monomial, power: Exponent = 1) -> Monomial:
    """The monomial a·b^power."""
    return tuple(x + power * y if y else x for x, y in zip(a, b))


def total(parts: Iterable[tuple[fmpq | int, Sum]]) -> Sum:
    """A linear combination."""
    terms: Sum = {}
    for weight, part in parts:
        for key, c in part.items() if weight != 0 else ():
            terms[key] = terms.get(key, 0) + weight * c
    return {key: c for key, c in terms.items() if c != 0}


def product(a: Sum, b: Sum) -> Sum:
    require(len(a) * len(b) <= _MAX_TERMS, "F has a workable number of terms")
    terms = total(
        (c, {(combined(v, w), tuple(sorted(f + g))): d for (w, g), d in b.items()})
        for (v, f), c in a.items()
    )
    require(all(c.height_bits() <= _MAX_BITS for c in terms.values()), "F has workable numbers")
    return terms


class Expansion:
    """`sums` has every node of F and of its Jacobian, and `rates` each ξ' and then each θ'.

    `entry` holds each ξ and then each θ, for the states in `box` at the elapsed time x.
    """

    def __init__(
        self,
        equations: Equations,
        atoms: Sequence[Atom],
        scales: Sequence[Monomial],
        x: fmpq,
        box: Sequence[arb],
    ) -> None:
        nodes, state, n = equations.nodes, equations.state, len(atoms)
        require(0 < n <= MAX_ATOMS, f"there are 1 to {MAX_ATOMS} atoms")
        require(
            all(0 <= a.node < len(nodes) and a.sign in (1, -1) for a in atoms), "F has the atoms"
        )
        self.equations, self.one = equations, (0,) * n
        self.atoms = {nodes[a.node]: (k, a.sign) for k, a in enumerate(atoms)}
        self.others = [u for u in state if u not in self.atoms and u not in equations.zeros]
        require(len(self.atoms) == n, "the atoms differ")
        require([len(m) for m in scales] == [n] * len(self.others), "each θ has its monomial")
        self.scales = (*scales, self.one)
        self.entry = self.enter(x, box)
        self._sizes = [x.ball().mid() for x in self.entry[:n]]
        self.factors = [Factor("theta", {}, j) for j in range(len(self.scales))]
        self._known: dict[object, int] = {}
        self._leaves = {u: self.term(m, (j,)) for j, (u, m) in enumerate(zip(self.others, scales))}
        self._leaves |= {u: {} for u in equations.zeros}
        self._leaves[TIME] = self.term(self.one, (len(scales),))
        self.sums: dict[Expr, Sum] = {}
        self._leaves[TIME] = fold([equations.clock], self._expanded)[0]
        self.rates = self._differentiate()

    def enter(self, x: fmpq, box: Sequence[arb]) -> list[Interval]:
        logs = [
            node.args[0] if node.op == "exp" and sign > 0 else build("log", node * sign)
            for node, (_, sign) in self.atoms.items()
        ]
        (time,) = Program([TIME], [self.equations.clock]).run(BALLS, [arb(x)])
        program = Program((TIME, *self.equations.state), [*logs, *self.others])
        values = program.run(BALLS, [time, *box])
        xi = values[: len(logs)]
        theta = [u * (-_dot(m, xi)).exp() for u, m in zip(values[len(logs) :], self.scales)]
        entry = [*map(Interval.from_ball, (*xi, *theta)), Interval(x)]
        require(all(value.is_bounded() for value in entry), "the atoms start positive and finite")
        return entry

    def _differentiate(self) -> list[Sum]:
        equations, n = self.equations, len(self.atoms)
        field, direction = equations.field, equations.direction
        rows = gradients(list(self.atoms), (*equations.state, TIME))
        slopes = [slope for row in rows for slope in row.values()]
        for node in walk([*equations.nodes, *field.slopes, *slopes]):
            self.sums[node] = self._visit(node, [self.sums[arg] for arg in node.args])
        for node in walk(self.atoms):
            if node.op == "abs":  # an atom must be differentiable
                self._power(self.sums[node.args[0]], fmpq(-1))
        speeds = [*(self.sums[f] for f in field.components), self.term(self.one)]
        self.rates = []
        for row, (k, sign) in zip(rows, self.atoms.values()):
            change = total((direction, product(self.sums[g], speeds[j])) for j, g in row.items())
            self.rates.append(self.over(total([(sign, change)]), _unit(n, k)))
        drifts = []
        for j, (u, m) in enumerate(zip(self.others, self.scales)):  # (u/m)' = u'/m − θ·(log m)'
            own = self.over(speeds[equations.state.index(u)], m)
            pull = product(self.term(self.one, (j,)), self.rate(m))
            drifts.append(total([(direction, own), (-1, pull)]))
        return [*self.rates, *drifts, self.term(self.one)]

    def term(self, m: Monomial, factors: tuple[int, ...] = (), c: fmpq | int = 1) -> Sum:
        return {(m, factors): fmpq(c)} if c != 0 else {}

    def over(self, terms: Sum, m: Monomial) -> Sum:
        return {(combined(v, m, -1), factors): c for (v, factors), c in terms.items()}

    def rate(self, form: Monomial) -> Sum:
        """The derivative of a linear form in the ξ and θ. For a monomial m, that is m'/m."""
        return total((to_fmpq(p), rate) for p, rate in zip(form, self.rates))

    def derivative(self, m: Monomial) -> Sum:
        return product(self.term(m), self.rate(m))

    def size(self, m: Monomial) -> arb:
        """About log m at the entry. It only guides choices."""
        return _dot(m, self._sizes).mid()

    def split(self, terms: Sum) -> tuple[Sum, Monomial]:
        """A part and a monomial whose product is the sum. Any monomial would do."""
        largest = max(dict.fromkeys(v for v, _ in terms), key=self.size, default=self.one)
        return self.over(terms, largest), largest

    def _visit(self, node: Expr, args: list[Sum]) -> Sum:
        if node not in self.atoms:
            return self._expanded(node, args)
        if node.op == "log":  # only its domain is wanted
            self._factor("log", self.split(args[0])[0])
        elif node.op not in ("exp", "symbol"):
            self._expanded(node, args)
        k, sign = self.atoms[node]
        return self.term(_unit(len(self.atoms), k), c=sign)

    def _expanded(self, node: Expr, args: list[Sum]) -> Sum:
        match node.op:
            case "number":
                return self.term(self.one, c=node.value)
            case "symbol":
                return self._leaves[node]
            case "add" | "sub":
                return total([(1, args[0]), (1 if node.op == "add" else -1, args[1])])
            case "neg":
                return total([(-1, args[0])])
            case "mul":
                return product(*args)
            case "div" | "unit":
                return product(args[0], self._power(args[1], fmpq(-1)))
            case "pow":
                return self._power(args[0], node.value)
            case "norm":
                return self._power(total((1, product(x, x)) for x in args), _HALF)
            case "abs" | "sign":
                part, m = self.split(args[0])
                c = self._constant(part)
                sign = self.term(self.one, c=1 if c > 0 else -1) if c != 0 else None
                if node.op == "sign":
                    return sign or self._factor("sign", part)
                return product(sign, args[0]) if sign else self._factor("abs", part, m)
        return self._factor(node.op, args[0] if args else {})

    def _power(self, base: Sum, exponent: fmpq) -> Sum:
        is_whole = exponent.q == 1
        if is_whole and 0 <= exponent <= _LARGEST_PRODUCT:
            return reduce(product, [base] * int(exponent.p), self.term(self.one))
        part, m = self.split(base)
        c, m = self._constant(part), combined(self.one, m, to_fraction(exponent))
        if c == 1:
            return self.term(m)
        if c != 0 and is_whole and c.height_bits() * abs(exponent) <= _MAX_BITS:
            return self.term(m, c=c ** int(exponent.p))
        return self._factor("pow", part, m, exponent)

    def _constant(self, terms: Sum) -> fmpq:
        """The sum if it is a number, and otherwise 0."""
        return fmpq(terms.get((self.one, ()), 0) if len(terms) == 1 else 0)

    def _factor(self, op: str, argument: Sum, m: Monomial = (), value: fmpq | int = 0) -> Sum:
        """op(argument)·m. Equal factors get one number, so that they can cancel."""
        key = (op, value, frozenset(argument.items()))
        if key not in self._known:
            self._known[key] = len(self.factors)
            self.factors.append(Factor(op, argument, value))
        return self.term(m or self.one, (self._known[key],))


def _unit(n: int, k: int) -> Monomial:
    return tuple(int(j == k) for j in range(n))


def _dot(m: Monomial, xi: Sequence[arb]) -> arb:
    return sum((x * to_fmpq(p) for p, x in zip(m, xi) if p), arb(0))
