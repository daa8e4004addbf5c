"""A user's own equation, with the constants and the true time that the solver proves for it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.discrete.system import range_of, start_time
from rigorous_galerkin.core.language.ivp import has_ranges
from rigorous_galerkin.core.numerics.balls import precision, to_fmpq
from rigorous_galerkin.core.numerics.legendre import Scheme
from rigorous_galerkin.problems.sources import load_problem

from .growth import Constants, Discretisation, StepRule
from .reals import BITS, Real, real

METHODS: tuple[tuple[Scheme, int], ...] = (("dG", 0), ("cG", 0), ("dG", 1))
_TRUE_DIGITS = 20


@dataclass(frozen=True)
class GivenProblem:
    problem: rg.Problem

    @staticmethod
    def read(source: str) -> "GivenProblem":
        """From text, a file or the name of an example."""
        problem = load_problem(source)
        if has_ranges(problem):
            raise rg.InputError("the statements need single values, and this problem has a range")
        return GivenProblem(problem)

    @property
    def text(self) -> str:
        return self.problem.text

    @cached_property
    def start(self) -> Real:
        with precision(BITS):
            return real(rg.Enclosure.of(start_time(self.problem)))

    @cached_property
    def initial(self) -> list[Real]:
        with precision(BITS):
            return [real(rg.Enclosure.of(range_of(x))) for x in self.problem.initial]

    @property
    def size(self) -> Real:
        return sum((x**2 for x in self.initial), real(0)) ** fmpq(1, 2)

    @cached_property
    def growth(self) -> rg.GrowthConstants | rg.Undecided:
        try:
            return rg.growth_constants(self.problem)
        except rg.Undecided as refusal:
            return refusal

    @property
    def proved(self) -> rg.GrowthConstants:
        if isinstance(self.growth, rg.Undecided):
            raise self.growth
        return self.growth

    @property
    def constants(self) -> Constants:
        g = self.proved
        return Constants(*map(to_fmpq, (g.alpha, g.beta, g.delta, g.gamma, g.cF)))

    @property
    def beta(self) -> fmpq:
        return self.constants.beta

    @cached_property
    def blowup_time(self) -> Real:
        """From the start."""
        return real(rg.blowup_time(self.problem, digits=_TRUE_DIGITS).time) - self.start

    def discretisations(self) -> list[Discretisation]:
        """At the ρ of `growth_constants`, for each scheme whose steps its window holds."""
        rho = to_fmpq(Fraction(self.proved.rho))
        return [
            Discretisation(self, StepRule(self.constants, scheme, rho, rho), r)
            for scheme, r in METHODS
            if getattr(self.proved, scheme).time is not None
        ]
