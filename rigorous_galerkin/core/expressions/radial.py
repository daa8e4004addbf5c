"""The form u_i' = −(m_i/t)·u_i + g_i(t, u), which radial equations have at t = 0."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from .expression import TIME, ZERO, Expr, unknowns
from .terms import multiply_out, times, written


class Radial(NamedTuple):
    """The identity holds wherever F is defined. Each m is constant along a solution."""

    m: tuple[Expr, ...]
    g: tuple[Expr, ...]


def radial_form(components: Sequence[Expr]) -> Radial:
    """m is 0, and g is F, for a component that has no such term."""
    state, m, g = unknowns(len(components)), [], []
    constant = {u.value for u, f in zip(state, components) if f is ZERO}
    for u, f in zip(state, components):
        terms = {} if f.total else multiply_out(f)
        over = {x: times(x, frozenset([(u, fmpq(-1)), (TIME, fmpq(1))])) for x in terms}
        poles = [x for x in terms if all(base.symbols <= constant for base, _ in over[x])]
        m.append(written({over[x]: -terms[x] for x in poles}))
        g.append(written({x: c for x, c in terms.items() if x not in poles}) if poles else f)
    return Radial(tuple(m), tuple(g))
