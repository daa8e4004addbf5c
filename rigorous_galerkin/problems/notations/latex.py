"""LaTeX formulas. What a reader of the typeset formula could take in two ways is refused."""

import re
from collections.abc import Sequence

from ...core.language.limits import MAX_NESTING
from ...core.language.tokens import NAME
from .derivatives import DOT, at_time, derivative, operand_after, order_of, variable_of
from .functions import jump, refuse_jump
from .items import (
    CLOSERS,
    Item,
    Refusal,
    filled,
    group,
    holds_statements,
    item_at,
    kinds,
    nest,
    split,
    too_deep,
)
from .latex_layout import latex_tokens, with_separators

_DOTS = {"dot": 1, "ddot": 2, "dddot": 3, "ddddot": 4}
_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac")
_ACCENTS = ("bar", "hat", "tilde")
_FACTORS = ("name", "number", "command", *CLOSERS)
_FREQUENCIES = ("ω", "Ω")  # nobody reads cos ωt as t·cos ω


def read_latex(source: str) -> list[Item]:
    return _Formula(nest(latex_tokens(source)), 0).read()


def _bare(items: Sequence[Item]) -> Sequence[Item]:
    while kinds(items) == ["{"]:
        items = items[0].items
    return items


def _is_whole(items: Sequence[Item]) -> bool:
    return kinds(items) == ["number"] and items[0].text.isdigit()


def _add_prime(base: list[Item], prime: Item) -> None:
    if base[-1].kind == "{":  # a fraction, a root or unseen braces
        raise Refusal("ambiguous: put what this prime belongs to in round brackets", prime.at)
    base.append(prime)


class _Formula:
    """Reads the items of one bracket from left to right."""

    def __init__(self, items: Sequence[Item], depth: int) -> None:
        self._waiting = with_separators(items)[::-1]
        self._depth = depth
        self._is_in_bars = False

    def read(self) -> list[Item]:
        result: list[Item] = []
        start = 0  # of the last factor in the result
        while self._waiting:
            item = self._peek()
            if item.kind == "command" and item.text == "over":
                self._take()
                return self._quotient(result, self._inner(self._rest(), item.at), item.at, [])
            if item.kind == "|" and self._peek(1).kind == "_":
                self._take()
                result[start:] = self._evaluated(result[start:], item.at)
                continue
            start = len(result)
            result += self._factor(result[-1:])
        return result

    def _peek(self, ahead: int = 0) -> Item:
        return item_at(self._waiting, len(self._waiting) - 1 - ahead)

    def _take(self) -> Item:
        return self._waiting.pop()

    def _rest(self) -> list[Item]:
        rest, self._waiting = self._waiting[::-1], []
        return rest

    def _inner(self, items: Sequence[Item], at: int) -> list[Item]:
        if self._depth > MAX_NESTING:
            raise too_deep(at)
        return _Formula(items, self._depth + 1).read()

    def _argument(self, command: Item) -> list[Item]:
        """What TeX gives to a command: a group in braces, or else one character."""
        item = self._peek()
        if item.kind not in ("{", "name", "number", "prime"):
            raise Refusal("put what belongs to this in braces {...}", command.at)
        self._take()
        if item.kind == "number" and len(item.text) > 1:
            if command.text not in _FRACTIONS or not (item.text.isdigit() and len(item.text) == 2):
                mend = f"LaTeX takes only the first character here; write {{{item.text}}}"
                raise Refusal(f"ambiguous: {mend}", item.at)
            self._waiting.append(item._replace(text=item.text[1], at=item.at + 1))
            item = item._replace(text=item.text[0])
        return list(item.items) if item.kind == "{" else [item]

    def _factor(self, before: Sequence[Item] = ()) -> list[Item]:
        """One symbol, bracket or command, with its indices, primes and exponent."""
        item = self._take()
        self._depth += 1
        if self._depth > 2 * MAX_NESTING:
            raise too_deep(item.at)
        if item.kind == "function":
            result = self._function(item)
        elif item.kind == "command":
            result = self._scripts(self._command(item, before))
        elif item.kind in CLOSERS:
            result = self._scripts(self._bracket(item))
        elif item.kind in ("name", "number"):
            result = self._scripts([item])
            if item.text in ("e", "E") and kinds(before) == ["number"] and "^" not in kinds(result):
                result = [group(result, item.at)]  # here 2e is no unfinished power of ten
        elif item.kind == "|":
            self._is_in_bars = not self._is_in_bars
            result = self._scripts([item]) if self._peek().kind == "^" else [item]
        elif item.kind in ("^", "_"):
            raise Refusal(f"this {item.kind} follows nothing that it can belong to", item.at)
        else:
            result = [item]
        self._depth -= 1
        return result

    def _scripts(self, base: list[Item]) -> list[Item]:
        power: list[Item] = []
        while True:
            item = self._peek()
            if item.kind == "prime" and not power:
                _add_prime(base, self._take())
            elif item.kind == "_":
                self._subscript(base, self._take())
            elif item.kind == "^" and not power:
                power = self._superscript(base, self._take())
            elif base[-1].kind in ("name", "prime") and self._is_argument_next():
                if power and (item.kind != "{" or self._peek(1).kind == "^"):
                    return base + power  # only SymPy's y^{2}{(t)} is surely y(t)^2
                base += self._bracket(self._take())
            else:
                return base + power

    def _is_argument_next(self) -> bool:
        """As in y(t) and y(0). The reader refuses those that are not clear."""
        inside = _bare([self._peek()])
        is_round = len(inside) == 1 and inside[0].text in ("(", "()")
        return is_round and kinds(inside[0].items) in (["name"], ["number"])

    def _subscript(self, base: list[Item], sign: Item) -> None:
        index = _bare(self._argument(sign))
        place = max((k for k, item in enumerate(base) if item.kind == "name"), default=None)
        text = "".join(item.text for item in index)
        if place is not None and base[-1].kind in ("name", "prime") and text:
            name = base[place].text + ("" if text.isdigit() else "_") + text
            if re.fullmatch(NAME, name) and not any(item.items for item in index):
                base[place] = base[place]._replace(text=name)
                return
        raise Refusal("a subscript is read only as a part of a name, as in x_{1}", sign.at)

    def _superscript(self, base: list[Item], sign: Item) -> list[Item]:
        """The power. Primes, and the (4) of a fourth derivative, go to the base."""
        if self._peek().kind == "(":
            return [sign, *self._bracket(self._take())]
        if self._peek().kind == "command" and self._peek().text in _FRACTIONS:
            return [sign, group(self._command(self._take(), []), sign.at)]
        is_braced, exponent = self._peek().kind == "{", self._argument(sign)
        while kinds(exponent[:1]) == ["prime"]:
            _add_prime(base, exponent.pop(0))
            if not exponent:
                return []
        is_order = len(exponent) == 1 and exponent[0].text in ("(", "()")
        if is_order and _is_whole(exponent[0].items) and base[-1].text not in ("e", "pi"):
            if base[-1].kind == "prime":
                raise Refusal("ambiguous: this may be a power, an index or a derivative", sign.at)
            if base[-1].kind == "name":
                base.append(Item("prime", "'" * order_of(exponent[0].items, sign.at), sign.at))
                return []
        if is_braced:
            return [sign, group(self._inner(exponent, sign.at), sign.at)]
        return [sign, *exponent]

    def _bracket(self, item: Item) -> list[Item]:
        shape, at = item.text, item.at
        if shape in (r"\lfloor\rfloor", r"\lceil\rceil"):
            raise jump("rounding", at)
        inside = self._inner(item.items, at)
        if holds_statements(item):
            return [group(inside, at)]
        if shape == ".|":
            return self._evaluated(inside, at)
        if shape in ("||", "‖‖"):
            name = "abs" if shape == "||" else "norm"
            return [group([Item("function", name, at), group(inside, at, "(")], at)]
        if shape == "{":  # braces are not seen, so y{(t)} is y(t), and {y}' is y'
            rest = [kind for kind in kinds(inside) if kind not in ("variable", "prime")]
            return inside if rest in (["name"], ["number"], ["("]) else [group(inside, at)]
        if shape in ("[", "[]") and len(split(inside)) > 1:
            return [group(inside, at, "[")]
        if shape not in ("(", "()", "[", "[]", "{}"):
            raise Refusal("these brackets do not match; a range is closed, as in [1, 2]", at)
        return [item._replace(kind="(", text="(", items=tuple(inside))]

    def _evaluated(self, operand: list[Item], at: int) -> list[Item]:
        """After the bar in u|_{t = 0}."""
        sides = split(self._argument(self._take()), "=") if self._peek().kind == "_" else []
        if len(sides) != 2:
            raise Refusal("after this bar, give the time as _{t = 0}", at)
        variable, time = (self._inner(side, at) for side in sides)
        return at_time(operand, variable_of(variable, at), time)

    def _command(self, command: Item, before: Sequence[Item]) -> list[Item]:
        word, at = command.text, command.at
        if word in _FRACTIONS:
            above, below = (self._inner(self._argument(command), at) for _ in range(2))
            return self._quotient(above, below, at, before)
        if word in ("dv", "odv"):  # of the packages physics and derivative
            order = order_of(self._take().items, at) if self._peek().kind == "[" else 1
            operand, variable = (self._inner(self._argument(command), at) for _ in range(2))
            return derivative(operand, variable_of(variable, at), order, at)
        if word in _DOTS:
            operand = self._inner(self._argument(command), at)
            return derivative(operand, Item("variable", DOT, at), _DOTS[word], at)
        if word == "sqrt":
            degree = self._inner(self._take().items, at) if self._peek().kind == "[" else None
            is_round = self._peek().kind == "("
            inside = self._inner(self._take().items if is_round else self._argument(command), at)
            return [
                filled("A^(1/B)", at, inside, degree) if degree else filled("sqrt(A)", at, inside)
            ]
        if word in _ACCENTS and kinds(name := self._inner(self._argument(command), at)) == ["name"]:
            return [name[0]._replace(text=f"{name[0].text}_{word}")]
        if word in ("mathbf", "boldsymbol", "bm", "vec"):
            raise Refusal("a vector is not read; write one equation for each unknown", at)
        raise Refusal(f"the LaTeX command \\{word} is not read here", at)

    def _quotient(
        self, above: list[Item], below: list[Item], at: int, before: Sequence[Item]
    ) -> list[Item]:
        if all(_is_whole(part) for part in (before, above, below)):
            raise Refusal(r"ambiguous: write + for a mixed number, or \cdot for a product", at)
        is_differential = kinds(below[:2]) == ["name", "name"] and below[0].text == "d"
        if not (is_differential and above and above[0].text == "d"):
            return [filled("A/B", at, above, below)]
        has_order = kinds(above[1:2]) == ["^"]
        order = order_of(above[2:3], at) if has_order else 1
        rest = below[2:]
        if order != (order_of(rest[1:], at) if kinds(rest[:1]) == ["^"] else 0 if rest else 1):
            raise Refusal("the orders above and below differ, or the variables do", at)
        operand, following = above[3 if has_order else 1 :], []
        if not operand:
            operand = self._factor() if self._peek().kind in _FACTORS else []
            following = [self._peek()]
        visible = [item for item in operand if item.kind != "variable"]
        if operand_after(visible + following, 0, at)[1] < len(visible):
            raise Refusal("put what this derivative acts on in brackets", at)
        return derivative(operand, variable_of(below[1:2], at), order, at)

    def _function(self, function: Item) -> list[Item]:
        refuse_jump(function)
        at, scripts = function.at, {}
        while self._peek().kind in ("^", "_") and self._peek().kind not in scripts:
            sign = self._take()
            scripts[sign.kind] = self._inner(self._argument(sign), at)
        if "^" in scripts and not _is_whole(scripts["^"]):
            mend = r"write \arctan for an inverse, or put the power after the argument"
            raise Refusal(f"ambiguous: {mend}", at)
        inside = self._function_argument(function)
        value = group([function, group(inside, at, "(")], at)
        if "_" in scripts:
            if function.text != "log":
                raise Refusal("only log takes a subscript, its base", at)
            value = filled("log(A)/log(B)", at, inside, scripts["_"])
        if "^" in scripts:
            return [filled("A^B", at, [value], scripts["^"])]
        return self._scripts([value])

    def _function_argument(self, function: Item) -> list[Item]:
        """A bracket, or else a short product such as x, 2x or 2πt that nothing could extend."""
        unclear = Refusal(
            f"it is unclear where the argument of {function.text} ends; add brackets", function.at
        )
        first = _bare([self._peek()])
        if len(first) == 1 and first[0].text in ("(", "()", "[", "[]", "{}"):
            self._take()
            return self._inner(first[0].items, function.at)
        if self._peek().kind == "{":
            inside = self._inner(self._take().items, function.at)
            if self._peek().kind in ("^", "raised"):
                raise unclear
            return inside
        if self._peek().kind == "|":
            inside = [self._take()]
            while self._waiting and self._peek().kind != "|":
                inside.append(self._take())
            inside = self._inner([*inside, self._take()] if self._waiting else inside, function.at)
        else:
            inside = self._short_product(function)
        is_constant = all(x.kind == "number" or x.text == "pi" for x in inside)
        following = self._peek().kind
        if following in (*_FACTORS, "/", "^", "raised") or (is_constant and following == "*"):
            raise unclear
        if not inside or (following == "|" and not self._is_in_bars):
            raise unclear
        return inside

    def _short_product(self, function: Item) -> list[Item]:
        """A gap ends it: ln 2 t and sin 2\\,t are as often multiples of t."""
        widest = 0 if function.text in ("ln", "log") else 1
        product: list[Item] = []
        while self._peek().kind in _FACTORS:
            first = self._peek()
            product += self._factor(product[-1:])
            is_frequency = first.text in _FREQUENCIES and self._peek().text == "t"
            if first.kind == "number" and self._peek().at - first.at - len(first.text) > widest:
                break
            if not (first.kind == "number" or first.text == "pi" or is_frequency):
                break
        return product
