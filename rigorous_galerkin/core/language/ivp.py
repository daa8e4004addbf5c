"""From statements to a problem. Certificates hold only the text, so this reading never changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType

from ..errors import InputError
from ..expressions.expression import EXTREMA, TIME, Expr, build, unknown, unknowns
from ..numerics.balls import to_fraction
from .meaning import Meaning, Range
from .printing import expression_node, node_text, script_text, sides
from .singular_start import JUST_AFTER, why_not_radial
from .statements import read_script, read_value, unknown_names
from .syntax import Node, Script, Statement, postorder
from .tokens import Mistake, pointing_into


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Ivp:
    """The initial value problem u' = F(t, u) with u(start) in `initial`.

    `field` is in TIME and unknown(i). A parameter with one value is substituted into it. Those
    with a range follow the state: parameter j is unknown(len(names) + j).

    It is made from text alone, so what is printed is what is solved.
    """

    text: str  # the problem as it was read; parsing this gives the same problem
    names: tuple[str, ...]  # y'' = ... has the two unknowns y and y'
    field: tuple[Expr, ...]
    start: Expr
    initial: tuple[Range, ...]
    parameters: tuple[tuple[str, Range], ...]
    growth: Mapping[str, Fraction] | None  # alpha, beta, delta, gamma, cF; not proved
    time_name: str

    def __init__(self, source: str) -> None:
        if not isinstance(source, str):
            raise InputError(f"a problem is text, not a {type(source).__name__}")
        with pointing_into(source):
            vars(self).update(_members(read_script(source)))
        if self.text != source:
            # Written in full, a text that was just within a limit can be past it.
            with pointing_into(self.text):
                read_script(self.text)

    def _meaning(self) -> tuple[object, ...]:
        growth = self.growth and tuple(sorted(self.growth.items()))
        data = (self.start, self.initial, self.parameters, growth)
        return (self.time_name, self.names, self.field, *data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ivp) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    def __reduce__(self) -> tuple[type["Ivp"], tuple[str]]:
        return type(self), (self.text,)

    def __str__(self) -> str:
        return self.text


def has_ranges(problem: Ivp) -> bool:
    return bool(problem.parameters) or not all(value.is_point for value in problem.initial)


def node_in(problem: Ivp, expr: Expr) -> Node:
    """An expression in the problem's own names."""
    names = [*problem.names, *(name for name, _ in problem.parameters)]
    return expression_node(expr, names, problem.time_name)


def parse_rule(problem: Ivp, text: str) -> tuple[Expr, str]:
    """A step rule in the problem's names, and its text as it was read.

    Unless the problem has the name U, norm(U) is the norm of all the unknowns.
    """
    state = dict(zip(problem.names, unknowns(len(problem.names))))
    meaning = Meaning({problem.time_name: TIME, **state})
    _define(read_script(problem.text), meaning, len(state))
    meaning.extremum = build  # with abs, min(1, 1/u) would lose all its digits at large u
    with pointing_into(text, "rule"):
        root = read_value(text)
        written = node_text(root)
        for node in () if "U" in meaning.names else postorder(root):
            if node.op == "call" and node.text == "norm" and node_text(node) == "norm(U)":
                node.args = tuple(Node("name", (), name, node.at) for name in state)
        rule = meaning.expression(root)
        meaning.check_sizes()
    return rule, written


def uses_extrema(text: str) -> bool:
    """Whether a problem text calls min or max."""
    if not any(name + "(" in text for name in EXTREMA):
        return False
    script = read_script(text)
    values = [s.value for s in script.growth.values()]
    roots = [*values, *(x for _, *parts in sides(script) for x in parts if x)]
    return any(n.op == "call" and n.text in EXTREMA for root in roots for n in postorder(root))


def _members(script: Script) -> dict[str, object]:
    names = unknown_names(script)
    state = dict(zip(names, unknowns(len(names))))
    meaning = Meaning({script.time_name: TIME, **state})
    parameters = _define(script, meaning, len(names))
    slopes = {**state, **{n: meaning.expression(s.value) for n, s in script.equations.items()}}
    field = tuple(slopes[name + "'"] for name in names)
    start = _start(script, meaning)
    initial = tuple(meaning.range(script.initial[name].value) for name in names)
    growth = {name: to_fraction(meaning.rational(s.value)) for name, s in script.growth.items()}

    roots = (s.value for s in (*script.equations.values(), *script.definitions.values()))
    used = {node.text for root in roots for node in postorder(root) if node.op == "name"}
    for name, _, _, at in script.definitions.values():
        value = meaning.names[name]
        if value.symbols and not value.total and name not in used:
            raise Mistake(f"{name} restricts the domain but is not used; remove it", at)
    _check_start(meaning, field, start, [*initial, *parameters.values()])
    return dict(  # noqa: C408
        text=script_text(script),
        names=tuple(names),
        field=field,
        start=start,
        initial=initial,
        parameters=tuple(parameters.items()),
        growth=MappingProxyType(growth) if growth else None,
        time_name=script.time_name,
    )


def _check_start(meaning: Meaning, field: Sequence[Expr], start: Expr, data: list[Range]) -> None:
    def check(time: Expr) -> None:
        corners = dict.fromkeys(zip(*data))  # all lower ends, and all upper ends
        meaning.check(*({TIME: time, **dict(zip(unknowns(len(data)), c))} for c in corners))

    try:
        check(start)
    except Mistake as mistake:
        meaning.check_sizes()
        if cause := why_not_radial(field, start, data):
            form = "A start at a pole needs the form u'' = -m*u'/t + f with u'(0) = 0"
            raise Mistake(f"{mistake.message}. {form}, and {cause}", mistake.at) from None
        if cause is not None:
            raise
        check(JUST_AFTER)


def in_order(definitions: dict[str, Statement]) -> list[str]:
    """The defined names, each after those that it uses."""
    needs = {
        name: [n.text for n in postorder(s.value) if n.op == "name" and n.text in definitions]
        for name, s in definitions.items()
    }
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        name = error.args[1][0]
        raise Mistake(f"{name} is defined in terms of itself", definitions[name].at) from None


def _define(script: Script, meaning: Meaning, dimension: int) -> dict[str, Range]:
    """Bring the definitions into scope, in any order of typing. Returns those with a range."""
    definitions = script.definitions
    order = in_order(definitions)
    ranged = [name for name, s in definitions.items() if s.value.op == "range"]
    meaning.names.update({name: unknown(dimension + j) for j, name in enumerate(ranged)})
    for name in order:
        if name not in meaning.names:
            meaning.names[name] = meaning.expression(definitions[name].value)
    return {name: meaning.range(definitions[name].value) for name in ranged}


def _start(script: Script, meaning: Meaning) -> Expr:
    times = [(s, meaning.constant(s.argument)) for s in script.initial.values() if s.argument]
    first, start = times[0]
    for statement, time in times:
        if time is not start:
            mend = f"give {statement.name} at the same time as {first.name}, written the same way"
            raise Mistake(f"the start times differ; {mend}", statement.at)
    return start
