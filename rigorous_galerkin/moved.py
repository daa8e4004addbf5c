"""The names under which release 0.1.0 pickled its values, so that those pickles load.

The modules do not exist. A finder makes each one up when an unpickler asks for it. Private classes
are read into the plain form that results/pickling.py writes, so they may change freely.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Tuple(tuple[Any, ...]):
    def __new__(cls, *members: object) -> Any:
        return members


class _Witness:
    """`encoded` is the witness as a certificate holds it."""

    def __setstate__(self, state: dict[str, Any] | list[Any]) -> None:
        from .core.certificates.codec import encode

        def plain(value: Any) -> Any:
            if isinstance(value, tuple):
                return list(map(plain, value))
            return value.encoded if isinstance(value, _Witness) else encode(value)

        if isinstance(state, list):  # only a StepWitness had slots
            state = dict(zip(("kappa", "slopes", "points", "ellipse", "accuracy", "effort"), state))
        self.encoded = {name: plain(value) for name, value in state.items()}


class _Dropped:
    """Nothing reads it any more."""


# For each module and name: a stand-in, or where the class is now. None is the same public name.
_MOVED: dict[str, dict[str, type | str | None]] = {
    "drivers.bench.study_result": {"Study": None, "StudyRow": None},
    "drivers.bench.sweep": {"Sweep": None, "SweepRow": None},
    "drivers.blowup": {"Blowup": None},
    "drivers.galerkin.black_box": {"BlackBox": None},
    "drivers.galerkin.constants_result": {"GrowthConstants": None, "SchemeConstants": None},
    "drivers.galerkin.discrete_result": {"DiscreteBlowup": None},
    "drivers.galerkin.piecewise": {"GalerkinSolution": None, "Piece": _Tuple, "Polynomial": _Tuple},
    "drivers.galerkin.records": {"StepRecord": None},
    "drivers.galerkin.step": {"StepCheck": None},
    "drivers.solution": {"Solution": None},
    "drivers.verify": {"Verified": None},
    "errors": {"DomainError": ":Rejected", "InputError": None, "Rejected": None, "Undecided": None},
    "model.expression": {"Expr": ".core.expressions.expression:Expr"},
    "model.problem": {"Problem": None, "Range": _Tuple},
    "numerics.enclosure": {"Enclosure": None},
    "proof.blowup_claim": {"Witness": _Witness},
    "proof.discrete_claim": {"Witness": _Witness},
    "proof.discrete_tail": {"TailWitness": _Witness},
    "proof.escape.ascent": {"Ascent": _Witness, "Tail": _Witness},
    "proof.escape.chart": {"Chart": _Witness},
    "proof.escape.rates": {"Rate": None},
    "proof.escape.shell": {"Shell": _Witness},
    "proof.escape.trap": {"Trap": _Witness},
    "proof.flow.orbit": {"Step": _Witness},
    "proof.galerkin_step": {"StepWitness": _Witness},
    "proof.solve_claim": {"Route": _Witness, "Witness": _Witness},
    "proof.theorem": {"Theorem": _Dropped},
}
_PACKAGE = "rigorous_galerkin"


class _Finder:
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != _PACKAGE or not any(f"{old}.".startswith(f"{inner}.") for old in _MOVED):
            return None
        loader: Any = self  # importlib.abc is slow to import
        return ModuleSpec(name, loader, is_package=inner not in _MOVED)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for name, now in _MOVED.get(module.__name__.partition(".")[2], {}).items():
            if not isinstance(now, type):
                home, _, new_name = (now or f":{name}").partition(":")
                now = getattr(import_module(_PACKAGE + home), new_name)
            setattr(module, name, now)


def find_moved_modules() -> None:
    sys.meta_path.append(_Finder())
