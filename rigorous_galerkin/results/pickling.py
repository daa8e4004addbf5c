"""A result's fields without the private classes, whose names a pickle must not depend on.

A witness is kept as a certificate holds it, and a named tuple as a tuple. The type annotation of
the field says what to make of them again.
"""

from dataclasses import is_dataclass
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from ..core.certificates.codec import decode, encode


def _is_witness(kind: Any) -> bool:
    """The only private dataclasses that a result holds."""
    return is_dataclass(kind) and kind.__module__.startswith("rigorous_galerkin.")


def flattened(value: object) -> object:
    if _is_witness(type(value)):
        return encode(value)
    return tuple(map(flattened, value)) if isinstance(value, tuple) else value


def restored(kind: Any, value: Any) -> Any:
    origin, args = get_origin(kind), [arg for arg in get_args(kind) if arg is not NoneType]
    if value is None:
        return None
    if origin in (UnionType, Union) and len(args) == 1:
        return restored(args[0], value)
    if origin is tuple:
        kinds = args[:1] * len(value) if args[-1] is Ellipsis else args
        return tuple(map(restored, kinds, value))
    if _is_witness(kind):
        return decode(kind, getattr(value, "encoded", value), "witness")  # see moved.py
    if hasattr(kind, "_fields"):
        return kind(*map(restored, kind.__annotations__.values(), value))
    return value
