"""Text as tokens in one spelling, and errors that point into the text."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ..errors import InputError
from .limits import MAX_TEXT

# Listed, not taken from Unicode's classes, which grow: Latin, Greek without π, and Cyrillic.
_LETTER = "A-Za-zÀ-ÖØ-öø-ſΑ-ΡΣ-Ωα-ορ-ωА-я"
NAME = rf"[{_LETTER}][{_LETTER}0-9_]*"
_BREAK = "\n\r\v\f\x85\u2028\u2029"
_TOKEN = re.compile(
    rf"(?P<space>[ \t]+|#[^{_BREAK}]*)|(?P<newline>[{_BREAK}])"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"""|(?P<name>{NAME}(?:[ ]*['"‴]+)?|[π√∞])"""
    r"|(?P<raised>[⁺⁻]?[⁰¹²³⁴-⁹]+)|(?P<mark>\*\*|[-+*/^=,;:|()\[\]{}])"
)
_SPELLINGS = {
    "'": "′’‘ʼ´`ʹ",
    '"': "″”“",
    "-": "−–‐‑",
    "*": "·×⋅∙∗•\u2062",
    "/": "÷∕⁄",
    "|": "∣",
    "^": "ˆ",
    " ": "\xa0\u2002\u2003\u2005\u2009\u200a\u202f\u205f\u3000\u200b\u2061\ufeff",
}
# Subscript digits, variant Greek letters, mathematical alphabets and full-width forms.
_STYLED = re.compile("[₀-₉µϑϕϱϵℎ\u2126\U0001d400-\U0001d7cb\uff01-\uff5e]")
# One character for one, so that positions hold in the original text too.
_PLAIN = {ord(other): plain for plain, others in _SPELLINGS.items() for other in others}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SYNONYMS = {"**": "^", "π": "pi", "√": "sqrt", "∞": "inf", "ln": "log", "arctan": "atan"}
_ADVICE = {
    "'": "a prime follows the name of an unknown, as in u'",
    '"': "leave out the quotation marks",
    ".": "write a function without a prefix, as exp(u), and an operator without a dot",
    "\\": "LaTeX is not read: write a/b, sqrt(u) and exp(u)",
    "‖": "write the Euclidean norm as norm(x, y)",
    "%": "a comment starts with #",
    "±": "write a range as [lower, upper]",
    "_": "a name starts with a letter, and a number has no separators",
    "\u0307": "write a derivative with a prime, as u'",
}
_RAISED_POINT = re.compile(r"·(?!10(\^|\*\*|[⁺⁻⁰¹²³⁴-⁹]))[0-9]")  # 0·5 is a half in some print
_SHOWN = 40  # characters on each side of the caret


class Token(NamedTuple):
    kind: str  # number, name, raised, newline, end, or the mark itself
    text: str
    at: int
    spaced: bool  # white space comes before it


class Mistake(Exception):
    """Something wrong at an offset in the text."""

    def __init__(self, message: str, at: int) -> None:
        self.message, self.at = message, at


@contextmanager
def pointing_into(source: str, what: str = "") -> Iterator[None]:
    """Turn a Mistake into an InputError that shows the line, with a caret under the place."""
    try:
        yield
    except Mistake as mistake:
        lines = re.split(f"\r\n|[{_BREAK}]", source[: mistake.at])
        before, after = lines[-1], re.split(f"[{_BREAK}]", source[mistake.at :], maxsplit=1)[0]
        before = before if len(before) <= _SHOWN else "..." + before[-_SHOWN:]
        after = after if len(after) <= _SHOWN else after[:_SHOWN] + "..."
        shown = "".join(c if c.isprintable() else " " for c in before + after).rstrip()
        line = f"line {len(lines)}: " if len(source.strip().splitlines()) > 1 else ""
        message = re.sub(r"([^\s]{80})[^\s]+", r"\1...", mistake.message)[:600]
        heading = f"{what}: " if what else ""
        raise InputError(
            f"{heading}{line}{message}\n    {shown}\n    {' ' * len(before)}^"
        ) from None


def tokenise(source: str) -> list[Token]:
    if len(source) > MAX_TEXT:
        raise InputError(f"the text is longer than the limit of {MAX_TEXT} characters")
    text = _STYLED.sub(lambda m: unicodedata.normalize("NFKC", m[0]), source).translate(_PLAIN)
    tokens, at, spaced = [], 0, False
    while at < len(text):
        match = _TOKEN.match(text, at)
        if match is None:
            advice = _ADVICE.get(text[at], "use + - * / ^, brackets, numbers and names")
            raise Mistake(f"unexpected character {source[at]!r}; {advice}", at)
        kind, word = str(match.lastgroup), _SYNONYMS.get(match[0], match[0])
        if kind == "number" and _RAISED_POINT.match(source, match.end()):
            raise Mistake("write . for a decimal point, or * for a product", match.end())
        if kind == "name":
            word = word.replace(" ", "").replace('"', "''").replace("‴", "'''")
        elif kind == "raised":
            word = word.translate(_RAISED)
        if kind != "space":
            tokens.append(Token(word if kind == "mark" else kind, word, at, spaced))
        at, spaced = match.end(), kind in ("space", "newline")
    return [*tokens, Token("end", "", len(source.rstrip()), True)]
