"""Reading a problem in which one value is to vary, and so need not be given."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import islice

from ..core.errors import InputError
from ..problems.inputs import value_text
from ..problems.problem import Problem

_MOST_TRIES = 100


def parser_for(name: object, values: Iterable[object]) -> Callable[[str], Problem]:
    """If a text lacks `name`, the parser gives it the first of the values that fits."""
    if not isinstance(name, str):
        raise InputError('the name must be text, such as "a" or "u(0)"')
    return partial(_parse, name.strip(), list(islice(values, _MOST_TRIES)))


def _parse(name: str, values: list[object], text: str) -> Problem:
    try:
        return Problem.parse(text)
    except InputError:
        for value in values:
            with suppress(InputError):
                return Problem.parse(f"{text}\n{name} = {value_text(value, name)}")
        raise
