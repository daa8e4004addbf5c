"""Certificates as files: stored ones, damaged ones, and what `verify` may load."""

import gzip
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import rigorous_galerkin as rg

# Written by releases. Every later one must verify them, so they are never rewritten.
SAMPLES = Path(__file__).parents[2] / "certificates"
STORED = sorted(SAMPLES.glob("format-1/*"))


@pytest.fixture(scope="module")
def proof():
    return rg.blowup_time("riccati", digits=6)


@pytest.fixture
def path(proof, tmp_path):
    proof.write_certificate(tmp_path / "proof.json")
    return tmp_path / "proof.json"


@pytest.mark.parametrize("stored", sorted(SAMPLES.glob("format-*/*")), ids=lambda path: path.name)
def test_stored_certificates_verify(stored):
    content = stored.read_bytes()
    document = json.loads(gzip.decompress(content) if stored.suffix == ".gz" else content)
    verified = rg.verify(stored)
    assert (verified.kind, verified.claim) == (document["kind"], document["claim"])
    if verified.kind != "pde":
        assert verified.problem == rg.Problem.parse(document["problem"])


def test_verify_loads_no_search_and_no_floating_point_library():
    script = (
        "import json, sys\n"
        "from rigorous_galerkin.cli.main import main\n"
        "assert all(main(['verify', path]) == 0 for path in sys.argv[1:])\n"
        "print(json.dumps(sorted(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script, *STORED], capture_output=True, check=True)
    loaded = json.loads(run.stdout.splitlines()[-1])
    kinds = {name.rpartition(".")[2] for name in loaded if ".certificates." in name}
    assert kinds >= {"blowup", "solve", "discrete", "constants"}
    banned = ("numpy", "scipy", "mpmath", "rigorous_galerkin.search")
    assert [name for name in loaded if name.startswith(banned)] == []


@pytest.mark.parametrize("name", ["proof.json", "proof.json.gz"])
def test_the_same_run_writes_the_same_bytes(name, tmp_path):
    rg.blowup_time("blasius", digits=25, backward=True)  # fills the caches differently
    rg.blowup_time("painleve", digits=6).write_certificate(tmp_path / name)
    other = tmp_path / f"other-{name}"
    command = ["blowup", "painleve", "--digits", "6", "--certificate", other]
    subprocess.run([sys.executable, "-m", "rigorous_galerkin", *command], check=True)
    assert other.read_bytes() == (tmp_path / name).read_bytes()
    assert (other.read_bytes()[:2] == b"\x1f\x8b") == name.endswith(".gz")
    assert rg.verify(other).time.width < Fraction(3, 10**6)


def test_a_failed_write_keeps_the_old_file(proof, path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(rg.InputError, match="No space"):
        proof.write_certificate(path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda b: b"", "not a certificate"),
        (lambda b: b[: len(b) // 2], "truncated"),
        (lambda b: gzip.compress(b)[:-20], "truncated"),
        (lambda b: gzip.compress(b)[:30] + bytes(99), "damaged|truncated"),
        (lambda b: b"\xff\xfe\xfd", "not a certificate"),
        (lambda b: b"[" * 10**6, "not a certificate"),
        (lambda b: b"[1]", "no format number"),
        (lambda b: b.replace(b'"format": 2', b'"format": 3'), "format 3.*upgrade"),
        (lambda b: b.replace(b'"format": 2', b'"format": true'), "no format number"),
        (lambda b: b.replace(b'"format": 2', b'"format": 1' + b"0" * 9999), "not a certificate"),
        (lambda b: b.replace(b'"blowup"', b'"os.path"'), "kind"),
        (lambda b: b.replace(b'"claim": {', b'"claim": {"lower": "0", '), "repeated"),
        (lambda b: b.replace(b'"lower": "', b'"lower": "1e999999999', 1), "for a number"),
        (lambda b: b.replace(b'"witness"', b'"witless"'), "'witness' is missing"),
        (lambda b: b.replace(b'"kappa"', b'"kapa"'), "lacks 'kappa'"),
        (lambda b: b.replace(b'"kappa": [', b'"kappa": ["1p9999999", '), "absurdly"),
        (lambda b: b.replace(b'"kappa": [', b'"kappa": [' + b'"1p-1000000", ' * 10**4), "in all"),
        (lambda b: b.replace(b'"kappa": [', b'"kappa": ["1/0", '), "not an exact number"),
        (lambda b: b.replace(b'"kappa": [', b'"kappa": [0.5, '), "not an exact number"),
        (lambda b: b.replace(b'"bits": ', b'"bits": 999999999999'), "wrong kind or size"),
        (lambda b: b.replace(b"u(0) = 1", b"u(0) = 10^10^10^10"), "limit|large"),
    ],
)
def test_a_malformed_file_is_refused_with_the_cause(damage, message, path):
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(rg.InputError, match=message):
        rg.verify(path)


def test_a_file_that_unpacks_past_the_limit_is_refused(path, monkeypatch):
    monkeypatch.setattr("rigorous_galerkin.core.certificates.verification.MAX_BYTES", 10**5)
    path.write_bytes(gzip.compress(b" " * 10**7))
    with pytest.raises(rg.InputError, match="larger than the limit"):
        rg.verify(path)


def test_a_rejection_names_the_step_and_the_inequality(path):
    document = json.loads(path.read_text())
    document["witness"]["ascents"][0]["chart_steps"][1]["kappa"][1] = "1p-40"
    path.write_text(json.dumps(document))
    with pytest.raises(rg.Rejected, match=r"chart step 2: .*self-mapping"):
        rg.verify(path)
