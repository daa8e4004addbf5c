"""Witnesses to and from JSON values, guided by their type annotations.

A witness is a frozen dataclass of fmpq, int, bool, str, Literal, tuple[X, ...], X | None and
other witnesses. An fmpq is "mpe" for m·2^e, or "p/q"; m, p and q are hexadecimal, e is decimal.
"""

import re
from collections.abc import Callable
from dataclasses import MISSING, Field, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from flint import fmpq

from ..errors import InputError
from ..numerics.balls import MAX_EXPONENT
from ..seal import fields_of

_MAX_INTEGER = 1 << 31
_MAX_TOTAL_BITS = 1 << 33
_NUMBER = re.compile(r"(-?[0-9a-f]+)(?:p(-?[0-9]{1,7})|/([1-9a-f][0-9a-f]*))")
_hints = cache(get_type_hints)
_is_record: Callable[[type], bool] = cache(is_dataclass)


def encode(value: Any) -> Any:
    """A field that holds its default is left out."""
    if isinstance(value, fmpq):
        p, q = int(value.p), int(value.q)
        return f"{p:x}/{q:x}" if q & (q - 1) else f"{p:x}p{1 - q.bit_length()}"
    if isinstance(value, tuple):
        return [encode(item) for item in value]
    if _is_record(type(value)):
        return {field.name: encode(item) for field, item in _written(value)}
    return value


def _written(record: Any) -> list[tuple[Field[Any], Any]]:
    items = [(field, getattr(record, field.name)) for field in fields_of(type(record))]
    return [(f, item) for f, item in items if f.default is MISSING or item != f.default]


def format_needed(value: Any) -> int:
    """The latest format of any field that does not hold its default."""
    if isinstance(value, tuple):
        return max(map(format_needed, value)) if value and _is_record(type(value[0])) else 1
    if not _is_record(type(value)):
        return 1
    needs = (max(f.metadata.get("format", 1), format_needed(x)) for f, x in _written(value))
    return max(needs, default=1)


def decode(kind: Any, data: object, where: str) -> Any:
    """The value of type `kind`, or an InputError that names the place."""
    _check_total_size(data)
    return _decode(kind, data, where)


def _check_total_size(data: object) -> None:
    """A few characters of exponent unfold into many bits, so their sum is bounded first."""
    pending, bits = [data], 0
    while pending:
        item = pending.pop()
        if isinstance(item, dict | list):
            pending.extend(item.values() if isinstance(item, dict) else item)
        elif isinstance(item, str) and (number := _NUMBER.fullmatch(item)):
            bits += abs(int(number[2] or 0))
    if bits > _MAX_TOTAL_BITS:
        raise InputError("malformed certificate: its numbers are absurdly large or small, in all")


@cache
def _parts(kind: Any) -> tuple[Any, tuple[Any, ...]]:
    return get_origin(kind), get_args(kind)


def _decode(kind: Any, data: object, where: str) -> Any:
    if kind is fmpq:
        return _decode_number(data, where)
    origin, args = _parts(kind)
    if origin in (UnionType, Union):
        (inner,) = (arg for arg in args if arg is not NoneType)
        return None if data is None else _decode(inner, data, where)
    if origin is tuple and isinstance(data, list):
        return tuple(_decode(args[0], item, f"{where}[{i}]") for i, item in enumerate(data))
    if origin is Literal and any(type(data) is type(arg) and data == arg for arg in args):
        return data
    if _is_record(kind) and isinstance(data, dict):
        return _decode_record(kind, data, where)
    if type(data) is kind and not (isinstance(data, int) and abs(data) > _MAX_INTEGER):
        return data
    raise InputError(f"malformed certificate: {where} has a value of the wrong kind or size")


def _decode_record(kind: Any, data: dict[str, object], where: str) -> Any:
    hints = _hints(kind)
    missing = [f.name for f in fields_of(kind) if f.default is MISSING and f.name not in data]
    if missing:
        raise InputError(f"malformed certificate: {where} lacks {missing[0]!r}")
    for key in data:
        if key not in hints:
            raise InputError(f"malformed certificate: {where} has the unknown key {key[:40]!r}")
    return kind(**{key: _decode(hints[key], item, f"{where}.{key}") for key, item in data.items()})


def _decode_number(data: object, where: str) -> fmpq:
    match = _NUMBER.fullmatch(data) if isinstance(data, str) else None
    if match is None:
        raise InputError(f"malformed certificate: {where} is not an exact number")
    mantissa, exponent = match[1], int(match[2] or 0)
    if abs(exponent) > MAX_EXPONENT or 4 * len(match[0]) > MAX_EXPONENT:
        raise InputError(f"malformed certificate: {where} is absurdly large or small")
    if match[3]:
        return fmpq(int(mantissa, 16), int(match[3], 16))
    return fmpq(int(mantissa, 16) << max(exponent, 0), 1 << max(-exponent, 0))
