"""No output destroys a file, and none that fails loses the others."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main

PROGRAM = [sys.executable, "-m", "rigorous_galerkin"]
DISCRETE = "discrete my.ode --scheme dG --degree 0 --scale 1/8 --digits 3"
SWEEP = "sweep my.ode u(0) --values 1 --jobs 1 --out"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.ode").write_text("u' = u^2; u(0) = 1")
    Path("old").mkdir()
    Path("empty").mkdir()
    Path("old/rows.jsonl").write_text('{"format":1,"kind":"sweep"}\n')
    Path("old/sweep.csv").write_text("value\n")
    Path("log").touch()
    os.symlink("my.ode", "soft.png")
    os.symlink("new.png", "dangling")
    os.symlink("empty/rows.jsonl", "future.png")
    os.link("my.ode", "hard")
    os.link("old/rows.jsonl", "journal")


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(words, capsys):
    before = contents()
    assert main(words.split()) == 2
    assert "choose another name" in capsys.readouterr().err and contents() == before


@pytest.mark.parametrize(
    "words",
    [
        "blowup my.ode --certificate my.ode",
        "blowup my.ode --certificate old/../my.ode",
        "blowup my.ode --certificate hard",
        "blowup soft.png --certificate my.ode",
        "solve my.ode --until 1/2 --plot soft.png",
        "blowup square --certificate new.png --plot ./new.png",
        "blowup square --certificate dangling --plot new.png",
        f"{DISCRETE} --steps my.ode",
        f"{DISCRETE} --steps new --certificate new",
        "constants paper --certificate old/rows.jsonl",
        "constants paper --certificate journal",
        f"{DISCRETE} --steps old/sweep.csv",
        f"{SWEEP} empty --plot empty/sweep.png",
        f"{SWEEP} empty --plot future.png",
        f"{SWEEP} new.png --plot new.png",
    ],
)
def test_one_file_in_two_roles_is_refused(words, capsys):
    assert_refused(words, capsys)


@pytest.mark.parametrize(
    ("stream", "file", "words"),
    [
        ("stdin", "my.ode", "blowup - --certificate hard"),
        ("stdout", "log", "blowup square --certificate log"),
        ("stdout", "my.ode", "blowup my.ode"),
        ("stdout", "log", "verify log"),
        ("stdout", "old/sweep.csv", f"{SWEEP} old"),
    ],
)
def test_a_redirected_stream_is_a_file_too(stream, file, words, capsys, monkeypatch):
    with open(file, "r" if stream == "stdin" else "a") as opened, monkeypatch.context() as patch:
        patch.setattr(sys, stream, opened)
        assert_refused(words, capsys)


def test_a_device_and_an_earlier_output_may_be_written_again():
    assert main([*DISCRETE.split(), "--steps", os.devnull, "--certificate", os.devnull]) == 0
    assert main([*DISCRETE.split(), "--steps", "old/steps.csv", "--certificate", "log"]) == 0


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("words", "written"),
    [
        (f"{DISCRETE} --certificate proof --steps steps", ["proof", "steps"]),
        (f"{DISCRETE} --max-steps 2 --steps steps --json", ["steps"]),
        ("--help", []),
    ],
)
def test_a_full_disk_on_standard_output(words, written):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*PROGRAM, *words.split()], stdout=full, stderr=subprocess.PIPE)
    message = b"rigorous-galerkin: error: cannot write to standard output: No space left on device"
    assert (done.returncode, done.stderr.splitlines()) == (2, [message])
    assert all(map(os.path.getsize, written))


def test_a_closed_standard_output_loses_no_certificate(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert main(["blowup", "square", "--certificate", "proof"]) == 2
    assert 1 in rg.verify("proof").time


def test_a_background_job_that_waits_for_input_keeps_to_its_time_limit():
    with subprocess.Popen(
        [*PROGRAM, "verify", "-", "--time-limit", "0.1"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    ) as child:
        assert child.wait(60) == 1 and b"time limit" in child.stdout.read()
