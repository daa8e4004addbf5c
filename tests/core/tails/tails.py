"""Tails made without the search."""

from rigorous_galerkin.core.tails.ending import Ascent, Tail, prove_tail, replay_ascent
from rigorous_galerkin.core.tails.shell import Shell
from rigorous_galerkin.core.tails.system import System
from rigorous_galerkin.core.tails.trap import Trap
from rigorous_galerkin.problems.problem import Problem
from tests.core.flow.by_hand import BITS, q, qs, start


def trap(weights, margins, centre=(), form=(), decay=None, *, pivot=0, sign=1):
    rows, decay = tuple(qs(*row) for row in form), None if decay is None else q(decay)
    return Tail(qs(*weights), Trap(pivot, sign, qs(*margins), qs(*centre), rows, decay))


def shell(weights, slowest, fastest, margins):
    return Tail(qs(*weights), shell=Shell(q(slowest), q(fastest), qs(*margins)))


def escape(text, tail, exponentials=False, point=None):
    orbit = start(text)
    system = System(orbit.field, exponentials)
    return prove_tail(system, point or system.coordinates(orbit), tail)


def singularity(text, tail, exponentials=False, bits=BITS, **sharpening):
    ascent = Ascent(bits, (), exponentials, tail, **sharpening)
    return replay_ascent(start(text), ascent, Problem.parse(text).names)
