"""From text in any notation to text in the problem language, and from its errors back."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...core.language.printing import node_text
from ...core.language.statements import read_value
from ...core.language.syntax import Node, Statement, postorder
from ...core.language.tokens import Mistake
from .calculus import written_out
from .code import read_code
from .items import BREAKS, Item, too_deep
from .latex import read_latex
from .mathematica import read_mathematica
from .names import check_names
from .relations import Equation, read_draft
from .respelling import respelled
from .solving import solved

_COMMENT = re.compile(rf"\(\*(?s:.*?)(?:\*\)|\Z)|[#%][^{BREAKS}]*")
_LATEX = re.compile(r"\\(?!\[[A-Z][A-Za-z]+\])|(?<!\w)\$|\$(?![0-9])|_\{")
_MATHEMATICA = re.compile(r"(?<!\bin)(?<=[\w'′’\]])\[|\\\[[A-Z]")


class Translation(NamedTuple):
    statements: list[Statement]  # whose nodes point into the source
    growth: dict[str, Statement]
    is_time_inferred: bool

    @property
    def text(self) -> str:
        lines = [f"{_head(s)}{node_text(s.value)}" for s in self.statements]
        constants = ", ".join(f"{name}={node_text(s.value)}" for name, s in self.growth.items())
        return "\n".join([*lines, *([f"growth: {constants}"] if constants else [])])

    def in_source(self, mistake: Mistake) -> Mistake:
        """The reader's complaint about `text`, at the place that the user typed."""
        before = self.text[: mistake.at].split("\n")
        if len(before) > len(self.statements):
            return Mistake(mistake.message, next(iter(self.growth.values())).at)
        statement = self.statements[len(before) - 1]
        head, value = _head(statement), node_text(statement.value)
        at = statement.at
        try:
            for printed, typed in zip(postorder(read_value(value)), postorder(statement.value)):
                if len(head) + printed.at == len(before[-1]):
                    at = typed.at
        except Mistake:
            pass
        if at == statement.at and "divisor" in mistake.message:  # the one that solving brought
            cause = f"the coefficient of {statement.name} may be 0 at the start"
            return Mistake(f"{cause}, so {head}{value[:200]} is undefined there", at)
        return Mistake(mistake.message, at)


def _head(statement: Statement) -> str:
    argument = f"({node_text(statement.argument)})" if statement.argument else ""
    return f"{statement.name}{argument} = "


def _notation(source: str) -> Callable[[str], Sequence[Item]]:
    text = _COMMENT.sub("", source)
    if _LATEX.search(text):
        return read_latex
    return read_mathematica if _MATHEMATICA.search(text) else read_code


def translate(source: str, may_infer: bool = True) -> Translation:
    """Raises a Mistake that points into the source."""
    read = _notation(source)
    try:
        tokens = respelled(read(source))
        draft = read_draft(tokens, len(source.rstrip()), may_infer, may_chain=read is not read_code)
    except RecursionError:
        raise too_deep(0) from None
    time, varying = draft.time_name, check_names(draft)

    def plain(node: Node) -> Node:
        return written_out(node, time, draft.unknowns, varying)

    equations = solved([Equation(plain(a), plain(b), at) for a, b, at in draft.equations])
    variable = None if time == "t" else Node("name", (), time)
    statements = [
        *(s._replace(value=plain(s.value)) for s in draft.definitions),
        *(s._replace(argument=variable) for s in equations),
        *draft.initial,
    ]
    return Translation(statements, draft.growth, draft.is_time_inferred)
