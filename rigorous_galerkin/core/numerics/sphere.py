"""Branch and bound over the unit sphere, times a box of further coordinates.

The sphere is covered by the faces of the cube: y = x/‖x‖, where one x_j is ±1 and the others
lie in [−1, 1]. A patch is a box of such x.
"""

from collections.abc import Callable, Sequence

from flint import fmpq

from ..errors import DomainError
from .interval import Interval

Box = list[Interval]
Test = Callable[[Box, Box], bool]

_GRID = 1 << 32  # directions are rounded outward to multiples of 1/_GRID, which keeps ends short
_LEAD = 6  # how many more times a patch may be halved than the other coordinates


def holds_on_sphere(
    dimension: int,
    others: Sequence[Interval],
    test: Test,
    budget: int,
    sign: int = 0,
) -> bool:
    """True only if every (y, z) with ‖y‖ = 1 and z in `others` lies in boxes that pass `test`.

    `test(y, z)` must return True only if its statement holds at each point of the boxes with
    ‖y‖ = 1; a DomainError counts as False. It is called about `budget` times at most. An
    unbounded coordinate is never split, so pass a single number for one that does not matter.
    In one dimension, `sign` = ±1 keeps only y = ±1.
    """
    calls = 0

    def passes(y: Box, z: Box) -> bool:
        nonlocal calls
        calls += 1
        try:
            return test(y, z)
        except DomainError:
            return False

    cube = [Interval(-1, 1)] * dimension
    if dimension > 1 and passes(cube, list(others)):
        return True
    sides = (sign,) if sign and dimension == 1 else (1, -1)
    faces = [[*cube[:j], Interval(e), *cube[j + 1 :]] for j in range(dimension) for e in sides]
    stack = [(face, 0, list(others), 0) for face in faces]
    while stack:
        if calls > budget:
            return False
        patch, patch_cuts, z, z_cuts = stack.pop()
        if passes(directions(patch), z):
            continue
        # The rest only chooses where to cut, or gives up early.
        centre = directions(_centre(patch))
        cut_patch = dimension > 1 and passes(centre, z)
        if not cut_patch and not (_cuttable(z) and passes(centre, _centre(z))):
            return False
        if cut_patch and (patch_cuts < (dimension - 1) * (_LEAD + z_cuts) or not _cuttable(z)):
            stack += [(half, patch_cuts + 1, z, z_cuts) for half in _halves(patch, patch_cuts)]
        else:
            stack += [(patch, patch_cuts, half, z_cuts + 1) for half in _halves(z, z_cuts)]
    return True


def directions(patch: Box) -> Box:
    """A box that holds x/‖x‖ for each x in the patch, where one coordinate is ±1.

    y_i = x_i/√(x_i² + rest) increases with x_i, and its size falls as the rest grows.
    """
    squares = [x ** fmpq(2) for x in patch]
    least, most = sum(square.lo for square in squares), sum(square.hi for square in squares)
    box = []
    for x, square in zip(patch, squares):
        near, far = least - square.lo, most - square.hi
        lo = _quotient(x.lo, far if x.lo > 0 else near).lo
        hi = _quotient(x.hi, near if x.hi > 0 else far).hi
        box.append(Interval(lo, hi))
    return box


def _quotient(x: fmpq, rest: fmpq) -> Interval:
    """x/√(x² + rest)."""
    square = x * x * _GRID**2 / (x * x + rest)
    root = square.floor().isqrt()
    size = Interval(fmpq(root, _GRID), fmpq(root if root * root == square else root + 1, _GRID))
    return size if x >= 0 else -size


def _cuttable(box: Box) -> list[int]:
    return [i for i, x in enumerate(box) if x.is_bounded() and x.lo < x.hi]


def _centre(box: Box) -> Box:
    return [Interval((x.lo + x.hi) / 2) if x.is_bounded() else x for x in box]


def _halves(box: Box, turn: int) -> list[Box]:
    """Two boxes that cover this one. The coordinates take turns."""
    choices = _cuttable(box)
    i = choices[turn % len(choices)]
    return [[*box[:i], half, *box[i + 1 :]] for half in box[i].halves()]
