"""The figure of a solution that never ends. Its proof may have no steps, so it takes some."""

from contextlib import suppress

from matplotlib.figure import Figure

from ...core.errors import InputError
from ...core.flow.flow import Flow
from ...core.flow.ranges import LEAF
from ...core.flow.state import prove_state
from ...core.language.ivp import Ivp
from ...core.numerics.balls import precision
from ...search.flow.marcher import Marcher, Stalled
from ..files import PathLike
from .flows import plot_solution

_ACCURACY, _BITS, _STEPS = 48, 128, 120
_LONGEST = 100  # times the first step, so that a solution that has settled does not hide its start


def plot_beginning(problem: Ivp, backward: bool, path: PathLike | None) -> Figure:
    flow = Flow(problem, backward)
    with precision(_BITS):
        marcher = Marcher(flow.orbit(flow.whole, _BITS), _ACCURACY, lambda: None)
        with suppress(Stalled):
            marcher.advance()
            while len(marcher.lengths) < _STEPS and marcher.orbit.x < marcher.lengths[0] * _LONGEST:
                marcher.advance()
                if marcher.is_wide():
                    break
        if not marcher.lengths:
            raise InputError("there is nothing to draw, as no step could be proved for all data")
        orbit = marcher.orbit
        theorem = prove_state(flow, flow.time_at(orbit.x), [orbit], (LEAF,), False)
    return plot_solution(theorem.claim, theorem.witness, path)
