"""Checking a certificate from its bytes."""

import json
import zlib
from importlib import import_module
from types import ModuleType
from typing import Any

from ..errors import InputError
from ..language.ivp import Ivp
from ..numerics.balls import CRUDE_BITS, precision
from ..theorem import Theorem
from .certificate import FORMAT, KINDS
from .codec import decode

MAX_BYTES = 1 << 29
_MEMBERS = {"kind": str, "problem": str, "claim": dict, "witness": dict}


def read_document(content: bytes) -> dict[str, Any]:
    """The JSON of a certificate of a known format, or an InputError."""
    if content[:2] == b"\x1f\x8b":
        content = _decompress(content)
    if len(content) > MAX_BYTES:
        raise InputError(f"the certificate is larger than the limit of {MAX_BYTES} bytes")
    try:
        document = json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a certificate, or a truncated one: {error}") from None
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("not a certificate: it has no format number")
    if version > FORMAT:
        raise InputError(
            f"the certificate has format {version}, and this release reads formats up to "
            f"{FORMAT}: upgrade rigorous-galerkin"
        )
    for key, kind in _MEMBERS.items():
        if type(document.get(key)) is not kind:
            raise InputError(f"malformed certificate: {key!r} is missing or of the wrong kind")
    if document["kind"] not in KINDS:
        raise InputError(f"malformed certificate: the kind is not one of {', '.join(KINDS)}")
    return dict(document)


def claims_of(kind: str) -> ModuleType:
    """The module with the kind's WITNESS, read_claim, write_claim and replay.

    If its problem is no ODE, it has a read_problem too.
    """
    return import_module(f".{kind}", __package__)


def check_document(document: dict[str, Any]) -> Theorem[Any, Any]:
    """The theorem that the document claims, if its witnesses prove it. Else raises Rejected."""
    module = claims_of(document["kind"])
    with precision(CRUDE_BITS):
        problem = getattr(module, "read_problem", Ivp)(document["problem"])
        witness = decode(module.WITNESS, document["witness"], "witness")
        theorem: Theorem[Any, Any] = module.replay(
            module.read_claim(problem, document["claim"]), witness
        )
    return theorem


def _decompress(content: bytes) -> bytes:
    stream = zlib.decompressobj(wbits=31)
    try:
        plain = stream.decompress(content, MAX_BYTES + 1)
    except zlib.error as error:
        raise InputError(f"the compressed certificate is damaged: {error}") from None
    if not stream.eof and len(plain) <= MAX_BYTES:
        raise InputError("the compressed certificate is truncated")
    return plain


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A reader and the checker must not see different claims."""
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return dict(pairs)
