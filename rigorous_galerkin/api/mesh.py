"""Reading the mesh, the degrees, the inner product and the subspaces of `march`."""

from numbers import Integral
from typing import Any

from ..core.discrete.mesh import BASIS_BITS, Mesh
from ..core.discrete.spaces import Space, identity
from ..core.errors import InputError, Rejected
from ..core.expressions.expression import Expr
from ..core.language.limits import check_degree, check_whole
from ..core.numerics.balls import precision
from ..core.numerics.legendre import Scheme
from ..problems.inputs import constant, one_warning
from ..results.times import is_many
from .options import positive


@one_warning()
def read_mesh(
    n: int, scheme: Scheme, steps: object, degrees: object, gram: object, subspaces: object
) -> Mesh:
    lengths = tuple(positive(k, f"step {m}") for m, k in enumerate(_listed(steps, "steps"), 1))
    if not lengths:
        raise InputError("steps must hold at least one step length")
    if not is_many(degrees):
        degrees = [degrees] * len(lengths)
    orders = tuple(map(check_degree, _one_each(degrees, "degrees", len(lengths))))
    if gram is None and subspaces is None:
        return Mesh(scheme, lengths, orders, (None,) * len(lengths))
    inner = identity(n) if gram is None else _matrix(gram, n, "gram")
    if len(inner) != n or any(inner[i][j] is not inner[j][i] for i in range(n) for j in range(i)):
        raise InputError(f"gram must be a symmetric {n} × {n} matrix")
    with precision(BASIS_BITS):
        try:
            whole = Space.whole(inner)
        except Rejected:
            raise InputError("gram is not proved to be positive definite") from None
        known: dict[object, Space] = {tuple(map(tuple, identity(n))): whole}
        spaces: list[Space | None] = []
        entries = [None] * len(lengths) if subspaces is None else subspaces
        for m, entry in enumerate(_one_each(entries, "subspaces", len(lengths)), 1):
            what = f"subspace {m}"
            if entry is None or isinstance(entry, Integral):
                vectors = identity(n)[: check_whole(n if entry is None else entry, what, 1, n)]
            else:
                vectors = _matrix(entry, n, what)
            key = tuple(map(tuple, vectors))
            try:
                known[key] = known.get(key) or whole.span(vectors)
            except Rejected:
                raise InputError(f"the vectors of {what} are not proved independent") from None
            spaces.append(known[key])
    return Mesh(scheme, lengths, orders, tuple(spaces))


def _listed(value: Any, what: str) -> list[Any]:
    if not is_many(value):
        raise InputError(f"{what} must be a list, not a {type(value).__name__}")
    return list(value)


def _one_each(value: object, what: str, count: int) -> list[Any]:
    entries = _listed(value, what)
    if len(entries) != count:
        raise InputError(f"{what} has {len(entries)} entries for {count} steps")
    return entries


def _matrix(value: object, n: int, what: str) -> list[list[Expr]]:
    rows = [_listed(row, f"each row of {what}") for row in _listed(value, what)]
    if not 1 <= len(rows) <= n or any(len(row) != n for row in rows):
        raise InputError(f"{what} must have from 1 to {n} rows, each of {n} numbers")
    return [[constant(x, what) for x in row] for row in rows]
