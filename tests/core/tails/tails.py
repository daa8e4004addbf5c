"""Tails made without the search."""

from collections import namedtuple
from dataclasses import replace

from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.seal import SEAL
from rigorous_galerkin.core.tails.ending import Ascent, Tail, prove_tail, replay_ascent
from rigorous_galerkin.core.tails.shell import Shell
from rigorous_galerkin.core.tails.system import System
from rigorous_galerkin.core.tails.trap import Trap
from rigorous_galerkin.problems.problem import Problem
from tests.core.flow.by_hand import BITS, q, qs, start

Summary = namedtuple("Summary", "elapsed rates heading")


def trap(weights, margins, centre=(), form=(), decay=None, *, pivot=0, sign=1):
    rows, decay = tuple(qs(*row) for row in form), None if decay is None else q(decay)
    return Tail(qs(*weights), Trap(pivot, sign, qs(*margins), qs(*centre), rows, decay))


def shell(weights, slowest, fastest, margins):
    return Tail(qs(*weights), shell=Shell(q(slowest), q(fastest), qs(*margins)))


def point_of(text, exponentials=False, bits=BITS):
    orbit = start(text, bits=bits)
    return System(orbit.field, exponentials).point(orbit)


def escape(text, tail, exponentials=False, values=None):
    """With `values`, the point is forged, as only the core could."""
    point = point_of(text, exponentials)
    return prove_tail(replace(point, seal=SEAL, values=tuple(values or point.values)), tail)


def singularity(text, tail, exponentials=False, bits=BITS, **sharpening):
    flow = Flow(Problem.parse(text), False)
    ending = replay_ascent(flow, flow.whole, Ascent(bits, (), exponentials, tail, **sharpening))
    return Summary(ending.elapsed, ending.behaviour.rates, ending.heading)
