"""Proved blow-up times of ODEs, by Galerkin time stepping in ball arithmetic."""

from importlib import import_module
from typing import TYPE_CHECKING

from .moved import find_moved_modules

if TYPE_CHECKING:
    from .api.blowup import blowup_time as blowup_time
    from .api.constants import growth_constants as growth_constants
    from .api.discrete import discrete_blowup_time as discrete_blowup_time
    from .api.lifespan import lifespan as lifespan
    from .api.march import march as march
    from .api.pde import pde_blowup_time as pde_blowup_time
    from .api.solve import solve as solve
    from .api.step import check_step as check_step
    from .api.verify import verify as verify
    from .core.discrete.record import StepRecord as StepRecord
    from .core.errors import InputError as InputError
    from .core.errors import Rejected as Rejected
    from .core.errors import Undecided as Undecided
    from .core.numerics.enclosure import Enclosure as Enclosure
    from .core.tails.rates import Rate as Rate
    from .problems.black_box import BlackBox as BlackBox
    from .problems.heat import heat_equation as heat_equation
    from .problems.problem import Problem as Problem
    from .results.blowup import Blowup as Blowup
    from .results.blowup import Lifespan as Lifespan
    from .results.constants import GrowthConstants as GrowthConstants
    from .results.constants import SchemeConstants as SchemeConstants
    from .results.discrete import DiscreteBlowup as DiscreteBlowup
    from .results.march import GalerkinSolution as GalerkinSolution
    from .results.never import Unending as Unending
    from .results.pde import PdeBlowup as PdeBlowup
    from .results.solution import Solution as Solution
    from .results.step import StepCheck as StepCheck
    from .results.threshold import Threshold as Threshold
    from .results.verified import Verified as Verified
    from .studies.study import study as study
    from .studies.study_result import Study as Study
    from .studies.study_result import StudyRow as StudyRow
    from .studies.sweep import Sweep as Sweep
    from .studies.sweep import SweepRow as SweepRow
    from .studies.sweep import sweep as sweep
    from .studies.threshold import threshold as threshold

__version__ = "0.2.0"

# Loaded on first use, so that `verify` and `--version` import no search code.
_HOMES = {
    "BlackBox": "problems.black_box",
    "Blowup": "results.blowup",
    "DiscreteBlowup": "results.discrete",
    "Enclosure": "core.numerics.enclosure",
    "GalerkinSolution": "results.march",
    "GrowthConstants": "results.constants",
    "InputError": "core.errors",
    "Lifespan": "results.blowup",
    "PdeBlowup": "results.pde",
    "Problem": "problems.problem",
    "Rate": "core.tails.rates",
    "Rejected": "core.errors",
    "SchemeConstants": "results.constants",
    "Solution": "results.solution",
    "StepCheck": "results.step",
    "StepRecord": "core.discrete.record",
    "Study": "studies.study_result",
    "StudyRow": "studies.study_result",
    "Sweep": "studies.sweep",
    "SweepRow": "studies.sweep",
    "Threshold": "results.threshold",
    "Undecided": "core.errors",
    "Unending": "results.never",
    "Verified": "results.verified",
    "blowup_time": "api.blowup",
    "check_step": "api.step",
    "discrete_blowup_time": "api.discrete",
    "growth_constants": "api.constants",
    "heat_equation": "problems.heat",
    "lifespan": "api.lifespan",
    "march": "api.march",
    "pde_blowup_time": "api.pde",
    "solve": "api.solve",
    "study": "studies.study",
    "sweep": "studies.sweep",
    "threshold": "studies.threshold",
    "verify": "api.verify",
}

# Each class here has this package as its `__module__`, so its pickles outlive any move of its file.
# A Result inherits that, and any other class says so in its body.
__all__ = sorted(_HOMES)
find_moved_modules()


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
