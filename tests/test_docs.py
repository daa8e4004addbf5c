"""The manual's examples run, and print what the manual says.

A `console` block holds commands after "$ " and their output. A `python` block may be followed at
once by a `text` block with its output. A line "..." stands for any lines. The blocks of a page
share a folder and a namespace.
"""

import contextlib
import inspect
import io
import os
import re
import runpy
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import rigorous_galerkin as rg

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


def assert_prints(expected, actual):
    # The search uses floats, so its step counts may differ with the processor.
    expected, actual = (re.sub(r"every step \(\d+\)", "every step", x) for x in (expected, actual))
    lines = [line.rstrip() for line in expected.splitlines()]
    pattern = "".join(r"(?:.*\n)*" if x.strip() == "..." else re.escape(x) + " *\n" for x in lines)
    assert re.fullmatch(pattern, actual), f"expected:\n{expected}\nprinted:\n{actual}"


def run_commands(block):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, _, expected = example.partition("\n")
        run = subprocess.run(
            command,
            shell=True,
            env={**os.environ, "PATH": path, "PYTHONUTF8": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        assert_prints(expected, run.stdout)
        assert run.returncode == 0 or re.search("Undecided|Rejected|error", expected), run.stdout


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for kind, block, expected in BLOCK.findall(page.read_text("utf-8")):
        if kind == "console":
            run_commands(block)
            continue
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(block, page.name, "exec"), namespace)
        if expected:
            assert_prints(expected, printed.getvalue())


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_public_name_is_documented_and_loads():
    reference = (ROOT / "docs" / "commands.md").read_text("utf-8")
    for name in rg.__all__:
        assert getattr(rg, name).__name__ == name
        assert re.search(rf"`{name}\b", reference), name


def test_the_reference_is_current_and_describes_every_argument():
    maker = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert maker["PAGE"].read_text("utf-8") == maker["reference"](), "run docs/make_reference.py"
    for function in filter(inspect.isfunction, (getattr(rg, name) for name in rg.__all__)):
        assert "object" not in maker["signature"](function)
        for name in inspect.signature(function).parameters:
            assert re.search(rf"^{name}  ", inspect.getdoc(function), re.M), (function, name)


def test_the_gallery():
    rows = re.findall(r"^\| [^|]+ \| `(.+'.+)` \| (.+) \|$", PAGES[0].read_text("utf-8"), re.M)
    assert len(rows) >= 12
    for problem, answer in rows:
        result = rg.lifespan(problem, digits=8)
        verb = {"blowup": "blows up", "singularity": "meets a singularity", "never": "never ends"}
        assert answer.startswith(verb[result.end]), problem
        if result.time is not None:  # the digits shown are the first ones of the time
            shown = answer.rpartition(" ")[2].removesuffix("…")
            unit = Fraction(1, 10 ** len(shown.partition(".")[2]))
            assert (
                Fraction(shown) <= result.time.lower <= result.time.upper < Fraction(shown) + unit
            )


def test_the_citation_names_this_version():
    assert f"\nversion: {rg.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
