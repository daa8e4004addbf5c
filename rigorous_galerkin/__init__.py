"""Proved blow-up times of ODEs, by Galerkin time stepping in ball arithmetic."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .drivers.bench.study import study as study
    from .drivers.bench.study_result import Study as Study
    from .drivers.bench.study_result import StudyRow as StudyRow
    from .drivers.bench.sweep import Sweep as Sweep
    from .drivers.bench.sweep import SweepRow as SweepRow
    from .drivers.bench.sweep import sweep as sweep
    from .drivers.blowup import Blowup as Blowup
    from .drivers.blowup import blowup_time as blowup_time
    from .drivers.galerkin.black_box import BlackBox as BlackBox
    from .drivers.galerkin.constants import growth_constants as growth_constants
    from .drivers.galerkin.constants_result import GrowthConstants as GrowthConstants
    from .drivers.galerkin.discrete import discrete_blowup_time as discrete_blowup_time
    from .drivers.galerkin.discrete_result import DiscreteBlowup as DiscreteBlowup
    from .drivers.galerkin.march import march as march
    from .drivers.galerkin.piecewise import GalerkinSolution as GalerkinSolution
    from .drivers.galerkin.records import StepRecord as StepRecord
    from .drivers.galerkin.step import StepCheck as StepCheck
    from .drivers.galerkin.step import check_step as check_step
    from .drivers.solution import Solution as Solution
    from .drivers.solve import solve as solve
    from .drivers.verify import Verified as Verified
    from .drivers.verify import verify as verify
    from .errors import InputError as InputError
    from .errors import Rejected as Rejected
    from .errors import Undecided as Undecided
    from .model.heat import heat_equation as heat_equation
    from .model.problem import Problem as Problem
    from .numerics.enclosure import Enclosure as Enclosure
    from .proof.escape.rates import Rate as Rate

__version__ = "0.1.0"

# Loaded on first use, so that `verify` and `--version` import no search code.
_HOMES = {
    "BlackBox": "drivers.galerkin.black_box",
    "Blowup": "drivers.blowup",
    "DiscreteBlowup": "drivers.galerkin.discrete_result",
    "Enclosure": "numerics.enclosure",
    "GalerkinSolution": "drivers.galerkin.piecewise",
    "GrowthConstants": "drivers.galerkin.constants_result",
    "InputError": "errors",
    "Problem": "model.problem",
    "Rate": "proof.escape.rates",
    "Rejected": "errors",
    "Solution": "drivers.solution",
    "StepCheck": "drivers.galerkin.step",
    "StepRecord": "drivers.galerkin.records",
    "Study": "drivers.bench.study_result",
    "StudyRow": "drivers.bench.study_result",
    "Sweep": "drivers.bench.sweep",
    "SweepRow": "drivers.bench.sweep",
    "Undecided": "errors",
    "Verified": "drivers.verify",
    "blowup_time": "drivers.blowup",
    "check_step": "drivers.galerkin.step",
    "discrete_blowup_time": "drivers.galerkin.discrete",
    "growth_constants": "drivers.galerkin.constants",
    "heat_equation": "model.heat",
    "march": "drivers.galerkin.march",
    "solve": "drivers.solve",
    "study": "drivers.bench.study",
    "sweep": "drivers.bench.sweep",
    "verify": "drivers.verify",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
