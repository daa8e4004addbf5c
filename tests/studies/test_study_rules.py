"""Studies with a typed rule, and outside the paper's class."""

import json
import shutil
from pathlib import Path

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.studies import study_point
from tests.api.test_discrete_wide import PAINLEVE, heat

STORED = Path(__file__).with_name("golden-2") / "study"  # Never write it again.
EXPONENTIAL = "u' = exp(u); u(0) = 0"
SETTINGS = {"schemes": "dG", "degrees": 0, "scale": ["1/16", "1/32"], "jobs": 1}


@pytest.mark.parametrize("problem", [PAINLEVE, heat(3, 2, 100)], ids=["painleve", "heat"])
def test_observed_orders(problem):
    found = rg.study(problem, degrees=[0, 1], scale=["1/16", "1/32"], jobs=1).orders
    assert found == pytest.approx({("dG", 0): 1, ("cG", 0): 2, ("dG", 1): 3, ("cG", 1): 4}, abs=0.2)


def test_a_rule_is_chosen_where_the_scale_has_none():
    result = rg.study(EXPONENTIAL, **SETTINGS)
    assert result.to_json()["formula"] == "1/(1 + exp(u))" and "k = scale·(1/(1" in repr(result)
    assert result.orders["dG", 0] == pytest.approx(1, abs=0.1)


def test_a_stored_study_with_a_rule_opens(tmp_path, monkeypatch):
    monkeypatch.setattr(rg.Study, "plot", lambda self, path: None)
    monkeypatch.setattr(study_point.Point, "run", None)
    folder = shutil.copytree(STORED, tmp_path / "study")
    assert json.loads((folder / "rows.jsonl").read_text().splitlines()[0])["format"] == 2
    result = rg.study(EXPONENTIAL, rule="exp(-u)", certify=True, out=folder, **SETTINGS)
    assert all(row.certified for row in result.rows)
    assert result.orders["dG", 0] == pytest.approx(1, abs=0.1)
    with pytest.raises(rg.InputError, match="other settings"):
        rg.study(EXPONENTIAL, rule="exp(-u)/2", certify=True, out=folder, **SETTINGS)


def test_a_rule_does_not_go_with_rho():
    with pytest.raises(rg.InputError, match="one step rule"):
        rg.study(EXPONENTIAL, rule="exp(-u)", rho=["1/10"])
