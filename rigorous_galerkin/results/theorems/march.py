"""What `march` proves."""

from itertools import groupby

from ...core.certificates.march import Claim, Matrix
from ..statement import Words, expression, formula, interval, listed, name, words
from .constants import for_all_data


def sentences(claim: Claim) -> list[Words]:
    steps, runs = claim.steps, []
    places = steps.places or (None,) * len(steps.lengths)
    for (k, r, place), run in groupby(zip(steps.lengths, steps.degrees, places)):
        space = "" if place is None else f" in $V_({place + 1})$"
        template = f"{len(list(run))} of length ${{k}}$ with $r = {r}${space}"
        runs.append(words(template, k=expression(k)))
    lines = [
        *for_all_data(claim.problem),
        words(
            f"Take the {steps.scheme} method of Holm and Wihler with exact integrals, and these "
            "steps in turn: {runs}.",
            runs=listed(runs),
        ),
    ]
    if steps.gram:
        lines.append(
            words("The inner product has the matrix with the rows ${G}$.", G=_rows(steps.gram))
        )
    for place, vectors in enumerate(steps.spaces, 1):
        lines.append(words(f"$V_({place})$ is the span of ${{rows}}$.", rows=_rows(vectors)))
    values = (
        words("${x} ∈ {bounds}$", x=name(x), bounds=interval(bounds))
        for x, bounds in zip(claim.problem.names, claim.state)
    )
    return [
        *lines,
        words(
            "With the constant $c = 1$, which holds for these degrees, each step meets the "
            "hypotheses of their Theorem 2 on a ball, and has exactly one solution there."
            + " In them, $F$ is replaced by its orthogonal projection onto the step's space."
            * bool(steps.gram)
        ),
        words("At the last node, the limit from the left has {values}.", values=listed(values)),
    ]


def _rows(matrix: Matrix) -> Words:
    return listed(formula("({row})", row=listed(map(expression, row))) for row in matrix)
