"""The fuzzers run outside CI, so this keeps their targets and seeds in working order."""

import pytest

from tests.fuzz import targets


@pytest.mark.parametrize("name", ["reader", "translators", "decoder"])
def test_a_target_takes_its_seeds(name):
    seeds = list(targets.seeds(name))
    assert len(seeds) > 10
    for seed in seeds[::5]:
        getattr(targets, name)(seed)
