"""The same statement in ASCII, for a stream that lacks the symbols."""

import locale
import re
import sys
import unicodedata
from itertools import groupby

_SYMBOLS = {
    **{"∈": "in", "∉": "not in", "⊂": "subset of", "⊆": "subset of", "∞": "inf", "ℝ": "R"},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~=", "→": "->", "←": "<-", "↦": "|->", "±": "+/-"},
    **{"‖": "||", "√": "sqrt", "∫": "integral", "∑": "sum", "∂": "d", "∇": "grad", "…": "..."},
    **{"⟨": "<", "⟩": ">", "″": "''", "‴": "'''", "ᵀ": "^T", "ˆ": "^", "∣": "|"},
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·×⋅∙∗•", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’‘ʼ´ʹ", "'"),
    **dict.fromkeys("”“", '"'),
}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿˢ", "₀₁₂₃₄₅₆₇₈₉₊₋ₘₙᵢⱼ"
_WORD = rf"[^\W{_RAISED}{_LOWERED}ᵀ]"
# These are compiled on first use, since most streams have every symbol.
_PIECE = rf"(?s)[{_RAISED}]+|[{_LOWERED}]+|(?!\d){_WORD}+|√(?:[0-9.]+|{_WORD}+)|."
# The names that a problem defines. Any other run of letters is a word, or a product of symbols.
_DEFINED = r"""(?m)(?:^ *|Problem: |; |parse\(["'])(\w+)(?:'| = )"""
_GREEK = r"GREEK (SMALL|CAPITAL) LETTER (\w+)|GREEK (\w+) SYMBOL"


def plain_text(text: str, encoding: str = "ascii") -> str:
    """The text itself if the encoding has all of it, and otherwise with symbols spelled out."""
    if _fits(text, encoding):
        return text
    names = set(re.findall(_DEFINED, text))

    def spelled(part: str) -> str:
        pieces = [(piece, _spell(piece, names, encoding)) for piece in re.findall(_PIECE, part)]
        result = []
        for (before, left), (piece, right) in zip([("", ""), *pieces], pieces):
            # x²y is not x^2y, and 2π is not a name.
            is_joined = left[-1:].isalnum() and right[:1].isalnum()
            result.append(" " * (is_joined and (before, piece) != (left, right)) + right)
        return "".join(result)

    # The caret of an error message stays under its place.
    if pointer := re.search(r"(?m)^(.*)\n( *)\^\Z", text):
        column = len(spelled(pointer[1][: len(pointer[2])]))
        return f"{spelled(text[: pointer.end(1)])}\n{' ' * column}^"
    return spelled(text)


def printable(text: str) -> str:
    """Fit for standard output, and for a file that is opened with the default encoding."""
    encodings = getattr(sys.stdout, "encoding", None), locale.getpreferredencoding(False)
    return text if all(_fits(text, x) for x in encodings if x) else plain_text(text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def _spell(piece: str, names: set[str], encoding: str) -> str:
    if piece.isascii() or piece in _SYMBOLS:
        return _SYMBOLS.get(piece, piece)
    if piece[0] == "√":
        return f"sqrt({_spell(piece[1:], names, encoding)})"
    if piece[0] in _RAISED + _LOWERED:
        index = unicodedata.normalize("NFKC", piece).replace("−", "-")
        is_bare = len(index) == 1 or index.isdigit()
        return ("^" if piece[0] in _RAISED else "_") + (index if is_bare else f"({index})")
    parts: list[str] = []
    for is_kept, run in groupby(piece, lambda c: _fits(c, encoding) and not _greek(c)):
        letters = "".join(run)
        parts += [letters] if is_kept else map(_letter, letters)
    word = ("_" if piece in names else " ").join(parts)
    while word in names and word != piece:  # κ is not the problem's own kappa
        word += "_"
    return word


def _greek(character: str) -> str | None:
    match = re.fullmatch(_GREEK, unicodedata.name(character, ""))
    if match is None:
        return None
    name = (match[2] or f"var{match[3]}").lower().replace("lamda", "lambda")
    return name.capitalize() if match[1] == "CAPITAL" else name


def _letter(character: str) -> str:
    """Dropping an accent could make two names one, so such a letter is called by its name."""
    if (usual := unicodedata.normalize("NFKC", character)).isascii():
        return usual
    name = unicodedata.name(character, "unknown character").lower()
    name = re.sub(r"latin |small |letter |with ", "", name)
    return _SYMBOLS.get(character) or _greek(character) or f"{{{name}}}"
