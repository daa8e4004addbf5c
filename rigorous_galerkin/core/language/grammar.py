"""The grammar of expressions. Where people read a form in two ways, it is refused.

value   = "[" sum "," sum "]" | sum
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = ("+" | "-") signed | power
power   = atom ["^" signed | superscript]
atom    = number | name ["(" name ")"] | function "(" sum {"," sum} ")"
        | ("min" | "max") "(" sum "," sum {"," sum} ")"
        | "(" sum ")" | "{" sum "}" | "|" sum "|"
"""

from itertools import islice

from flint import fmpq, fmpz

from ..expressions.expression import EXTREMA
from ..numerics.decimals import decimal_text
from .limits import MAX_MAGNITUDE, MAX_NESTING
from .printing import node_text
from .syntax import CALLS, Node
from .tokens import Mistake, Token, tokenise

_CLOSERS = {"(": ")", "{": "}", "[": "]", "|": "|"}
_OPERATORS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}


def _scientific(text: str, at: int) -> tuple[str, int]:
    """The significant figures of a number token, and the power of ten of the first."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    figures = (whole + decimals).lstrip("0")
    if len(exponent) < 10 and len(figures) <= MAX_MAGNITUDE:
        power = int(exponent or 0) - len(decimals) + len(figures) - 1
        if abs(power) <= MAX_MAGNITUDE:
            return figures.rstrip("0"), power
    raise Mistake(f"the limit for a number is {MAX_MAGNITUDE} digits, and 1e±{MAX_MAGNITUDE}", at)


def number_value(node: Node) -> fmpq:
    figures, power = _scientific(node.text, node.at)
    return fmpz(figures or 0) * fmpq(10) ** (power + 1 - len(figures))


class Grammar:
    """A recursive descent through one text."""

    def __init__(self, source: str) -> None:
        self.tokens = tokenise(source)
        self.index = 0
        self.applied: list[tuple[Token, Token]] = []  # each y(t), which is read as y
        self._open: list[Token] = []
        self._depth = 0
        self._taken = self.tokens[0]

    def peek(self) -> Token:
        """The next token. A line break does not count inside brackets."""
        if self._open:
            self.skip("newline")
        return self.tokens[self.index]

    def take(self) -> Token:
        self._taken = self.peek()
        self.index += self._taken.kind != "end"
        return self._taken

    def skip(self, *kinds: str) -> None:
        while self.tokens[self.index].kind in kinds:
            self.index += 1

    def value(self) -> Node:
        if self.peek().kind != "[":
            return self.sum()
        at = self.peek().at
        ends = self.bracketed(most=2)
        if len(ends) == 1:
            raise Mistake("a range is [lower, upper]; use round brackets to group", at)
        return Node("range", ends, at=at)

    def sum(self) -> Node:
        left = self._product()
        while self.peek().kind in ("+", "-"):
            sign = self.take()
            left = Node(_OPERATORS[sign.kind], (left, self._product()), at=sign.at)
        return left

    def bracketed(self, most: int = 1, pair: bool = False) -> tuple[Node, ...]:
        """The expressions between a bracket and its partner. The comma of a `pair` separates."""
        opener = self.take()
        self._open.append(opener)
        items = [self.sum()]
        while self.peek().kind == ",":
            if not (pair or opener.kind == "[") or len(items) == most:
                self.refuse_decimal_comma()
            if len(items) == most:
                raise Mistake(f"expected {_CLOSERS[opener.kind]}, not a comma", self.peek().at)
            self.take()
            items.append(self.sum())
        if self.take().kind != _CLOSERS[opener.kind]:
            raise Mistake(
                f"this {opener.kind} is never closed; add {_CLOSERS[opener.kind]}", opener.at
            )
        self._open.pop()
        return tuple(items)

    def refuse_decimal_comma(self) -> None:
        if self.peek().kind == ",":
            left, comma, right = self.tokens[self.index - 1 : self.index + 2]
            if left.kind == right.kind == "number" and not (comma.spaced or right.spaced):
                mend = f"{left.text}.{right.text}"
                raise Mistake(f"write {mend} with a decimal point; a comma separates", comma.at)

    def _product(self) -> Node:
        left = last = self._signed()
        divided = False
        while True:
            token, previous = self.peek(), self._taken
            if token.kind in ("*", "/"):
                self.take()
                last, divided = self._signed(), token.kind == "/"
                left = Node(_OPERATORS[token.kind], (left, last), at=token.at)
            elif self._starts_factor(token):
                if token.kind == "number":
                    raise Mistake("an operator such as * or ^ is missing here", token.at)
                factor = self._signed()
                if divided:
                    inside = Node("div", (left.args[0], Node("mul", (last, factor))))
                    outside = f"({node_text(left)})*{node_text(factor, 4)}"
                    raise Mistake(f"ambiguous: write {outside} or {node_text(inside)}", token.at)
                left = Node(
                    "mul", (left, factor), _touching(last, previous, token, factor), token.at
                )
                last = factor
            else:
                return left

    def _starts_factor(self, token: Token) -> bool:
        if token.kind == "|":  # after an operand, a bar closes if it can
            return not (self._open and self._open[-1].kind == "|")
        return token.kind in ("number", "name", "(", "{", "[")

    def _signed(self) -> Node:
        self.skip("newline")  # a line that ends in an operator goes on
        token = self.peek()
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise Mistake(f"the nesting is deeper than the limit of {MAX_NESTING}", token.at)
        if token.kind in ("+", "-"):
            self.take()
            node = self._signed()
            node = Node("neg", (node,), at=token.at) if token.kind == "-" else node
        else:
            node = self._raised(self._atom())
        self._depth -= 1
        return node

    def _raised(self, base: Node) -> Node:
        token = self.peek()
        if token.kind not in ("^", "raised"):
            return base
        self.take()
        if token.kind == "^":
            return Node("pow", (base, self._signed()), at=token.at)
        exponent = _number(token.text.lstrip("+-"), token.at)
        if token.text[0] == "-":
            exponent = Node("neg", (exponent,), at=token.at)
        if self.peek().kind == "^":
            raise Mistake("a power of a power is ambiguous; add brackets", self.peek().at)
        return Node("pow", (base, exponent), at=token.at)

    def _atom(self) -> Node:
        token = self.peek()
        if token.kind in ("(", "{"):
            return self.bracketed()[0]
        if token.kind == "|":
            return Node("call", self.bracketed(), "abs", token.at)
        if token.kind == "[":
            raise Mistake(
                "a range stands alone, as in a = [1, 2]; use round brackets to group", token.at
            )
        if token.kind not in ("number", "name"):
            raise Mistake("expected a number, a name or a bracket here", token.at)
        self.take()
        following = self.tokens[self.index : self.index + 3]
        if token.kind == "number":
            if following[0].text in ("e", "E") and following[1].kind not in ("^", "raised"):
                mend = f"{token.text}*{following[0].text} for a product, or {token.text}e-3"
                raise Mistake(f"write {mend} for a power of ten", following[0].at)
            return _number(token.text, token.at)
        if token.text in CALLS:
            if self.peek().kind not in ("(", "{", "|"):
                mend = f"{token.text}(u), and its square as {token.text}(u)^2"
                raise Mistake(f"a function needs brackets: write {mend}", self.peek().at)
            if self.peek().kind == "|":
                return Node("call", (self._bars(),), token.text, token.at)
            most = len(self.tokens) if token.text == "norm" else 1
            return Node("call", self.bracketed(most), token.text, token.at)
        if token.text in EXTREMA and (commas := self._commas_ahead()):
            return Node("call", self.bracketed(commas + 1, pair=commas == 1), token.text, token.at)
        if [t.kind for t in following] == ["(", "name", ")"]:
            self.applied.append((token, following[1]))
            self.index += 2
            self.take()
        return Node("name", (), token.text, token.at)

    def _commas_ahead(self) -> int:
        """Those directly inside a round bracket that opens here. Without one, max is a name."""
        depth = commas = 0
        for token in islice(self.tokens, self.index, None) if self.peek().kind == "(" else ():
            depth += (token.kind in ("(", "{", "[")) - (token.kind in (")", "}", "]"))
            if depth == 0:
                break
            commas += depth == 1 and token.kind == ","
        return commas

    def _bars(self) -> Node:
        """The argument in log|u|, where nothing may follow that could belong to it."""
        argument = self._atom()
        token = self.peek()
        if token.kind in ("^", "raised") or self._starts_factor(token):
            raise Mistake("it is unclear where the argument ends; add brackets", token.at)
        return argument


def _number(text: str, at: int) -> Node:
    figures, power = _scientific(text, at)
    return Node("number", (), decimal_text(figures, power) if figures else "0", at)


def _touching(last: Node, previous: Token, token: Token, factor: Node) -> str:
    """Check `last factor`, which meet between two tokens. Returns the `text` of their product."""
    while last.op == "neg":
        last = last.args[0]
    if last.op == "pow" and previous.kind in ("number", "name"):
        # x^2y is x²y to everyone, but e^2t is as often e^(2t).
        base, exponent = last.args
        exponential = base.op == "number" or base.text == "e"
        if exponential if previous.kind == "number" else not token.spaced:
            inside = node_text(Node("pow", (base, Node("mul", (exponent, factor)))))
            outside = node_text(Node("mul", (last, factor)))
            raise Mistake(f"ambiguous: write {inside} or {outside}", token.at)
    if token.kind != "(" or last.op == "number":
        return ""
    if last.op == "pow" and last.args[0].op == "name":
        return last.args[0].text  # as in y^2(t)
    return last.text if last.op == "name" and previous.kind == "name" else "("
