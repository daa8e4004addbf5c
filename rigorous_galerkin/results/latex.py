"""Problems as LaTeX mathematics, for plain pdflatex with amsmath. The output is ASCII."""

import re
import unicodedata

from ..core.language.ivp import Ivp
from ..core.language.printing import Pieces, binding, listed, render, sides
from ..core.language.statements import read_script
from ..core.language.syntax import Node

_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327", "`'^~=u.\"rvc")
)
_GREEK = "αβγδεζηθικλμνξρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"  # the others look Latin, and have no macro
_DIGITS_PER_GROUP = 10
_FENCES = {"abs": (r"\left|", r"\right|"), "norm": (r"\left\|(", r")\right\|")}


def _character(character: str) -> str:
    if character.isascii() and character.isalnum():
        return character
    if character == "_":
        return r"\_"
    if character in _GREEK:
        macro = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return "{\\" + (macro.title() if character.isupper() else macro) + "}"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\textit{{\{_ACCENTS[marks[0]]}{{{letter}}}}}"
    return rf"\text{{[U+{ord(character):04X}]}}"


def name_latex(name: str) -> str:
    """Any name, for math mode. Different names look different, and none acts as a command."""
    base = name.rstrip("'")
    primes = name[len(base) :]
    if re.fullmatch(r"[^0-9][0-9]+", base):
        return f"{{{_character(base[0])}_{{{base[1:]}}}{primes}}}"
    letters = "".join(map(_character, base))
    return (letters if len(base) == 1 else rf"\mathit{{{letters}}}") + primes


def _operand(node: Node, least: int) -> Pieces:
    """A built-up fraction needs brackets only under a power."""
    strength = 4 if node.op == "div" else 2 if _is_scientific(node) else binding(node)
    return [node] if strength >= least else [r"\left(", node, r"\right)"]


def _is_scientific(node: Node) -> bool:
    return node.op == "number" and "e" in node.text


def _call(node: Node) -> Pieces:
    if node.text == "sqrt":
        return [r"\sqrt{", node.args[0], "}"]
    if node.text in _FENCES:
        left, right = _FENCES[node.text]
        return ["{", left, *listed(node.args), right, "}"]
    macro = "arctan" if node.text == "atan" else node.text
    return [rf"\{macro}\mathopen{{}}\left(", *listed(node.args), r"\right)"]


def _pieces(node: Node) -> Pieces:
    op, args = node.op, node.args
    if op == "name":
        return [{"pi": r"\pi ", "e": r"\mathrm{e}"}.get(node.text) or name_latex(node.text)]
    if op == "number":
        return [re.sub(r"e(.*)", r"\\cdot 10^{\1}", node.text).removeprefix(r"1\cdot ")]
    if op in ("add", "sub"):
        least = 4 if _leftmost(args[1]).op == "neg" else 2
        return [args[0], " + " if op == "add" else " - ", *_operand(args[1], least)]
    if op == "mul":
        plain = _leftmost(args[1]).op not in ("number", "div") and not _looks_applied(*args)
        return [*_operand(args[0], 2), r"\," if plain else r"\cdot ", *_operand(args[1], 4)]
    if op == "div":
        return [r"\frac{", args[0], "}{", args[1], "}"]
    if op == "neg":
        return ["-", *_operand(args[0], 4)]
    if op == "pow":
        return ["{", *_operand(args[0], 5), "}^{", args[1], "}"]
    return _call(node) if op == "call" else [r"\left[", *listed(args), r"\right]"]


def _looks_applied(left: Node, right: Node) -> bool:
    """u(t - 1) would be read as a delay."""
    while left.op in ("mul", "neg"):
        left = left.args[-1]
    base = right.args[0] if right.op == "pow" else right
    return left.op != "number" and binding(base) < (5 if right.op == "pow" else 4)


def _leftmost(node: Node) -> Node:
    while node.op in ("mul", "pow"):
        node = node.args[0]
    return node


def node_latex(node: Node) -> str:
    return render(node, _pieces)


def number_latex(number: str) -> str:
    """A decimal or p/q. Long ones may break across lines."""
    figures, _, exponent = number.partition("e")
    groups = [figures[i : i + _DIGITS_PER_GROUP] for i in range(0, len(figures), _DIGITS_PER_GROUP)]
    text = r"\allowbreak{}".join(groups) if len(groups) > 2 else figures
    return rf"{text}\cdot 10^{{{exponent}}}" if exponent else text


def problem_latex(problem: Ivp) -> list[str]:
    """Each statement but the growth line, which asserts nothing, without math delimiters."""
    script = read_script(problem.text)
    return [
        name_latex(name)
        + (f"({node_latex(argument)})" if argument else "")
        + f" = {node_latex(value)}"
        for name, argument, value in sides(script)
    ]
