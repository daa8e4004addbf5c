"""A problem with another value for one parameter or initial value."""

from flint import fmpq

from ..errors import require
from ..expressions.expression import number
from .ivp import Ivp
from .printing import expression_node, node_text, script_text
from .statements import read_script
from .syntax import Node, Script, Statement


def variables(script: Script) -> dict[str, tuple[dict[str, Statement], str]]:
    """What can vary, by names such as a and u(0), with the place of its statement."""
    typed = {n: node_text(s.argument) for n, s in script.initial.items() if s.argument}
    initial = {f"{n}({time})": (script.initial, n) for n, time in typed.items()}
    return {**{n: (script.definitions, n) for n in script.definitions}, **initial}


def varied(problem: Ivp, name: str, *values: fmpq) -> Ivp:
    """The problem with one value for `name`, or with the range between two."""
    script = read_script(problem.text)
    require(name in variables(script), "the problem has the parameter or initial value")
    group, key = variables(script)[name]
    nodes = tuple(expression_node(number(value)) for value in values)
    group[key] = group[key]._replace(value=nodes[0] if len(nodes) == 1 else Node("range", nodes))
    return Ivp(script_text(script))
