"""The text of a problem with other parameters or initial values."""

from collections.abc import Mapping

from ..core.errors import InputError
from ..core.language.ivp import Ivp
from ..core.language.printing import script_text
from ..core.language.statements import read_script, read_value
from ..core.language.syntax import Script, postorder
from ..core.language.tokens import pointing_into, tokenise
from ..core.language.varying import variables
from .inputs import constant, value_text


def text_with_values(problem: Ivp, values: Mapping[str, object]) -> str:
    if not isinstance(values, Mapping):
        raise InputError('the values must be a mapping, such as {"a": "1/2", "u(0)": 3}')
    script = read_script(problem.text)
    for key, value in values.items():
        group, name = variables(script)[name_of(problem, str(key), script)]
        node = read_value(value_text(value, key))
        for part in postorder(node):
            if part.op == "name" and part.text not in ("pi", "e", *script.definitions):
                raise InputError(f"{key} must be a constant, but it uses {part.text}")
        group[name] = group[name]._replace(value=node)
    return script_text(script)


def name_of(problem: Ivp, key: str, script: Script | None = None) -> str:
    """The problem's own spelling of a key such as "a" or "y'( 0.0 )"."""
    choices = variables(script or read_script(problem.text))
    with pointing_into(key):
        name, *rest = (token.text for token in tokenise(key))
    if (typed := name + "".join(rest).strip()) in choices:
        return typed
    time = " ".join(rest).strip()
    for choice in (x for x in choices if time and x.startswith(f"{name}(")):
        if typed == choice.replace(" ", "") or constant(time, key) is problem.start:
            return choice
    listed = ", ".join(list(choices)[:12]) + ", ..." * (len(choices) > 12)
    raise InputError(f"{key} is no parameter or initial value; the problem has {listed}")
