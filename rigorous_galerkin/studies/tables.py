"""The rows of a sweep or a study as a table, for LaTeX and notebooks."""

from fractions import Fraction
from typing import Any

from ..core.language.ivp import has_ranges
from ..core.language.values import parse_growth
from ..core.numerics.decimals import nearest_text, upper_text
from ..results.statement import Words, decimal, exact, listed, name, typed, words
from ..results.tables import Table, between, bounds, consider, math, prose

_ERROR_DIGITS = 3
_TIME_DIGITS = 20
_ENDS = {"blowup": "blows up", "singularity": "meets a singularity", "never": "never ends"}


def sweep_table(sweep: Any) -> Table:
    base, bracket, time = sweep.name.partition("(")
    varied = math(name(base))
    if bracket:
        varied = words("${u}({time})$", u=name(base), time=typed(time[:-1]))
    caption = words(
        "With each value below in place of that of {x}, this is proved about the solution"
        + " in the past" * sweep.backward
        + ", for all data in any range that is left" * has_ranges(sweep.problem)
        + ". Nothing is claimed between the values.",
        x=varied,
    )
    rows = []
    for row in sweep.rows:
        stored = row.to_json()
        ends = stored.get("singularity", stored)
        time = between(ends["lower"], ends["upper"]) if row.end_time else prose("")
        rows.append([math(typed(row.exact)), prose(_ENDS.get(row.end, "undecided")), time])
    return Table([consider(sweep.problem), caption], [varied, *_head("end", "at a time in")], rows)


def study_table(study: Any) -> Table:
    caption = [
        consider(study.problem),
        words(
            "The solution is proved to blow up at a time in {T}.",
            T=bounds(study.time, _TIME_DIGITS),
        ),
        _rule(study),
        words(
            "The error is the discrete blow-up time minus that one. Only the bound on its size is "
            "proved; the error and the order are observed."
        ),
    ]
    rows = [
        [
            prose(f"{row.scheme}({row.degree})"),
            math(typed(row.exact)),
            prose("undecided" if row.status == "undecided" else row.steps or ""),
            _number(row.error and nearest_text(row.error, _ERROR_DIGITS)),
            _number(upper_text(row.error_bound, _ERROR_DIGITS) if _is_bounded(row) else None),
            _number(None if row.order is None else f"{row.order:.2f}"),
        ]
        for row in study.rows
    ]
    size = words("$ρ$" if study.rule == "rho" else "$σ$")
    return Table(caption, [prose("method"), size, *_head("steps", "error", "bound", "order")], rows)


def _is_bounded(row: Any) -> bool:
    return bool(row.certified) and row.error_bound is not None


def _rule(study: Any) -> Words:
    constants = study._constants
    if "formula" in constants:
        return words("The step length is $σ·({k})$.", k=typed(constants["formula"]))
    if study.rule == "scale":
        return words("The step length is $σ·‖U‖^({p})$.", p=exact(1 - Fraction(constants["beta"])))
    symbols = dict(zip(("alpha", "beta", "delta", "gamma", "cF"), (*"αβδγ", "c_(F)")))
    growth = parse_growth(constants["growth"]).items()
    values = listed(words(f"${symbols[key]} = {{x}}$", x=exact(x)) for key, x in growth)
    return words("The steps are those of Proposition 2 of Holm and Wihler with {all}.", all=values)


def _number(text: str | None) -> Words:
    return math(decimal(text)) if text else prose("")


def _head(*titles: str) -> list[Words]:
    return [prose(title) for title in titles]
