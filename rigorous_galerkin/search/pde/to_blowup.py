"""The loop that offers steps and finishes to the core."""

import math
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np
from flint import fmpq

from ...core.errors import Rejected
from ...core.pde.blowup import PdeClaim, PdeProof, prove_blowup
from ...core.pde.problem import HeatProblem
from ...core.pde.tube import Step, Tube, begin
from ...core.theorem import Theorem
from ...monitor import Monitor, Stopped
from .floats import Equation, real, short
from .marcher import Accuracy, Marcher
from .mesh import Stalled
from .scope import choose_floor, convex_from
from .scout import MOST_STEPS, Outlook, look_ahead
from .window import guess_finish

Proved: TypeAlias = Theorem[PdeClaim, PdeProof]
_MOST_DIGITS = 14  # that long floats could give
_TIGHTENING, _MOST_RUNS = 1e-3, 3
_MARGINS = (1.25, 10.0)  # times the error that is expected
_STEP_ERROR = 10.0  # the core's bound, in tolerances
_LOST = 0.1  # an error of this size, relative to the solution, ends a run
_NEAR = 50.0  # widths from the end, where every step is worth finishing
_OUTGROWN = "the error bound outgrew the solution, at the precision of the search's floats"


class Search:
    """After `run`, `theorem` is the narrowest that was proved, and `tube` the longest."""

    def __init__(self, problem: HeatProblem, digits: int, monitor: Monitor) -> None:
        self._problem, self._digits, self._monitor = problem, digits, monitor
        self._width = 10.0 ** -min(digits, _MOST_DIGITS)
        self.theorem: Proved | None = None
        self.tube: Tube | None = None

    def run(self) -> str | None:
        """Why the digits were not reached, if they were not."""
        try:
            with self._monitor.stoppable(), np.errstate(all="ignore"):
                return self._search()
        except (Stopped, Stalled, Rejected) as stop:
            return str(stop)

    def _search(self) -> str | None:
        equation = Equation(self._problem, choose_floor(self._problem))
        level = convex_from(self._problem)
        unsuitable = level if isinstance(level, str) else None
        outlook = look_ahead(equation, self._width, unsuitable, partial(self._tick, "scouting"))
        if isinstance(level, str) or outlook.obstacle:
            self._enclose(equation, outlook)
            return outlook.obstacle
        accuracy = outlook.accuracy
        for _ in range(_MOST_RUNS):
            marcher = self._marcher(equation, accuracy)
            is_finest = marcher.tolerance <= accuracy.finest * marcher.scale
            reason = self._pursue(marcher, level)
            if reason is not _OUTGROWN or is_finest:
                break
            accuracy = accuracy._replace(base=accuracy.base * _TIGHTENING)
        return reason

    def _marcher(self, equation: Equation, accuracy: Accuracy) -> Marcher:
        marcher = Marcher(equation, accuracy, lambda: self._tick("proving", marcher))
        return marcher

    def _tick(self, stage: str, marcher: Marcher) -> None:
        self._monitor.tick(
            lambda: (
                f"{stage}: step {marcher.steps}, t ≈ {float(marcher.time):.12g}, "
                f"max |u| ≈ {marcher.size:.3g}, {len(marcher.shape.mesh) - 1} cells"
            )
        )

    def _enclose(self, equation: Equation, outlook: Outlook) -> None:
        """As far as the scout came, or as the bound stays useful."""
        with suppress(Rejected, Stalled):
            marcher = self._marcher(equation, outlook.accuracy)
            tube = self._keep(begin(self._problem, marcher.start))
            while tube.time < outlook.until and real(tube.error) < _LOST**2 * marcher.scale:
                tube = self._keep(_advanced(tube, marcher))

    def _pursue(self, marcher: Marcher, level: fmpq) -> str | None:
        equation, tried_at, refusal = marcher.equation, math.inf, None
        try:
            tube = self._keep(begin(self._problem, marcher.start))
            while marcher.steps < 2 * MOST_STEPS:
                tube = self._keep(_advanced(tube, marcher))
                rest, time = float(equation.rest(marcher.top)), float(marcher.time)
                shift = float(real(tube.error) / abs(equation.f(marcher.top)))
                is_lost = shift > 2 * _LOST * rest or real(tube.error) > 2 * _LOST * marcher.scale
                if is_lost or rest < max(min(tried_at / 4, time), _NEAR * self._width * time):
                    tried_at, refusal = rest, self._finish(marcher, tube, level)
                if self.theorem and self.theorem.claim.time.digits(self._digits) == self._digits:
                    return None
                if is_lost and not self.theorem and -real(tube.values.lo) > marcher.top / 2:
                    return "the minimum of the solution may tend to −∞ as well"
                if is_lost:
                    return refusal if refusal and not self.theorem else _OUTGROWN
        except Rejected as error:
            return f"a step was refused ({error})"
        return refusal or f"{marcher.steps} steps did not narrow the time enough"

    def _finish(self, marcher: Marcher, tube: Tube, level: fmpq) -> str | None:
        """Why the core refused, if it did."""
        finish = guess_finish(marcher, tube, level)
        if finish is None:
            return None
        try:
            theorem = prove_blowup(tube, finish)
        except Rejected as error:
            return f"the last stretch was refused ({error})"
        if self.theorem is None or theorem.claim.time.width < self.theorem.claim.time.width:
            self.theorem = theorem
        return None

    def _keep(self, tube: Tube) -> Tube:
        if self.tube is None or tube.time > self.tube.time:
            self.tube = tube
        return tube


def _advanced(tube: Tube, marcher: Marcher) -> Tube:
    slope = marcher.slope
    taken = marcher.advance()
    gain = np.exp(max(slope, marcher.slope, 0) * real(taken.length))
    added = _STEP_ERROR * marcher.accuracy.excess * taken.tolerance
    expected, cells = gain * (real(tube.error) + added), taken.cells()
    for factor in _MARGINS[:-1]:
        with suppress(Rejected):
            return tube.advance(Step(taken.length, short(factor * expected), cells))
    return tube.advance(Step(taken.length, short(_MARGINS[-1] * expected), cells))
