"""Choosing the tube κ and the metric ω for a step."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.flow.orbit import Orbit
from ...core.flow.spread import logarithmic_norm
from ...core.flow.tube import Tube
from ...core.numerics.balls import binary_exponent, largest, midpoint, power_of_two, precision

_SHORT_BITS = 12  # of the numbers that go into a witness
_PAYBACK_STEPS = 16  # a new metric must repay the cost of changing within this many steps


def short(x: arb) -> arb:
    """A short exact number, just above |x|."""
    with precision(_SHORT_BITS):
        return x.abs_upper()


def short_fraction(x: arb) -> fmpq:
    return midpoint(short(x))


def find_tube(orbit: Orbit[Any], length: fmpq | None, base: Sequence[arb]) -> Tube:
    """A tube that passes, from the radii `base` that would do if F were constant in u."""
    kappa = [short(b * 1.5) for b in base]
    for _ in range(4):
        tube = orbit.measure(length, kappa)
        if tube.self_mapping <= 1 and tube.contraction < 0.95:
            return tube
        kappa = _inflate(tube, base)
    raise Rejected("not proved: self-mapping and contraction, for any tube that was tried")


def _inflate(tube: Tube, base: Sequence[arb]) -> list[arb]:
    """Solve κ = 1.05·base + 1.15·k·|J|·κ by Gauss–Seidel sweeps."""
    with precision(53):
        rows: list[list[tuple[int, arb]]] = [[] for _ in base]
        k = tube.k * 1.15
        for (i, j), slope in zip(tube.field.pattern, tube.slopes):
            rows[i].append((j, (k * slope).abs_upper()))
        constant = [b * 1.05 for b in base]
        kappa = list(constant)
        for _ in range(16 + len(base) // 2):
            settled = True
            for i, row in enumerate(rows):
                value = constant[i]
                for j, entry in row:
                    value += entry * kappa[j]
                settled = settled and value < kappa[i] * 1.03
                kappa[i] = value
            if settled:
                return [short(value) for value in kappa]
    raise Rejected("not proved: contraction, k·L < 1")


def better_metric(orbit: Orbit[Any], tube: Tube, cells: int) -> tuple[fmpq, ...]:
    """Weights that balance the Jacobian, if some pair of unknowns rotates and they pay off."""
    with precision(53):
        entries = dict(zip(tube.field.pattern, (slope.mid() for slope in tube.slopes)))
        if not any(i < j and a * entries.get((j, i), 0) < 0 for (i, j), a in entries.items()):
            return ()
        old = orbit.spread.metric
        metric = _balance(entries, list(old or tube.kappa))
        if old:
            ratios = [a / b for a, b in zip(old, metric)]
            cost = (largest(ratios) * largest(1 / r for r in ratios)).log()
            rates = [logarithmic_norm(tube.field, tube.slopes, w) for w in (old, metric)]
            if not (rates[0] - rates[1]) * tube.k * cells * _PAYBACK_STEPS > cost + 0.01:
                return ()
        unit = power_of_two(-binary_exponent(largest(metric)))
        return tuple(midpoint((w * unit).mid()) for w in metric)


def _balance(entries: dict[tuple[int, int], arb], metric: list[arb]) -> list[arb]:
    """Osborne's iteration: make each row of the scaled matrix as large as its column."""
    rows: list[list[tuple[int, arb]]] = [[] for _ in metric]
    columns: list[list[tuple[int, arb]]] = [[] for _ in metric]
    for (i, j), entry in entries.items():
        if i != j and entry != 0:
            rows[i].append((j, abs(entry)))
            columns[j].append((i, abs(entry)))
    for _ in range(2):
        for i, (row, column) in enumerate(zip(rows, columns)):
            if row and column:
                inflow = sum((a * metric[j] for j, a in row), arb(0))
                outflow = sum((a / metric[j] for j, a in column), arb(0))
                metric[i] = (inflow / outflow).sqrt().mid()
    return metric
