"""The terms of a polynomial in a witness, and the limits on a sum of their squares."""

from dataclasses import dataclass

from flint import fmpq

from .seal import Witness

MAX_TERMS = 20_000  # of φ and the squares together, and of ψ when it is multiplied out
MAX_DEGREE = 12
MAX_POWER = 32  # a higher power is not multiplied out


@dataclass(frozen=True)
class Term(Witness):
    """The coefficient times the product of these y_i."""

    coefficient: fmpq
    unknowns: tuple[int, ...] = ()
