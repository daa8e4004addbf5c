"""Functions that the text defines, as in f(u) = u^2, written out wherever they are used."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from ...core.language.limits import MAX_NESTING, MAX_TEXT
from ...core.language.syntax import CALLS
from .items import (
    CLOSERS,
    RELATIONS,
    SEPARATORS,
    Item,
    Refusal,
    flatten,
    group,
    item_at,
    kinds,
    split,
    too_long,
)


class _Macro(NamedTuple):
    parameters: list[Item]
    body: list[Item]
    at: int


def without_macros(items: list[Item], taken: Container[str]) -> list[Item]:
    """A name that the user has `taken` is no parameter: u(t0) = 1 is an initial value."""
    unknowns = {x.text.rstrip("'") for x in flatten(items) if x.text.endswith("'")}
    macros: dict[str, _Macro] = {}
    rest: list[Item] = []
    index = 0
    while index < len(items):
        name, bracket = items[index], item_at(items, index + 1)
        is_first = item_at(items, index - 1).kind in SEPARATORS
        is_head = is_first and kinds(items[index : index + 3]) == ["name", "(", "="]
        parts = split(bracket.items) if is_head and name.text.rstrip("'") not in unknowns else [[]]
        if name.text in CALLS or not all(_is_parameter(part, unknowns, taken) for part in parts):
            rest.append(name)
            index += 1
            continue
        if name.text in macros or name.text in taken:
            raise Refusal(f"{name.text} has two values; keep one", name.at)
        end = _end_of_statement(items, index + 3)
        macros[name.text] = _Macro([part[0] for part in parts], items[index + 3 : end], name.at)
        index = end
    return _Expander(macros, rest, unknowns).all(rest) if macros else items


def _is_parameter(part: Sequence[Item], unknowns: Container[str], taken: Container[str]) -> bool:
    if kinds(part) != ["name"] or part[0].text in ("e", "pi") or "'" in part[0].text:
        return False
    return part[0].text in unknowns or part[0].text not in taken


def _end_of_statement(items: Sequence[Item], index: int) -> int:
    while (kind := item_at(items, index).kind) not in SEPARATORS or (
        kind == "newline" and items[index - 1].kind in ("+", "-", "*", "/", "^")
    ):
        if kind in RELATIONS:
            raise Refusal("the definition of a function has one =", items[index].at)
        index += 1
    return index


def _names(items: Sequence[Item]) -> set[str]:
    return {token.text.rstrip("'") for token in flatten(items) if token.kind == "name"}


def _is_just(argument: Sequence[Item], name: str) -> bool:
    return kinds(argument) == ["name"] and argument[0].text == name


class _Expander:
    def __init__(self, macros: dict[str, _Macro], rest: list[Item], unknowns: set[str]) -> None:
        self._macros = macros
        self._unknowns = unknowns
        self._outside = {"t", *_names(rest)}
        definitions = (x for x in split(rest, ",", ";", "newline") if kinds(x[:2]) == ["name", "="])
        self._abbreviations = {
            x[0].text for x in definitions if _names(x[2:]) - {"e", "pi", *CALLS}
        }
        self._unused = dict(macros)
        self._work = 0

    def all(self, items: Sequence[Item]) -> list[Item]:
        result = self._expanded(items, 0)
        for name, macro in self._unused.items():
            mend = "remove it, or give it an equation and a constant start time"
            raise Refusal(f"the function {name} is not used; {mend}", macro.at)
        return result

    def _expanded(self, items: Sequence[Item], depth: int) -> list[Item]:
        self._work += len(items) + 1
        if self._work > MAX_TEXT // 4:
            raise too_long(item_at(items, 0).at)
        result: list[Item] = []
        for index, item in enumerate(items):
            before = item_at(items, index - 1)
            if item.kind == "name" and item.text in self._macros:
                result.append(self._applied(item, item_at(items, index + 1), depth))
            elif item.kind in CLOSERS and not (item.kind == "(" and before.text in self._macros):
                result.append(item._replace(items=tuple(self._expanded(item.items, depth + 1))))
            elif item.kind not in CLOSERS:
                result.append(item)
        return result

    def _applied(self, name: Item, bracket: Item, depth: int) -> Item:
        macro = self._macros[name.text]
        self._unused.pop(name.text, None)
        if depth > MAX_NESTING:
            raise Refusal(f"{name.text} is defined in terms of itself, or nested too deep", name.at)
        arguments = [self._expanded(part, depth + 1) for part in split(bracket.items)]
        if bracket.kind != "(" or len(arguments) != len(macro.parameters):
            usage = f"{name.text}({', '.join(x.text for x in macro.parameters)})"
            raise Refusal(f"{name.text} is a function; use it as in {usage}", name.at)
        values = {x.text: argument for x, argument in zip(macro.parameters, arguments)}
        used = _names(macro.body)
        for parameter, argument in values.items():
            is_simple = kinds(argument) in (["name"], ["number"])
            if parameter not in used and not is_simple:  # where it is undefined would be lost
                raise Refusal(f"{name.text} does not use this argument; leave it out", name.at)
            if parameter in self._outside and not _is_just(argument, parameter):
                self._refuse_hidden(name, parameter, used - set(values))
        if len(values) < len(arguments):
            raise Refusal(f"two arguments of {name.text} have one name", macro.at)
        return group(self._expanded(self._substituted(macro.body, values), depth + 1), name.at)

    def _refuse_hidden(self, name: Item, parameter: str, free: set[str]) -> None:
        """After f(t) = u + t, f(0) is u(0) to some and u to others."""
        hiding = self._abbreviations | (set() if parameter in self._unknowns else self._unknowns)
        if found := sorted(free & hiding):
            cause = f"{found[0]} may depend on {parameter} too"
            raise Refusal(f"ambiguous: {cause}; write {name.text} out here", name.at)

    def _substituted(self, items: Sequence[Item], values: dict[str, list[Item]]) -> list[Item]:
        result = []
        for index, item in enumerate(items):
            value = values.get(item.text.rstrip("'")) if item.kind == "name" else None
            if value is None:
                result.append(item._replace(items=tuple(self._substituted(item.items, values))))
            elif _is_just(value, item.text.rstrip("'")):
                result.append(item)
            elif "'" in item.text or kinds(item_at(items, index + 1).items) == ["name"]:
                raise Refusal(
                    f"{item.text} is unclear here; give the argument another name", item.at
                )
            else:
                result.append(group(value, item.at))
        return result
