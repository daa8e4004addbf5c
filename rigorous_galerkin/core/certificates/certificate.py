"""The certificate file: a problem, a claim, and the witnesses that prove it."""

import gzip
import json
from dataclasses import dataclass
from typing import Any

from .codec import encode

FORMAT = 1


@dataclass(frozen=True, repr=False)
class Certificate:
    """`claim` is JSON with decimal bounds. `witness` is the record that the `kind` replays."""

    kind: str
    problem: str
    claim: dict[str, Any]
    witness: object

    def to_bytes(self, compress: bool = False) -> bytes:
        """The same certificate always gives the same bytes."""
        document = {
            "format": FORMAT,
            "kind": self.kind,
            "problem": self.problem,
            "claim": self.claim,
            "witness": encode(self.witness),
        }
        members = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
        content = ("{\n" + ",\n".join(members) + "\n}\n").encode("ascii")
        return gzip.compress(content, mtime=0) if compress else content
