"""The folder of a run: kills, interrupts, damage, and other runs' results."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.monitor import Monitor
from rigorous_galerkin.studies import study_point
from rigorous_galerkin.studies import sweep as driver
from rigorous_galerkin.studies.batch import Batch
from rigorous_galerkin.studies.store import open_store
from tests.reference import assert_encloses

GOLDEN = Path(__file__).with_name("golden")  # each as its release wrote it. Never write them again.
SQUARE = "u' = a*u^2; u(0) = 1; a = 1"


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    for table in (rg.Sweep, rg.Study):
        monkeypatch.setattr(table, "plot", lambda self, path: None)


@pytest.fixture
def computed(monkeypatch):
    """The values of `a` for which a proof is started."""
    values = []

    def lifespan(problem, **options):
        values.append(problem.text.splitlines()[0].removeprefix("a = "))
        return rg.lifespan(problem, **options)

    monkeypatch.setattr(driver, "lifespan", lifespan)
    return values


def sweep(out, problem=SQUARE, values=(1, 2, 4), **options):
    return rg.sweep(problem, "a", values, out=out, jobs=1, **options)


def study(out):
    return rg.study(SQUARE, schemes="dG", degrees=0, scale=[1, "1/8", "1/16"], out=out, jobs=1)


def saved(folder):
    """The whole lines after the first."""
    journal = folder / "rows.jsonl"
    return journal.read_bytes().split(b"\n")[1:-1] if journal.exists() else []


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_sweep_keeps_its_rows_and_resumes(ending, tmp_path, computed):
    """For a = −1 the solution oscillates for long, and the far horizon keeps a worker at that."""
    problem = "y'' = a*y^3 + (1 - a)*(2 - a)*t*y^4/10^30; y(0) = 1; y'(0) = 1; a = 1"
    words = ["sweep", problem, "a", "--values", "-1,1,2", "--horizon", "1e6", "--digits", "3"]
    words += ["--jobs", "2", "--out", str(tmp_path)]
    with subprocess.Popen(
        [sys.executable, "-m", "rigorous_galerkin", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            for _ in range(2400):
                if len(saved(tmp_path)) == 2 or process.poll() is not None:
                    break
                time.sleep(0.05)
            with pytest.raises(rg.InputError, match="another run is writing"):
                sweep(tmp_path)
            process.send_signal(ending)
            output, errors = process.communicate(timeout=60)  # the workers hold stderr too
        finally:
            process.kill()
    assert not errors
    if ending == signal.SIGINT:
        assert process.returncode == 1 and b"2 of 3 rows finished" in output
    before = saved(tmp_path)
    assert sorted(json.loads(line)["key"] for line in before) == ["1", "2"]

    with pytest.raises(rg.Undecided, match=r"time limit.*2 of 3 rows") as stopped:
        sweep(tmp_path, problem, [-1, 1, 2], horizon="1e6", digits=3, time_limit=0.5)
    assert set(computed) <= {"-1"} and saved(tmp_path) == before
    assert [row.status for row in stopped.value.partial.rows] == ["proved", "proved"]


def test_a_journal_that_is_cut_anywhere_loses_no_whole_row(tmp_path, computed):
    whole, journal = sweep(tmp_path), tmp_path / "rows.jsonl"
    content = journal.read_bytes()
    ends = [i for i, byte in enumerate(content) if byte == ord("\n")]
    for cut in [0, *(end + shift for end in ends for shift in (-9, 0, 1))]:
        journal.write_bytes(content[:cut])
        computed.clear()
        assert sweep(tmp_path) == whole
        assert len(computed) == sum(cut < end for end in ends[1:])
        assert journal.read_bytes() == content


def test_a_torn_study_resumes(tmp_path):
    whole, journal = study(tmp_path), tmp_path / "rows.jsonl"
    content = journal.read_bytes()
    journal.write_bytes(content[:-20])
    assert study(tmp_path) == whole and journal.read_bytes() == content


def test_a_damaged_row_is_not_believed(tmp_path, computed):
    whole, journal = sweep(tmp_path), tmp_path / "rows.jsonl"
    journal.write_text(journal.read_text().replace('"upper":"0.5', '"upper":"0.4'))
    computed.clear()
    assert sweep(tmp_path) == whole and computed == ["2"]


def test_ctrl_c_inside_a_driver_saves_no_row(tmp_path, monkeypatch, computed):
    def tick(self, describe=None):
        if computed[-1:] == ["2"]:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Monitor, "tick", tick)
        with pytest.raises(rg.Undecided, match="interrupted, with 1 of 3"):
            sweep(tmp_path)
    assert len(saved(tmp_path)) == 1
    assert sweep(tmp_path).status == "proved" and computed == ["1", "2", "2", "4"]


def test_ctrl_c_inside_a_point_of_a_study_saves_no_row(tmp_path, monkeypatch):
    def discrete_blowup_time(problem, **options):
        with monkeypatch.context() as patch:
            if options["scale"] == "1/8":
                patch.setattr(Monitor, "tick", lambda *_: signal.default_int_handler(2, None))
            return rg.discrete_blowup_time(problem, **options)

    monkeypatch.setattr(study_point, "discrete_blowup_time", discrete_blowup_time)
    with pytest.raises(rg.Undecided, match="interrupted, with 1 of 3"):
        study(tmp_path)
    assert [json.loads(line)["key"] for line in saved(tmp_path)] == ["plan", "dG(0) 1"]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (lambda out: sweep(out, "u' = b*u^2 + a - 1; u(0) = 1; a = 1; b = 1"), "another problem"),
        (lambda out: sweep(out, digits=16), r"other settings \(digits\)"),
        (study, "not those of a study"),
    ],
)
def test_the_results_of_another_run_are_left_alone(other, cause, tmp_path):
    sweep(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(rg.InputError, match=cause):
        other(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("sweep.csv", b"mine", "overwritten"),
        ("rows.jsonl", b"mine", "not from this program"),
        ("rows.jsonl", b'{"format":3,"problem":""}\n', "later release"),
    ],
)
def test_other_files_are_left_alone(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(rg.InputError, match=cause):
        sweep(tmp_path)
    assert contents(tmp_path) == {name: content}


def test_a_row_is_synced_before_the_next_one_starts(tmp_path, monkeypatch, computed):
    seen = set()
    monkeypatch.setattr(os, "fsync", lambda _: seen.add((len(saved(tmp_path)), len(computed))))
    sweep(tmp_path)
    assert seen == {(0, 0), (1, 1), (2, 2), (3, 3)}


def test_format_1_opens_without_computing(tmp_path, monkeypatch):
    shutil.copytree(GOLDEN, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(Batch, "complete", lambda *_: None)
    bounded, proved = sweep(tmp_path / "sweep", values=["-1/2", "sqrt(2)"], horizon=2).rows
    assert bounded.status == "undecided" and bounded.exists_until >= 2
    assert_encloses(proved.time, "0.70710678118654752440084436210485", 15, 30)
    options = {"schemes": "dG", "degrees": 0, "certify": True}
    result = rg.study(SQUARE, out=tmp_path / "study", **options)
    assert (result.status, len(result.rows)) == ("proved", 7)
    assert result.rows[0].error == Fraction("-0.1464") and abs(result.orders["dG", 0] - 1) < 0.1


def test_a_journal_without_rows_is_closed_before_it_is_removed(tmp_path, monkeypatch):
    unlink, was_closed = Path.unlink, []
    with open_store(tmp_path / "new", "sweep", rg.Problem.parse(SQUARE), {}) as store:
        monkeypatch.setattr(
            Path, "unlink", lambda path: was_closed.append(store._stream.closed) or unlink(path)
        )
    assert was_closed == [True] and contents(tmp_path) == {}


def test_one_process_does_not_write_to_a_folder_twice_at_once(tmp_path):
    with (
        open_store(tmp_path, "sweep", rg.Problem.parse(SQUARE), {}),
        pytest.raises(rg.InputError, match="another run is writing"),
    ):
        sweep(tmp_path)
    assert sweep(tmp_path).status == "proved"


@pytest.mark.parametrize("stored", ["sweep", "sweep-2"])
def test_values_are_added_to_a_stored_folder(stored, tmp_path, computed):
    shutil.copytree(GOLDEN / stored, tmp_path, dirs_exist_ok=True)
    before = (tmp_path / "rows.jsonl").read_bytes()
    rows = sweep(tmp_path, "u' = a*u^2; u(0) = 1", values=["sqrt(2)", 1, 0], horizon=2).rows
    assert computed == ["1", "0"] and (tmp_path / "rows.jsonl").read_bytes().startswith(before)
    assert [(row.exact, row.end) for row in rows] == [
        ("-1/2", None if stored == "sweep" else "never"),
        *[("0", "never"), ("1", "blowup"), ("sqrt(2)", "blowup")],
    ]
    assert len((tmp_path / "sweep.csv").read_text().splitlines()) == 5
