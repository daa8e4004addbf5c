"""Collected by pytest: every statement comes out as documented."""

import pytest

from proofs_checks import report
from proofs_checks.checks import Profile
from proofs_checks.paper import STATEMENTS
from proofs_checks.statement import Statement


@pytest.mark.parametrize("statement", STATEMENTS, ids=lambda statement: statement.name)
def test_statement(statement: Statement) -> None:
    row = statement.run(Profile())
    assert row.variants or statement.expected == "refuted"
    assert not row.surprises, report.details(row)
