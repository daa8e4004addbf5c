"""Stopping a thread that never asks whether it should."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FrameType

from .core.numerics.turns import wait_for_turn

_POLL_SECONDS = 0.05
_RETRY_SECONDS = 0.005
# Cut short, these would leave a lock held, a setting changed or a module half imported.
_FRAGILE_FUNCTIONS = {"__enter__", "__exit__", "__del__"}
_FRAGILE_MODULES = {"importlib", "logging", "threading", "weakref", "_weakrefset"}


class Overdue(BaseException):
    """Raised between any two instructions. `except Exception` does not catch it."""


class Watchdog:
    """Once `is_due`, raises Overdue in the thread that made it, below the frame `block`.

    If something swallows it, it is raised again. A thread that is handling one of the `stops` is
    left alone: it is saving what it has. A call into a C library cannot be cut short.
    """

    def __init__(
        self, is_due: Callable[[], bool], block: FrameType, stops: tuple[type[BaseException], ...]
    ) -> None:
        import ctypes  # most runs have no time limit

        self._is_due = is_due
        self._stops: tuple[type[BaseException], ...] = (Overdue, *stops)
        self._thread, self._depth = threading.get_ident(), len(_stack(block))
        self._fire = partial(
            ctypes.pythonapi.PyThreadState_SetAsyncExc,
            ctypes.c_ulong(self._thread),
            ctypes.py_object(Overdue),
        )
        self._handled_before = sys.exception()
        self._firing, self._dismissed = threading.Lock(), threading.Event()
        self.has_fired = False

    def start(self) -> None:
        threading.Thread(target=self._watch, name="time limit", daemon=True).start()

    def dismiss(self) -> None:
        """Call this from the watched thread. Nothing is raised in it afterwards."""
        try:
            with self._firing:
                self._dismissed.set()
            self._dismissed.is_set()  # entering a function delivers one that is on its way
        except Overdue:
            self.dismiss()

    def _watch(self) -> None:
        pause = _POLL_SECONDS
        while not self._dismissed.wait(pause):
            pause = _POLL_SECONDS
            if not self._is_due():
                continue
            with self._firing, suppress(KeyError):  # a thread that has ended has no frames
                if self._dismissed.is_set() or self._is_stopping():
                    continue
                if self._is_fragile():
                    pause = _RETRY_SECONDS
                    continue
                self.has_fired = True
                self._fire()

    def _is_stopping(self) -> bool:
        handled: object = sys._current_exceptions()[self._thread]
        error = handled[1] if isinstance(handled, tuple) else handled  # a tuple before Python 3.12
        while isinstance(error, BaseException) and error is not self._handled_before:
            if isinstance(error, self._stops):
                return True
            error = error.__context__
        return False

    def _is_fragile(self) -> bool:
        frames = _stack(sys._current_frames()[self._thread])[: -self._depth]
        if frames and frames[0].f_code is wait_for_turn.__code__:
            return False
        return any(
            frame.f_code.co_name in _FRAGILE_FUNCTIONS
            or str(frame.f_globals.get("__name__")).partition(".")[0] in _FRAGILE_MODULES
            for frame in frames
        )


def _stack(innermost: FrameType) -> list[FrameType]:
    frames = [innermost]
    while (caller := frames[-1].f_back) is not None:
        frames.append(caller)
    return frames
