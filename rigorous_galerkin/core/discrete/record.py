"""What is kept of each step."""

from dataclasses import dataclass, field, fields
from fractions import Fraction
from itertools import zip_longest


@dataclass(frozen=True, slots=True)
class StepRecord:
    """A step of length `k` from the node `t`, where U⁻ is `state` and has the norm `norm`.

    Those four are approximations. The rest is None unless the step is proved. Then ‖F‖ ≤ K and
    ‖D_uF‖ ≤ L on the ball of radius `kappa`; `contraction` is k·L and `self_mapping` is k·K/κ.
    Both pass with c = 1, and `passes_c2` says whether they are proved to with c = 2 as well.
    The true node is within `t_error` of `t`, and U⁻ within `state_error` of `state`, in norm.
    With `units`, κ, K and L are in the norm of the u_i/units_i; the two other norms stay Euclidean.
    """

    __module__ = "rigorous_galerkin"  # for pickles

    t: Fraction
    k: Fraction
    norm: Fraction
    state: tuple[Fraction, ...]
    degree: int
    kappa: Fraction | None = None
    K: Fraction | None = None
    L: Fraction | None = None
    contraction: float | None = None
    self_mapping: float | None = None
    passes_c2: bool | None = None
    t_error: Fraction | None = field(default=None, repr=False, compare=False)
    state_error: Fraction | None = field(default=None, repr=False, compare=False)
    units: tuple[Fraction, ...] | None = field(default=None, repr=False)

    def __setstate__(self, values: list[object]) -> None:
        """A pickle lists the fields by position, and may stop short of the last ones."""
        for member, value in zip_longest(fields(self), values):
            object.__setattr__(self, member.name, value)
