"""`study`: how the discrete blow-up time converges to the true one."""

from collections.abc import Iterable
from concurrent.futures import Executor
from fractions import Fraction
from functools import partial
from itertools import product

from ..api.options import GrowthOption, positive, provable, read_growth, read_scheme
from ..core.certificates.claims import read_enclosure
from ..core.discrete.constants import BITS
from ..core.errors import InputError
from ..core.language.ivp import has_ranges
from ..core.language.limits import check_degree
from ..core.numerics.balls import precision
from ..core.numerics.legendre import Scheme
from ..monitor import Progress
from ..problems.inputs import Number, constant, rational
from ..problems.problem import Problem
from ..results.files import PathLike
from ..search.discrete.step_rule import typed_rule
from .batch import Batch
from .store import Row, Store, open_store
from .study_plan import chosen_formula, make_plan
from .study_point import Point, expected_order, measure
from .study_result import Study, is_unsettled, study_row, with_orders
from .values import MAX_ROWS, distinct, positions

_Grids = dict[tuple[str, int], dict[str, Fraction]]  # the sizes for each scheme and degree
_PLAN = "plan"
_MOST_EXTRA_SIZES = 3
_MOST_EXTRA_STEPS = 20_000


def study(
    problem: Problem | str,
    *,
    schemes: str | Iterable[str] = ("cG", "dG"),
    degrees: int | Iterable[int] = (0, 1, 2, 3),
    rho: Iterable[Number] | None = None,
    scale: Iterable[Number] | None = None,
    rule: str | None = None,
    growth: GrowthOption = None,
    beta: Number | None = None,
    certify: bool = False,
    out: PathLike | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Study:
    """The error of `discrete_blowup_time`, for each scheme, degree and step size.

    problem     a Problem, its text, the name of a bundled example, or the Path of a file
    schemes     "cG", "dG" or both
    degrees     the values of the paper's r
    rho         the values of ρ, for the steps of Proposition 2
    scale       or else the scales; by default seven, each √2 times the next
    rule        the steps are each scale times this expression
    growth      the constants, as "alpha=3/2, beta=2, ..." or a mapping; found if left out
    beta        β for the scales; by default read from F
    certify     each row is to be proved or undecided, and never approximate
    out         a folder, in which each row is saved as it finishes, and from which a call resumes
    jobs        the number of processes; by default one for each core
    executor    computes the rows, in place of those processes
    time_limit  in seconds, for all rows together
    progress    gets a line of text now and then

    The default scales start at the largest power of 2 whose steps pass. A method whose order has
    not settled by the last gets up to three smaller ones. The time limit and Ctrl-C raise
    Undecided, with the finished rows.
    """
    batch = Batch(jobs, executor, time_limit, progress)
    varied = "scale" if rho is None else "rho"
    if rho is not None and (scale is not None or rule is not None):
        raise InputError(
            "give one step rule: either rho, or scale and perhaps a rule for it to multiply"
        )
    if rule is not None and (beta is not None or growth is not None):
        raise InputError("beta and growth go with scale or rho; a rule is complete without them")

    def read(progress: Progress) -> tuple[Problem, list[Scheme], list[int], list[str] | None, Row]:
        parsed = provable(problem)
        if has_ranges(parsed):
            raise InputError("a study needs single values: with a range there is no one true time")
        names = sorted(distinct(schemes, "the schemes", read_scheme))
        orders = sorted(distinct(degrees, "the degrees", check_degree))
        sizes = _read_sizes(scale if rho is None else rho, varied)
        constants = {} if beta is None else {"beta": str(rational(beta, "beta"))}
        if growth is not None and (given := read_growth(parsed, growth)):
            constants["growth"] = given.text()
        if rule is not None:
            with precision(BITS):
                constants["formula"] = typed_rule(parsed, rule).text
        elif rho is None and not constants and (chosen := chosen_formula(parsed, progress)):
            constants["formula"] = chosen
        return parsed, names, orders, sizes, constants

    problem, names, orders, sizes, constants = batch.prepare(read)
    methods = list(product(names, orders))
    if len(methods) * len(sizes or ()) > MAX_ROWS:
        raise InputError(f"a study has at most {MAX_ROWS} rows")
    settings = {"schemes": names, "degrees": orders, "rule": varied, "sizes": sizes, **constants}
    with open_store(out, "study", problem, {**settings, "certify": bool(certify)}) as store:
        if _PLAN not in store.rows:
            order = max(expected_order(*method) for method in methods)
            planning = partial(make_plan, problem, varied, sizes, constants, order)
            store.add(_PLAN, batch.prepare(planning))
        planned = store.rows[_PLAN]["sizes"]
        grid = batch.prepare(lambda _: positions(constant(x, varied) for x in planned))
        grids: _Grids = {method: dict(zip(planned, grid.values())) for method in methods}
        for extra in range(_MOST_EXTRA_SIZES + 1):
            result, cause = _tabulate(problem, varied, grids, bool(certify), batch, store)
            if cause or sizes or extra == _MOST_EXTRA_SIZES:
                break
            if not batch.prepare(partial(_extend, grids, result), result):
                break
        result._conclude(store, cause)
    return result


def _tabulate(
    problem: Problem, rule: str, grids: _Grids, certify: bool, batch: Batch, store: Store
) -> tuple[Study, str | None]:
    """The study on these grids, and why some of its rows are missing, if any are."""
    plan = store.rows[_PLAN]
    grid = {x: size for sizes in grids.values() for x, size in sizes.items()}
    points = {
        f"{scheme}({r}) {x}": Point(problem.text, scheme, r, {rule: x, **plan["constants"]})
        for (scheme, r), sizes in grids.items()
        for x in sizes
    }
    tasks = {key: partial(measure, point, plan, certify) for key, point in points.items()}
    cause = batch.complete(tasks, store)
    rows = with_orders(
        study_row(p.scheme, p.degree, p.rule[rule], grid[p.rule[rule]], store.rows[key])
        for key, p in points.items()
        if key in store.rows
    )
    truth, total = read_enclosure(plan), len(points)
    return Study(problem, rule, truth, tuple(rows), store.folder, plan["constants"], total), cause


def _extend(grids: _Grids, result: Study, _: Progress) -> bool:
    """Halve the last scale of each method whose slope still moves, unless that is costly."""
    extended = False
    for method, rows in result._by_method().items():
        last = rows[-1]
        if is_unsettled(rows) and last.error and 0 < 2 * (last.steps or 0) <= _MOST_EXTRA_STEPS:
            grids[method] |= positions([constant(f"({last.exact})/2", "the scale")])
            extended = True
    return extended


def _read_sizes(values: object, rule: str) -> list[str] | None:
    """As text, the largest first."""
    if values is None:
        return None
    grid = positions(distinct(values, rule, lambda x: positive(x, rule)))
    return sorted(grid, key=grid.__getitem__, reverse=True)
