"""The cG or dG solution on a given mesh, in balls. Sizes here are base-2 logarithms."""

import math
from functools import cache

from ...core.discrete.march import Solution, advance, begin, next_node
from ...core.discrete.mesh import Mesh
from ...core.discrete.system import System
from ...core.language.ivp import Ivp, has_ranges
from ...core.numerics.balls import bits_for, precision
from ...monitor import Monitor
from ..numbers import log2
from .certified import CertifiedStepper
from .failure import explain
from .hypotheses import BallFinder

SPARE_BITS = 24
_PASSES = 6


def mesh_bits(mesh: Mesh, digits: int) -> int:
    return bits_for(digits) + len(mesh.lengths).bit_length() + 12 + SPARE_BITS


class CertifiedMarch:
    """`solution` holds the steps that are proved so far, also after an exception."""

    def __init__(self, problem: Ivp, mesh: Mesh, digits: int, monitor: Monitor) -> None:
        self.problem, self.mesh, self.digits, self.monitor = problem, mesh, digits, monitor
        with precision(mesh_bits(mesh, digits)):
            self.solution: Solution = begin(problem, mesh)

    def finish(self) -> None:
        """Errors grow along the mesh, so start again with more bits while that helps."""
        wanted, before, total = bits_for(self.digits) + 1, (-1, -math.inf), len(self.mesh.lengths)
        for attempt in range(1, _PASSES + 1):
            bits = self.solution.plan.bits
            with precision(bits):
                self._march(bits, may_stop=attempt < _PASSES and not has_ranges(self.problem))
            count, reached = self.solution.count, -log2(self.solution.error)
            stuck = count == before[0] and reached < before[1] + 2
            if count == total and (reached >= wanted or stuck or attempt == _PASSES):
                return
            lost = (bits - SPARE_BITS - max(reached, 0)) * total / count
            with precision(
                math.ceil(min(max(wanted + lost + 16 + SPARE_BITS, bits + 16), 8 * bits))
            ):
                before, self.solution = (count, reached), begin(self.problem, self.mesh)

    def _tick(self) -> None:
        self.monitor.tick(lambda: f"step {self.solution.count + 1} of {len(self.mesh.lengths)}")

    def _march(self, bits: int, may_stop: bool) -> None:
        @cache
        def finder(system: System) -> BallFinder:
            return BallFinder(system, self._tick)

        @cache
        def stepper(system: System, r: int) -> CertifiedStepper:
            return CertifiedStepper(system, self.mesh.scheme, r, True, self._tick)

        while self.solution.count < len(self.mesh.lengths):
            node = next_node(self.solution)
            ball = finder(node.system).find(node)
            if ball is None:
                raise explain(finder(node.system), node)
            scale = max(log2(node.state.norm()), log2(node.length.k * ball.bounds.K))
            goal = (scale if scale > -math.inf else 0) - (bits - SPARE_BITS)
            goal = max(goal, log2(node.state.radius) - 40)  # a range of data needs no more
            self.solution = advance(stepper(node.system, node.degree).step(ball, goal))
            if may_stop and -log2(self.solution.error) < 10:
                return
