"""Proving that a matrix is positive definite."""

from flint import arb_mat


def is_positive_definite(matrix: arb_mat) -> bool:
    """True only if every symmetric matrix in the balls is: elimination meets positive pivots."""
    rows = matrix.tolist()
    while rows:
        (pivot, *top), *rest = rows
        if not (pivot > 0 and pivot.is_finite()):
            return False
        ratios = [x / pivot for x in top]
        rows = [[x - row[0] * ratio for x, ratio in zip(row[1:], ratios)] for row in rest]
    return True
