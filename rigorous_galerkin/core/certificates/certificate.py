"""The certificate file: a problem, a claim, and the witnesses that prove it."""

import gzip
import json
from dataclasses import dataclass
from typing import Any

from ..language.ivp import uses_extrema
from .codec import encode, format_needed

FORMAT = 2  # the latest
KINDS = {  # and their formats
    **dict.fromkeys(("blowup", "solve", "discrete", "constants"), 1),
    **dict.fromkeys(("lifespan", "never", "threshold", "march", "pde"), 2),
}
_KEYS_OF_FORMAT_2 = {"rule", "inner_product", "half_line", "two_point", "lipschitz_inside"}


@dataclass(frozen=True, repr=False)
class Certificate:
    """`claim` is JSON with decimal bounds. `witness` is the record that the `kind` replays."""

    kind: str
    problem: str
    claim: dict[str, Any]
    witness: object

    def _text_format(self) -> int:
        if KINDS[self.kind] > 1:  # and its problem need not be an ODE
            return KINDS[self.kind]
        return 2 if uses_extrema(self.problem) or _KEYS_OF_FORMAT_2 & self.claim.keys() else 1

    def to_bytes(self, compress: bool = False) -> bytes:
        """Equal certificates give equal bytes, in the earliest format that holds them."""
        document = {
            "format": max(KINDS[self.kind], format_needed(self.witness), self._text_format()),
            "kind": self.kind,
            "problem": self.problem,
            "claim": self.claim,
            "witness": encode(self.witness),
        }
        members = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
        content = ("{\n" + ",\n".join(members) + "\n}\n").encode("ascii")
        return gzip.compress(content, mtime=0) if compress else content
