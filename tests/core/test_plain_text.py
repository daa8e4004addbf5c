import io
import sys
from pathlib import Path

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import COMMANDS, main
from rigorous_galerkin.core.plain_text import plain_text


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("‖F‖ ≤ α‖u‖^β, T ∈ [1, 2]", "||F|| <= alpha||u||^beta, T in [1, 2]"),
        ("κ ≈ 2·10⁻⁷, ρ = ρ₀", "kappa ~= 2*10^(-7), rho = rho_0"),
        ("x²y + 2αβ − kκ + √2π", "x^2 y + 2 alpha beta - k kappa + sqrt(2)pi"),
        ("PA + AᵀP < −2λP, h₋ ≠ U⁻", "PA + A^T P < -2 lambda P, h_- != U^-"),
        ("Problem: αβ' = αβ; αβ(0) = 1", "Problem: alpha_beta' = alpha_beta; alpha_beta(0) = 1"),
        ("Problem: kappa = 2; u' = kappa\nκ = 1", "Problem: kappa = 2; u' = kappa\nkappa_ = 1"),
        ("é' = e; я", "{e acute}' = e; {cyrillic ya}"),
        ("wrong\n  α + ?\n      ^", "wrong\n  alpha + ?\n          ^"),
    ],
)
def test_the_meaning_is_kept(text, plain):
    assert plain_text(text) == plain and plain_text(text, "utf-8") == text


def test_a_letter_that_the_encoding_has_is_kept():
    assert plain_text("café/α", "cp1252") == "café/alpha"


def test_the_whole_source_can_be_spelled_without_escapes():
    text = "".join(path.read_text("utf-8") for path in Path(rg.__file__).parent.rglob("*.py"))
    plain = plain_text(" ".join(set(text) - {"\\"}) + " \udcff")
    assert plain.isascii() and "\\" not in plain


@pytest.fixture(params=["ascii", "cp1252"])
def narrow(request):
    return io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)


def test_a_result_prints_on_any_stream(narrow):
    result = rg.blowup_time("θ' = θ^2; θ(0) = 1")
    print(result, file=narrow)
    assert b"theta' = theta^2" in narrow.buffer.getvalue() and "θ" in repr(result)


def test_problems_and_errors_print_on_a_narrow_standard_output(narrow, monkeypatch):
    problem = rg.Problem.parse("α' = α*alpha; α(0) = 1; alpha = 2")
    monkeypatch.setattr(sys, "stdout", narrow)
    print(rg.Undecided("ρ"), rg.InputError("κ"), rg.Rejected("≤"), problem)
    assert narrow.buffer.getvalue().startswith(b"rho kappa <= ")
    assert rg.Problem.parse(str(problem)).field == problem.field


def test_the_command_shows_no_escapes(narrow, monkeypatch):
    monkeypatch.setattr(sys, "stdout", narrow)
    monkeypatch.setattr(sys, "stderr", narrow)
    for words in [*([command, "--help"] for command in COMMANDS), ["α"]]:
        with pytest.raises(SystemExit):
            main(words)
    assert (main(["constants", "paper"]), main(["blowup", "α' = β; α(0) = 1"])) == (0, 2)
    assert b"alpha" in narrow.buffer.getvalue() and b"\\" not in narrow.buffer.getvalue()
