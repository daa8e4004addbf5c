"""The notation of programs: SymPy's text, numpy, and the like forms of Maple and MATLAB."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...core.language.tokens import NAME
from .derivatives import DOT, at_time, derivative, order_of, variable_of
from .functions import refuse_jump
from .items import (
    BREAKS,
    CLOSERS,
    SEPARATORS,
    SHARED,
    Item,
    Refusal,
    group,
    has_relation,
    item_at,
    joined,
    kinds,
    mark,
    nest,
    scan,
    split,
)

_MODULES = "np|numpy|jnp|math|Math|mp|mpmath|sp|sym|smp|sympy|scipy|torch"
_FOREIGN = re.compile(
    rf"(?P<skip>#[^{BREAKS}]*|\.(?=[*/^]))"
    rf"|(?P<qualified>(?:{_MODULES})\.(?:linalg\.)?[A-Za-z]\w*)"
    rf"|(?P<method>\.(?:diff|subs)(?=\())|(?P<dotted>\w[\u0307\u0308]\w*|[ẋẍẏżṙṡṗṅṁẇḣȧḃḋḟṫẊẎṘṄ]\w*)"
    rf"|(?P<own>{NAME}|[0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?)|(?P<times>\$)|{SHARED}"
)
_CONSTANTS = {"pi": "pi", "PI": "pi", "Pi": "pi", "e": "e", "E": "e"}
_OF_ARRAYS = {"max": "max(a, b)", "min": "min(a, b)", "diff": "u' for a derivative"}
_DERIVATIVES = ("Derivative", "diff", "Diff")
_FORMS = ("Eq", "Subs", "D", "dsolve", *_DERIVATIVES)


def read_code(source: str) -> list[Item]:
    tokens = [token for item in scan(source, _FOREIGN) for token in _unpacked(item)]
    pairs = list(pairwise(tokens))
    taken = {a.text for a, b in pairs if b.kind in ("=", "∈", "prime")}
    forms = {a.text for a, b in pairs if b.kind == "(" and a.text in _FORMS} - taken
    taken |= {a.text for (a, b), c in zip(pairs, tokens[2:]) if (b.kind, c.kind) == ("(", "name")}
    if "Eq" in forms or "Derivative" in forms or "method" in kinds(tokens):
        forms |= {"S", "E"} - taken  # elsewhere, E is more often an energy without a value
    tokens = _without_labels(tokens, forms)
    return _Code(forms | ({"Pi"} - taken)).items(nest(tokens))


def _without_labels(tokens: list[Item], forms: set[str]) -> list[Item]:
    """The `eq =` of eq = Eq(...), if that name is not used again."""
    counts = Counter(token.text for token in tokens)
    dropped: set[int] = set()
    for k, (name, sign, head) in enumerate(zip(tokens, tokens[1:], tokens[2:])):
        is_label = (name.kind, sign.kind) == ("name", "=") and counts[name.text] == 1
        is_first = item_at(tokens, k - 1).kind in SEPARATORS
        if is_label and is_first and head.text in forms & {"Eq", "dsolve"}:
            dropped |= {k, k + 1}
    return [token for k, token in enumerate(tokens) if k not in dropped]


def _unpacked(item: Item) -> Iterator[Item]:
    if item.kind == "qualified":
        name = item.text.rpartition(".")[2]
        if name in _OF_ARRAYS and item.text.partition(".")[0] in ("np", "numpy", "jnp"):
            raise Refusal(f"{item.text} acts along an array; write {_OF_ARRAYS[name]}", item.at)
        if name in _CONSTANTS:
            yield item._replace(kind="name", text=_CONSTANTS[name])
        else:
            yield item._replace(kind="name" if name in _FORMS else "function", text=name)
    elif item.kind == "dotted":
        letters = unicodedata.normalize("NFD", item.text)
        base, dots = item._replace(kind="name", text=letters[0] + letters[2:]), letters[1]
        if not re.fullmatch(NAME, base.text) or dots not in "\u0307\u0308":
            raise Refusal("write a derivative with a prime, as u'", item.at)
        yield from derivative([base], Item("variable", DOT, item.at), ord(dots) - 0x306, item.at)
    else:
        yield item


class _Code:
    def __init__(self, forms: set[str]) -> None:
        self._forms = forms  # such as Eq and diff, unless the user has such a name

    def items(self, items: Sequence[Item]) -> list[Item]:
        result: list[Item] = []
        index = start = 0  # the last operand begins at `start` in the result
        while index < len(items):
            item, after = items[index], item_at(items, index + 1)
            index += 1
            if item.kind == "method":
                result[start:] = self._method(item, result[start:], after)
                index += 1
                continue
            if not (item.kind == "prime" or (item.kind == "(" and _is_callable(result))):
                start = len(result)
            if item.kind == "function":
                refuse_jump(item)
            if item.kind == "name" and item.text in self._forms and item.text in _CONSTANTS:
                result.append(item._replace(text=_CONSTANTS[item.text]))
            elif item.kind == "name" and after.kind == "(" and item.text in self._forms:
                result += self._form(item, after)
                index += 1
            elif item.text == "log" and after.kind == "(" and self._has_base(item, after):
                result.append(item._replace(kind="function", text="logarithm"))
            elif item.kind in CLOSERS:
                result.append(item._replace(items=tuple(self._inside(item))))
            else:
                result.append(item)
        return result

    def _has_base(self, log: Item, bracket: Item) -> bool:
        """SymPy and math put the base second. Others put it first, so bare text is refused."""
        return len(split(bracket.items)) == 2 and (log.kind == "function" or "Eq" in self._forms)

    def _inside(self, bracket: Item) -> list[Item]:
        items = self.items(bracket.items)
        if bracket.kind != "{":
            return items
        return [mark("=", item.at) if item.kind == ":" else item for item in items]

    def _form(self, head: Item, bracket: Item) -> list[Item]:
        at = head.at
        if head.text == "dsolve":
            return self._dsolve(split(bracket.items), at)
        first, *rest = (self.items(part) for part in split(bracket.items))
        if head.text in _DERIVATIVES:
            return _differentiated(first, rest, at)
        if head.text == "D" and kinds(first) == ["name"] and not rest:
            return derivative(first, None, 1, at)
        if head.text == "S" and not rest:
            return [group(first, at)]
        if head.text == "Eq" and len(rest) == 1:
            return [*first, mark("=", at), *rest[0]]
        if head.text == "Subs" and len(rest) == 2:
            return at_time(first, variable_of(rest[0], at), rest[1])
        raise Refusal(f"{head.text} is not read with these arguments", at)

    def _method(self, method: Item, operand: list[Item], bracket: Item) -> list[Item]:
        arguments = [self.items(part) for part in split(bracket.items) if part]
        if method.text == ".diff":
            return _differentiated(operand, arguments, method.at)
        if len(arguments) != 2:
            raise Refusal("subs is read only in a form such as y(t).diff(t).subs(t, 0)", method.at)
        return at_time(operand, variable_of(arguments[0], method.at), arguments[1])

    def _dsolve(self, arguments: list[list[Item]], at: int) -> list[Item]:
        """The equations, in which an expression alone is set to 0, and the initial values."""
        first = arguments[0]
        is_list = kinds(first) in (["["], ["{"], ["("])
        equations = [self.items(x) for x in (split(first[0].items) if is_list else [first]) if x]
        zero = [mark("=", at), Item("number", "0", at)]
        statements = [x if has_relation(x) else x + zero for x in equations]
        for argument in arguments[1:]:
            if [item.text for item in argument[:2]] == ["ics", "="]:
                statements.append(self.items(argument[2:]))
            elif has_relation(argument) and kinds(argument[:2]) != ["name", "="]:
                statements.append(self.items(argument))
        return joined(statements, mark(";", at))


def _is_callable(before: Sequence[Item]) -> bool:
    return item_at(before, len(before) - 1).kind in ("name", "function", "prime")


def _differentiated(operand: list[Item], arguments: list[list[Item]], at: int) -> list[Item]:
    """The arguments are `t`, `t, t`, `t, 2`, `(t, 2)` or `t$2`, or there are none."""
    parts: list[list[Item]] = []
    for argument in arguments:
        parts += split(argument[0].items if kinds(argument) == ["("] else argument, ",", "times")
    if not parts and kinds(operand) == ["name", "("]:
        parts = [list(operand[1].items)]
    variables: list[Item] = []
    order = 0
    for before, part in zip([[], *parts], parts):
        if kinds(part) == ["number"] and kinds(before) != ["number"]:
            order += order_of(part, at) - bool(before)
        else:
            variables.append(variable_of(part, at))
            order += 1
    return [*variables[1:], *derivative(operand, next(iter(variables), None), order or 1, at)]
