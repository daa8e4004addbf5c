"""`verify`: check a certificate with the trusted core alone."""

import os
import sys

from ..core.certificates.verification import MAX_BYTES, check_document, read_document
from ..core.errors import InputError
from ..results.files import PathLike
from ..results.verified import Verified, verified_of


def verify(certificate: PathLike) -> Verified:
    """Replay a certificate, with the trusted core alone.

    certificate  a file, which may be compressed, or "-" for standard input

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
    return verified_of(document["kind"], check_document(document))
