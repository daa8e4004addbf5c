"""What all results share."""

import html
import os
from abc import ABC, abstractmethod
from typing import Any

from ..core.certificates.certificate import Certificate
from ..core.errors import InputError
from ..core.plain_text import plain_text
from .files import PathLike, write_atomically


class Result(ABC):
    """Subclasses are dataclasses with frozen=True and repr=False, and they pickle."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def __repr__(self) -> str:
        """What the command prints."""

    def __str__(self) -> str:
        """In ASCII, since `print` does not say which stream it is for."""
        return plain_text(repr(self))

    def _certificate(self) -> Certificate:
        raise InputError("this result has no certificate: only a proved one does")

    def write_certificate(self, path: PathLike) -> None:
        """Write the proof for `verify`, compressed if the name ends in .gz."""
        write_atomically(path, self._certificate().to_bytes(os.fspath(path).endswith(".gz")))

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{html.escape(repr(self))}</pre>'
