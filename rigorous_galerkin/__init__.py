"""Proved blow-up times of ODEs, by Galerkin time stepping in ball arithmetic."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .errors import InputError as InputError
    from .errors import Undecided as Undecided
    from .model.heat import heat_equation as heat_equation
    from .model.problem import Problem as Problem
    from .numerics.enclosure import Enclosure as Enclosure

__version__ = "0.1.0"

# Loaded on first use, so that `verify` and `--version` import no search code.
_HOMES = {
    "Enclosure": "numerics.enclosure",
    "InputError": "errors",
    "Problem": "model.problem",
    "Undecided": "errors",
    "heat_equation": "model.heat",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
