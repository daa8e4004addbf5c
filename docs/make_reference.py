"""Write reference.md from the docstrings of the public names: python docs/make_reference.py"""

import ast
import dataclasses
import inspect
import textwrap
from pathlib import Path

import rigorous_galerkin as rg

PAGE = Path(__file__).with_name("reference.md")
INTRODUCTION = """# API reference

`python docs/make_reference.py` makes this page from the docstrings. [commands.md](commands.md) has
the command line and the JSON. A `Number` is text such as `"1/3"` or `"pi/2"`, or a real number of
Python, numpy or mpmath. A `Matrix` is rows of those. A `Progress` takes a line of text.

Results are frozen. Each has `to_json()`, and where they apply `latex()`, `plot(path)` and
`write_certificate(path)`.
"""


def signature(function):
    """As it is written, with the names of its types."""
    source = textwrap.dedent(inspect.getsource(function))
    node = ast.parse(source).body[0]
    head = source.splitlines()[node.lineno - 1 : node.body[0].lineno - 1]
    return "\n".join(head).removeprefix("def ").removesuffix(":")


def members(kind):
    """The documented methods and properties, but for those that all results share."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        function = member.fget if isinstance(member, property) else getattr(kind, name, None)
        is_shared = name in ("to_json", "latex", "plot", "write_certificate")
        is_ours = inspect.isfunction(function) and function.__doc__
        if is_ours and (name == "__call__" or not name.startswith("_")) and not is_shared:
            heading = name if isinstance(member, property) else signature(function)
            yield f"{heading}\n{textwrap.indent(inspect.getdoc(function), '    ')}"


def entry(name):
    value = getattr(rg, name)
    parts = [inspect.getdoc(value)]
    if inspect.isfunction(value):
        parts.insert(0, signature(value))
    else:
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        if names := [field.name for field in fields if not field.name.startswith("_")]:
            parts.append(textwrap.fill(f"Fields: {', '.join(names)}.", 96))
        parts += members(value)
    return "\n## `{}`\n\n```text\n{}\n```\n".format(name, "\n\n".join(parts))


def reference():
    functions_first = sorted(rg.__all__, key=lambda name: (name[0].isupper(), name))
    return INTRODUCTION + "".join(map(entry, functions_first))


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
