"""Certificates of the kind `march`."""

import json

import pytest

import rigorous_galerkin as rg


@pytest.mark.parametrize("extra", [{"spaces": [[["1", "0"]]]}, {"space_of_step": [0]}])
def test_spaces_are_never_ignored(extra, tmp_path):
    """The values are those of the whole space, where y is not 0."""
    path, problem = tmp_path / "proof.json", "x' = x; y' = x; x(0) = 1; y(0) = 0"
    rg.march(problem, scheme="dG", steps=["1/10"], degrees=0).write_certificate(path)
    document = json.loads(path.read_text())
    document["claim"] |= extra
    path.write_text(json.dumps(document))
    with pytest.raises(rg.InputError, match="malformed"):
        rg.verify(path)


def test_the_hypotheses_are_those_of_the_projected_field(tmp_path):
    """For F itself, k·K ≥ 10⁵·(1 + κ) on every ball."""
    problem = "x' = x; y' = 10^6*x; x(0) = 1; y(0) = 0"
    result = rg.march(problem, scheme="dG", steps=["1/10"], degrees=1, subspaces=[1])
    result.write_certificate(tmp_path / "proof.json")
    assert "projection" in repr(result) and "projection" in repr(rg.verify(tmp_path / "proof.json"))
