"""Mathematica's input form: equations, lists of them, or a whole NDSolve[...]."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...core.language.syntax import CALLS
from ...core.language.tokens import NAME
from .derivatives import derivative, order_of, variable_of
from .functions import is_function, refuse_jump
from .items import (
    BREAKS,
    SHARED,
    Item,
    Refusal,
    filled,
    group,
    has_relation,
    item_at,
    joined,
    kinds,
    mark,
    nest,
    scan,
    split,
    unzipped,
)

_LETTER = r"\\\[(?!Element\]|Equal\]|Prime\])[A-Za-z]+\]"
_FOREIGN = re.compile(
    rf"(?P<skip>\(\*(?s:.*?)(?:\*\)|\Z)|(?<![^{BREAKS}])[ \t]*#[^{BREAKS}]*"
    r"|In\[[0-9]+\]:=|_(?=[],]))"
    r'|(?P<string>(?<![\w\]])"[^"]*")'
    rf"|(?P<raised_primes>\((?:{_LETTER}|\w)+\^(?:\\\[Prime\]|′)+\))"
    r"|(?P<figures>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:`+[0-9.]*)?(?:(?:\*\^|e)[-+]?[0-9]+)?)"
    rf"|(?P<word>(?:{_LETTER}|(?!π)[^\W\d_⁰¹²³⁴-⁹])(?:{_LETTER}|(?!π)[^\W_⁰¹²³⁴-⁹])*)"
    r"|(?P<spelled>\\\[[A-Za-z]+\]|&&|->|:>|→|/\.(?![0-9]))"
    rf"|(?P<unread>\*\*|\+\+|--|//|!=|[@&#%!?~._|])|{SHARED}"
)
_SIGNS = {
    r"\[Element]": "∈",
    r"\[Equal]": "=",
    "&&": ",",
    "->": "rule",
    ":>": "rule",
    "→": "rule",
    "/.": "with",
}
_SOLVERS = re.compile("(Parametric)?N?DSolve(Value)?")
_PICKS = "(?:First|Flatten|Quiet|Evaluate)"
_BEFORE = re.compile(rf"(?:(?:\w+|\{{) = )?(?:(?:\w+|\{{) /\. )?(?:{_PICKS} @ )*")
_AFTER = re.compile(rf"\[?(?://{_PICKS})*")
_SCOPES = ("With", "Module", "Block")
_NO_EFFECT = re.compile("Clear(All)?|[A-Za-z]*Plot(3D)?")
_CONSTANTS = {"E": "e", "Pi": "pi", "Infinity": "inf"}
_OPERANDS = ("name", "number", "(", "{", "prime", "raised")


def read_mathematica(source: str) -> list[Item]:
    tokens = [token for item in scan(source, _FOREIGN) for token in _tokens(item)]
    reader = _Reader(tokens, is_strict="==" in source)
    return joined(reader.program(nest(tokens)), mark(";", len(source.rstrip())))


def _tokens(item: Item) -> list[Item]:
    """A notebook's y′′ is copied as (y^′′)."""
    if item.kind != "raised_primes":
        return [_token(item)]
    name, _, primes = item.text[1:-1].partition("^")
    order = primes.count("′") + primes.count("Prime")
    return [_token(item._replace(kind="word", text=name)), Item("prime", "'" * order, item.at)]


def _token(item: Item) -> Item:
    if item.kind == "figures":
        return item._replace(
            kind="number", text=re.sub("`+[0-9.]*", "", item.text).replace("*^", "e")
        )
    if item.kind == "word":
        name = unicodedata.normalize("NFKC", re.sub(_LETTER, _greek, item.text))
        if name != "π" and not re.fullmatch(NAME, name):
            raise Refusal(f"{item.text} is not read; use Latin or Greek letters", item.at)
        return item._replace(kind="name", text="Pi" if name == "π" else name)
    if item.kind == "spelled" and item.text in _SIGNS:
        return item._replace(kind=_SIGNS[item.text])
    return item._replace(kind="unread") if item.kind == "spelled" else item


def _greek(match: re.Match[str]) -> str:
    word = match[0][2:-1].removeprefix("Curly").upper().replace("LAMBDA", "LAMDA")
    case = "CAPITAL" if word.startswith("CAPITAL") else "SMALL"
    if match[0].startswith(r"\[Curly"):  # another symbol than the plain letter
        return f"var{word.lower()}"
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {word.removeprefix('CAPITAL')}")
    except KeyError:
        return match[0]


def _lines(items: Sequence[Item]) -> Iterator[list[Item]]:
    """A line break ends a statement that is complete."""
    line: list[Item] = []
    for item in items:
        is_complete = item_at(line, len(line) - 1).kind in (*_OPERANDS, "[")
        if item.kind == ";" or (item.kind == "newline" and is_complete):
            yield line
            line = []
        elif item.kind != "newline":
            line.append(item)
    yield line


def _solver_in(line: Sequence[Item]) -> Sequence[Item]:
    """NDSolve and its bracket, if all around them only names the answer or picks from it."""
    for k, item in enumerate(line):
        if item_at(line, k + 1).kind != "[":
            continue
        before, after = " ".join(x.text for x in line[:k]), "".join(x.text for x in line[k + 2 :])
        if not (_BEFORE.fullmatch(before + " " * bool(k)) and _AFTER.fullmatch(after)):
            break
        if _SOLVERS.fullmatch(item.text):
            return line[k : k + 2]
        return _solver_in(line[k + 1].items) if re.fullmatch(_PICKS, item.text) else []
    return []


def _is_equations(items: Sequence[Item]) -> bool:
    if kinds(items) == ["{"]:
        return any(_is_equations(part) for part in split(items[0].items))
    return has_relation(items) or "rule" in kinds(items)


class _Reader:
    def __init__(self, tokens: Sequence[Item], is_strict: bool) -> None:
        self._is_strict = is_strict  # without ==, the text may only borrow Mathematica's names
        pairs = pairwise(tokens)
        self._applied = {a.text for a, b in pairs if a.kind == "name" and b.kind in ("[", "prime")}
        self._lists: dict[str, list[Item]] = {}  # such as eqs = {...}
        self._is_solved = False

    def program(self, items: Sequence[Item]) -> list[list[Item]]:
        statements = [x for line in _lines(items) for x in self._line(line)]
        for name in () if self._is_solved else list(self._lists):
            statements += self._equations(self._lists.pop(name, []))
        return statements

    def _line(self, line: list[Item]) -> list[list[Item]]:
        is_named = kinds(line[:2]) == ["name", "="]
        value = line[2:] if is_named else line
        if solver := _solver_in(line):
            return self._solver(solver[0], split(solver[1].items))
        if kinds(value) == ["name", "["]:
            head, arguments = value[0], split(value[1].items)
            if head.text in _SCOPES and len(arguments) == 2:
                body = [x for part in _lines(arguments[1]) for x in self._line(part)]
                return self._equations(arguments[0]) + body
            if _NO_EFFECT.fullmatch(head.text):
                return []
        if is_named and "," not in kinds(value) and self._names_equations(value):
            if line[0].text in self._lists:
                raise Refusal(f"{line[0].text} has two values; keep one", line[0].at)
            self._lists[line[0].text] = value
            return []
        return self._equations(line)

    def _names_equations(self, value: Sequence[Item]) -> bool:
        """a = b = 1 names no equation, but eq = y'[t] == y[t] does."""
        return _is_equations(value) and kinds(value[:2]) != ["name", "="]

    def _solver(self, head: Item, arguments: list[list[Item]]) -> list[list[Item]]:
        """The unknowns follow from the equations. The span and the options do not change them."""
        if self._is_solved:
            raise Refusal(f"this is a second {head.text}; give one problem at a time", head.at)
        self._is_solved = True
        spans = [x for x in arguments[2:] if "rule" not in kinds(x)]
        if len(spans) > 1 and not head.text.startswith("Parametric"):
            raise Refusal("there is a second independent variable here", head.at)
        statements = self._equations(arguments[0])
        for span in spans[:1]:
            variable = split(span[0].items)[0] if kinds(span) == ["{"] else span
            statements.append([variable_of(variable, head.at)])
        return statements

    def _equations(self, items: Sequence[Item]) -> list[list[Item]]:
        """Lists are opened. A rule a -> 1 gives a value."""
        statements: list[list[Item]] = []
        waiting = split(items, ",", "with")[::-1]
        while waiting:
            part = waiting.pop()
            if kinds(part) == ["name"] and part[0].text in self._lists:
                waiting += split(self._lists.pop(part[0].text), ",", "with")[::-1]
            elif kinds(part) == ["{"]:
                waiting += split(part[0].items, ",", "with")[::-1]
            elif kinds(part) == ["name", "["] and part[0].text in ("Join", "Flatten", "And"):
                waiting += split(part[1].items, ",", "with")[::-1]
            elif kinds(part) == ["name", "["] and part[0].text == "Element":
                statements.append(
                    self._expression(joined(split(part[1].items), mark("∈", part[0].at)))
                )
            elif len(pairs := unzipped(part)) > 1:
                waiting += pairs[::-1]
            elif part:
                rule = [mark("=", x.at) if x.kind == "rule" else x for x in part]
                statements.append(self._expression(rule))
        return statements

    def _expression(self, items: Sequence[Item]) -> list[Item]:
        result: list[Item] = []
        index = 0
        items = [item for item in items if item.kind != "newline"]
        while index < len(items):
            item = items[index]
            if item.kind in ("unread", "string", "rule", "with"):
                raise Refusal(f"Mathematica's {item.text} is not read here", item.at)
            end = index + 1
            while item.kind == "name" and item_at(items, end).kind in ("[", "prime"):
                end += 1
            if item.kind in ("name", "number", "(") and self._is_product(result, item):
                result.append(mark("*", item.at))
            if item.kind == "name":
                result += self._symbol(item, items[index + 1 : end])
            elif item.kind == "{":
                raise Refusal(
                    "a list is not read here; write one equation for each unknown", item.at
                )
            else:
                result.append(item._replace(items=tuple(self._expression(item.items))))
            index = end
        return result

    def _is_product(self, before: Sequence[Item], item: Item) -> bool:
        """To Mathematica, 1/2 u is u/2. But y(t) and sin(t) are surely not meant as products."""
        last = item_at(before, len(before) - 1)
        is_head = last.kind == "prime" or last.text in self._applied or last.text in CALLS
        is_figures = item.kind == last.kind == "number" and not item.spaced
        if is_figures or (item.kind == "(" and is_head):
            return False
        return self._is_strict and last.kind in _OPERANDS

    def _symbol(self, head: Item, tail: Sequence[Item]) -> list[Item]:
        """A name, with the primes and square brackets after it."""
        if not tail:
            if head.text == "e" and self._is_strict:
                raise Refusal(
                    "e is an ordinary name in Mathematica; write E, or rename it", head.at
                )
            return [head._replace(text=_CONSTANTS.get(head.text, head.text))]
        result = [head]
        if head.text == "Derivative" and kinds(tail[:2]) == ["[", "["]:
            order = order_of(tail[0].items, head.at)
            result, tail = (
                derivative(self._expression(tail[1].items), None, order, head.at),
                tail[2:],
            )
        elif tail[0].kind == "[" and len(head.text) > 1 and head.text[0].isupper():
            if built_in := self._built_in(head, split(tail[0].items)):
                result, tail = built_in, tail[1:]
        elif tail[0].kind == "[" and head.text == "D" and len(split(tail[0].items)) > 1:
            result, tail = self._derivative(head, split(tail[0].items)), tail[1:]
        if "[" in kinds(tail[:-1]):
            raise Refusal("an index is not read; name the unknowns x1, x2 and so on", head.at)
        for item in tail:
            if item.kind == "prime":
                result.append(item)
            else:  # the text stays [, which tells that this is no product
                result.append(item._replace(kind="(", items=tuple(self._expression(item.items))))
        return result

    def _built_in(self, head: Item, arguments: list[list[Item]]) -> list[Item] | None:
        refuse_jump(head)
        name, at = head.text, head.at
        if name == "Subscript" and all(kinds(x) in (["name"], ["number"]) for x in arguments):
            base, *indices = (x[0].text for x in arguments)
            text = "_".join([base, *indices])
            text = base + indices[0] if len(indices) == 1 and indices[0].isdigit() else text
            return [head._replace(text=text)] if re.fullmatch(NAME, text) else None
        is_vector = len(arguments) == 1 and kinds(arguments[0]) == ["{"]
        if name not in ("Interval", "Plus", "Times") and not is_function(name.lower()):
            return None
        if is_vector and name in ("Norm", "Interval", "Max", "Min"):
            arguments = split(arguments[0][0].items)
        parts = [self._expression(x) for x in arguments]
        if name in ("Plus", "Times"):
            sign = mark("+" if name == "Plus" else "*", at)
            return [group(joined(([group(x, at)] for x in parts), sign), at)]
        if name == "Log" and len(parts) == 2:
            return [filled("log(B)/log(A)", at, *parts)]
        inside = joined(parts, mark(",", at))
        if name == "Interval" or (name == "Norm" and is_vector):
            inside = [group(inside, at, "[")]
        if name == "Interval":
            return inside
        return [Item("function", name.lower(), at), group(inside, at, "(")]

    def _derivative(self, head: Item, arguments: list[list[Item]]) -> list[Item]:
        result = self._expression(arguments[0])
        for argument in arguments[1:]:
            name, *count = split(argument[0].items) if kinds(argument) == ["{"] else [argument]
            order = order_of(joined(count, mark(",", head.at)), head.at) if count else 1
            result = derivative(result, variable_of(name, head.at), order, head.at)
        return result
