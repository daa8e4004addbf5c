"""Sentences with formulas, as text and as LaTeX.

Only a template is translated symbol by symbol. Each name, number and expression is set from its
own data, so nothing that a user typed is ever read again as markup.
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from ..core.expressions.expression import Expr
from ..core.language.ivp import Ivp, has_ranges, node_in
from ..core.language.printing import expression_node, node_text, script_text
from ..core.language.statements import read_script, read_value
from ..core.numerics.decimals import exact_text
from ..core.numerics.enclosure import Enclosure
from .latex import name_latex, node_latex, number_latex, problem_latex

_SYMBOLS = {
    "∈": r"\in ",
    "≤": r"\le ",
    "≥": r"\ge ",
    "≠": r"\ne ",
    "→": r"\to ",
    "∞": r"\infty ",
    "−": "-",
    "·": r"\cdot ",
    "‖": r"\|",
    "log": r"\log ",
    **{chr(0x2080 + n): f"_{n}" for n in range(10)},
}
_TOKEN = re.compile(r"\{\w+\}|[_^]\([^()]*\)|log|.", re.DOTALL)


class Words(NamedTuple):
    """A sentence, or a part of one."""

    text: str
    latex: str


def words(template: str, **parts: Words) -> Words:
    """In the template, $...$ holds a formula, with ^(...) and _(...) for indices.

    {x} stands for the part x, which must be a formula inside $...$, and prose outside.
    """
    text = template.replace("$", "").format(**{key: part.text for key, part in parts.items()})
    pieces = enumerate(template.split("$"))
    latex = {key: part.latex for key, part in parts.items()}
    return Words(
        text, "".join(f"${_formula(p, latex)}$" if i % 2 else p.format(**latex) for i, p in pieces)
    )


def formula(template: str, **parts: Words) -> Words:
    """A formula that is to be a part of another."""
    text, latex = words(f"${template}$", **parts)
    return Words(text, latex[1:-1])


def _formula(template: str, parts: dict[str, str]) -> str:
    def translated(token: str) -> str:
        if token[0] == "{":
            return parts[token[1:-1]]
        if token[0] in "_^" and len(token) > 1:
            return f"{token[0]}{{{_formula(token[2:-1], parts)}}}"
        return _SYMBOLS.get(token) or (token if token.isascii() else name_latex(token))

    return "".join(map(translated, _TOKEN.findall(template)))


def name(text: str) -> Words:
    return Words(text, name_latex(text))


def typed(text: str) -> Words:
    """A formula in the problem language."""
    return Words(text, node_latex(read_value(text)))


def expression(expr: Expr, problem: Ivp | None = None) -> Words:
    """A constant needs no problem."""
    node = expression_node(expr) if problem is None else node_in(problem, expr)
    return Words(node_text(node), node_latex(node))


def decimal(text: str) -> Words:
    """A number as `numerics.decimals` writes it."""
    return Words(text, number_latex(text))


def exact(x: Fraction) -> Words:
    return decimal(exact_text(x))


def interval(bounds: Enclosure) -> Words:
    """Both ends in full. Round them outward first."""
    return formula("[{a}, {b}]", a=exact(bounds.lower), b=exact(bounds.upper))


def listed(parts: Iterable[Words]) -> Words:
    return Words(*map(", ".join, zip(*parts)))


def the_solution(problem: Ivp) -> Words:
    """The subject of a theorem's first sentence."""
    return words(
        "For all data in the ranges, the solution" if has_ranges(problem) else "The solution"
    )


def problem_text(problem: Ivp) -> str:
    """Without the growth line: that is a hint to the search, and may be false."""
    return (
        script_text(read_script(problem.text)._replace(growth={}))
        if problem.growth
        else problem.text
    )


def reading_notes(problem: Ivp) -> list[Words]:
    """What was assumed in reading the problem."""
    if not getattr(problem, "_is_time_inferred", False):
        return []
    template = "Since ${x}$ was given no value, it is read as the independent variable."
    return [words(template, x=name(problem.time_name))]


def problem_heading(problem: Ivp) -> str:
    statements = problem_text(problem).splitlines()
    heading = "\n    ".join(["Problem:", *statements])
    if sum(map(len, statements)) <= 80:
        heading = "Problem: " + "; ".join(statements)
    return "\n".join([heading, *(note.text for note in reading_notes(problem))])


def theorem_text(problem: Ivp, sentences: Iterable[Words]) -> str:
    return "\n".join([problem_heading(problem), *(sentence.text for sentence in sentences)])


def theorem_latex(problem: Ivp, sentences: Iterable[Words]) -> str:
    """A paragraph, for LaTeX with amsmath."""
    statements = ",\n".join(f"${line}$" for line in problem_latex(problem))
    said = [*reading_notes(problem), *sentences]
    lines = ["Consider the problem", f"{statements}.", *(sentence.latex for sentence in said)]
    return "\n".join([r"{\sloppy\noindent\textbf{Theorem.}", *lines, r"\par}"])
