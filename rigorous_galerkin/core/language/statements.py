"""From text to statements, sorted into definitions, equations, initial values and growth."""

import re

from ..errors import InputError
from .grammar import Grammar
from .limits import MAX_UNKNOWNS
from .printing import node_text
from .syntax import CALLS, GROWTH_NAMES, Node, Script, Statement, no_function
from .tokens import NAME, Mistake

NOT_FINITE = ("nan", "inf", "infinity")
_SEPARATORS = ("newline", ";", ",")
_LEIBNIZ = re.compile(rf"d(?:\^([1-9][0-9]?))? ?({NAME})/d ?({NAME})(?:\^([1-9][0-9]?))?")
_GROWTH_SPELLINGS = {
    **dict(zip("αβδγ", GROWTH_NAMES)),
    **dict.fromkeys(("c_F", "cf", "c_f", "CF"), "cF"),
}
_FORMS = (
    "expected an equation solved for its highest derivative (y'' = ...), "
    "an initial value (y'(0) = ...) or a parameter (a = ...)"
)


def read_script(source: str) -> Script:
    grammar = Grammar(source)
    statements: list[Statement] = []
    growth: dict[str, Statement] = {}
    grammar.skip(*_SEPARATORS)
    while (token := grammar.peek()).kind != "end":
        if token.text == "growth" and grammar.tokens[grammar.index + 1].kind == ":":
            if growth:
                raise Mistake("there are two growth lines; keep one", token.at)
            grammar.index += 2
            growth = growth_statements(grammar)
        else:
            statements.append(_statement(grammar))
        grammar.skip(*_SEPARATORS)
    script = _sorted(statements, growth)
    unknowns = {name.rstrip("'") for name in script.equations}
    for name, argument in grammar.applied:
        if name.text.rstrip("'") not in unknowns:
            raise Mistake(no_function(name.text), name.at)
        if argument.text != script.time_name:
            raise Mistake(
                f"the independent variable is {script.time_name}; name another on the left, as in "
                f"{name.text}'({argument.text}) = ..., or write {name.text}*{argument.text}",
                argument.at,
            )
    names = {*unknowns, *script.definitions, script.time_name}
    for token in grammar.tokens:  # beside an unknown E1, 2E1 need not be 20
        suffix = re.search("[eE][0-9]*", token.text) if token.kind == "number" else None
        if suffix and suffix[0] in names:
            mend = f"write *{suffix[0]} for a product, or *10^ for a power of ten"
            raise Mistake(f"{suffix[0]} is also a name; {mend}", token.at + suffix.start())
    return script


def read_value(source: str) -> Node:
    """A text that is one expression or range."""
    grammar = Grammar(source)
    grammar.skip("newline")
    value = grammar.value()
    _end_statement(grammar)
    end_text(grammar)
    return value


def end_text(grammar: Grammar) -> None:
    """The end of a text that is not a whole problem."""
    grammar.skip("newline")
    if grammar.peek().kind != "end":
        raise Mistake("expected nothing more here", grammar.peek().at)
    for name, _ in grammar.applied:
        raise Mistake(no_function(name.text), name.at)


def growth_statements(grammar: Grammar) -> dict[str, Statement]:
    """The five growth constants, with commas between them."""
    found: dict[str, Statement] = {}
    while missing := [name for name in GROWTH_NAMES if name not in found]:
        grammar.skip(*_SEPARATORS)
        token = grammar.take()
        name = _GROWTH_SPELLINGS.get(token.text, token.text)
        if name not in missing or grammar.take().kind != "=":
            wanted = ", ".join(f"{name}=..." for name in missing)
            raise Mistake(f"the growth constants still need {wanted}", token.at)
        found[name] = Statement(name, None, grammar.sum(), token.at)
        _end_statement(grammar)
    return {name: found[name] for name in GROWTH_NAMES}


def _statement(grammar: Grammar) -> Statement:
    at = grammar.peek().at
    name, argument = _left_side(grammar)
    if grammar.take().kind != "=":
        raise Mistake(_FORMS, at)
    _check_name(name.rstrip("'"), at)
    if grammar.peek().kind in (*_SEPARATORS, "end"):
        raise Mistake("the right side is missing", grammar.peek().at)
    statement = Statement(name, argument, grammar.value(), at)
    _end_statement(grammar)
    return statement


def _left_side(grammar: Grammar) -> tuple[str, Node | None]:
    """dy/dx is read as y'(x)."""
    first, spelled = grammar.peek(), ""
    for count, token in enumerate(grammar.tokens[grammar.index : grammar.index + 12]):
        match = _LEIBNIZ.fullmatch(spelled) if token.kind == "=" else None
        if match and match[1] == match[4]:
            grammar.index += count
            variable = Node("name", (), match[3], first.at)
            return match[2] + "'" * int(match[1] or 1), variable
        spelled += {"raised": "^", "name": " " * spelled[-1:].isalnum()}.get(token.kind, "")
        spelled += token.text
    if grammar.take().kind != "name":
        raise Mistake(_FORMS, first.at)
    return first.text, grammar.bracketed()[0] if grammar.peek().kind == "(" else None


def _end_statement(grammar: Grammar) -> None:
    grammar.refuse_decimal_comma()
    token = grammar.peek()
    if token.kind in (")", "]", "}"):
        raise Mistake(f"this {token.kind} was never opened; remove it or add its partner", token.at)
    if token.kind == "=":
        raise Mistake("a statement has one =; put ; or a new line between statements", token.at)
    if token.kind not in (*_SEPARATORS, "end"):
        raise Mistake("expected an operator or the end of the statement", token.at)


def _check_name(name: str, at: int) -> None:
    if name in (*CALLS, "e", "pi", "ln", "arctan") or name.lower() in NOT_FINITE:
        raise Mistake(f"{name} has a fixed meaning; choose another name, such as {name}_", at)


def _sorted(statements: list[Statement], growth: dict[str, Statement]) -> Script:
    constants = {"e", "pi", *(s.name for s in statements if s.argument is None)}
    script = Script({}, {}, {}, growth, "")
    time_name = None
    for statement in statements:
        name, argument, _, at = statement
        if argument and argument.op == "name" and argument.text not in constants:
            if "'" not in name or "'" in argument.text:
                raise Mistake(f"{argument.text} is no constant; {_FORMS}", argument.at)
            if time_name not in (None, argument.text):
                raise Mistake(f"the independent variable is already {time_name}", argument.at)
            _check_name(argument.text, argument.at)
            time_name, argument = argument.text, None
        if argument:
            group, kind = script.initial, "initial values"
        elif "'" in name:
            group, kind = script.equations, "equations"
        else:
            group, kind = script.definitions, "values"
        if name in group:
            raise Mistake(f"{name} has two {kind}; keep one", at)
        group[name] = statement._replace(argument=argument)
    script = script._replace(time_name=time_name or "t")
    _check_roles(script)
    return script


def unknown_names(script: Script) -> list[str]:
    """The state of the first-order system: y'' = ... gives y and y'."""
    return [name[:end] for name in script.equations for end in range(name.index("'"), len(name))]


def _check_roles(script: Script) -> None:
    """Each name has one role, and each unknown one initial value."""
    if not script.equations:
        raise InputError("the problem has no equation; write one such as u' = u^2; u(0) = 1")
    ranged = sum(s.value.op == "range" for s in script.definitions.values())
    if ranged + sum(name.count("'") for name in script.equations) > MAX_UNKNOWNS:
        raise InputError(f"there are more unknowns than the limit of {MAX_UNKNOWNS}")
    roles = {script.time_name: "the independent variable"}
    for group, role in ((script.equations, "given an equation"), (script.definitions, "defined")):
        for name, _, _, at in group.values():
            base = name.rstrip("'")
            if base in roles:
                mend = f"for an initial value write {name}(0) = ..., or else use another name"
                raise Mistake(f"{base} is already {roles[base]}; {mend}", at)
            roles[base] = role
    names = unknown_names(script)
    for name, _, _, at in script.initial.values():
        if name in script.equations:
            raise Mistake(f"{name} follows from its equation; remove this initial value", at)
        if name not in names:
            raise Mistake(f"{name} has an initial value, but no equation {name}' = ...", at)
    start = next((node_text(s.argument) for s in script.initial.values() if s.argument), "0")
    for equation in script.equations.values():
        for name in unknown_names(script._replace(equations={equation.name: equation})):
            if name not in script.initial:
                raise Mistake(
                    f"{name} has no initial value; add {name}({start}) = ...", equation.at
                )
