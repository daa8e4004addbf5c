"""Saying why a search ended. A cause is named only if the computed solution shows it.

Nothing here is proved, so it says "seems".
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from flint import arb

from ..core.errors import Rejected
from ..core.expressions.ball_arithmetic import BALLS
from ..core.flow.flow import Start
from ..core.flow.orbit import Orbit
from ..core.language.ivp import node_in
from ..core.language.printing import node_text
from ..core.numerics.balls import largest
from ..core.tails.fate import edges, equations_at
from .flow.marcher import Stalled
from .tails.atoms import Trend

Path = Sequence[Orbit[Start]]
_NEAR = 2**-12  # steps this much shorter than the longest may be near an end
_STIFFNESS = 30  # the fastest decay, over the rate at which the solution changes
_SHARP = 64
_SIGN_CHANGES = 4
_LONGEST_FORMULA = 60

TOO_STIFF = (
    "the steps stay so short that billions would be needed. The problem seems too stiff there "
    "for steps with k·L < 1"
)


def explain(path: Path, stall: Stalled | None, at_saddle: bool = False) -> str:
    """Without a `stall`, the search has used up its allowance of work."""
    if len(path) == 1 and stall is not None:
        return (
            f"no first step could be proved ({stall}). F does not seem to be Lipschitz, or "
            "defined, around the start, so the solution may not be unique"
        )
    if not _is_closing_in(path):
        if _is_stiff(path[-1]):
            return "no end is in sight, and the problem seems stiff: k·L < 1 keeps the steps short"
        if stall is not None:
            return _no_step(stall)
        return "no sign of an end was found. To search further, give a later --horizon"
    edge = _vanishing_edge(next(filter(_is_sharp, reversed(path)), path[-1]))
    if _is_growing(path):
        seen = "the solution seems to blow up" + (f" as {edge} tends to 0" if edge else "")
        return f"{seen}, but {_obstacle(path, stall, at_saddle)}"
    if edge is not None:
        seen = f"the solution seems to stay bounded while {edge} tends to 0"
        return f"{seen}, but no singularity of F could be proved there"
    seen = "the steps have become very short" if stall is None else _no_step(stall)
    return f"{seen}, though the solution seems to stay bounded"


def _no_step(stall: Stalled) -> str:
    return f"no further step could be proved ({stall})"


def _obstacle(path: Path, stall: Stalled | None, at_saddle: bool) -> str:
    late = path[len(path) // 2 :]
    signs = [[c > 0 for c in orbit.centre] for orbit in late]
    if _is_stiff(path[-1]):
        return "it grows ever stiffer on the way, so the steps do not come near enough for a proof"
    if sum(a != b for a, b in pairwise(signs)) >= _SIGN_CHANGES:
        return "it oscillates, and no growing functional was found. You may know one: --functional"
    if at_saddle and len(path[0].origin.flow.problem.names) > 1:
        advice = "" if stall else ". If it only passes near that, a --horizon lets the search go on"
        return f"the direction that it follows does not attract, and no tail was found{advice}"
    return "no region was found that holds it until then"


def _is_closing_in(path: Path) -> bool:
    """Whether the steps have become far shorter, and still shrink."""
    lengths = [arb(b.x - a.x) for a, b in pairwise(path)]
    if not lengths or not lengths[-1] < max(lengths) * _NEAR:
        return False
    eighth = len(lengths) // 8 + 1
    return bool(max(lengths[-eighth:]) * 1.1 < max(lengths[-3 * eighth : -eighth]))


def _is_growing(path: Path) -> bool:
    """Whether some unknown grows, and gains about as much of late as it did before."""
    eighth = len(path) // 8 + 1
    for i in range(len(path[0].centre)):
        sizes = [_peak(orbit, i) for orbit in path]
        early, middle, late = (largest(sizes[: max(1, len(path) - n * eighth)]) for n in (2, 1, 0))
        if late > middle * 1.001 and 2 * (late - middle) > middle - early:
            return True
    return False


def _peak(orbit: Orbit[Start], i: int) -> arb:
    """The size of an unknown over the last step, which may span several swings."""
    cells = orbit.tube.cells if orbit.tube else ()
    return largest([orbit.centre[i], *(cell.box[i].mid() for cell in cells)])


def _is_stiff(orbit: Orbit[Start]) -> bool:
    """Whether a mode that decays sets the length of the steps, while the solution barely moves."""
    if orbit.previous is None or (orbit.step is not None and orbit.step.stiff):
        return False
    k, n = arb(orbit.x - orbit.previous.x), len(orbit.centre)
    sizes = [largest([a, b]) for a, b in zip(orbit.centre, orbit.previous.centre)]
    pairs = zip(orbit.centre, orbit.previous.centre, orbit.spread.radius, sizes)
    change = largest((a - b) / size for a, b, radius, size in pairs if size > 2 * radius)
    scaled = np.zeros((n, n))
    with suppress(Rejected, np.linalg.LinAlgError):
        slopes = orbit.field.linearise(BALLS, [arb(orbit.x), *orbit.centre])[1]
        for (i, j), slope in zip(orbit.field.pattern, slopes):
            scaled[i, j] = float(
                k * slope * (sizes[j] / sizes[i] if sizes[i] * sizes[j] > 0 else 1)
            )
        decay = -np.linalg.eigvals(scaled).real.min()
        return bool(decay > 1 / _STIFFNESS and decay > change * _STIFFNESS)
    return False


def _is_sharp(orbit: Orbit[Start]) -> bool:
    """Whether the last move far exceeds the radii. Otherwise those may have set its length."""
    moves = (a - b for a, b in zip(orbit.centre, (orbit.previous or orbit).centre))
    return bool(largest(moves) > largest(orbit.spread.radius) * _SHARP)


def _vanishing_edge(orbit: Orbit[Start]) -> str | None:
    """A divisor, or the argument of a root or logarithm, that seems to tend to 0."""
    with suppress(Rejected):
        trend = Trend(equations_at(orbit), orbit)
        for node in filter(trend.decays, edges(trend.equations)):
            text = node_text(node_in(orbit.origin.flow.problem, node))
            return text if len(text) <= _LONGEST_FORMULA else "a divisor or a base in F"
    return None
