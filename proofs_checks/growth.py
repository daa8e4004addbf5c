"""Section 5's constants from the paper's formulas, and problems built to have them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

from flint import acb, fmpq

from rigorous_galerkin.core.numerics.balls import to_fraction
from rigorous_galerkin.core.numerics.enclosure import Enclosure
from rigorous_galerkin.core.numerics.legendre import Scheme

from .fields import PAPER_C
from .reals import Number, Real, real
from .spaces import Vector
from .truth import Truth

_ZERO = fmpq(0)


@dataclass(frozen=True)
class Constants:
    """Those of the growth and Lipschitz conditions, which hold where ‖u‖ ≥ c_f."""

    alpha: fmpq
    beta: fmpq
    delta: fmpq
    gamma: fmpq
    c_f: fmpq = _ZERO

    def psi(self, rho: fmpq) -> Real:
        rest = real(self.gamma - rho * self.alpha)
        loss = real(self.gamma) ** self.beta * rho * self.alpha
        return (rest**self.beta * self.delta - loss) / rest

    def below_zero_of_psi(self) -> fmpq:
        """A number at which Ψ is proved positive, within about 1% of its zero."""
        rho = self.delta / self.alpha
        while (self.psi(rho) > 0) is not Truth.HOLDS:
            rho /= 2
        increment = rho
        for _ in range(7):
            increment /= 2
            if (self.psi(rho + increment) > 0) is Truth.HOLDS:
                rho += increment
        return rho

    def rho_limit(self, size: fmpq) -> fmpq:
        """The second bound on ρ in Proposition 2, for ‖u₀‖ = size."""
        return self.gamma / self.alpha / (1 + 1 / (1 - self.c_f / size))


@dataclass(frozen=True)
class StepRule:
    """k = σ·‖U‖^(1−β), as in Proposition 2, with the constants that follow from it."""

    constants: Constants
    scheme: Scheme
    rho_0: fmpq
    rho: fmpq

    def is_admissible(self, size: fmpq) -> Truth:
        g = self.constants
        in_range = size > g.c_f and 0 < self.rho <= self.rho_0 < min(fmpq(1), g.gamma / g.alpha)
        if not in_range or self.rho > g.rho_limit(size):
            return Truth.FAILS
        return g.psi(self.rho_0) > 0

    def refined(self, factor: int) -> "StepRule":
        return replace(self, rho=self.rho / factor)

    @property
    def sigma(self) -> Real:
        g = self.constants
        shrink = real(1 - self.rho * g.alpha / g.gamma) ** (g.beta - 1)
        return shrink * self.rho / (PAPER_C[self.scheme] * g.gamma)

    @property
    def eta(self) -> fmpq:
        g = self.constants
        return self.rho * g.alpha / (g.gamma - self.rho * g.alpha)

    @property
    def varsigma(self) -> fmpq:
        g = self.constants
        return g.gamma / (g.gamma - self.rho_0 * g.alpha)

    @property
    def c_0(self) -> Real:
        g = self.constants
        return g.psi(self.rho_0) / real(g.gamma) ** g.beta / PAPER_C[self.scheme]

    @property
    def c_1(self) -> Real:
        g = self.constants
        return (
            real(g.alpha * (self.rho_0 + 1) / (g.gamma - self.rho_0 * g.alpha))
            / PAPER_C[self.scheme]
        )

    @property
    def mu(self) -> Real:
        g = self.constants
        return 1 / (self.c_0 * PAPER_C[self.scheme] * g.gamma * (g.beta - 1))

    def sum_of_steps(self, c: Real, size: Number = 1) -> Real:
        """The sum of all steps from the norm `size`, if each multiplied the norm by 1 + c·ρ."""
        power = 1 - self.constants.beta
        return self.sigma * real(size) ** power / (1 - (1 + c * self.rho) ** power)


@dataclass(frozen=True)
class GrowthProblem:
    """u' = ‖u‖^(β−1)·(a(t)·u + spin·Ju) + linear·u, from u(0) = size·direction.

    Here a(t) = gain + fading·e^(−t), and J turns the first two coordinates by a right angle.
    The norm is the Euclidean one, and `direction` has norm 1.
    """

    beta: fmpq
    gain: fmpq
    fading: fmpq
    spin: fmpq
    linear: fmpq  # above −gain
    size: fmpq  # above 1
    direction: Vector
    start = _ZERO

    @property
    def constants(self) -> Constants:
        """‖u‖^(β−1)·u has the Lipschitz constant β·max(‖u‖, ‖v‖)^(β−1), and (Ju, u) = 0.

        The linear term is bounded by the leading one where ‖u‖ ≥ 1.
        """
        leading, lower = self.gain + self.fading + abs(self.spin), abs(self.linear)
        delta = self.gain + min(self.linear, _ZERO)
        gamma = self.beta * leading + lower
        return Constants(leading + lower, self.beta, delta, gamma, fmpq(int(lower > 0)))

    @property
    def text(self) -> str:
        names = [f"u{i + 1}" for i in range(len(self.direction))]
        turned = ["-u2", "u1"] if len(names) > 1 else []
        size = f"norm({', '.join(names)})^({self.beta - 1})"
        gain = f"({self.gain} + ({self.fading})*exp(-t))"
        lines = []
        for name, other, x in zip(names, [*turned, "0", "0"], self.direction):
            leading = f"{size}*({gain}*{name} + ({self.spin})*({other}))"
            lines += [
                f"{name}' = {leading} + ({self.linear})*{name}",
                f"{name}(0) = {x * self.size}",
            ]
        return "; ".join(lines)

    def __call__(self, t: acb, u: Sequence[acb], analytic: bool = False) -> list[acb]:
        """F, written apart from `text`. With `analytic`, it is not finite across a branch cut."""
        square = sum((x * x for x in u), acb(0))
        size = (square.log(analytic=analytic) * ((self.beta - 1) / 2)).exp()
        gain = (-t).exp() * self.fading + self.gain
        turned = [-u[1], u[0]] if len(u) > 1 else []
        pairs = zip(u, [*turned, acb(0), acb(0)])
        return [size * (gain * x + y * self.spin) + x * self.linear for x, y in pairs]

    def has_blown_up(self, t: Number) -> Truth:
        """Whether T∞ ≤ t. The norm obeys a Bernoulli equation, which is solved here."""
        rate = (self.beta - 1) * self.linear

        def integral(exponent: fmpq) -> Real:
            return real(t) if exponent == 0 else ((real(t) * exponent).exp() - 1) / exponent

        spent = integral(rate) * self.gain
        if self.fading > 0:
            spent += integral(rate - 1) * self.fading
        return spent * (self.beta - 1) >= real(self.size) ** (1 - self.beta)

    @cached_property
    def blowup_time(self) -> Real:
        """T∞, by bisection on `has_blown_up`."""
        lower, upper = fmpq(0), fmpq(1, 1024)
        while self.has_blown_up(upper) is not Truth.HOLDS:
            upper *= 2
        while upper - lower > upper / 2**60:
            middle = (lower + upper) / 2
            truth = self.has_blown_up(middle)
            if truth is Truth.UNDECIDED:
                break
            lower, upper = (lower, middle) if truth is Truth.HOLDS else (middle, upper)
        return real(Enclosure(to_fraction(lower), to_fraction(upper)))


class Growing(Protocol):
    """A problem with proved constants. `size` is ‖u₀‖, and `blowup_time` counts from `start`."""

    @property
    def text(self) -> str: ...
    @property
    def beta(self) -> fmpq: ...
    @property
    def constants(self) -> Constants: ...
    @property
    def size(self) -> fmpq | Real: ...
    @property
    def start(self) -> Number: ...
    @property
    def blowup_time(self) -> Real: ...


@dataclass(frozen=True)
class Discretisation:
    """A problem, a step rule and a degree that meet the hypotheses of Proposition 2."""

    problem: Growing
    rule: StepRule
    degree: int

    @property
    def order(self) -> int:
        """The expected order of the error at the nodes."""
        return 2 * self.degree + 1 + (self.rule.scheme == "cG")

    @property
    def built(self) -> GrowthProblem:
        """The problem, for a check that needs its formula."""
        assert isinstance(self.problem, GrowthProblem)
        return self.problem

    def refined(self, factor: int) -> "Discretisation":
        return replace(self, rule=self.rule.refined(factor))
