"""Finding faces that hold each other up.

A face is put up as soon as a bound needs it, as tightly as the entry allows. One that the solution
could cross gives way to a weaker one, and at last is dropped. What is left when none fails is
invariant.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial

from flint import arb, ctx, fmpq

from ...core.errors import Rejected
from ...core.numerics.balls import largest, midpoint, power_of_two
from ...core.numerics.interval import INFINITY, Interval
from ...core.tails.atoms import Monomial, Sum, combined
from ...core.tails.cone import (
    TAME_POWERS,
    form_at_entry,
    holds_back,
    is_tame,
    level_at_entry,
    linearise,
    rise,
)
from ...core.tails.ellipsoid import Ellipsoid
from ...core.tails.region import Face, Region, ray
from ..ellipsoids import Slopes, speck, surround
from ..flow.radii import short_fraction
from .ratios import straightened
from .sample import Sample, exact

_MOST_FACES, _MOST_PASSES = 150, 12
_WIDENINGS = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1, 2, 4, 12)
_GAUGE_TRIES = 3
_WORTH_A_FLOOR = 1 / 32  # the share of a sum from which a term's lower bound matters
_FADING = 0.25  # a rate, in units of Φ'/Φ, at which a monomial clearly tends to 0
_HALF = Fraction(1, 2)


class Scaffold:
    """`region` has the `faces`, and the ellipsoid `oval` for the ratios."""

    def __init__(
        self, sample: Sample, pace: Monomial, ratios: Sequence[Monomial], tick: Callable[[], None]
    ) -> None:
        self.sample, self.pace, self.ratios, self._tick = sample, pace, ratios, tick
        self.expansion = expansion = sample.expansion
        self.oval = speck([midpoint(sample.log(m)) for m in ratios])
        self._ellipsoid = self.oval.ellipsoid()
        self._entry = [form_at_entry(expansion, m) for m in ratios]
        self._unit = sample.rate(pace)
        self.faces: dict[Monomial, Face] = {}
        self._weaker: dict[Monomial, Iterator[Face]] = {}  # also for the faces that were dropped
        self._held: set[Monomial] = set()  # checked since the region last grew
        thetas = range(len(expansion.scales))
        for j in reversed(thetas):
            for sign in (1, -1):
                form = (*expansion.one, *(sign * (i == j) for i in thetas))
                self._put_up(form, form)
        self._rebuild()

    def settle(self, wants: Callable[[], None] = lambda: None) -> None:
        """Until every face holds. `wants` asks for the bounds that are needed besides."""
        for _ in range(_MOST_PASSES):
            self._tick()
            self._want_basics()
            wants()
            while key := next((key for key in self.faces if key not in self._held), None):
                self._mend(key)
            self._require_pace()
            if self.ratios and not self.oval.holds(self._entry, self._linearise):
                self.oval = surround(self._entry, self._linearise)
                self._ellipsoid = self.oval.ellipsoid()
                self._rebuild()
            failing = [key for key, face in self.faces.items() if not holds_back(self.region, face)]
            if not failing:
                return
            self._held.difference_update(failing)
        raise Rejected("no faces were found that hold each other up")

    def want(self, monomials: Iterable[Monomial]) -> None:
        """Put up faces that bound these from above, unless that has been tried."""
        count = len(self.faces)
        for m in monomials:
            rest = self.region.span.reduce(m)[0]
            if any(rest) and (key := ray(rest)[0]) not in self._weaker:
                form = straightened(self.sample, self.pace, self.ratios, m)
                self._put_up(key, (*form, *[0] * len(self.expansion.scales)))
        if len(self.faces) > count:
            self._rebuild()

    def want_range(self, terms: Sum, over: Monomial) -> None:
        """Bounds on the sum divided by a monomial: from above, and from below what matters."""
        values = self.sample.terms(terms)
        least = largest(values.values()) * _WORTH_A_FLOOR
        for m, value in values.items():
            ratio = combined(m, over, -1)
            rate = self.sample.rate(ratio) / self._unit
            self.want([ratio] * (not rate > 4 * _FADING))
            self.want([combined(over, m, -1)] * bool(abs(value) >= least and rate > -_FADING))

    def want_negative(self, terms: Sum, region: Region | None = None) -> Monomial | None:
        """Bounds under which the largest negative term, which is returned, outweighs the rest."""
        coefficients = (region or self.region).coefficients(terms)
        sizes = {m: self._size(m, c.hi) for m, c in coefficients.items() if c.hi < 0}
        if not sizes:
            return None
        lead = max(sizes, key=sizes.__getitem__)
        rivals = [m for m, c in coefficients.items() if c.hi > 0]
        self.want(combined(m, lead, -1) for m in rivals)
        if sum((self._size(m, coefficients[m].hi) for m in rivals), arb(0)) > sizes[lead] / 2:
            allies = (m for m in sizes if sizes[m] > sizes[lead] * _WORTH_A_FLOOR)
            self.want(combined(lead, m, -1) for m in allies)
        return lead

    def _size(self, m: Monomial, coefficient: fmpq) -> arb:
        if coefficient is INFINITY:
            return arb.pos_inf()
        return abs(self.sample.monomial(m) * coefficient).mid()

    def _want_basics(self) -> None:
        expansion, pace = self.expansion, self.pace
        for factor in expansion.factors:
            self.want_range(factor.argument, expansion.one)
        for m in (pace, *self.ratios):
            self.want_range(expansion.rate(m), pace)
        for m in dict.fromkeys(m for rate in expansion.rates[: len(pace)] for m, _ in rate):
            if not is_tame(self.region, m, pace):
                ratios = (combined(m, pace, -n) for n in sorted(TAME_POWERS))
                fading = [x for x in ratios if self.sample.rate(x) < -_FADING * self._unit]
                self.want(fading[:1])

    def _require_pace(self) -> None:
        h = self.region.of(self.expansion.rate(self.pace), self.pace)
        if not (h.lo > 0 and h.is_bounded()):
            raise Rejected("Φ'/Φ² has no positive bounds")

    def _linearise(self, ellipsoid: Ellipsoid) -> tuple[Sequence[Interval], Slopes]:
        return linearise(
            Region(self.expansion, self.region.faces, self.ratios, ellipsoid), self.pace
        )

    def _rebuild(self) -> None:
        self.region = Region(
            self.expansion, list(self.faces.values()), self.ratios, self._ellipsoid
        )

    def _put_up(self, key: Monomial, form: Monomial) -> None:
        if len(self._weaker) >= _MOST_FACES:
            raise Rejected("too many faces are needed")
        self.faces[key] = self._face(form)
        self._weaker[key] = self._weaker_faces(key, form)

    def _face(
        self,
        form: Monomial,
        room: arb | float = 0,
        gauge: Monomial = (),
        weight: fmpq | None = None,
    ) -> Face:
        face = Face(exact(form), fmpq(0), exact(gauge), weight)
        level = level_at_entry(self.expansion, face)
        spare = (abs(level.ball()) + 1) * power_of_two(16 - ctx.prec) + room
        return Face(face.form, midpoint(level.hi + 2 * spare), face.gauge, weight)

    def _mend(self, key: Monomial) -> None:
        """Weaken one face until it holds. What was put up for a face that fails comes down too."""
        known = set(self._weaker)
        while not self._holds(self.faces[key]):
            self._forget(set(self._weaker) - known)
            if (face := next(self._weaker[key], None)) is None:
                if len(key) > len(self.pace):
                    raise Rejected("an unknown or the time has no bound")
                del self.faces[key]
                self._rebuild()
                self._require_pace()
                return
            self.faces[key] = face
            self._rebuild()
        self._held.add(key)

    def _forget(self, keys: set[Monomial]) -> None:
        for key in keys:
            del self._weaker[key], self.faces[key]
        if keys:
            self._rebuild()

    def _holds(self, face: Face) -> bool:
        if holds_back(self.region, face):
            return True
        count = len(self.faces)
        region = self.region if face.gauge else self.region.on(face)
        self.want_negative(rise(self.expansion, face), region)
        return len(self.faces) > count and holds_back(self.region, face)

    def _weaker_faces(self, key: Monomial, form: Monomial) -> Iterator[Face]:
        """With a gauge, if the form converges. Then further out, where it may be pushed back."""
        rate = self.expansion.rate(form)
        for gauge in self._gauges(rate):
            for _ in range(_GAUGE_TRIES):
                if (weight := self._weight(rate, gauge)) is None:
                    break
                yield self._face(form, 0, gauge, weight)
        size = arb(1)
        if len(key) > len(self.pace):  # a θ has a size of its own
            pushes = largest(self.sample.terms({k: abs(c) for k, c in rate.items()}).values())
            size = largest([self.sample.log(form), pushes / self._unit, power_of_two(-64)])
        elif all(c.lo >= 0 for c in self.region.coefficients(rate).values()):
            return
        yield from map(partial(self._face, form), (size * room / 2 for room in _WIDENINGS))

    def _gauges(self, rate: Sum) -> Iterator[Monomial]:
        """Monomials that fade, and whose derivatives may outweigh the rate."""
        coefficients = self.region.coefficients(rate)
        sizes = {m: self._size(m, c.hi) for m, c in coefficients.items() if c.hi > 0}
        if not sizes:
            return
        top = max(sizes, key=sizes.__getitem__)
        ratio = straightened(self.sample, self.pace, self.ratios, combined(top, self.pace, -1))
        pulls = self.sample.terms(self.expansion.rate(ratio))
        if not any(self.region.span.reduce(ratio)[0]) or not self.sample.rate(ratio) < 0:
            return
        yield combined(self.expansion.one, ratio, _HALF)  # a root leaves room for the other terms
        gauge = combined(top, min(pulls, key=pulls.__getitem__), -1)
        yield straightened(self.sample, self.pace, self.ratios, gauge)

    def _weight(self, rate: Sum, gauge: Monomial) -> fmpq | None:
        fall = self.expansion.derivative(gauge)
        known = set(self._weaker)
        lead = self.want_negative(fall)
        if lead is not None:
            coefficients = self.region.coefficients(rate)
            self.want(combined(m, lead, -1) for m, c in coefficients.items() if c.hi > 0)
            push, pull = self.region.of(rate, lead).hi, self.region.of(fall, lead).hi
            if 0 < push < INFINITY and pull < 0:
                return short_fraction(arb(push / pull * 2))
        self._forget(set(self._weaker) - known)
        return None
