"""Guessing growth constants from samples, and looking for points where given ones fail."""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flint import arb, fmpq

from ...core.discrete.growth import Name, Region, ScaledField
from ...core.discrete.refutation import Counterexample
from ...core.discrete.system import System
from ...core.errors import DomainError
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import unknowns
from ...core.expressions.program import Program
from ...core.expressions.scaling import scale
from ...core.numerics.balls import CRUDE_BITS, precision, to_fmpq, to_fraction
from ...core.numerics.decimals import round_down, round_up
from ...core.numerics.interval import Interval
from ...core.numerics.sphere import directions

_FAR = fmpq(1, 1 << 200)  # a share of the largest s that stands for s = 0
_CLIMBS = 300


class Sample(NamedTuple):
    """‖f‖, (f, y) and ‖J‖ at one point, and the direction in which J is largest."""

    others: list[fmpq]  # t, s and the parameters
    y: list[float]
    values: dict[Name, float]
    direction: list[float]


def leading_degree(system: System) -> fmpq:
    """The β that the form of F suggests."""
    weights = dict.fromkeys(unknowns(system.dimension), fmpq(1))
    return max(x.degree for x in scale(system.field.components, weights))


def sample_directions(d: int, sign: int = 0) -> list[list[float]]:
    if d == 1:
        return [[float(sign)]] if sign else [[1.0], [-1.0]]
    if d == 2:
        return [[math.cos(j * math.pi / 16), math.sin(j * math.pi / 16)] for j in range(32)]
    draw = random.Random(d)
    axes = [[e * (i == j) for i in range(d)] for j in range(min(d, 8)) for e in (1.0, -1.0)]
    scattered = [[draw.gauss(0, 1) for _ in range(d)] for _ in range(80 if d < 8 else 10)]
    return [_unit(y) for y in (*axes, [1.0] * d, [-1.0] * d, *scattered)]


def _unit(y: list[float]) -> list[float]:
    size = math.hypot(*y)
    return [x / size for x in y] if 0 < size < math.inf else [1.0] + [0.0] * (len(y) - 1)


class Sampler:
    def __init__(self, field: ScaledField, ranges: Sequence[Interval] = ()) -> None:
        """`ranges` narrows those of the parameters."""
        self._ranges = ranges or field.system.ranges
        self.field, self._d = field, field.system.dimension
        self._program = Program(field.inputs, [*field.f, *field.J])

    def at(self, others: list[fmpq], y: list[float]) -> Sample:
        """Where F or its derivative is undefined, every value is as bad as can be."""
        t, s, *parameters = map(arb, others)
        try:
            outputs = self._program.run(BALLS, [t, s, 1 / s, *parameters, *map(arb, y)])
        except DomainError:
            outputs = [arb.nan()]
        numbers = [float(x) if x.is_finite() else math.inf for x in outputs]
        if not all(map(math.isfinite, numbers)):
            return Sample(others, y, {"alpha": math.inf, "delta": -math.inf, "gamma": math.inf}, y)
        f, slopes = numbers[: self._d], numbers[self._d :]
        v, size = _unit([x + 0.1 * (i + 1) for i, x in enumerate(y)]), 0.0
        for _ in range(1 if self._d == 1 else 8):  # the power method for JᵀJ
            image, back = [0.0] * self._d, [0.0] * self._d
            for (i, j), slope in zip(self.field.system.field.pattern, slopes):
                image[i] += slope * v[j]
            size, image = math.hypot(*image), _unit(image)
            for (i, j), slope in zip(self.field.system.field.pattern, slopes):
                back[j] += slope * image[i]
            v = _unit(back)
        radial = sum(a * b for a, b in zip(f, y))
        return Sample(others, y, {"alpha": math.hypot(*f), "delta": radial, "gamma": size}, v)

    def _box(self, region: Region) -> list[Interval]:
        t, s, *_ = self.field.coordinates(region)
        top = s.hi if s.is_bounded() else fmpq(1 << 20)
        return [t, s if s.lo > 0 else Interval(top * _FAR, top), *self._ranges]

    def grid(self, region: Region, fine: bool = True) -> list[Sample]:
        t, s, *parameters = self._box(region)
        count = 1 if not fine else 8 if self._d == 1 else 2
        spaced = [{x.lo + (x.hi - x.lo) * j / count for j in range(count + 1)} for x in (t, s)]
        corners = {tuple(x.lo for x in parameters), tuple(x.hi for x in parameters)}
        points = product(sorted(spaced[0]), sorted(spaced[1]), sorted(corners))
        ys = sample_directions(self._d, region.sign)
        with precision(CRUDE_BITS):
            return [self.at([a, b, *rest], y) for a, b, rest in points for y in ys]

    def extremes(self, region: Region, fine: bool = True) -> dict[Name, float]:
        samples = self.grid(region, fine)
        return {name: worst(samples, name).values[name] for name in samples[0].values}

    def climb(self, sample: Sample, name: Name, region: Region) -> Sample:
        """A random walk towards a worse value."""
        draw, box = random.Random(0), self._box(region)
        with precision(CRUDE_BITS):
            for turn in range(_CLIMBS):
                stride = 0.5 * 0.985**turn
                y = _unit([x + draw.gauss(0, stride) * (self._d > 1) for x in sample.y])
                others = []
                for x, side in zip(sample.others, box):
                    move = fmpq(round(draw.gauss(0, stride) * 4096) * draw.randrange(2), 4096)
                    others.append(min(max(x + (side.hi - side.lo) * move, side.lo), side.hi))
                sample = worst([sample, self.at(others, y)], name)
        return sample

    def suspects(self, name: Name, value: fmpq, region: Region) -> Iterator[Counterexample]:
        """Points of the region where the condition may be false."""
        samples = [s for s in self.grid(region) if math.isfinite(s.values[name])]
        if not samples:
            return
        gridded = worst(samples, name)
        limit = float(arb(value)) * (-1 if name == "delta" else 1)
        near = [s for s in samples if _badness(s, name) > limit]
        for sample in (
            *sorted(near, key=lambda s: -s.others[1])[:3],
            self.climb(gridded, name, region),
        ):
            direction = tuple(to_fmpq(Fraction(x)) for x in sample.direction)
            for t, u, parameters in self._points(sample, region):
                yield Counterexample(t, tuple(u), tuple(parameters), direction)

    def _points(
        self, sample: Sample, region: Region
    ) -> Iterator[tuple[fmpq, list[fmpq], list[fmpq]]]:
        """Points of the region near a sample, the shortest to write first."""
        t, s, *parameters = sample.others
        farthest = max(1 / s, region.radius)
        nearer = [(region.radius or fmpq(1)) * 10**power for power in (0, 1, 2, 3, 6, 12)]
        sizes = [to_fraction(size) for size in (*nearer, farthest) if size <= farthest]
        for size, digits in product(sizes, (1, 2, 4, 8, 16)):
            when = to_fmpq(round_up(to_fraction(max(t, region.times.lo)), digits))
            if self.field.coordinates(region)[0].within(Interval(0)):
                when = region.times.lo
            y = [Fraction(round(x * 10**digits), 10**digits) for x in sample.y]
            u = [to_fmpq((round_up if x > 0 else round_down)(x * size, digits)) for x in y]
            outside = sum(x * x for x in u) >= region.radius**2
            if outside and Interval(when).within(region.times):
                yield when, u, parameters


def _badness(sample: Sample, name: Name) -> float:
    return -sample.values[name] if name == "delta" else sample.values[name]


def worst(samples: list[Sample], name: Name) -> Sample:
    return max(samples, key=lambda sample: _badness(sample, name))


def loosened(name: Name, value: float, slack: float) -> fmpq:
    """A short decimal on the safe side of a positive sampled value."""
    digits = 3 if 0 < slack < 0.02 else 2
    if name == "delta":
        return to_fmpq(round_down(Fraction(value * (1 + 1e-12) / (1 + slack)), digits))
    return to_fmpq(round_up(Fraction(value * (1 - 1e-12) * (1 + slack)), digits))


def obstacle(field: ScaledField, times: Interval) -> list[float] | None:
    """A direction in which F grows more slowly than ‖u‖^β at all the times, if that bars a tail.

    One unknown needs only one of its two half-lines.
    """
    d, found, sampler = field.system.dimension, [], Sampler(field)
    parameters = [x.lo for x in field.system.ranges]

    def fades(y: list[float]) -> bool:
        """Far out F is undefined, or (f, y) tends to 0, as it does with a logarithm."""
        near, far = (sampler.at([times.lo, s, *parameters], y) for s in (_FAR, _FAR**1000))
        return near.values["delta"] == -math.inf or near.values["delta"] > far.values["delta"] == 0

    with precision(CRUDE_BITS):
        for y in sample_directions(d)[:40]:
            top = max(map(abs, y))
            patch = [Interval(fmpq(round(x / top * 64), 64)) for x in y]
            others = [times, Interval(0), *field.system.ranges]
            try:
                barred = field.ranges("delta", directions(patch), others)[0].hi <= 0
            except DomainError:
                barred = False
            if barred or ((field.system.autonomous or times.is_bounded()) and fades(y)):
                found.append(_unit([float(x.lo) for x in patch]))
    return found[0] if len(found) >= (2 if d == 1 else 1) else None
