"""A pool of worker processes, from loky, that end with their parent.

multiprocessing either forks, which is unsafe beside threads, or runs `__main__` again in each
worker, which breaks a script without a guard. loky does neither.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import Any

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# A new interpreter would import a script in the current folder that is named like a module.
_SAFE_PATH = {"PYTHONSAFEPATH": "1"}
_starting = threading.Lock()


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def may_start_workers() -> bool:
    """A daemon, as the workers of most pools are, may have no children."""
    return not multiprocessing.current_process().daemon


@contextmanager
def worker_pool(count: int) -> Iterator[Executor]:
    """The workers are killed on leaving. If one dies, the pool fails with BrokenExecutor."""
    from loky import ProcessPoolExecutor

    _start_trackers()
    environment = {name: os.environ.get(name, "1") for name in _BLAS_THREADS} | _SAFE_PATH
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    with ExitStack() as stack:
        lifeline, _ = map(stack.enter_context, multiprocessing.Pipe(duplex=False))
        pool = ProcessPoolExecutor(count, initializer=_begin, initargs=[lifeline], env=environment)
        stack.callback(pool.shutdown, kill_workers=True)
        with _interrupts_held():
            pool.submit(int)  # this starts all the workers
        yield pool


def _start_trackers() -> None:
    """They remove the semaphores of a parent that is killed, which deserves no warning."""
    from multiprocessing import resource_tracker as standard

    from loky.backend import resource_tracker

    settings = {"PYTHONWARNINGS": "ignore", **_SAFE_PATH}  # they take no environment of their own
    with _starting:
        saved = {name: os.environ[name] for name in settings if name in os.environ}
        try:
            os.environ.update(settings)
            resource_tracker.ensure_running()
            if os.name == "posix":
                standard.ensure_running()
        finally:
            for name in settings.keys() - saved.keys():
                os.environ.pop(name, None)
            os.environ.update(saved)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit this, so Ctrl-C cannot reach one that is still starting."""
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _begin(lifeline: Any) -> None:
    """In each worker. Only the parent holds the other end of the lifeline, and never writes."""

    def follow_parent() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent alone
    threading.Thread(target=follow_parent, daemon=True).start()
