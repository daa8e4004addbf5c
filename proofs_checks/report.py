"""The rows of a run, as a table and as JSON."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from rigorous_galerkin import GrowthConstants

from .checks import Finding, Profile
from .given import GivenProblem
from .statement import Row

_VERDICT_WIDTH = 42
_NAME_WIDTH = 21

HEADER = f"{'Statement':<{_NAME_WIDTH}}{'Verdict':<{_VERDICT_WIDTH}}False variants"


def line(row: Row) -> str:
    verdict = repr(row.verdict)
    if row.statement.expected == row.verdict.status == "refuted":
        verdict += " as printed"
    elif row.verdict.status == "proved" and (held := sum(f.held for f in row.findings)):
        verdict += f"; held on {held} examples"
    undecided = sum(f.undecided for f in row.findings if f is not row.verdict)
    if undecided:
        verdict += f" ({undecided} undecided in further checks)"
    refuted = sum(variant.status == "refuted" for variant in row.variants)
    variants = f"{refuted} of {len(row.variants)} refuted" if row.variants else "-"
    text = f"{row.statement.name:<{_NAME_WIDTH}}{verdict:<{_VERDICT_WIDTH - 2}}  {variants}"
    return text + "  NOT AS DOCUMENTED" * bool(row.surprises)


def details(row: Row) -> str:
    """The statement, then each check with its numbers."""
    lines = textwrap.wrap(row.statement.says, 96, initial_indent="    ", subsequent_indent="    ")
    for label, findings in (("check", row.findings), ("false variant", row.variants)):
        for finding in findings:
            lines.append(f"    {label}: {finding.claim}: {finding!r}")
            lines += [f"        {name}: {value}" for name, value in finding.values.items()]
            if finding.counterexample is not None and any(finding is f for f in row.surprises):
                lines.append(f"        counterexample: {finding.counterexample}")
    return "\n".join([*lines, ""])


def given_heading(problem: GivenProblem) -> str:
    lines = ["Problem: " + "; ".join(problem.text.splitlines())]
    if isinstance(growth := problem.__dict__.get("growth"), GrowthConstants):  # if it was needed
        side = f" on the {growth.half_line} half-line" if growth.half_line else ""
        lines.append(f"Proved{side}: {growth.growth}. The runs have ρ = {growth.rho}.")
    return "\n".join([*lines, HEADER])


def not_applicable(reasons: Mapping[str, str]) -> str:
    """One paragraph for each reason."""
    lines = ["These do not apply:"]
    for reason in dict.fromkeys(reasons.values()):
        names = ", ".join(name for name, own in reasons.items() if own == reason)
        lines += textwrap.wrap(
            f"{names}: {reason}.", 96, initial_indent="  ", subsequent_indent="    "
        )
    return "\n".join(lines)


def given_json(problem: GivenProblem, reasons: Mapping[str, str]) -> dict[str, Any]:
    skipped = [{"name": name, "reason": reason} for name, reason in reasons.items()]
    return {"problem": problem.text, "not_applicable": skipped}


def summary(rows: Sequence[Row], profile: Profile) -> str:
    good = sum(not row.surprises for row in rows)
    return f"{good} of {len(rows)} came out as documented (seed {profile.seed})."


def to_json(rows: Sequence[Row], profile: Profile, profile_name: str) -> dict[str, Any]:
    return {
        "seed": profile.seed,
        "profile": profile_name,
        "as_documented": not any(row.surprises for row in rows),
        "statements": [
            {
                "name": row.statement.name,
                "says": row.statement.says,
                "status": row.verdict.status,
                "expected": row.statement.expected,
                "as_documented": not row.surprises,
                "checks": [_finding(finding) for finding in row.findings],
                "false_variants": [_finding(finding) for finding in row.variants],
            }
            for row in rows
        ],
    }


def _finding(finding: Finding) -> dict[str, Any]:
    return {
        "claim": finding.claim,
        "status": finding.status,
        "held": finding.held,
        "undecided": finding.undecided,
        "degree": finding.degree,
        "counterexample": None if finding.counterexample is None else str(finding.counterexample),
        "values": dict(finding.values),
    }
