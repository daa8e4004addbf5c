"""A statement of the paper, with its checks, and its row in the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from .checks import Check, Finding, Profile, Status

ALMOST = fmpq(99, 100)  # the factor by which many false variants are too strong
_PATIENCE = 25  # the search for a counterexample may go on this much longer; it stops at the first


@dataclass(frozen=True)
class Statement:
    """The first check is the statement itself, and is documented to end as `expected`.

    The further checks must hold. The `variants` are slightly stronger and false: a check that
    could not refute them would show nothing.
    """

    name: str
    says: str
    expected: Status
    checks: Sequence[Check]
    variants: Sequence[Check]

    def run(self, profile: Profile) -> "Row":
        findings = tuple(check.run(profile) for check in self.checks)
        return Row(self, findings, tuple(_refute(variant, profile) for variant in self.variants))


def _refute(variant: Check, profile: Profile) -> Finding:
    """Try the statement's own examples first, since their solutions are at hand."""
    finding = variant.run(profile)
    if finding.status == "refuted":
        return finding
    return variant.run(replace(profile, examples=profile.examples * _PATIENCE))


@dataclass(frozen=True)
class Row:
    statement: Statement
    findings: tuple[Finding, ...]
    variants: tuple[Finding, ...]

    @property
    def verdict(self) -> Finding:
        """The first finding, unless another contradicts it or is undecided."""
        for status in ("refuted", "undecided"):
            for finding in self.findings:
                if finding.status == status:
                    return finding
        return self.findings[0]

    @property
    def surprises(self) -> list[Finding]:
        """The findings that differ from what is documented."""
        first, *further = self.findings
        return [
            *[first] * (first.status != self.statement.expected),
            *(finding for finding in further if finding.status in ("refuted", "undecided")),
            *(finding for finding in self.variants if finding.status != "refuted"),
        ]
