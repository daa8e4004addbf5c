import json
import os
import pty
import signal
import subprocess
import sys
from fractions import Fraction

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import COMMANDS, main

PROGRAM = [sys.executable, "-m", "rigorous_galerkin"]


@pytest.fixture
def run(capsys):
    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return call


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"rigorous-galerkin {command}" in capsys.readouterr().out.partition("example:")[2]


def test_version_loads_nothing_heavy():
    script = (
        "import sys; from rigorous_galerkin.cli.main import build_parser; build_parser(); "
        "print(sorted({'flint', 'numpy', 'mpmath', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
    assert rg.__version__ in subprocess.check_output([*PROGRAM, "--version"], text=True)


@pytest.mark.parametrize(
    ("words", "loaded"),
    [
        (["blowup", "riccati"], ["numpy"]),
        (["solve", "paper", "--until=0.4"], ["numpy"]),
        (["discrete", "paper", "--scheme=cG", "--degree=0", "--scale=1/4"], []),
    ],
)
def test_a_plain_command_loads_only_what_it_uses(words, loaded):
    script = (
        "import sys; from rigorous_galerkin.cli.main import main; assert main() == 0; "
        "print(sorted({'numpy', 'scipy', 'matplotlib', 'multiprocessing'} & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, *words], text=True)
    assert output.splitlines()[-1] == str(loaded)


def test_blowup_as_json(run):
    status, out, err = run("blowup", "u' = u^2; u(0) = 3", "--digits", 20, "--json")
    result = json.loads(out)
    assert (status, err, result["status"], result["digits"]) == (0, "", "proved", 20)
    lower, upper = Fraction(result["lower"]), Fraction(result["upper"])
    assert lower < Fraction(1, 3) < upper <= lower * (1 + Fraction(1, 10**20))
    assert result["rates"]["u"]["exponent"] == "1"


def test_a_negative_value_is_not_taken_for_an_option(run):
    status, out, _ = run("solve", "u' = u^2; u(0) = 1", "--until", "-1/2", "--json")
    u = json.loads(out)["state"]["u"]
    assert status == 0 and Fraction(u["lower"]) < Fraction(2, 3) < Fraction(u["upper"])
    assert Fraction(u["upper"]) - Fraction(u["lower"]) < Fraction(2, 3) / 10**15


@pytest.mark.parametrize(("sign", "flags"), [(1, []), (-1, ["--backward"])])
def test_exists_until_is_rounded_towards_the_start(sign, flags, run, tmp_path):
    proof = tmp_path / "proof.json"
    problem = f"u' = 1/sqrt(1/3 - ({sign})*t); u(0) = 1"
    status, out, _ = run("blowup", problem, *flags, "--json", "--certificate", proof)
    result = json.loads(out)
    assert (status, result["status"], proof.exists()) == (1, "undecided", False)
    assert 0 < Fraction(1, 3) - sign * Fraction(result["exists_until"]) < Fraction(1, 10**12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["blowup", "u' = 1/2u; u(0) = 1"], "^"),
        (["blowup", "square", "--digits", "1000000"], "digits"),
        (["blowup", "square", "--certificate", "no/such/folder.json"], "does not exist"),
        (["blowup", "square", "--plot", "figure.doc"], ".png"),
        (["blowup", "square", "--time-limit", "nan"], "time limit"),
        (["solve", "square", "--until", "soon"], "soon"),
        (["verify", "missing.json"], "cannot read"),
    ],
)
def test_bad_input(arguments, message, run):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and message in err


def test_verify_accepts_typesets_and_rejects(run, tmp_path):
    proof = tmp_path / "proof.json"
    assert run("blowup", "my_u' = my_u^2; my_u(0) = 3", "--certificate", proof)[0] == 0
    status, out, _ = run("verify", proof)
    assert status == 0 and "T ∈ [0.33333333333333" in out
    latex = run("verify", proof, "--latex")[1]
    assert latex.isascii() and r"\mathit{my\_u}" in latex and "my_u" not in latex
    proof.write_text(proof.read_text().replace("(0) = 3", "(0) = 4"))
    status, out, _ = run("verify", proof, "--json")
    assert (status, json.loads(out)["status"]) == (1, "rejected")


def test_verify_keeps_to_a_time_limit(run, monkeypatch):
    def endless(path):
        while True:
            pass

    monkeypatch.setattr("rigorous_galerkin.api.verify.verify", endless)
    status, out, _ = run("verify", "proof.json", "--time-limit", "0.01")
    assert status == 1 and "time limit" in out


def test_no_traceback_reaches_the_user(run, monkeypatch):
    monkeypatch.setattr("rigorous_galerkin.api.ends.prove_for_all", lambda *_: 1 / 0)
    status, out, err = run("blowup", "square")
    assert status == 1 and "internal error" in out and "Traceback" not in out + err


def test_a_narrow_encoding_loses_no_result():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert b"T in [1, 1]" in subprocess.check_output(
        [*PROGRAM, "blowup", "square"], env=environment
    )


def test_a_closed_pipe_loses_no_certificate(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "blowup", "square", "--certificate", tmp_path / "proof.json"]
    finished = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (finished.returncode, finished.stderr) == (0, b"")
    assert 1 in rg.verify(tmp_path / "proof.json").time


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_proved_part():
    terminal, child_end = pty.openpty()
    command = [*PROGRAM, "solve", "x'' = -x; x(0) = 1; x'(0) = 0", "--until", "10^6", "--json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=child_end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        os.close(child_end)
        shown = b""
        while shown.count(b"step") < 3:
            shown += os.read(terminal, 1000)
        child.send_signal(signal.SIGINT)
        result = json.loads(child.stdout.read())
    os.close(terminal)
    assert (child.returncode, result["reason"]) == (1, "interrupted")
    assert 0 < Fraction(result["exists_until"]) < 10**6
