"""The ways to write a derivative, all turned into primes."""

from collections.abc import Container, Sequence

from ...core.language.limits import MAX_NESTING, MAX_UNKNOWNS
from .functions import is_function
from .items import Item, Refusal, group, item_at, kinds, too_deep

OF_EXPRESSION = "d/dt"  # stands as a function; no name of a user's can be this
DOT = ""  # the variable of a dot, which is the time whatever that is called


def order_of(items: Sequence[Item], at: int) -> int:
    while kinds(items) in (["{"], ["("]):
        items = items[0].items
    text = items[0].text if kinds(items) in (["number"], ["raised"]) else ""
    if not (text.isdigit() and len(text) < 6 and 0 < int(text) <= MAX_UNKNOWNS):
        raise Refusal(f"the order of a derivative is a whole number from 1 to {MAX_UNKNOWNS}", at)
    return int(text)


def variable_of(items: Sequence[Item], at: int) -> Item:
    if kinds(items) != ["name"]:
        raise Refusal("a derivative is taken with respect to one name, such as t", at)
    return items[0]._replace(kind="variable")


def _single(items: Sequence[Item]) -> tuple[list[Item], list[Item], Item | None]:
    """If this is y, y'' or y'(...), then its notes, its name with primes, and its argument."""
    notes = [item for item in items if item.kind == "variable"]
    rest = [item for item in items if item.kind != "variable"]
    if kinds(rest) in (["{"], ["("]):
        inner, name, argument = _single(rest[0].items)
        return notes + inner, name, argument
    argument = rest.pop() if kinds(rest[-1:]) == ["("] else None
    is_single = kinds(rest[:1]) == ["name"] and set(kinds(rest[1:])) <= {"prime"}
    is_call = is_single and (
        rest[0].text == OF_EXPRESSION or (argument and is_function(rest[0].text))
    )
    return notes, rest if is_single and not is_call else [], argument


def derivative(operand: Sequence[Item], variable: Item | None, order: int, at: int) -> list[Item]:
    notes, name, argument = _single(operand)
    if len(name) > MAX_NESTING:
        raise too_deep(at)
    noted = [variable] if variable else []
    is_at_variable = argument is not None and kinds(argument.items) == ["name"]
    if argument and variable and variable.text != DOT:
        is_at_variable = [item.text for item in argument.items] == [variable.text]
    elif argument:
        is_at_variable = False
    is_unknown = bool(name) and not (variable and name[0].text == variable.text)
    if is_unknown and (argument is None or is_at_variable):
        return [*noted, *notes, *name, Item("prime", "'" * order, at)]
    if order > MAX_NESTING // 10:
        raise Refusal("write out a derivative of so high an order", at)
    for _ in range(order):
        operand = [Item("name", OF_EXPRESSION, at), group(operand, at)]
    return [*noted, group(operand, at)]


def at_time(operand: Sequence[Item], variable: Item, time: Sequence[Item]) -> list[Item]:
    """y'(t) with t set to 0, as y'(0)."""
    notes, name, argument = _single(operand)
    if not name or (argument and [item.text for item in argument.items] != [variable.text]):
        raise Refusal("only an unknown or its derivative can be taken at a time", variable.at)
    return [variable, *notes, *name, group(time, variable.at, "(")]


def _order_after(items: Sequence[Item], index: int) -> tuple[int, int]:
    """The order in a power that may stand here, and the index after it."""
    item = item_at(items, index)
    if item.kind == "raised":
        return order_of([item], item.at), index + 1
    if item.kind == "^" and item_at(items, index + 1).kind in ("number", "{", "("):
        return order_of([items[index + 1]], item.at), index + 2
    return 1, index


def _differential(items: Sequence[Item], index: int, taken: Container[str]) -> tuple[Item, int]:
    """The x in dx or d x, and the index after it. Its text is empty if there is none."""
    first, second = item_at(items, index), item_at(items, index + 1)
    if first.kind == "name" and first.text[0] == "d" and first.text not in taken:
        if first.text[1:2].isalpha():
            return first._replace(text=first.text[1:]), index + 1
        if first.text == "d" and second.kind == "name":
            return second, index + 2
    return first._replace(text=""), index


def leibniz(
    items: Sequence[Item], start: int, taken: Container[str]
) -> tuple[list[Item], int] | None:
    """dy/dx, d^2y/dx^2, dy(x)/dx or d/dx (...) at `start`, and the index after it.

    A name that the user has `taken`, as in dx = 0.1, is no differential.
    """
    first = items[start]
    if first.kind != "name" or first.text[0] != "d" or first.text in taken:
        return None
    if first.text == "d":
        power = item_at(items, start + 1).kind
        index = start + 1 + (power == "raised") + 2 * (power == "^")
        operand = list(items[index : index + (item_at(items, index).kind == "name")])
        index += len(operand)
    else:
        name, index = _differential(items, start, taken)
        operand = [name]
    while item_at(items, index).kind in ("prime", "("):
        operand.append(items[index])
        index += 1
    variable, end = _differential(items, index + 1, taken)
    if item_at(items, index).kind != "/" or not variable.text or (operand and not operand[0].text):
        return None
    above = _order_after(items, start + 1)[0] if first.text == "d" else 1
    below, end = _order_after(items, end)
    if above != below:
        mend = "write d^2y/dx^2 for the second derivative, and (dy/dx)^2 for a square"
        raise Refusal(f"the orders above and below differ; {mend}", first.at)
    if item_at(items, start - 1).kind in ("/", "^"):
        raise Refusal("ambiguous: put this derivative in brackets", first.at)
    if not operand:
        operand, end = operand_after(items, end, first.at)
    return derivative(operand, variable_of([variable], first.at), above, first.at), end


def operand_after(items: Sequence[Item], start: int, at: int) -> tuple[list[Item], int]:
    """What d/dt acts on: one bracket or one unknown, with nothing after it that might belong."""
    end = start + 1
    if item_at(items, start).kind == "name":
        while item_at(items, end).kind == "prime":
            end += 1
        end += kinds(item_at(items, end).items) == ["name"] and items[end].kind == "("
    is_operand = item_at(items, start).kind in ("name", "(", "{")
    ends = ("+", "-", "=", ",", ";", "newline", "end")
    if not is_operand or item_at(items, end).kind not in ends:
        raise Refusal("it is unclear what this derivative acts on; write (d/dt (...))", at)
    return list(items[start:end]), end
