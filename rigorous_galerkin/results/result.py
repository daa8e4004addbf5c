"""What all results share."""

import html
import os
from abc import ABC, abstractmethod
from dataclasses import Field, fields
from inspect import isabstract
from typing import Any, ClassVar

from ..core.certificates.certificate import Certificate
from ..core.errors import InputError
from ..core.plain_text import plain_text
from .files import PathLike, write_atomically
from .pickling import flattened, restored


class Result(ABC):
    """Subclasses are dataclasses with frozen=True and repr=False.

    One pickles only if the package exports it: under that name, with its fields by theirs. So keep
    the names of the fields, and give a new one a default.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("rigorous_galerkin.") and not isabstract(cls):
            cls.__module__ = "rigorous_galerkin"

    def __getstate__(self) -> dict[str, object]:
        return {field.name: flattened(getattr(self, field.name)) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A field that the pickle lacks keeps its default, and one that is gone is dropped."""
        for field in fields(self):
            if field.name in state:
                vars(self)[field.name] = restored(field.type, state[field.name])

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
