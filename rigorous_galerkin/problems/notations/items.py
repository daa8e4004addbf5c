"""Text as a tree of tokens and brackets, each of which remembers where it was typed."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...core.language.limits import MAX_NESTING, MAX_TEXT
from ...core.language.tokens import Mistake, Token, tokenise

CLOSERS = {"(": ")", "[": "]", "{": "}", "open": "close"}  # the last is LaTeX's \left and \right
RELATIONS = ("=", "∈", "<", ">", "≤", "≥")
SEPARATORS = ("newline", ";", ",", "end")
BREAKS = r"\n\r\v\f\x85\u2028\u2029"
# The signs that every notation has, and the problem language lacks.
SHARED = r"""(?P<prime>['′’‘ʼ´ʹ"″”‴])|(?P<sign>:?==?|[<>]=?|[∈≤≥⩽⩾])"""
_SIGNS = {"==": "=", ":=": "=", ":==": "=", "<=": "≤", ">=": "≥", "⩽": "≤", "⩾": "≥"}
_PRIMES = {'"': "''", "″": "''", "”": "''", "‴": "'''"}


class Refusal(Mistake):
    """A mistake that only a translator can name, so its words come before the reader's."""


class Item(NamedTuple):
    """A token, or a bracket with the `items` inside it.

    Beside the reader's kinds there are: function (a name that surely is one), prime, the
    relations, and variable (a note that a derivative is taken with respect to `text`).
    """

    kind: str
    text: str
    at: int
    spaced: bool = True
    items: tuple["Item", ...] = ()


NOTHING = Item("end", "", 0)


def mark(kind: str, at: int) -> Item:
    return Item(kind, kind, at)


def group(items: Iterable[Item], at: int, kind: str = "{") -> Item:
    """The reader never takes a curly bracket for the argument of what stands before it."""
    return Item(kind, kind, at, True, tuple(items))


def item_at(items: Sequence[Item], index: int) -> Item:
    return items[index] if 0 <= index < len(items) else NOTHING


def kinds(items: Iterable[Item]) -> list[str]:
    return [item.kind for item in items]


def scan(source: str, foreign: re.Pattern[str]) -> Iterator[Item]:
    """Each match is an item of its group's kind. The reader's own tokens lie between.

    The group `skip` is dropped, and the group `own` is left to the reader.
    """
    done = 0
    for match in foreign.finditer(source):
        kind, text, at = str(match.lastgroup), match[0], match.start()
        if kind == "own":
            continue
        yield from _own_tokens(source, done, at)
        done = match.end()
        if kind == "sign":
            kind = text = _SIGNS.get(text, text)
        if kind == "prime":
            text = _PRIMES.get(text, "'")
        if kind != "skip":
            yield Item(kind, text, at, source[at - 1 : at].isspace())
    yield from _own_tokens(source, done, len(source))


def _own_tokens(source: str, start: int, end: int) -> list[Item]:
    try:
        tokens = tokenise(source[start:end])[:-1] if start < end else []
    except Mistake as mistake:
        raise Mistake(mistake.message, start + mistake.at) from None
    return [Item(kind, text, start + at, spaced) for kind, text, at, spaced in tokens]


def nest(tokens: Iterable[Item]) -> list[Item]:
    """Put what is between brackets inside them."""
    stack: list[tuple[Item, list[Item]]] = [(NOTHING, [])]
    for token in tokens:
        if token.kind in CLOSERS:
            if len(stack) > MAX_NESTING:
                raise too_deep(token.at)
            stack.append((token, []))
        elif token.kind not in CLOSERS.values():
            stack[-1][1].append(token)
        elif len(stack) == 1:
            mend = "remove it or add its partner"
            raise Mistake(f"this {_shown(token)} was never opened; {mend}", token.at)
        elif CLOSERS[stack[-1][0].kind] != token.kind:
            break
        else:
            opener, inside = stack.pop()
            text = opener.text + token.text if opener.kind == "open" else opener.text
            stack[-1][1].append(opener._replace(text=text, items=tuple(inside)))
    if len(stack) > 1:
        opener = stack[-1][0]
        closer = _shown(mark(CLOSERS[opener.kind], 0))
        raise Mistake(f"this {_shown(opener)} is never closed; add {closer}", opener.at)
    return stack[0][1]


def _shown(bracket: Item) -> str:
    return {"open": r"\left", "close": r"\right"}.get(bracket.kind, bracket.kind)


def too_deep(at: int) -> Mistake:
    return Mistake(f"the nesting is deeper than the limit of {MAX_NESTING}", at)


def too_long(at: int) -> Mistake:
    return Refusal(f"written out, this is past the limit of {MAX_TEXT} characters", at)


def flatten(items: Sequence[Item]) -> Iterator[Token]:
    """The tokens again. A bracket that stands in several places is written out in each."""
    stack = list(reversed(items))
    for _ in range(MAX_TEXT):
        if not stack:
            return
        item = stack.pop()
        yield Token(*item[:4])
        if item.kind in CLOSERS:
            stack.append(Item(CLOSERS[item.kind], CLOSERS[item.kind], item.at, False))
            stack.extend(reversed(item.items))
    if stack:
        raise too_long(stack[-1].at)


def split(items: Iterable[Item], *separators: str) -> list[list[Item]]:
    """The parts between separators, which are commas unless given. Line breaks are dropped."""
    parts: list[list[Item]] = [[]]
    for item in items:
        if item.kind in (separators or (",",)):
            parts.append([])
        elif item.kind != "newline":
            parts[-1].append(item)
    return parts


def joined(parts: Iterable[Sequence[Item]], separator: Item) -> list[Item]:
    return [item for part in parts for item in (separator, *part)][1:]


def filled(template: str, at: int, *parts: Sequence[Item]) -> Item:
    """A formula in brackets, in which A and B stand for the parts."""
    slots = dict(zip("AB", parts))
    tokens = [Item(t.kind, t.text, at) for t in tokenise(template)[:-1]]

    def fill(item: Item) -> Item:
        if item.text in slots:
            return group(slots[item.text], at)
        return item._replace(items=tuple(map(fill, item.items)))

    return group(map(fill, nest(tokens)), at)


def has_relation(items: Iterable[Item]) -> bool:
    return any(item.kind in RELATIONS for item in items)


def holds_statements(item: Item) -> bool:
    """Whether this is a bracket around equations. LaTeX's _{t = 0} is none."""
    inside = item.items
    pairs = zip((NOTHING, *inside), inside)
    return has_relation(inside) or any(a.kind != "_" and holds_statements(b) for a, b in pairs)


def unzipped(statement: Sequence[Item]) -> list[list[Item]]:
    """(a, b) = (1, 2) as two statements. Any other stays as it is."""
    if len(statement) == 3 and statement[1].kind == "=":
        left, sign, right = statement
        names, values = split(left.items), split(right.items)
        if left.kind == right.kind and 1 < len(names) == len(values):
            return [[*name, sign, *value] for name, value in zip(names, values)]
    return [list(statement)]
