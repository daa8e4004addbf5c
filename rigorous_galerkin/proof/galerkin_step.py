"""An enclosure of the exact cG or dG solution on one step, from any polynomial near it."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from ..errors import require
from ..numerics.balls import largest
from ..numerics.legendre import Scheme
from .chi import check_sharp_constant
from .galerkin_hypotheses import Bounds, bound_step
from .galerkin_integrals import Integrand, Moments
from .galerkin_system import State, System, state_around


@dataclass(frozen=True, slots=True)
class StepWitness:
    kappa: fmpq
    slopes: tuple[fmpq, ...]  # g_0..g_r of the first unknown, then of the second, ...
    points: int = 0  # of the Gauss rule; 0 asks for bisection
    ellipse: int = 0  # the ρ of E_ρ, for the Gauss rule
    accuracy: int = 0  # in bits, for bisection
    effort: int = 0  # spent on K and L


class Step(NamedTuple):
    """On the whole step, U is within `error` of Ũ = centre + Σ g_j·B_j. `end` holds U(t_m⁻)."""

    bounds: Bounds
    slopes: arb_mat
    error: arb
    end: State
    moments: Moments


def prove_step(
    system: System, scheme: Scheme, r: int, start: State, k: arb, witness: StepWitness
) -> Step:
    bounds = bound_step(system, start, k, arb(witness.kappa), witness.effort)
    return enclose_step(system, scheme, r, bounds, witness)


def enclose_step(
    system: System, scheme: Scheme, r: int, bounds: Bounds, witness: StepWitness
) -> Step:
    """For each start value U₀, node and length, one solution stays within kappa of U₀, as in Step.

    The map T(U) = U₀ + k·Σ f_j(U)·B_j has the Lipschitz constant q = k·L on the ball that holds
    U and Ũ. So ‖U − Ũ‖ ≤ ‖T(Ũ) − Ũ‖/(1 − q), and T(Ũ) − Ũ = U₀ − centre + Σ (k·f_j − g_j)·B_j.
    The end value is U₀ + k·f_0(U), and k·f_0(U) is within q·‖U − Ũ‖ of k·f_0(Ũ).
    """
    check_sharp_constant(scheme, r)
    start, k, d = bounds.start, bounds.k, system.dimension
    require(bounds.maps_into_itself(), "the self-mapping k·K ≤ κ")
    require(bounds.contracts(), "the contraction k·L < 1")
    require(len(witness.slopes) == d * (r + 1), "the polynomial has the right degree")
    slopes = arb_mat(d, r + 1, witness.slopes)
    require(sup_bound(slopes) <= bounds.kappa + start.radius, "the polynomial stays in the ball")
    integrand = Integrand(system, scheme, start, k, slopes)
    if witness.points:
        moments = integrand.by_gauss(witness.points, witness.ellipse)
    else:
        moments = integrand.by_bisection(witness.accuracy, bounds.K)
    moves, q = moments.sums * k, k * bounds.L
    defect = sup_bound(moves - slopes) + k * moments.l2_error
    error = largest([(start.radius + defect) / (1 - q.upper())])
    values = [x + moves[i, 0] for i, x in enumerate(start.centre)]
    end = state_around(start.time + k, values, start.radius + q * error + k * moments.mean_error)
    require(error.is_finite() and end.radius.is_finite(), "the error of the step is finite")
    return Step(bounds, slopes, error, end, moments)


def sup_bound(slopes: arb_mat) -> arb:
    """sup ‖Σ g_j·B_j‖ ≤ √(Σ ‖g_j‖²/(2j+1)), by `check_sharp_constant`."""
    total, count = arb(0), slopes.ncols()
    for place, g in enumerate(slopes.entries()):
        size = g.abs_upper()
        total += size * size / (2 * (place % count) + 1)
    return total.upper().sqrt().upper()
