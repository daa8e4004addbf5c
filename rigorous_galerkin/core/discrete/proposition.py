"""The numbers of the paper's Proposition 2 and Remarks 5 and 6, in intervals."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from ..errors import require
from ..language.meaning import Range
from ..numerics.balls import to_fmpq, to_fraction
from ..numerics.decimals import round_down
from ..numerics.interval import Interval
from .system import range_of

_ONE = Interval(1)
_HALVINGS = 70


class Growth(NamedTuple):
    """Five numbers. Nothing here says that they hold."""

    alpha: fmpq
    beta: fmpq
    delta: fmpq
    gamma: fmpq
    cF: fmpq

    @staticmethod
    def of(values: Mapping[str, Fraction]) -> "Growth":
        return Growth(*(to_fmpq(values[name]) for name in Growth._fields))

    def text(self) -> str:
        """As `--growth` reads it."""
        return ",".join(f"{name}={value}" for name, value in self._asdict().items())

    def check(self, norm: Interval) -> None:
        require(min(self.alpha, self.delta, self.gamma) > 0 and self.beta > 1, "α, δ, γ > 0, β > 1")
        require(0 <= self.cF < norm.lo, "0 ≤ c_F < ‖u₀‖")

    def _gap(self, rho: Interval) -> Interval:
        gap = Interval(self.gamma) - rho * Interval(self.alpha)
        require(gap.lo > 0, "ρ < γ/α")
        return gap

    def psi(self, rho: Interval) -> Interval:
        """Ψ. Its numerator decreases, so it is positive exactly below its zero."""
        gap, loss = self._gap(rho), rho * Interval(self.alpha) * Interval(self.gamma) ** self.beta
        return (Interval(self.delta) * gap**self.beta - loss) / gap

    def psi_zero(self) -> Interval:
        """Ψ is proved positive at the lower end, and not positive at the upper."""
        low, high = fmpq(0), self.gamma / self.alpha
        while low == 0 or (high - low) * 2**_HALVINGS > low:
            middle = (low + high) / 2
            value = self.psi(Interval(middle))
            if value.lo > 0:
                low = middle
            elif value.hi <= 0:
                high = middle
            else:
                break
        return Interval(low, high)

    def rho_limit(self, norm: Interval) -> fmpq:
        """A number of six digits such that it, and every smaller ρ > 0, is admissible."""
        limit = min(self.psi_zero().lo, self.rho_cap(norm).lo, fmpq(999999, 10**6))
        return to_fmpq(round_down(to_fraction(limit), 6))

    def rho_cap(self, norm: Interval) -> Interval:
        """The bound on ρ that keeps every ball B_m outside the radius c_F."""
        share = _ONE - Interval(self.cF) / Interval(norm.lo)
        return Interval(self.gamma / self.alpha) / (_ONE + _ONE / share)

    def admits(self, rho: Interval, norm: Interval) -> bool:
        """True only if ρ is as Proposition 2 asks, with ρ₀ = ρ."""
        self.check(norm)
        inside = rho.lo > 0 and rho.hi < 1 and rho.hi <= self.rho_cap(norm).lo
        return bool(inside and self.psi(rho).lo > 0)

    def sigma(self, rho: Interval, c: int) -> Interval:
        """The step rule is k = σ·‖U‖^(1−β)."""
        return rho * self._gap(rho) ** (self.beta - 1) / self._unit(c)

    def _unit(self, c: int) -> Interval:
        return Interval(c) * Interval(self.gamma) ** self.beta

    def c0(self, rho: Interval, c: int) -> Interval:
        return self.psi(rho) / self._unit(c)

    def c1(self, rho: Interval, c: int) -> Interval:
        return Interval(self.alpha / c) * (rho + _ONE) / self._gap(rho)

    def mu(self, rho: Interval, c: int) -> Interval:
        return _ONE / (Interval(c * self.gamma * (self.beta - 1)) * self.c0(rho, c))

    def true_duration(self, norm: Interval) -> Interval:
        """The time to blow-up, since δ‖u‖^β ≤ d‖u‖/dt ≤ α‖u‖^β."""
        rates = Interval(self.delta).hull(Interval(self.alpha))
        return norm ** (1 - self.beta) / (Interval(self.beta - 1) * rates)

    def discrete_duration(self, rho: Interval, c: int, norm: Interval) -> Interval:
        """The sum of all steps, since each multiplies the norm by 1 + C₀ρ to 1 + C₁ρ."""
        gains = self.c0(rho, c).hull(self.c1(rho, c)) * rho
        return geometric_duration(self.sigma(rho, c), self.beta, norm, gains)


def geometric_duration(sigma: Interval, beta: fmpq, norm: Interval, gains: Interval) -> Interval:
    """Σ σ·N_j^(1−β), where N_0 lies in `norm` and each N_(j+1)/N_j − 1 in `gains`."""
    require(gains.lo > 0, "every step increases the norm")
    return sigma * norm ** (1 - beta) / (_ONE - (_ONE + gains) ** (1 - beta))


def initial_norm(initial: Sequence[Range]) -> Interval:
    squares = (range_of(value) ** fmpq(2) for value in initial)
    return sum(squares, Interval(0)) ** fmpq(1, 2)
