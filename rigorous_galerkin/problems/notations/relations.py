"""From tokens to a draft of a problem, whose equations may have any two sides."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.language.grammar import Grammar
from ...core.language.limits import MAX_TEXT
from ...core.language.printing import node_text
from ...core.language.statements import growth_statements
from ...core.language.syntax import Node, Statement, no_function, postorder
from ...core.language.tokens import Mistake, Token
from .derivatives import DOT, OF_EXPRESSION
from .items import RELATIONS, SEPARATORS, Refusal, too_long

_BETWEEN = ("newline", ";", ",")
_FORMS = (
    "expected an equation that is linear in its highest derivative (y'' + y = 0), "
    "an initial value (y'(0) = ...) or a parameter (a = ...)"
)


class Equation(NamedTuple):
    left: Node
    right: Node
    at: int


@dataclass
class Draft:
    definitions: list[Statement] = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)
    initial: list[Statement] = field(default_factory=list)
    growth: dict[str, Statement] = field(default_factory=dict)
    unknowns: set[str] = field(default_factory=set)
    time_name: str = "t"
    is_time_inferred: bool = False


class _Side(NamedTuple):
    """`head` and `argument` are given if the side has the form y(...)."""

    node: Node
    head: Token | None = None
    argument: Node | None = None


class _Grammar(Grammar):
    """The reader's grammar, on tokens from elsewhere, with the derivative of a bracket."""

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__("")
        self.tokens = tokens

    def _atom(self) -> Node:
        token = self.peek()
        if token.text == OF_EXPRESSION:
            self.take()
            return Node("call", self.bracketed(), OF_EXPRESSION, token.at)
        after = self.tokens[min(self.index + 1, len(self.tokens) - 1)]
        is_applied = token.kind == "name" and after.text == "[" and after.kind == "("
        node = super()._atom()
        if is_applied and self.peek() is after:  # y[t - 1] is never a product
            self.applied.append((token, after))
            if self._commas_ahead():
                raise Refusal(f"{token.text} is not read with several arguments", token.at)
        return node


def read_draft(tokens: list[Token], end: int, may_infer: bool, may_chain: bool) -> Draft:
    """`may_infer` lets a lone undefined x be the independent variable; `may_chain` a = b = 1."""
    return _Reader(tokens, end, may_chain).draft(may_infer)


def _names(node: Node) -> set[str]:
    return {part.text for part in postorder(node) if part.op == "name"}


class _Reader:
    def __init__(self, tokens: list[Token], end: int, may_chain: bool) -> None:
        self._may_chain = may_chain
        self._copies = 0  # of the parts of values that several names share
        self._variables = [token for token in tokens if token.kind == "variable"]
        self._tokens = [token for token in tokens if token.kind != "variable"]
        self._grammar = _Grammar([*self._tokens, Token("end", "", end, True)])
        self._draft = Draft()
        self._draft.unknowns = {t.text.rstrip("'") for t in tokens if t.text.endswith("'")}
        self._squares = {token.at for token in tokens if token[:2] == ("(", "[")}
        self._memberships: list[Node] = []
        self._bounds: list[tuple[Node, Node]] = []

    def draft(self, may_infer: bool) -> Draft:
        grammar, draft = self._grammar, self._draft
        chains = []
        grammar.skip(*_BETWEEN)
        while (token := grammar.peek()).kind != "end":
            if token.text == "growth" and grammar.tokens[grammar.index + 1].kind == ":":
                if draft.growth:
                    raise Mistake("there are two growth lines; keep one", token.at)
                grammar.index += 2
                draft.growth = growth_statements(grammar)
            else:
                chains.append(self._chain())
            grammar.skip(*_BETWEEN)
        given = (
            side
            for sides, signs, _ in chains
            for side, sign in zip(sides, signs)
            if sign.kind in ("=", "∈") or (sign.kind == "≤" and side is sides[1])
        )
        plain = (side.node for side in given if side.head is None)
        constants = {"e", "pi", *(node.text for node in plain if node.op == "name")}
        for sides, signs, _ in chains:
            for side in sides[: len(signs)]:
                if side.head and side.argument and _names(side.argument) <= constants:
                    draft.unknowns.add(side.head.text.rstrip("'"))
        for sides, signs, at in chains:
            self._sort(sides, signs, at, constants - draft.unknowns)
        self._choose_variable(may_infer)
        self._check()
        return draft

    def _chain(self) -> tuple[list[_Side], list[Token], int]:
        grammar = self._grammar
        at = grammar.peek().at
        sides, signs = [self._side()], []
        while grammar.peek().kind in RELATIONS:
            signs.append(grammar.take())
            if grammar.peek().kind in SEPARATORS:
                raise Mistake("the right side is missing", grammar.peek().at)
            if signs[-1].kind == "∈" and grammar.peek().kind != "[":
                raise Refusal("after ∈ comes a closed range, such as [1, 2]", grammar.peek().at)
            sides.append(self._side())
        grammar.refuse_decimal_comma()
        if grammar.peek().kind not in SEPARATORS:
            raise Mistake("expected an operator or the end of the statement", grammar.peek().at)
        if not signs:
            raise Mistake(_FORMS, at)
        return sides, signs, at

    def _side(self) -> _Side:
        grammar = self._grammar
        start, applied = grammar.index, len(grammar.applied)
        head, bracket = grammar.peek(), grammar.tokens[start + 1]
        node = grammar.value()
        if head.kind != "name" or bracket.kind != "(" or grammar.peek().kind not in RELATIONS:
            return _Side(node)
        if node.op == "name":
            name = grammar.applied.pop()[1]
            return _Side(node, head, Node("name", (), name.text, name.at))
        is_one_bracket = node.op == "mul" and node.at == bracket.at and node.args[0].op == "name"
        if is_one_bracket and grammar.tokens[grammar.index - 1].kind == ")":
            del grammar.applied[applied : applied + (bracket.text == "[")]
            return _Side(node, head, node.args[1])
        return _Side(node)

    def _sort(self, sides: list[_Side], signs: list[Token], at: int, constants: set[str]) -> None:
        draft, spelled = self._draft, "".join(sign.kind for sign in signs)
        if spelled == "≤≤":
            ends = Node("range", (sides[0].node, sides[2].node), at=at)
            sides, spelled = [sides[1], _Side(ends)], "∈"
        if spelled in (">", "≥"):
            self._bounds.append((sides[0].node, sides[1].node))
            return
        if spelled.strip("=") and spelled != "∈":
            raise Refusal("an inequality is not read; write a range as a ∈ [1, 2]", signs[0].at)
        *lefts, (value, _, _) = sides
        self._copies += (len(lefts) - 1) * sum(1 for _ in postorder(value))
        if self._copies > MAX_TEXT // 4:
            raise too_long(at)
        for node, head, argument in lefts:
            if head and argument and _names(argument) <= constants:
                draft.initial.append(Statement(head.text, argument, value, head.at))
            elif len(lefts) > 1 and self._may_chain and _is_plain(node, head, draft):
                draft.definitions.append(Statement(node.text, None, value, node.at))
            elif len(lefts) > 1:
                mend = "put ; or a new line between statements"
                raise Mistake(f"a statement has one =; {mend}", signs[1].at)
            elif self._is_definition(sides[0], value):
                draft.definitions.append(Statement(node.text, None, value, at))
                self._memberships += [node] * (spelled == "∈")
            else:
                if head and argument and node.op == "name":
                    self._grammar.applied.append(
                        (head, Token("name", argument.text, argument.at, True))
                    )
                elif head and node.at in self._squares:
                    raise _not_at_variable(head)
                draft.equations.append(Equation(node, value, at))

    def _is_definition(self, side: _Side, value: Node) -> bool:
        name = side.node.text
        if side.node.op != "name" or "'" in name:
            return False
        has_derivative = any("'" in x.text or x.text == OF_EXPRESSION for x in postorder(value))
        if name in self._draft.unknowns and has_derivative:
            return False
        if side.argument:
            raise Mistake(f"{side.argument.text} is no constant; {_FORMS}", side.argument.at)
        return True

    def _choose_variable(self, may_infer: bool) -> None:
        draft = self._draft
        defined = {s.name for s in draft.definitions} | draft.unknowns | {"e", "pi"}
        named = [token for token in self._variables if token.text != DOT]
        for name, argument in self._grammar.applied:
            if "'" in name.text and argument.kind == "name" and argument.text not in defined:
                named.append(argument)
        for token in named:
            if token.text != named[0].text:
                raise Refusal(
                    f"the independent variable is already {named[0].text}; "
                    "an ordinary differential equation has only one",
                    token.at,
                )
        if named:
            draft.time_name = named[0].text
            return
        sides = [side for left, right, _ in draft.equations for side in (left, right)]
        used = set().union(*map(_names, sides + [s.value for s in draft.definitions]))
        used |= {argument.text for _, argument in self._grammar.applied}
        if self._variables or any(token.text.rstrip("'") == "t" for token in self._tokens):
            return
        if may_infer and {name.rstrip("'") for name in used} - defined == {"x"}:
            draft.time_name, draft.is_time_inferred = "x", True
        for node in self._memberships:
            if node.text == "x":
                raise Refusal(
                    "ambiguous: if x is the independent variable, leave its range out; "
                    "if it is a parameter, write x = [lower, upper]",
                    node.at,
                )

    def _check(self) -> None:
        """What the reader would refuse, but cannot see once the problem is written out."""
        draft = self._draft
        time = draft.time_name
        for name, argument in self._grammar.applied:
            if name.text.rstrip("'") not in draft.unknowns:
                raise Mistake(no_function(name.text), name.at)
            if argument.kind == "(":
                raise _not_at_variable(name)
            if argument.text != time:
                raise Mistake(
                    f"the independent variable is {time}; name another in a derivative, as in "
                    f"{name.text}'({argument.text}), or write {name.text}*{argument.text}",
                    argument.at,
                )
        names = {*draft.unknowns, *(s.name for s in draft.definitions), time}
        for token in self._tokens:
            suffix = re.search("[eE][0-9]*", token.text) if token.kind == "number" else None
            if suffix and suffix[0] in names:
                mend = f"write *{suffix[0]} for a product, or *10^ for a power of ten"
                raise Mistake(f"{suffix[0]} is also a name; {mend}", token.at + suffix.start())
        self._check_spans()
        self._check_runs()

    def _check_runs(self) -> None:
        """In xy' + y = 0; y(1) = 2, the product is what was meant, but it is not what stands."""
        started = {s.name.rstrip("'") for s in self._draft.initial}
        for token in self._tokens:
            name = token.text.rstrip("'")
            if name != token.text and name not in started and name[1:] in started:
                mend = f"for a product write {name[0]}*{token.text[1:]}"
                raise Refusal(f"{name} is one name, and has no initial value; {mend}", token.at)

    def _check_spans(self) -> None:
        """t > 0 adds nothing to a start at 0. Any other such statement would be lost."""
        draft = self._draft
        starts = {node_text(s.argument) for s in draft.initial if s.argument}
        for name, bound in self._bounds:
            if node_text(name) != draft.time_name or {node_text(bound)} != starts:
                raise Refusal("an inequality is not read; write a range as a ∈ [1, 2]", name.at)
        for node in self._memberships:
            if node.text == draft.time_name:
                mend = "leave its range out, and give the end with --until or --horizon"
                raise Refusal(f"{node.text} is the independent variable; {mend}", node.at)


def _is_plain(node: Node, head: Token | None, draft: Draft) -> bool:
    return node.op == "name" and not head and node.text.rstrip("'") not in draft.unknowns


def _not_at_variable(name: Token) -> Refusal:
    mend = "in an equation, an unknown is taken at the independent variable; there are no delays"
    return Refusal(f"{name.text} has another argument here; {mend}", name.at)
