"""Watching a solution for a functional that grows."""

from collections.abc import Callable
from typing import Any

from ...core.flow.flow import Flow
from .hints import Hints


def functional_lookouts(flow: Flow, hints: Hints, tick: Callable[[], None]) -> list[Any]:
    return []
