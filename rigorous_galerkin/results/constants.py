"""The result of `growth_constants`."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..core.certificates.certificate import Certificate
from ..core.certificates.constants import write_lipschitz, write_sign
from ..core.discrete.constants import Claim, EmptyWitness
from ..core.discrete.growth import CONDITIONS
from ..core.discrete.nodes import require_type
from ..core.discrete.proposition import Growth
from ..core.language.printing import expression_text
from ..core.numerics.balls import to_fmpq, to_fraction
from ..core.numerics.decimals import lower_text, nearest_text
from ..core.numerics.enclosure import Enclosure
from ..core.theorem import Theorem
from ..problems.problem import Problem, public
from .heading import for_all_data, heading
from .result import Result
from .statement import typed, words
from .tables import Table, bounds, prose
from .window import until_text, window_end

_DIGITS = 8


@dataclass(frozen=True)
class SchemeConstants:
    """For one scheme at one ρ = ρ₀. `time` is None if it does not lie in the proved window."""

    __module__ = "rigorous_galerkin"  # for pickles

    c: int
    C0: Enclosure
    C1: Enclosure
    mu: Enclosure
    time: Enclosure | None


@dataclass(frozen=True, repr=False)
class GrowthConstants(Result):
    """Proved for ‖u‖ ≥ cF and from the start to `until`, which is None for all times.

    Every ρ in (0, rho_max] is admissible. `time` holds the true blow-up time.
    With a `half_line`, "positive" or "negative", they are proved only there. `two_point` and
    `lipschitz_inside` say whether the further hypotheses of the paper's Theorem 3 are proved.
    """

    problem: Problem
    alpha: Fraction
    beta: Fraction
    delta: Fraction
    gamma: Fraction
    cF: Fraction
    until: Fraction | None
    psi_zero: Enclosure
    rho_max: Fraction
    rho: str
    psi: Enclosure
    time: Enclosure
    cG: SchemeConstants
    dG: SchemeConstants
    status: str = "proved"
    half_line: str | None = None
    two_point: bool = False
    lipschitz_inside: bool = False
    _witness: EmptyWitness = field(default=EmptyWitness(), compare=False)

    @property
    def growth(self) -> str:
        """The five constants, as the option `growth` takes them."""
        return self._growth().text()

    def _growth(self) -> Growth:
        return Growth(*(to_fmpq(getattr(self, name)) for name in Growth._fields))

    def to_json(self) -> dict[str, Any]:
        def scheme(x: SchemeConstants) -> dict[str, Any]:
            numbers = {name: getattr(x, name).to_json(_DIGITS) for name in ("C0", "C1", "mu")}
            return {"c": x.c, **numbers, "time": x.time and x.time.to_json(_DIGITS)}

        return {
            "status": self.status,
            **{name: str(value) for name, value in self._growth()._asdict().items()},
            "until": until_text(self.until),
            "half_line": self.half_line,
            "two_point": self.two_point,
            "lipschitz_inside": self.lipschitz_inside,
            **self.time.to_json(_DIGITS),
            "psi_zero": self.psi_zero.to_json(2 * _DIGITS),
            "rho_max": lower_text(self.rho_max, _DIGITS),
            "rho": self.rho,
            "psi": self.psi.to_json(_DIGITS),
            "cG": scheme(self.cG),
            "dG": scheme(self.dG),
        }

    def __repr__(self) -> str:
        def near(x: Enclosure) -> str:
            return nearest_text(x.midpoint, _DIGITS)

        def between(x: Enclosure) -> str:
            return "[{}, {}]".format(*x.decimals(_DIGITS))

        window = "on" if self.until is None else f"up to time {until_text(self.until)}"
        region = "‖u‖ ≥ cF" if self.cF else "u ≠ 0"
        if self.half_line:
            region += f" on the {self.half_line} half-line, which the solution never leaves,"
        lines = [
            heading(self.problem),
            f"Proved{for_all_data(self.problem)}: {self.growth}",
            f"For {region} from the start {window}: " + ", ".join(CONDITIONS.values()) + ".",
            *self._lipschitz_lines(),
            f"Ψ is 0 at ρ ≈ {near(self.psi_zero)}. "
            f"Every ρ in (0, {lower_text(self.rho_max, _DIGITS)}] is admissible.",
            f"The true blow-up time lies in {between(self.time)}.",
            f"At ρ = ρ₀ = {self.rho}, Ψ ≈ {near(self.psi)}, and for every degree:",
        ]
        for name, x in (("cG", self.cG), ("dG", self.dG)):
            time = f"in {between(x.time)}" if x.time else "not proved to lie within this window"
            lines.append(
                f"  {name} (c = {x.c}): C₀ ≈ {near(x.C0)}, C₁ ≈ {near(x.C1)}, μ ≈ {near(x.mu)}, "
                f"discrete time {time}"
            )
        return "\n".join(lines)

    def _lipschitz_lines(self) -> list[str]:
        points = "any two such points" if self.two_point else "points joined within that region"
        parts = ("for all pairs of points", self.two_point), ("for ‖u‖ ≤ cF", self.lipschitz_inside)
        missing = " or ".join(name for name, proved in parts if not proved)
        return [
            f"The paper's Lipschitz condition holds for {points}.",
            f"Theorem 3 needs more: no Lipschitz condition is proved {missing}."
            if missing
            else "F is also Lipschitz for ‖u‖ ≤ cF, so Theorem 3's hypotheses on F hold"
            + " on this half-line" * bool(self.half_line)
            + (" in this window." if self.until is not None else "."),
        ]

    def _table(self) -> Table:
        head = [prose("scheme"), *(words(f"${x}$") for x in ("c", "C₀", "C₁", "μ"))]
        rows = [
            [prose(name), prose(x.c), *(bounds(y, _DIGITS) for y in (x.C0, x.C1, x.mu))]
            for name, x in (("cG", self.cG), ("dG", self.dG))
        ]
        return Table([words("The constants at $ρ = ρ₀ = {rho}$:", rho=typed(self.rho))], head, rows)

    def _certificate(self) -> Certificate:
        times = (("cG", self.cG.time), ("dG", self.dG.time))
        claim = {
            **self.time.to_json(_DIGITS),
            "growth": self.growth,
            "until": until_text(self.until),
            **({"half_line": self.half_line} if self.half_line else {}),
            **write_lipschitz(self.two_point, self.lipschitz_inside),
            "rho": self.rho,
            **{name: time.to_json(_DIGITS) for name, time in times if time},
        }
        return Certificate("constants", self.problem.text, claim, self._witness)


def proved_constants(theorem: Theorem[Claim, EmptyWitness]) -> GrowthConstants:
    require_type(theorem, Theorem)
    claim = theorem.claim
    numbers, times = claim.numbers, dict(claim.discrete)
    assert numbers is not None and claim.rho is not None, "a certificate's claim has no numbers"
    alpha, beta, delta, gamma, cF = map(to_fraction, claim.growth)
    return GrowthConstants(
        public(claim.problem),
        *(alpha, beta, delta, gamma, cF),
        until=window_end(claim.until),
        psi_zero=numbers.psi_zero,
        rho_max=numbers.rho_max,
        rho=expression_text(claim.rho),
        psi=numbers.psi,
        time=claim.time,
        cG=SchemeConstants(*numbers.cG, times.get("cG")),
        dG=SchemeConstants(*numbers.dG, times.get("dG")),
        half_line=write_sign(claim.sign).get("half_line"),
        two_point=claim.two_point,
        lipschitz_inside=claim.inside,
        _witness=theorem.witness,
    )
