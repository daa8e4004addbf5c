"""Tables whose cells are words or formulas, and their LaTeX."""

from typing import NamedTuple

from ..core.language.ivp import Ivp
from ..core.numerics.enclosure import Enclosure
from ..core.plain_text import plain_text
from .latex import problem_latex
from .statement import Words, decimal, words

_ESCAPES = {
    **{character: "\\" + character for character in "#%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "$": r"\textdollar{}"},
    **{"[": "{[}", "*": "{*}", "\n": " "},  # after \\, the first two would be its options
}


class Table(NamedTuple):
    caption: list[Words]
    head: list[Words]
    rows: list[list[Words]]


def prose(text: object) -> Words:
    """Any text, which stays text."""
    return Words(str(text), "".join(_ESCAPES.get(c, c) for c in plain_text(str(text))))


def math(formula: Words) -> Words:
    return words("${x}$", x=formula)


def between(lower: str, upper: str) -> Words:
    return words("$[{a}, {b}]$", a=decimal(lower), b=decimal(upper))


def bounds(x: Enclosure, digits: int | None = None) -> Words:
    return between(*x.decimals(digits))


def consider(problem: Ivp) -> Words:
    statements = ", ".join(f"${line}$" for line in problem_latex(problem))
    return Words("", f"Consider the problem {statements}.")


def table_latex(table: Table) -> str:
    """For LaTeX with amsmath."""
    head, *rows = (" & ".join(x.latex for x in row) + r" \\" for row in (table.head, *table.rows))
    return "\n".join(
        [
            r"{\sloppy\noindent",
            *(sentence.latex for sentence in table.caption),
            r"\par}",
            r"\begin{center}",
            rf"\begin{{tabular}}{{{'l' * len(table.head)}}}",
            *(head, r"\hline", *rows),
            r"\end{tabular}",
            r"\end{center}",
        ]
    )
