"""A module for each part of the paper, in the paper's order."""

from . import appendix, forms, time_operator

STATEMENTS = (*forms.STATEMENTS, *time_operator.STATEMENTS, *appendix.STATEMENTS)
