"""Legendre series with whole coefficients at the Gauss nodes, to about the current precision."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from flint import ctx, fmpz, fmpz_mat

from ...core.numerics.balls import power_of_two, precision
from ...core.numerics.legendre import NodeTable, node_table, values_by_parity
from .linear import Tables, tables_from

_FIXED_BITS = (126, 254, 510)  # up to here, whole numbers multiply faster than balls
_SPARE_BITS = 10  # of the current precision, which holds ample guard bits
_copies: WeakKeyDictionary[NodeTable, dict[int, list[fmpz_mat]]] = WeakKeyDictionary()


def at_nodes(table: NodeTable, series: Sequence[Sequence[fmpz]]) -> tuple[list[list[Any]], int]:
    """The values of each series, in units of 2^exponent, and that exponent."""
    for bits in _FIXED_BITS:
        if ctx.prec <= bits + _SPARE_BITS:
            bits = min(bits, table.bits)
            return values_by_parity(_fixed(table, bits), series), -bits
    return values_by_parity(table.halves, series), 0


@lru_cache(maxsize=32)
def rounded_tables(n: int, bits: int, damped: bool) -> Tables:
    """Floats that are right to the last bit, which a recurrence in floats does not give."""
    half, legendre = n // 2, np.empty((n, n))
    for parity, matrix in enumerate(node_table(n, bits).halves):
        right = np.reshape(list(map(float, matrix.entries())), (half, half)).T
        legendre[:, parity::2] = np.vstack([right[::-1] * (-1) ** parity, right])
    return tables_from(legendre, damped)


def _fixed(table: NodeTable, bits: int) -> list[fmpz_mat]:
    copies, half = _copies.setdefault(table, {}), table.n // 2
    if bits not in copies:
        most = min(_FIXED_BITS[-1], table.bits)
        entries: list[list[Any]]
        if bits < most:
            entries = [[x >> most - bits for x in m.entries()] for m in _fixed(table, most)]
        else:
            with precision(most + 2):
                scaled = ((m * power_of_two(most)).mid() for m in table.halves)
                entries = [[x.floor().unique_fmpz() for x in m.entries()] for m in scaled]
        copies[bits] = [fmpz_mat(half, half, flat) for flat in entries]
    return copies[bits]
