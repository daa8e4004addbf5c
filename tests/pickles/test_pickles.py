"""Stored pickles load whole, and new ones depend on no private name."""

import copy
import json
import math
import pickle
import pickletools
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin import moved
from rigorous_galerkin.core.errors import DomainError
from rigorous_galerkin.core.seal import SEAL
from rigorous_galerkin.core.theorem import Theorem
from tests.pickles.samples import describe, store

HERE = Path(__file__).parent
STORED = sorted(HERE.glob("format-*/*.pickle"))
CLASSES = {name for name in rg.__all__ if isinstance(getattr(rg, name), type)}
# The functions of a BlackBox are the caller's own. Protocols 0 and 1 make objects by copyreg.
OTHER_MODULES = {"builtins", "copyreg", "fractions", "pathlib", "pathlib._local", "_operator"}
PLOTTED = {"blowup-range", "solve", "discrete", "march", "sweep", "study"}
# Where the stored facts are at fault: κ is rounded, or an unchecked `growth:` line is shown.
MENDED = {
    ("format-1", "step"): {"kappa": "0.06666672229766845703125"},
    ("format-1", "verified-constants"): {"problem": "u' = (abs(u) + 1)*u/(1 + exp(-t))\nu(0) = 3"},
}


def names_in(content):
    """The module and name of each global, read from the opcodes."""
    names, texts, memo = set(), [], {}
    for opcode, argument, _ in pickletools.genops(content):
        if opcode.name == "GLOBAL":
            names.add(tuple(argument.split()))
        elif opcode.name == "STACK_GLOBAL":
            names.add(tuple(texts[-2:]))
        if opcode.name == "MEMOIZE":
            memo[len(memo)] = texts[-1]
        elif opcode.name != "FRAME":
            texts.append(memo.get(argument) if opcode.name.endswith("GET") else argument)
    return names


def assert_public(content):
    for module, name in names_in(content):
        assert module in OTHER_MODULES or (module == "rigorous_galerkin" and name in CLASSES)


def assert_holds(facts, stored):
    """Later releases may add keys, and word a theorem anew."""
    if isinstance(stored, dict):
        for key in stored.keys() - {"theorem"}:
            assert_holds(facts[key], stored[key])
    elif isinstance(stored, list):
        for pair in zip(facts, stored, strict=True):
            assert_holds(*pair)
    else:
        assert facts == stored


def use(value, is_plotted):
    assert str(value) and repr(value)
    if is_dataclass(value):
        assert all(hasattr(value, field.name) for field in fields(value))
    if isinstance(value, rg.Undecided) and value.partial:
        use(value.partial, False)
    is_proved = isinstance(value, rg.DiscreteBlowup) and value.status == "proved"
    if is_proved or isinstance(
        value,
        rg.Blowup | rg.Lifespan | rg.Unending | rg.Threshold | rg.Solution | rg.GrowthConstants,
    ):
        value.write_certificate("proof.json")
        assert rg.verify("proof.json").problem == value.problem
    if isinstance(value, rg.Solution):
        quarter = 1.33944 if "^2" in value.problem.text else math.exp(-1 / 4)
        assert abs(float(value("1/4")["u"]) - quarter) < 1e-4
    if isinstance(value, rg.GalerkinSolution):
        assert len(value(value.nodes[1].midpoint - value.records[0].k / 2)) == len(value.left(1))
    if isinstance(value, rg.BlackBox):
        assert rg.march(value, scheme="dG", steps=[0.1], degrees=0, arithmetic="numpy").steps == 1
    if isinstance(value, rg.Verified):
        assert value.latex().isascii() and "stray" not in value.claim
    for method in ("write_steps", "write_csv"):
        getattr(value, method, str)("table.csv")
    if is_plotted:
        assert value.plot().axes


def assert_loads_whole(path):
    value, name = pickle.loads(path.read_bytes()), path.name.partition(".")[0]
    facts = json.loads(json.dumps(describe(value)))
    stored = json.loads(path.with_name("values.json").read_text())[name]
    if mended := MENDED.get((path.parent.name, name)):
        stored["facts"].update(mended)
    assert_holds(facts, stored)
    use(value, path.name.removesuffix(".5.pickle") in PLOTTED)
    assert_public(pickle.dumps(value))


def names_under(folder):
    return set().union(*(names_in(path.read_bytes()) for path in folder.glob("*.pickle")))


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """A folder of samples as today's code writes them, and the values in it."""
    folder = tmp_path_factory.mktemp("pickles") / "today"
    return folder, store(folder)


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_pickle_loads_whole(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_loads_whole(path)


def test_a_new_pickle_loads_whole(fresh, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, values = fresh
    for name in values:
        assert_loads_whole(folder / f"{name}.5.pickle")


def test_new_pickles_hold_only_public_names(fresh):
    for value in fresh[1].values():
        for protocol in (1, 2, 5):
            assert_public(content := pickle.dumps(value, protocol, fix_imports=False))
            loaded = pickle.loads(content)
            assert (repr(loaded), describe(loaded)) == (repr(value), describe(value))
            assert getattr(loaded, "_witness", None) == getattr(value, "_witness", None)


def test_a_private_error_pickles_as_its_public_kind():
    assert repr(pickle.loads(pickle.dumps(DomainError("why")))) == "Rejected('why')"


def test_the_samples_cover_every_name(fresh):
    table = {(f"rigorous_galerkin.{old}", name) for old, x in moved._MOVED.items() for name in x}
    assert table - names_under(HERE / "format-1") == {("rigorous_galerkin.errors", "DomainError")}
    for folder in (fresh[0], *HERE.glob("format-2")):
        assert {("rigorous_galerkin", name) for name in CLASSES} <= names_under(folder)


def test_a_pickle_loads_before_the_package_is_imported(fresh):
    script = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).status)"
    for folder in (fresh[0], *HERE.glob("format-*")):
        command = [sys.executable, "-c", script, folder / "blowup.2.pickle"]
        assert subprocess.check_output(command, text=True) == "proved\n"


@pytest.mark.parametrize("duplicate", [pickle.dumps, copy.copy, copy.deepcopy])
def test_a_sealed_state_is_neither_pickled_nor_copied(duplicate):
    with pytest.raises(TypeError, match="keep its witness"):
        duplicate(Theorem(SEAL, "claim", "witness"))


def test_a_pickle_cannot_fill_a_sealed_state():
    content = b"crigorous_galerkin.core.theorem\nTheorem\n)\x81(Vclaim\nVfalse\ndb."
    with pytest.raises(TypeError, match="only the core makes a Theorem"):
        pickle.loads(content)


def test_dense_output_checks_the_witness_of_a_loaded_result(fresh):
    solution = pickle.loads(pickle.dumps(fresh[1]["solve"]))
    vars(solution)["problem"] = rg.Problem.parse("u' = 100*u^2; u(0) = 1")
    with pytest.raises(rg.Rejected):
        solution("1/4")
