"""The arguments that a solution never ends, tried in turn at one node."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.errors import Rejected
from ...core.expressions.expression import Expr
from ...core.flow.flow import Start
from ...core.flow.orbit import Orbit
from ...core.never.box import Box
from ...core.never.invariant import Future, Invariant, Stay, linearise, prove_invariant
from ...core.numerics.balls import precision
from ..ellipsoids import surround
from .boxes import invariant_box, witness_of
from .lyapunov import completed, plain_function, weighted_function
from .potentials import text_of
from .wells import MOST_UNKNOWNS, energy_of, wells

_BITS = 128
_MOST_UNKNOWNS = 300


def find_stay(
    orbit: Orbit[Start], given: Expr | None, is_thorough: bool, tick: Callable[[], None]
) -> Stay | None:
    """Only the `given` function is tried, if there is one."""
    if len(orbit.centre) > _MOST_UNKNOWNS:
        return None
    with precision(_BITS), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        future = Future(orbit)
        for guesses in _arguments(future, given, is_thorough):
            tick()
            with suppress(Rejected, np.linalg.LinAlgError, OverflowError):
                for invariant in guesses():
                    with suppress(Rejected):
                        return prove_invariant(orbit, invariant)
    return None


def _arguments(
    future: Future, given: Expr | None, is_thorough: bool
) -> Iterator[Callable[[], Iterator[Invariant]]]:
    """Those that bound the solution come first, unless they are costly and may be in vain."""
    box = invariant_box(future)
    is_regular = future.is_regular(box, budget=64)
    if given is not None:
        yield partial(wells, future, given)
        yield partial(_on, future, box, partial(completed, given=given))
        return
    if all(side.is_bounded() for side in box.sides[1:]):
        yield lambda: iter([witness_of(future, box)])
    plain = [*_on(future, box, plain_function)] if is_regular else []
    if is_thorough or plain:
        yield partial(_energy_wells, future)
    yield lambda: iter(plain)
    if is_thorough:
        yield partial(_ellipsoid, future)
    if is_thorough and is_regular and future.count > 1:
        yield partial(_on, future, box, weighted_function)


def _on(
    future: Future, box: Box, find: Callable[[Future, Box], Expr | None]
) -> Iterator[Invariant]:
    if (function := find(future, box)) is not None:
        yield replace(witness_of(future, box), lyapunov=text_of(future, function))


def _energy_wells(future: Future) -> Iterator[Invariant]:
    if future.count <= MOST_UNKNOWNS and (energy := energy_of(future)) is not None:
        yield from wells(future, energy)


def _ellipsoid(future: Future) -> Iterator[Invariant]:
    entry = future.entry.sides[1 : 1 + future.count]
    centre, form, decay = surround(entry, partial(linearise, future))
    yield Invariant(centre=centre, form=form, decay=decay)
