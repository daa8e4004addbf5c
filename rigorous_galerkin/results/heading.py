"""How the results of the Galerkin functions name what they are about."""

from ..core.language.ivp import Ivp, has_ranges
from ..problems.black_box import BlackBox
from .statement import problem_heading


def heading(problem: Ivp | BlackBox) -> str:
    return problem_heading(problem) if isinstance(problem, Ivp) else f"Problem: {problem}"


def for_all_data(problem: Ivp | BlackBox) -> str:
    """What follows "Proved"."""
    return " for all data in the ranges" if isinstance(problem, Ivp) and has_ranges(problem) else ""
