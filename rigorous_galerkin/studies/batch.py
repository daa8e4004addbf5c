"""Computing rows here, in worker processes, or on the caller's executor.

A task and its row hold only plain values. Unpickling a Problem would set flint's precision, and
an executor does that on a thread of its own, where no lock of ours is held.
"""

import threading
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias

from ..core.errors import InputError, Undecided
from ..core.language.limits import check_whole
from ..monitor import INTERRUPTED, Monitor, Progress, Stopped
from .store import Row, Store
from .workers import Workers, available_cores

# Called with `progress`, which it passes to the drivers. It must pickle.
Task: TypeAlias = Callable[[Progress], Row]

# The precisions of flint and mpmath belong to the process, so its threads take turns.
ARITHMETIC = threading.RLock()
_abandoned: set[str] = set()  # batches whose tasks, if they run in this process, should stop
_MOST_JOBS = 1024
_MOST_IN_FLIGHT = 8192
_POLL_SECONDS = 0.2


def pass_on_interrupt(reason: str | None) -> None:
    """The drivers turn Ctrl-C into an answer with this reason. That is no finished row."""
    if reason is not None and reason.endswith(INTERRUPTED):
        raise Stopped(INTERRUPTED)


class Batch:
    """The options that say where rows are computed and for how long. None of them alters a row."""

    def __init__(
        self,
        jobs: int | None,
        executor: Executor | None,
        time_limit: float | None,
        progress: Progress | None,
    ) -> None:
        if executor is not None and jobs is not None:
            raise InputError("give jobs or an executor, not both")
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(
                f"the executor must be a concurrent.futures.Executor, not a "
                f"{type(executor).__name__}; for Dask pass client.get_executor()"
            )
        self._jobs = available_cores() if jobs is None else check_whole(jobs, "jobs", 1, _MOST_JOBS)
        self._executor, self._name = executor, uuid.uuid4().hex
        self.monitor = Monitor(time_limit, progress)

    def complete(self, tasks: Mapping[str, Task], store: Store) -> str | None:
        """Add each missing row to the store as it finishes. Returns why some are left, if any."""
        missing = {key: task for key, task in tasks.items() if key not in store.rows}
        others = len(store.rows) + len(missing) - len(tasks)

        def tick(_: str = "") -> None:
            self.monitor.tick(lambda: f"{len(store.rows) - others} of {len(tasks)} rows")

        try:
            with self.monitor.stoppable():
                if self._executor is not None:
                    self._spread(self._executor, missing, store, tick)
                elif (count := min(self._jobs, len(missing))) > 1:
                    with Workers(count) as workers:
                        self._spread(workers, missing, store, tick)
                else:
                    for key, task in missing.items():
                        store.add(key, _compute(task, tick))
        except Stopped as stop:
            return str(stop)
        return None

    def _spread(
        self, executor: Executor, tasks: Mapping[str, Task], store: Store, tick: Callable[[], None]
    ) -> None:
        waiting = list(tasks)[::-1]
        running: dict[Future[Row | str], str] = {}
        finished: SimpleQueue[Future[Row | str]] = SimpleQueue()
        troubles: list[str] = []

        def collect(future: Future[Row | str]) -> None:
            try:
                outcome = future.result()
            except Exception as error:
                outcome = _failure(error)
            if isinstance(outcome, str):
                troubles.append(outcome)
            else:
                store.add(running[future], outcome)
            del running[future]

        try:
            while (waiting or running) and INTERRUPTED not in troubles:
                tick()
                if waiting and len(running) < _MOST_IN_FLIGHT and finished.empty():
                    key = waiting.pop()
                    try:
                        future = executor.submit(_work, tasks[key], self._name)
                    except Exception as error:
                        troubles.append(_failure(error))
                        waiting.clear()
                    else:
                        running[future] = key
                        future.add_done_callback(finished.put)
                else:
                    with suppress(Empty):
                        collect(finished.get(timeout=_POLL_SECONDS))
        finally:
            if running:
                _abandoned.add(self._name)
            for future in [future for future in running if not future.cancel() and future.done()]:
                collect(future)
            with ARITHMETIC:  # a thread that is still at work has restored the precision by now
                pass
        if troubles:
            raise Stopped(INTERRUPTED if INTERRUPTED in troubles else troubles[0])


def unfinished(cause: str, done: int, total: int, store: Store, partial: Any) -> Undecided:
    reason = f"{cause}, with {done} of {total} rows finished"
    if store.folder is not None and done:
        reason += f". They are saved in {store.folder}: run the same again to resume"
    return Undecided(reason, steps=partial.steps, details={"finished": done}, partial=partial)


def _failure(error: Exception) -> str:
    return f"a row was lost ({type(error).__name__}: {error})"


def watched(task: Task, tick: Progress) -> Row:
    """Raises Stopped if `tick` did so inside a driver, whatever the driver made of that."""
    stops: list[Stopped] = []

    def watch(text: str) -> None:
        try:
            tick(text)
        except Stopped as stop:
            stops.append(stop)
            raise

    try:
        with Monitor().stoppable(), ARITHMETIC:
            tick("")
            return task(watch)
    except Undecided as undecided:
        pass_on_interrupt(undecided.reason)
        raise
    finally:
        if stops:
            raise stops[0]


def _compute(task: Task, tick: Progress) -> Row:
    try:
        return watched(task, tick)
    except Stopped:
        raise
    except (InputError, Undecided) as error:
        reason = str(error)
    except (MemoryError, ImportError, OSError) as error:  # the machine's fault, not the row's
        raise Stopped(_failure(error)) from error
    except Exception as error:
        reason = f"internal error, please report it: {type(error).__name__}: {error}"
    return {"status": "undecided", "reason": reason}


def _work(task: Task, batch: str) -> Row | str:
    """On a worker: the row, or why it was cut short."""

    def tick(_: str) -> None:
        if batch in _abandoned:
            raise Stopped("the run has ended")

    try:
        return _compute(task, tick)
    except Stopped as stop:
        return str(stop)
