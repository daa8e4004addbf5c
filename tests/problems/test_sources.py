import io

import pytest

from rigorous_galerkin import InputError, Problem
from rigorous_galerkin.core.language.limits import MAX_TEXT
from rigorous_galerkin.problems.sources import load_problem

CLEAN = Problem.parse("μ = 2; u' = μ*u^2 - 1; u(0) = 1")
TYPED = "# Painlevé\n\nµ = 2  \nu’ = µ·u² – 1\t\nu(0) = 1\n"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_and_standard_input_in_any_encoding(encoding, newline, tmp_path, monkeypatch):
    content = TYPED.replace("\n", newline).encode(encoding)
    (tmp_path / "a=1.ode").write_bytes(content)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert load_problem("a=1.ode") == load_problem("-") == load_problem(TYPED) == CLEAN


def test_a_file_comes_before_an_example_but_a_folder_does_not(tmp_path):
    (tmp_path / "square").write_text(CLEAN.text, encoding="utf-8")
    (tmp_path / "paper").mkdir()
    assert load_problem("square") == CLEAN
    assert load_problem("paper").growth["beta"] == 2


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("papr", "did you mean paper"),
        ("modle.ode", "did you mean model.ode"),
        ("nowhere/a=1.ode", "no file"),
        ("x" * 5000, "no file"),
        (".", "folder"),
        ("u' u^2", "highest derivative"),
        ("", "no equation"),
        ("model.ode", "model.ode: line 2: .* add \\)"),
        ("binary", "binary: .*UTF-8"),
        ("chinese", "not UTF-8, so read as Windows-1252"),
        ("huge", "limit"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_loaded(argument, message, tmp_path):
    (tmp_path / "model.ode").write_text("u(0) = 1\nu' = (u")
    (tmp_path / "binary").write_bytes(b"\x81\xff\x90")
    (tmp_path / "chinese").write_bytes("λ = 1".encode("gbk"))
    (tmp_path / "huge").write_bytes(b"#" * 5 * MAX_TEXT)
    with pytest.raises(InputError, match=message):
        load_problem(argument)
