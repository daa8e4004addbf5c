"""`growth_constants`: α, β, δ, γ and c_F, and what the paper's Section 5 derives from them."""

from ..core.discrete.constants import BITS, conclude
from ..core.discrete.proposition import initial_norm
from ..core.errors import DomainError, Rejected, Undecided
from ..core.numerics.balls import precision
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.inputs import Number
from ..problems.problem import Problem
from ..results.constants import GrowthConstants, proved_constants
from ..search.discrete.growth_proof import admissible, prove_constants
from .options import GrowthOption, positive, provable, read_growth, require_asked


@time_limited
def growth_constants(
    problem: Problem | str,
    *,
    growth: GrowthOption = None,
    rho: Number | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> GrowthConstants:
    """Prove the paper's growth conditions, and the bounds that follow.

    problem     a Problem, its text, the name of a bundled example, or the Path of a file
    growth      the constants to prove; by default those in the problem's text, or else some are
                found
    rho         ρ for C₀, C₁, μ and the discrete bounds; by default about half the largest
    time_limit  in seconds
    progress    gets a line of text now and then

    Raises Undecided otherwise. If the constants are proved false, its `details` has the point.
    """
    problem, monitor = provable(problem), Monitor(time_limit, progress)
    given, chosen = read_growth(problem, growth), None if rho is None else positive(rho, "rho")
    try:
        with monitor.stoppable(), precision(BITS):
            proved = prove_constants(problem, given, chosen, monitor)
            chosen = admissible(proved.growth, initial_norm(problem.initial), chosen)
            theorem = conclude(
                proved, chosen, lambda: monitor.tick(lambda: "proving the Lipschitz conditions")
            )
            claim = theorem.claim
            require_asked((claim.problem, claim.growth), (problem, given or claim.growth))
            return proved_constants(theorem)
    except DomainError as error:
        raise Undecided(f"the constants are too extreme to give bounds: {error}") from None
    except (Stopped, Rejected) as error:
        raise Undecided(str(error)) from None
