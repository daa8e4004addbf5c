"""`verify`: check a certificate with the trusted core alone."""

import os
import sys
from typing import Any

from ..core.certificates.codec import decode
from ..core.certificates.verification import MAX_BYTES, check_document, claims_of, read_document
from ..core.errors import InputError
from ..core.numerics.balls import precision
from ..problems.problem import Problem
from ..results.files import PathLike
from ..results.statement import Words
from ..results.typeset import _sentence
from ..results.verified import Verified, verified_of


def verify(certificate: PathLike) -> Verified:
    """Replay a certificate file, which may be compressed, or `-` for standard input.

    Raises Rejected if its witnesses do not prove its claim, and InputError if it is malformed.
    """
    try:
        if certificate == "-":
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with open(os.fspath(certificate), "rb") as stream:
                content = stream.read(
                    min(os.fstat(stream.fileno()).st_size or MAX_BYTES, MAX_BYTES) + 1
                )
    except OSError as error:
        raise InputError(f"cannot read {certificate}: {error.strerror}") from error
    document = read_document(content)
    if not hasattr(claims_of(document["kind"]), "WITNESS"):
        return _without_typed_claim(document)
    return verified_of(document["kind"], check_document(document))


def _without_typed_claim(document: dict[str, Any]) -> Verified:
    """For the kinds that still return sentences."""
    module, problem = claims_of(document["kind"]), Problem(document["problem"])
    with precision(64):
        witness = decode(module.Witness, document["witness"], "witness")
        old = module.replay(problem, witness, document["claim"])
    result = Verified(problem, document["kind"], document["claim"], old.time)
    lines = [Words(s.replace("$", "").replace("`", ""), _sentence(s)) for s in old.sentences]
    vars(result)["_sentences"] = lines.copy
    return result
