"""What all notations share, from their items to tokens that the reader's grammar takes."""

from collections.abc import Sequence
from itertools import pairwise

from ...core.expressions.expression import EXTREMA
from ...core.language.limits import MAX_NESTING, MAX_UNKNOWNS
from ...core.language.syntax import CALLS
from ...core.language.tokens import Token
from .derivatives import derivative, leibniz
from .functions import call, is_function, refuse_jump
from .items import (
    CLOSERS,
    SEPARATORS,
    Item,
    Refusal,
    flatten,
    holds_statements,
    item_at,
    joined,
    mark,
    too_deep,
    unzipped,
)
from .macros import without_macros


def respelled(items: Sequence[Item]) -> list[Token]:
    """Lists of statements are opened, and derivatives and functions get their usual spelling."""
    statements = _opened(items)
    pairs = zip(statements, statements[1:], [mark(";", 0), *statements])
    taken = {a.text for a, b, before in pairs if b.kind in ("=", "∈") and before.kind in SEPARATORS}
    taken |= {a.text for a, b in pairwise(statements) if b.kind == "prime"}
    heads = zip(statements, statements[1:], statements[2:], [mark(";", 0), *statements])
    own = {
        a.text for a, b, c, d in heads if (b.kind, c.kind) == ("(", "=") and d.kind in SEPARATORS
    }
    return list(flatten(without_macros(_respelled(statements, taken | own, 0), taken)))


def _opened(items: Sequence[Item]) -> list[Item]:
    result: list[Item] = []
    waiting = list(reversed(items))
    defined = {a.text for a, b in pairwise(items) if b.kind in ("=", "∈", "prime")}
    connectives = {"and", "with", "where"} - defined
    while waiting:
        item = waiting.pop()
        around = item_at(result, len(result) - 1), item_at(waiting, len(waiting) - 1)
        is_alone = all(x.kind in SEPARATORS for x in around)
        if is_alone and holds_statements(item):
            waiting += reversed(item.items)
        elif around[0].kind in SEPARATORS and len(parts := _tuples(item, waiting)) > 1:
            waiting[-2:] = reversed(joined(parts, mark(";", item.at)))
        elif item.text in connectives and (item.text, around[1].kind) != ("where", "("):
            result.append(mark(";", item.at))
        else:
            result.append(item)
    return result


def _tuples(first: Item, waiting: Sequence[Item]) -> list[list[Item]]:
    is_whole = item_at(waiting, len(waiting) - 3).kind in SEPARATORS
    return unzipped([first, *waiting[:-3:-1]]) if is_whole else []


def _respelled(items: Sequence[Item], taken: set[str], depth: int) -> list[Item]:
    """`taken` holds the names that the user defines, which then are no functions."""
    if depth > 3 * MAX_NESTING:
        raise too_deep(item_at(items, 0).at)
    result: list[Item] = []
    index = 0
    while index < len(items):
        item, after = items[index], item_at(items, index + 1)
        if found := leibniz(items, index, taken):
            result += _respelled(found[0], taken, depth + 1)
            index = found[1]
            continue
        index += 1
        is_new = item.text not in (*CALLS, *EXTREMA) and item.text not in taken
        if item.kind == "function" or (item.kind == "name" and is_new and _is_call(item, after)):
            refuse_jump(item)
            if after.kind != "(":
                raise Refusal(f"{item.text} is read only as a function, with brackets", item.at)
            result += call(item, _respelled(after.items, taken, depth + 1))
            index += 1
        elif item.kind == "prime":
            _add_prime(result, item)
        elif item.kind == "name" and item.text == "in" and after.kind == "[" and is_new:
            result.append(mark("∈", item.at))
        elif item.kind in CLOSERS:
            result.append(item._replace(items=tuple(_respelled(item.items, taken, depth + 1))))
        else:
            result.append(item)
    return result


def _is_call(name: Item, after: Item) -> bool:
    return after.kind == "(" and is_function(name.text)


def _add_prime(result: list[Item], prime: Item) -> None:
    last, before = item_at(result, len(result) - 1), item_at(result, len(result) - 2)
    if last.kind == "name" and len(last.text) < 2 * MAX_UNKNOWNS:
        result[-1] = last._replace(text=last.text + prime.text)
    elif last.kind in ("(", "{") and before.kind not in ("name", "^"):
        result.pop()
        for item in derivative(last.items, None, len(prime.text), prime.at):
            if item.kind == "prime":
                _add_prime(result, item)
            else:
                result.append(item)
    else:
        raise Refusal("a prime follows the name of an unknown, as in u', or (u*v)'", prime.at)
