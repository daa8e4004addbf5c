"""A theorem as a LaTeX paragraph. Whatever came from the user's problem stays text."""

import re

from ..core.old_theorem import Theorem
from .latex import name_latex, problem_latex

_SYMBOLS = {
    "∈": r"\in ",
    "≤": r"\le ",
    "≥": r"\ge ",
    "→": r"\to ",
    "∞": r"\infty ",
    "−": "-",
    "·": r"\cdot ",
    "‖": r"\|",
    "±": r"\pm ",
    "…": r"\dots ",
    "′": "'",
    "ϱ": r"\varrho ",
    "⁻": "^-",
    **{chr(0x2080 + n): f"_{n}" for n in range(10)},
}
_PLAIN = " +-=<>()[]|/,.:;!'^_"
_TOKEN = re.compile(r"`[^`]*`|[_^]\([^()]*\)|\d+(?:\.\d+)?(?:e-?\d+)?|[A-Za-z]{2,}|.", re.DOTALL)
_DIGITS_PER_GROUP = 10


def theorem_latex(theorem: Theorem) -> str:
    statements = [f"${line}$" for line in problem_latex(theorem.problem)]
    sentences = ["Consider the problem", ",\n".join(statements) + "."]
    sentences += [_sentence(sentence) for sentence in theorem.sentences]
    return "\n".join([r"{\sloppy\noindent\textbf{Theorem.}", *sentences, r"\par}"])


def _sentence(sentence: str) -> str:
    parts = sentence.strip().split("$")
    return "".join(f"${_formula(part)}$" if i % 2 else _prose(part) for i, part in enumerate(parts))


def _prose(text: str) -> str:
    def escaped(token: str) -> str:
        is_safe = token.isascii() and (token.isalnum() or token in " -()[]/,.:;'+=")
        return token if is_safe else f"${_formula(token)}$"

    return "".join(map(escaped, re.findall(r"`[^`]*`|.", text, re.DOTALL)))


def _formula(text: str) -> str:
    return "".join(map(_token, _TOKEN.findall(text)))


def _token(token: str) -> str:
    if token[0] == "`" and len(token) > 1:
        return _name(token[1:-1])
    if token[0] in "_^":
        return f"{token[0]}{{{_formula(token[2:-1])}}}" if len(token) > 1 else token
    if token[0].isascii() and token[0].isdigit():
        return _number(token)
    if token in _SYMBOLS:
        return _SYMBOLS[token]
    if token.isascii() and token.isalpha() and len(token) > 1:
        return rf"\operatorname{{{token}}}"
    return token if token in _PLAIN else name_latex(token)


def _name(name: str) -> str:
    if norm := re.fullmatch(r"norm\((.*)\)", name):
        return r"\|(" + ", ".join(map(name_latex, norm[1].split(", "))) + r")\|"
    return name_latex(name)


def _number(number: str) -> str:
    """Long numbers may break across lines."""
    figures, _, exponent = number.partition("e")
    size = _DIGITS_PER_GROUP
    groups = [figures[i : i + size] for i in range(0, len(figures), size)]
    text = r"\allowbreak{}".join(groups) if len(groups) > 2 else figures
    return rf"{text}\cdot 10^{{{exponent}}}" if exponent else text
