"""What is printed is literally what was proved."""

import json

import pytest

import rigorous_galerkin as rg


def verified(result, tmp_path, change=lambda document: None):
    path = tmp_path / "proof.json"
    result.write_certificate(path)
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    return rg.verify(path)


@pytest.mark.parametrize(
    ("until", "latex"),
    [
        ("pi/2e-7", r"\frac{\pi }{2\cdot 10^{-7}}"),
        ("2*sqrt(2)", r"2\,\sqrt{2}"),
        ("pi^10", r"{\pi }^{10}"),
        ("(1 + e)^(1/3)", r"{\left(1 + \mathrm{e}\right)}^{\frac{1}{3}}"),
    ],
)
def test_an_end_time_is_set_from_its_expression(until, latex, tmp_path):
    result = rg.solve("u' = 0; u(0) = 1", until=until, digits=3)
    assert f"as far as $t = {latex}$, where" in verified(result, tmp_path).latex()


def test_a_reason_about_one_end_of_a_range_says_so():
    """The solution from 1 does blow up before the horizon."""
    with pytest.raises(rg.Undecided) as caught:
        rg.blowup_time("u' = u^2; u(0) = [-1, 1]", horizon=2, digits=3)
    assert caught.value.reason.startswith("for some of the data, ")
    assert "does not blow up" not in caught.value.reason and caught.value.exists_until < 1


def test_verify_shows_nothing_that_was_not_checked(tmp_path):
    def add_strays(document):
        document["problem"] += "\ngrowth: alpha=1/100, beta=7, delta=99, gamma=1, cF=0"
        claim = document["claim"]
        claim["digits"] = claim["rates"]["u"]["note"] = claim["rates"]["u"]["constant"]["x"] = 99

    result = rg.blowup_time("u' = u^2; u(0) = 2", digits=3)
    honest, padded = verified(result, tmp_path), verified(result, tmp_path, add_strays)
    assert padded.claim == honest.claim and padded.to_json() == honest.to_json()
    assert (repr(padded), padded.latex()) == (repr(honest), honest.latex())


def test_a_growth_line_is_no_part_of_a_theorem():
    text = "u' = u^2; u(0) = 2; growth: alpha=1/100, beta=7, delta=99, gamma=1, cF=0"
    assert "growth" not in repr(rg.blowup_time(text, digits=3))
