"""A module for each part of the paper."""

from . import appendix, blowup, convergence, example, existence, forms, time_operator

_PARTS = (forms, time_operator, existence, blowup, convergence, example, appendix)
STATEMENTS = tuple(statement for part in _PARTS for statement in part.STATEMENTS)
