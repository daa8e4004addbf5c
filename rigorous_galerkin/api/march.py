"""`march`: the cG or dG solution on any mesh, with any degrees and subspaces."""

from collections.abc import Iterable
from dataclasses import replace

from ..core.discrete.march import conclude
from ..core.errors import Rejected, Undecided
from ..core.language.limits import check_digits
from ..core.numerics.decimals import nearest_text
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.black_box import BlackBox
from ..problems.inputs import Matrix, Number
from ..problems.problem import Problem
from ..results.march import GalerkinSolution, approximate_solution, proved_solution
from ..search.discrete.approximate_march import ApproximateMarch
from ..search.discrete.certified_march import CertifiedMarch
from .mesh import read_mesh
from .options import ArithmeticName, read_problem, read_scheme, require_asked


@time_limited
def march(
    problem: Problem | BlackBox | str,
    *,
    scheme: str,
    steps: Iterable[Number],
    degrees: int | Iterable[int],
    arithmetic: ArithmeticName = "arb",
    digits: int = 15,
    gram: Matrix | None = None,
    subspaces: Iterable[Matrix | int | None] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> GalerkinSolution:
    """The cG or dG solution on a given mesh.

    problem     as for `blowup_time`, or a BlackBox in an approximate arithmetic
    scheme      "cG" or "dG"
    steps       the length of each step
    degrees     the paper's r, for all steps or for each
    arithmetic  "arb" proves; "numpy" and "mpmath" give approximate results
    digits      the width is to be at most 10^(−digits) times the value
    gram        the matrix of the inner product; by default the identity
    subspaces   H_m for each step: vectors that span it, a count of leading coordinates, or None
    time_limit  in seconds
    progress    gets a line of text now and then

    In "arb", Theorems 1 and 2 are checked in that norm, and the exact discrete solution is
    enclosed. Raises Undecided if a step fails.
    """
    problem, monitor = read_problem(problem, arithmetic), Monitor(time_limit, progress)
    name, digits = read_scheme(scheme), check_digits(digits)
    mesh = read_mesh(len(problem.names), name, steps, degrees, gram, subspaces)
    search: CertifiedMarch | ApproximateMarch
    if isinstance(problem, Problem) and arithmetic == "arb":
        search = CertifiedMarch(problem, mesh, digits, monitor)
    else:
        search = ApproximateMarch(problem, mesh, arithmetic, digits, monitor)

    def so_far() -> GalerkinSolution:
        if isinstance(search, CertifiedMarch):
            return proved_solution(conclude(search.solution), digits)
        parts = search.times, search.steps, search.bits
        return approximate_solution(problem, mesh, arithmetic, *parts, search.digits, digits)

    try:
        with monitor.stoppable():
            search.finish()
            if isinstance(search, CertifiedMarch):
                plan, count = search.solution.plan, search.solution.count
                require_asked((plan.problem, plan.mesh, count), (problem, mesh, len(mesh.lengths)))
            return so_far()
    except (Stopped, Rejected, ArithmeticError) as error:
        solution = so_far()
        m, node = solution.steps, solution.nodes[-1]
        reason = f"step {m + 1}, from t ≈ {nearest_text(node.midpoint, 8)}: {error}"
        details = {"step": m + 1, **getattr(error, "details", {})}
        partial = replace(solution, status="undecided", reason=reason)
        raise Undecided(reason, steps=m, details=details, partial=partial) from None
