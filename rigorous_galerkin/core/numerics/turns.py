"""Threads take turns, since flint and mpmath each keep one precision for the whole process."""

import os
import threading
from contextlib import suppress

from flint import ctx

_POLL_SECONDS = 0.05  # a time limit reaches a waiting thread only between waits
_lock = threading.RLock()  # never taken twice, but this kind knows its owner
_holder: int | None = None


class Turn:
    """No other thread computes inside this. It may be nested, and restores flint's precision.

    Only the outermost turn touches the lock. So the others are cheap, and an interrupt that cuts
    one of them short leaves nothing that the outermost does not mend.
    """

    __slots__ = ("_bits", "_is_outermost", "_saved")

    def __init__(self, bits: int | None = None) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        self._is_outermost = _holder != threading.get_ident()
        try:
            if self._is_outermost:
                wait_for_turn()
            self._saved = ctx.prec
            if self._bits is not None:
                ctx.prec = self._bits
        except BaseException:
            if self._is_outermost:
                _end_turn()
            raise

    def __exit__(self, *_: object) -> None:
        ctx.prec = self._saved
        if self._is_outermost:
            _end_turn()


def wait_for_turn() -> None:
    global _holder
    while not _lock.acquire(timeout=_POLL_SECONDS):
        pass
    _holder = threading.get_ident()


def _end_turn() -> None:
    global _holder
    if _holder == threading.get_ident():
        _holder = None
    with suppress(RuntimeError):  # the wait was cut short
        _lock.release()


def _forget_other_threads() -> None:
    """They do not exist in a forked child, so a turn of theirs would never end."""
    global _holder, _lock
    if _holder != threading.get_ident():
        _holder, _lock = None, threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
