"""Time limits, interrupts and progress, in one form for every driver."""

import _thread
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .core.errors import InputError, Undecided

Progress = Callable[[str], None]
INTERRUPTED = "interrupted"
_REPORT_INTERVAL = 0.25


class Stopped(Exception):
    """The run must end now, with what it has. The message is the reason."""


class Monitor:
    def __init__(self, time_limit: float | None = None, progress: Progress | None = None) -> None:
        if time_limit is not None and not time_limit > 0:
            raise InputError(f"the time limit must be a positive number of seconds: {time_limit}")
        self.time_limit = time_limit
        self._progress = progress
        self._started = self._reported = time.monotonic()

    def tick(self, describe: Callable[[], str] | None = None) -> None:
        """Call this often. It raises Stopped at the time limit."""
        now = time.monotonic()
        if self.time_limit is not None and now - self._started > self.time_limit:
            raise Stopped(f"the time limit of {self.time_limit:g} s was reached")
        if self._progress and describe and now - self._reported > _REPORT_INTERVAL:
            self._reported = now
            self._progress(describe())

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Inside this, the time limit and Ctrl-C raise Stopped. It may be nested."""
        try:
            yield
        except KeyboardInterrupt:
            raise Stopped(INTERRUPTED) from None


@contextmanager
def alarm(time_limit: float | None) -> Iterator[None]:
    """A time limit for code that never ticks, as the core does not. For the main thread only."""
    monitor = Monitor(time_limit)
    timer = threading.Timer(min(time_limit or 0, threading.TIMEOUT_MAX), _thread.interrupt_main)
    if time_limit is not None:
        timer.start()
    try:
        yield
    except KeyboardInterrupt:
        try:
            monitor.tick()
        except Stopped as stop:
            raise Undecided(str(stop)) from None
        raise
    finally:
        timer.cancel()
