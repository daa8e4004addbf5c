"""What all results share."""

import os
from abc import ABC, abstractmethod
from dataclasses import Field, fields
from importlib import import_module
from inspect import isabstract
from typing import Any, ClassVar

from ..core.certificates.certificate import Certificate
from ..core.certificates.verification import claims_of
from ..core.errors import InputError
from ..core.plain_text import plain_text
from .files import PathLike, write_atomically
from .pickling import flattened, restored
from .statement import Words, theorem_latex
from .tables import Table

_MOST_TYPESET = 50_000  # characters; a browser takes seconds over more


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

    def _kind_and_claim(self) -> tuple[str, dict[str, Any]]:
        certificate = self._certificate()
        return certificate.kind, certificate.claim

    def _sentences(self) -> list[Words]:
        """Those that `verify` would print, so that every form states one theorem."""
        kind, written = self._kind_and_claim()
        claim = claims_of(kind).read_claim(vars(self)["problem"], written)
        return list(import_module(f".theorems.{kind}", __package__).sentences(claim))

    def latex(self) -> str:
        """The theorem as a paragraph, for LaTeX with amsmath."""
        if getattr(self, "status", None) != "proved":
            raise InputError("this result states no theorem: only a proved one does")
        return theorem_latex(vars(self)["problem"], self._sentences())

    def _table(self) -> Table | None:
        """What a notebook shows below the theorem."""
        return None

    def _remarks(self) -> list[str]:
        reason = getattr(self, "reason", None)
        return [f"Note: {reason}."] if reason else []

    def _html_parts(self) -> list[str]:
        from .notebook import table_html, theorem_html

        theorem, table = theorem_html(self.latex()), self._table()
        return [theorem, table_html(table)] if table else [theorem]

    def _repr_html_(self) -> str:
        from .notebook import preformatted, result_html

        text = repr(self)
        try:
            parts = self._html_parts()
        except InputError:  # there is no theorem
            return preformatted(text)
        if sum(map(len, parts)) > _MOST_TYPESET:
            return preformatted(text)
        return result_html(parts, self._remarks(), text)
