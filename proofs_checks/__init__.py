"""The statements of Holm and Wihler's paper, executable: run `python -m proofs_checks`.

The names here, with `proofs_checks.strategies`, test a conjecture of one's own.
"""

from . import strategies
from .checks import Finding, check
from .norms import norm
from .operators import chi, chi_inverse, lifting, project
from .reals import Real, real
from .sharp import sharp_constant
from .truth import Truth, all_of

__all__ = [
    "Finding",
    "Real",
    "Truth",
    "all_of",
    "check",
    "chi",
    "chi_inverse",
    "lifting",
    "norm",
    "project",
    "real",
    "sharp_constant",
    "strategies",
]
