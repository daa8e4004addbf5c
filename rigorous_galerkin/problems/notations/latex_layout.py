"""LaTeX as tokens, without what only lays it out: delimiters, spaces, labels and line breaks."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from ...core.language.tokens import NAME
from .functions import is_function, jump
from .items import (
    BREAKS,
    RELATIONS,
    SHARED,
    Item,
    Refusal,
    has_relation,
    holds_statements,
    item_at,
    mark,
    scan,
)

_WORD = (
    r"(?i:and|with|where|for|solve|consider|given|let|subject to|such that|"
    r"(?:the )?initial (?:conditions?|values?|data)|the (?:problem|system|equation))"
)
_FONT = r"\\(?:mathrm|mathit|text|textrm|textit|textnormal|mbox|operatorname)"
_FOREIGN = re.compile(
    r"(?P<numbering>(?:\\[;: ]|\\q?quad|~|  ) {0,8}\([0-9]{1,3}(?:\.[0-9]{1,3})?\)"
    r"(?= {0,8}(?:[$,;.\r\n]|\\[]\\]|\\end|\Z)))"
    rf"|(?P<skip>[%#][^{BREAKS}]*|\\(?:label|tag\*?|hspace\*?|phantom)\{{[^{{}}]*\}}"
    r"|\\(?:documentclass|usepackage)(?:\[[^\][]*\])?\{[^{}]*\}|\\(?:mathopen|allowbreak)\{\}"
    r"|\\(?:nonumber|notag|displaystyle|textstyle|limits|noindent|rm|[bB]igg?[lr]?)(?![A-Za-z])"
    r"|\\[,;:! ]|~)"
    r"|(?P<begin>\\begin\{(?:array|alignat\*?|alignedat)\}\{[^{}]*\}|\\begin\{[A-Za-z]+\*?\})"
    rf"|(?P<stop>\\end\{{[A-Za-z]+\*?\}}|\$|\\[][()]|\b{_WORD}\b:?|\.(?![0-9])"
    rf"|{_FONT} ?\{{(?:[ ,:~]|{_WORD}\b)+\}})"
    r"|(?P<soft>\\\\(?:\[[-0-9. ]+(?:pt|mm|cm|em|ex)\])?|\\q?quad(?![A-Za-z])|&)"
    r"|(?P<fence>\\m?(?:left|right)(?![A-Za-z]) *(?:\\[{}|]|\\[A-Za-z]+|[^\s\\]))"
    rf"|(?P<styled>{_FONT} ?\{{ ?(?:[A-Za-z0-9]|\\_|\{{\\[A-Za-z]+\}})+ ?\}})"
    r"|(?P<command>\\[A-Za-z]+|\\[^A-Za-z]|[_∂])"
    r"|(?P<scientific>(?<=[0-9.])[eE][-+]?[0-9])|(?P<number>[0-9]+(?:\.[0-9]+)?|\.[0-9]+)"
    rf"|(?P<letters>[A-Za-zΑ-ΡΣ-Ωα-ορ-ω]+)|{SHARED}"
)
_SYSTEMS = re.compile(
    r"\\begin\{(document|equation|displaymath|math|subequations|align(ed)?(at)?|flalign|eqnarray"
    r"|gather(ed)?|split|multline|array|matrix|d?cases)\*?\}.*",
    re.S,
)
_MARKS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "≤"),
    **dict.fromkeys(("ge", "geq", "geqslant"), "≥"),
    **{"div": "/", "in": "∈", "lt": "<", "gt": ">", "coloneqq": "=", "vert": "|", "_": "_"},
}
_FENCES = {
    **{r"\{": "{", r"\}": "}", r"\lbrace": "{", r"\rbrace": "}", r"\lbrack": "[", r"\rbrack": "]"},
    **dict.fromkeys((r"\vert", r"\lvert", r"\rvert"), "|"),
    **dict.fromkeys((r"\|", r"\Vert", r"\lVert", r"\rVert"), "‖"),
}
_JOINING = ("+", "-", "*", "/", "^", *RELATIONS)


def latex_tokens(source: str) -> list[Item]:
    tokens: list[Item] = []
    is_in_norm = False
    for item in scan(source, _FOREIGN):
        if item.text in (r"\|", r"\Vert"):
            item = item._replace(text=r"\rVert" if is_in_norm else r"\lVert")
            is_in_norm = not is_in_norm
        if item.kind == "begin":
            _check_environment(item, tokens)
        tokens += _translated(item)
    return tokens


def _check_environment(begin: Item, before: Sequence[Item]) -> None:
    if not _SYSTEMS.fullmatch(begin.text):
        raise Refusal("this environment is not read; write one equation for each unknown", begin.at)
    last = next((x for x in reversed(before) if x.kind not in ("open", "newline", "soft")), None)
    if last and last.kind in _JOINING:
        raise jump("a definition by cases", begin.at)


def _greek(word: str) -> str | None:
    """A variant letter such as \\varphi is another symbol than \\phi, so it keeps its own name."""
    plain = word.removeprefix("var")
    case = "SMALL" if plain.islower() else "CAPITAL"
    try:
        letter = unicodedata.lookup(
            f"GREEK {case} LETTER {plain.upper().replace('LAMBDA', 'LAMDA')}"
        )
    except KeyError:
        return {"ell": "ell", "hbar": "hbar", "infty": "inf"}.get(word)
    return word if plain != word else {"π": "pi"}.get(letter, letter)


def _translated(item: Item) -> Iterator[Item]:
    kind, text, at = item[:3]
    if kind in ("begin", "stop"):
        yield mark(";", at)
    elif kind == "numbering":
        mend = r"remove the number of an equation, and put \cdot before a factor"
        raise Refusal(f"ambiguous: {mend}", at + text.index("("))
    elif kind == "scientific":
        raise Refusal(r"ambiguous: write \cdot 10^{...} for a power of ten, or \cdot e", at)
    elif kind == "fence":
        side, shape = re.sub(r"\\m?(left|right) *", r"\1 ", text, count=1).split(" ", 1)
        yield Item("open" if side == "left" else "close", _FENCES.get(shape, shape), at)
    elif kind == "styled":
        word = text[text.index("{") + 1 : -1].strip().replace(r"\_", "_")
        word = re.sub(r"\{\\([A-Za-z]+)\}", lambda m: _greek(m[1]) or "?", word)
        if not re.fullmatch(NAME, word):
            raise Refusal("this is not a name", at)
        yield item._replace(kind="function" if _is_named_function(word) else "name", text=word)
    elif kind == "letters" and (text == "pi" or _is_named_function(text)):
        yield item._replace(kind="name" if text == "pi" else "function")
    elif kind == "letters":  # xy is a product
        for k, letter in enumerate(text):
            yield Item("name", letter, at + k, item.spaced and k == 0)
    elif kind == "command":
        yield _command(item)
    else:
        yield item


def _is_named_function(word: str) -> bool:
    return len(word) > 1 and is_function(word)


def _command(item: Item) -> Item:
    word = item.text.removeprefix("\\")
    if item.text in _FENCES and word != "vert":
        return Item("open" if word[0] in "l{" else "close", _FENCES[item.text], item.at)
    if word in _MARKS and item.text != r"\_":
        return mark(_MARKS[word], item.at)
    if word in ("lfloor", "lceil", "bmod"):
        raise jump(item.text, item.at)
    if word == "prime":
        return Item("prime", "'", item.at)
    if word in ("partial", "∂", "dd"):
        return Item("name", "d", item.at)
    if letter := _greek(word):
        return item._replace(kind="name", text=letter, spaced=True)
    is_named = _is_named_function(word) and word != "sqrt"  # whose [3] is no argument
    return item._replace(kind="function" if is_named else "command", text=word)


def with_separators(items: Sequence[Item]) -> list[Item]:
    """A line break, \\\\, & or \\quad ends a statement, unless the formula plainly goes on."""
    pieces: list[list[Item]] = [[]]
    for index, item in enumerate(items):
        if item.kind in (",", ";"):
            pieces += [[item], []]
        elif item_at(items, index - 1).kind != "_" and holds_statements(item):
            pieces += [[mark(";", item.at)], [item], [mark(";", item.at)], []]
        elif item.kind in ("soft", "newline"):
            pieces.append([])
        else:
            pieces[-1].append(item)
    result: list[Item] = []
    is_related = False  # the statement so far has its =
    for piece in filter(None, pieces):
        first, last = piece[0], item_at(result, len(result) - 1)
        goes_on = first.kind in RELATIONS or (first.kind in _JOINING and not has_relation(piece))
        if first.kind in (",", ";"):
            is_related = False
        elif is_related and last.kind not in _JOINING and not goes_on:
            result.append(mark(";", first.at))
            is_related = False
        result += piece
        is_related = is_related or has_relation(piece)
    return result
