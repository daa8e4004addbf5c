"""`verify`: check a certificate with the trusted core alone."""

import os
import sys
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..core.certificates.verification import MAX_BYTES, check_document, read_document
from ..core.errors import InputError
from ..core.numerics.enclosure import Enclosure
from ..core.old_theorem import Theorem
from ..problems.problem import Problem, public
from ..results.files import PathLike
from ..results.result import Result
from ..results.typeset import theorem_latex


@dataclass(frozen=True, repr=False)
class Verified(Result):
    """An accepted certificate. `claim` is as the file states it, and `time` its enclosure."""

    problem: Problem
    kind: str
    claim: dict[str, Any]
    time: Enclosure | None
    _theorem: Theorem = field(compare=False)
    _prints_latex: bool = field(default=False, compare=False)
    status: Literal["proved"] = "proved"

    def latex(self) -> str:
        """The theorem as a paragraph, for LaTeX with amsmath."""
        return theorem_latex(self._theorem)

    def to_json(self) -> dict[str, Any]:
        bounds = {end: self.claim[end] for end in ("lower", "upper") if self.time is not None}
        typeset = {"latex": self.latex()} if self._prints_latex else {}
        about = {"kind": self.kind, "problem": self.problem.text, "theorem": repr(self._theorem)}
        return {"status": self.status, **bounds, **about, **typeset}

    def __repr__(self) -> str:
        return self.latex() if self._prints_latex else f"Verified.\n{self._theorem}"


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
    theorem = check_document(document)
    return Verified(
        public(theorem.problem), document["kind"], document["claim"], theorem.time, theorem
    )


def printing_latex(verified: Verified) -> Verified:
    return replace(verified, _prints_latex=True)
