"""What has been proved, in words."""

from dataclasses import dataclass

from .language.ivp import Ivp
from .numerics.enclosure import Enclosure


@dataclass(frozen=True, repr=False)
class Theorem:
    """Sentences about a problem.

    In a sentence, $...$ holds a formula in Unicode, with ^(...) and _(...) for indices, and
    `...` holds a name from the problem. `time` is the enclosure, if the claim is about a time.
    """

    problem: Ivp
    sentences: tuple[str, ...]
    time: Enclosure | None = None

    def __repr__(self) -> str:
        lines = [sentence.replace("$", "").replace("`", "") for sentence in self.sentences]
        return "\n".join([problem_heading(self.problem), *lines])


def problem_heading(problem: Ivp) -> str:
    statements = problem.text.splitlines()
    if sum(map(len, statements)) <= 80:
        return "Problem: " + "; ".join(statements)
    return "\n    ".join(["Problem:", *statements])


def the_solution(problem: Ivp) -> str:
    """The subject of a theorem's first sentence."""
    if problem.parameters or not all(values.is_point for values in problem.initial):
        return "For all data in the ranges, the solution"
    return "The solution"
