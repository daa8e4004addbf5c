"""An enclosure of the exact cG or dG solution on one step, from any polynomial near it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from ..errors import DomainError, require
from ..expressions.ball_arithmetic import BALLS
from ..numerics.balls import euclidean_bound, largest, power_of_two, widen
from ..numerics.legendre import Scheme
from ..seal import Witness
from .chi import check_sharp_constant
from .hypotheses import DENSE, Bounds, bound_step, jacobian_matrix, spectral_bound
from .integrals import Integrand, Moments
from .system import State, System, state_around

_FIRST_STAGE = 48  # Gauss points, or bits


@dataclass(frozen=True, slots=True)
class StepWitness(Witness):
    kappa: fmpq
    slopes: tuple[fmpq, ...]  # g_0..g_r of the first unknown, then of the second, ...
    points: int = 0  # of the Gauss rule; 0 asks for bisection
    ellipse: int = 0  # the ρ of E_ρ, for the Gauss rule
    accuracy: int = 0  # in bits, for bisection
    effort: int = 0  # spent on K and L


class StepEnclosure(NamedTuple):
    """On the whole step, U is within `error` of Ũ = centre + Σ g_j·B_j. `end` holds U(t_m⁻).

    `slopes` and `moments` guide the search. No later check reads them.
    """

    bounds: Bounds
    slopes: arb_mat
    error: arb
    end: State
    moments: Moments


class Length(NamedTuple):
    """A step length that may depend on the start value.

    `k` holds it for every start value, `central` for the centre, and `gradient` holds its gradient
    on the whole ball of start values. That is empty if the length is the same for all of them.
    """

    k: arb
    central: arb
    gradient: Sequence[arb] = ()

    @staticmethod
    def fixed(k: arb) -> "Length":
        return Length(k, k)


def prove_step(
    system: System, scheme: Scheme, r: int, start: State, length: Length, witness: StepWitness
) -> StepEnclosure:
    bounds = bound_step(system, start, length.k, arb(witness.kappa), witness.effort)
    return enclose_step(system, scheme, r, bounds, length, witness)


def enclose_step(
    system: System, scheme: Scheme, r: int, bounds: Bounds, length: Length, witness: StepWitness
) -> StepEnclosure:
    """For each start value U₀, node and length, one solution stays within kappa of U₀, as enclosed.

    The map T(U) = U₀ + k·Σ f_j(U)·B_j has the Lipschitz constant q = k·L on the ball that holds
    U and Ũ. So ‖U − Ũ‖ ≤ ‖T(Ũ) − Ũ‖/(1 − q), and T(Ũ) − Ũ = d + Σ (k·f_j − g_j)·B_j, where
    d = U₀ − centre. Between U and Ũ let ‖k·D_uF‖ ≤ q'. Then U − Ũ = d + w with
    ‖w‖ ≤ defect + q'·‖U − Ũ‖, and by mean values the end value U₀ + k·f_0(U) is
    centre + central·f_0(Ũ) + (I + k·J + f_0·∇kᵀ)·d, up to q'·‖w‖.
    """
    check_sharp_constant(scheme, r)
    start, k, d = bounds.start, bounds.k, system.dimension
    require(k is length.k, "the bounds are for this step")
    require(bounds.maps_into_itself(), "the self-mapping k·K ≤ κ")
    require(bounds.contracts(), "the contraction k·L < 1")
    require(len(witness.slopes) == d * (r + 1), "the polynomial has the right degree")
    slopes = arb_mat(d, r + 1, witness.slopes)
    require(sup_bound(slopes) <= bounds.kappa + start.radius, "the polynomial stays in the ball")
    integrand = Integrand(system, scheme, start, k, slopes)
    moments, residual = _integrate(integrand, witness, bounds.K)
    q, mean = (k * bounds.L).upper(), [moments.sums[i, 0] for i in range(d)]
    defect = residual + k * moments.l2_error
    error = largest([(start.radius + defect) / (1 - q)])
    stretch, near = _stretches(integrand, error, q, mean, length.gradient)
    radius = stretch * start.radius + near * (defect + near * error) + k * moments.mean_error
    values = [x + length.central * f for x, f in zip(start.centre, mean)]
    end = state_around(start.time + k, values, radius)
    require(error.is_finite() and end.radius.is_finite(), "the error of the step is finite")
    return StepEnclosure(bounds, slopes, error, end, moments)


def _integrate(integrand: Integrand, witness: StepWitness, K: arb) -> tuple[Moments, arb]:
    """The moments, and a bound on Σ (k·sums_j − g_j)·B_j. Every rule gives valid ones.

    A few bytes can ask for a rule that takes hours. So coarser ones come first, and one stands
    if its error is already far below the residual, which no finer rule would then reduce.
    """
    asked, stage, k = witness.points or witness.accuracy, _FIRST_STAGE, integrand.k
    if witness.points:
        require(asked <= ctx.prec + integrand.r, "the Gauss rule is within limits")
    else:
        require(1 <= asked <= ctx.prec, "the accuracy of the integrals is within its limit")
    while True:
        effort = stage if 3 * stage <= asked else asked
        if witness.points:
            moments = integrand.by_gauss(effort, witness.ellipse)
            aim = moments.l2_error
        else:
            moments = integrand.by_bisection(effort, K)
            aim = K * power_of_two(-effort)
        residual = sup_bound(moments.sums * k - integrand.slopes)
        if effort == asked or k * aim * 2**16 <= residual:
            return moments, residual
        stage *= 4


def _stretches(
    integrand: Integrand, error: arb, q: arb, mean: list[arb], gradient: Sequence[arb]
) -> tuple[arb, arb]:
    """Bounds on ‖I + k·J + f_0·∇kᵀ‖ and ‖k·J‖, for each mean J of D_uF within `error` of Ũ.

    The last two terms of the first cancel in part as the solution grows, which keeps radii small.
    """
    system, d = integrand.system, len(mean)
    crude = (1 + q + euclidean_bound(mean) * euclidean_bound(gradient)).upper()
    if d > DENSE:
        return crude, q
    time, *path = integrand.real_range
    box = [time, *(widen(x, error) for x in path), *system.parameters]
    try:
        matrix = jacobian_matrix(system, system.field.linearise(BALLS, box)[1]) * integrand.k
    except DomainError:
        return crude, q
    near = spectral_bound(matrix)
    if gradient:
        matrix += arb_mat(d, 1, mean) * arb_mat(1, d, gradient)
    whole = spectral_bound(matrix + arb_mat(d, d, 1))
    return whole if whole < crude else crude, near if near < q else q


def sup_bound(slopes: arb_mat) -> arb:
    """sup ‖Σ g_j·B_j‖ ≤ √(Σ ‖g_j‖²/(2j+1)), by `check_sharp_constant`."""
    total, count = arb(0), slopes.ncols()
    for place, g in enumerate(slopes.entries()):
        size = g.abs_upper()
        total += size * size / (2 * (place % count) + 1)
    return total.upper().sqrt().upper()
