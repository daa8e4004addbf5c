"""Time limits, interrupts and progress, in one form for every driver."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from .core.errors import InputError, Undecided
from .core.numerics.turns import Turn
from .watchdog import Overdue, Watchdog

P = ParamSpec("P")
R = TypeVar("R")
Progress = Callable[[str], None]
INTERRUPTED = "interrupted"
_REPORT_INTERVAL = 0.25
_GRACE_SECONDS = 0.2  # for a run to reach its next tick, which is the tidier place to stop
_enclosing: ContextVar["Monitor | None"] = ContextVar("enclosing", default=None)


class Stopped(Exception):
    """The run must end now, with what it has. The message is the reason."""


class Monitor:
    """`is_abandoned` says, from any thread, that nobody waits for the result any more."""

    def __init__(
        self,
        time_limit: float | None = None,
        progress: Progress | None = None,
        is_abandoned: Callable[[], bool] | None = None,
    ) -> None:
        if time_limit is not None and not time_limit > 0:
            raise InputError(f"the time limit must be a positive number of seconds: {time_limit}")
        self.time_limit = time_limit
        self._progress, self._is_abandoned = progress, is_abandoned
        self._reported = time.monotonic()
        self._watchdog: Watchdog | None = None
        outer = _enclosing.get()
        self._relieves = outer if outer and time_limit and outer.time_limit == time_limit else None
        self._started: float = self._relieves._started if self._relieves else self._reported

    def tick(self, describe: Callable[[], str] | None = None) -> None:
        """Call this often. It raises Stopped at the time limit."""
        now = time.monotonic()
        if reason := self._reason_to_stop(now):
            raise Stopped(reason)
        if self._progress and describe and now - self._reported > _REPORT_INTERVAL:
            self._reported = now
            self._progress(describe())

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Inside this, the time limit and Ctrl-C raise Stopped, tick or no tick. It may be nested.

        Either can come at any instruction. Handlers that run for it are not interrupted again.
        """
        if self._relieves and self._relieves._watchdog:
            self._relieves._watchdog.dismiss()
        own = None
        if self._watchdog is None and (self.time_limit or self._is_abandoned):
            block = sys._getframe(2)  # past contextlib
            own = self._watchdog = Watchdog(self._is_overdue, block, (Stopped, KeyboardInterrupt))
        watchdog = self._watchdog
        try:
            try:
                if own:
                    own.start()
                yield
            finally:
                if own:
                    own.dismiss()
                    self._watchdog = None
        except KeyboardInterrupt:
            raise Stopped(INTERRUPTED) from None
        except Overdue:
            if not (watchdog and watchdog.has_fired):
                raise  # it is for a run around this one
            raise Stopped(self._reason_to_stop(time.monotonic())) from None

    def _reason_to_stop(self, now: float) -> str | None:
        if self.time_limit is not None and now - self._started > self.time_limit:
            return f"the time limit of {float(self.time_limit):g} s was reached"
        return "the run has ended" if self._is_abandoned and self._is_abandoned() else None

    def _is_overdue(self) -> bool:
        return self._reason_to_stop(time.monotonic() - _GRACE_SECONDS) is not None


def within(time_limit: float | None, work: Callable[[], R]) -> R:
    """Do the work, or raise Undecided at the time limit or on Ctrl-C.

    A Monitor that the work makes for the same limit counts from here, and takes over at its first
    `stoppable`. So reading and setting up are timed, and a proof that is being saved is not lost.
    """
    monitor = Monitor(time_limit)
    token = _enclosing.set(monitor)
    try:
        with monitor.stoppable():
            return work()
    except Stopped as stop:
        raise Undecided(str(stop)) from None
    finally:
        _enclosing.reset(token)


def time_limited(function: Callable[P, R]) -> Callable[P, R]:
    """For a public function with the keyword `time_limit`. It runs `within` that, in one turn."""

    @wraps(function)
    def call(*args: P.args, **options: P.kwargs) -> R:
        def work() -> R:
            with Turn():
                return function(*args, **options)

        time_limit: Any = options.get("time_limit")
        return within(time_limit, work)

    return call
