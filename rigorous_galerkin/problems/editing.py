"""The text of a problem with other parameters or initial values."""

from collections.abc import Mapping

from ..core.errors import InputError
from ..core.expressions.expression import Expr
from ..core.language.ivp import Ivp
from ..core.language.printing import node_text, script_text
from ..core.language.statements import read_script, read_value
from ..core.language.syntax import Script, Statement, postorder
from ..core.language.tokens import pointing_into, tokenise
from .inputs import constant, value_text


def text_with_values(problem: Ivp, values: Mapping[str, object]) -> str:
    if not isinstance(values, Mapping):
        raise InputError('the values must be a mapping, such as {"a": "1/2", "u(0)": 3}')
    script = read_script(problem.text)
    for key, value in values.items():
        group, name = _target(script, problem.start, str(key))
        node = read_value(value_text(value, key))
        for part in postorder(node):
            if part.op == "name" and part.text not in ("pi", "e", *script.definitions):
                raise InputError(f"{key} must be a constant, but it uses {part.text}")
        group[name] = group[name]._replace(value=node)
    return script_text(script)


def _target(script: Script, start: Expr, key: str) -> tuple[dict[str, Statement], str]:
    """The statement that a key such as "a" or "y'(0)" stands for."""
    with pointing_into(key):
        name, *rest = (token.text for token in tokenise(key))
    time = " ".join(rest).strip()
    if not time and name in script.definitions:
        return script.definitions, name
    typed = {n: node_text(s.argument) for n, s in script.initial.items() if s.argument}
    if time and name in typed:
        is_as_typed = "".join(rest) == f"({typed[name]})".replace(" ", "")
        if is_as_typed or constant(time, key) is start:
            return script.initial, name
    choices = [*script.definitions, *(f"{n}({at})" for n, at in typed.items())]
    listed = ", ".join(choices[:12]) + ", ..." * (len(choices) > 12)
    raise InputError(f"{key} is no parameter or initial value; the problem has {listed}")
