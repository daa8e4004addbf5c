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
