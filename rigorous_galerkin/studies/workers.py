"""A pool of worker processes that never import the caller's script.

multiprocessing either forks, which is unsafe beside threads, or runs `__main__` again in each
worker, which breaks a script without a guard. These workers also end when their parent is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers(ThreadPoolExecutor):
    """Each thread hands its calls to a process of its own. `shutdown` kills those processes."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._starting, self._closed = threading.Lock(), False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._relay, (function, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._starting:
            self._closed = True
            for process in list(self._processes.values()):
                process.kill()
        super().shutdown(cancel_futures=True)
        while self._processes:
            _close(self._processes.popitem()[1])

    def _relay(self, call: object) -> Any:
        thread = threading.get_ident()
        with self._starting:
            if self._closed:
                raise ChildProcessError("the pool is shut down")
            process = self._processes[thread] = self._processes.get(thread) or _start()
        assert process.stdin and process.stdout
        try:
            pickle.dump(call, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _close(self._processes.pop(thread))
            raise ChildProcessError(f"a worker ended with status {process.returncode}") from None


def _start() -> subprocess.Popen[bytes]:
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ, "PYTHONPATH": path},
        start_new_session=True,  # Ctrl-C is for the parent alone
    )


def _close(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that is printed may get among the answers
    calls: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            with open(0, "rb") as requests:
                while True:
                    calls.put(pickle.load(requests))
        finally:
            os._exit(1)  # the parent is gone

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, args, kwargs = calls.get()
        pickle.dump(function(*args, **kwargs), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
