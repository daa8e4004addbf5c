"""What `pde` proves. Its problem is no ODE, so the statement of that is here too."""

from collections.abc import Iterable

from ...core.language.printing import node_text
from ...core.language.statements import read_value
from ...core.language.syntax import Node
from ...core.pde.blowup import PdeClaim
from ...core.pde.problem import HeatProblem
from ...core.pde.signs import vanishes
from ..latex import node_latex
from ..statement import Words, interval, words


def sentences(claim: PdeClaim) -> list[Words]:
    theorem = [
        words("The classical solution exists and is unique until it blows up, at a time"),
        words("$T ∈ {time}$.", time=interval(claim.time)),
        words("As $t → T$, the maximum of $u$ tends to $+∞$, and $u$ stays bounded below."),
    ]
    profile = HeatProblem.parse(claim.problem).initial
    if vanishes(profile, 0) and vanishes(profile, 1):
        return theorem
    return [
        *theorem,
        words("The initial profile is not proved to be $0$ at both ends. So near the two corners"),
        words("at $t = 0$, a solution need not be continuous, but $u$ and $f(u)$ must be bounded."),
    ]


def _statement(problem: str) -> Words:
    source, initial, length = (
        _typed(read_value(part)) for part in HeatProblem.parse(problem).parts
    )
    return words(
        "${u_t} = {u_xx} + f(u)$ for $0 < x < {length}$, with $u = 0$ at both ends,\n"
        "$f(u) = {source}$ and $u(x, 0) = {initial}$",
        **{"source": source, "initial": initial, "length": length},
        u_t=Words("u_t", "u_t"),
        u_xx=Words("u_xx", "u_{xx}"),
    )


def _typed(node: Node) -> Words:
    return Words(node_text(node), node_latex(node))


def problem_text(problem: str) -> str:
    return problem


def theorem_text(problem: str, sentences: Iterable[Words]) -> str:
    heading = "Problem: " + _statement(problem).text.replace("\n", "\n    ")
    return "\n".join([heading, *(sentence.text for sentence in sentences)])


def theorem_latex(problem: str, sentences: Iterable[Words]) -> str:
    lines = ["Consider the problem", f"{_statement(problem).latex}.", *(s.latex for s in sentences)]
    return "\n".join([r"{\sloppy\noindent\textbf{Theorem.}", *lines, r"\par}"])
