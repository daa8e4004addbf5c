"""Computing rows here, in worker processes, or on the caller's executor."""

import time
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias, TypeVar

from ..core.errors import InputError, Undecided
from ..core.language.limits import check_whole
from ..core.numerics.turns import Turn
from ..monitor import INTERRUPTED, Monitor, Progress, Stopped
from .store import Row, Store
from .workers import available_cores, may_start_workers, worker_pool

T = TypeVar("T")
# Called with `progress`, which it passes to the drivers. It must pickle.
Task: TypeAlias = Callable[[Progress], Row]

_abandoned: set[str] = set()  # batches whose tasks, if they run in this process, should stop
_at_work: list[str] = []  # the batch of each task that a thread of this process has taken up
_MOST_JOBS = 1024
_MOST_IN_FLIGHT = 8192
_POLL_SECONDS = 0.1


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
        self._executor = executor
        self.monitor = Monitor(time_limit, progress)

    def prepare(self, work: Callable[[Progress], T], partial: object = None) -> T:
        """For what comes before some rows, which counts towards the time limit too."""
        try:
            return _run_task(work, lambda text: self.monitor.tick(lambda: text), self.monitor)
        except Stopped as stop:
            rows = "the first row" if partial is None else "the remaining rows"
            raise Undecided(f"{stop}, before {rows}", partial=partial) from None

    def complete(self, tasks: Mapping[str, Task], store: Store) -> str | None:
        """Add each missing row to the store as it finishes. Returns why some are left, if any."""
        missing = {key: task for key, task in tasks.items() if key not in store.rows}
        others = len(store.rows) + len(missing) - len(tasks)

        def tick(_: str = "") -> None:
            self.monitor.tick(lambda: f"{len(store.rows) - others} of {len(tasks)} rows")

        try:
            # Only Ctrl-C: a row is never cut off while it is saved, nor an executor in mid-call.
            with Monitor().stoppable():
                if self._executor is not None:
                    lost = self._spread(self._executor, missing, store, tick)
                elif min(self._jobs, len(missing)) > 1 and may_start_workers():
                    lost = self._on_workers(missing, store, tick)
                else:
                    lost = []
                    for key, task in missing.items():
                        store.add(key, _compute(task, tick, self.monitor))
        except Stopped as stop:
            return str(stop)
        return _failure(lost[0]) if lost else None

    def _on_workers(
        self, tasks: Mapping[str, Task], store: Store, tick: Callable[[], None]
    ) -> list[Exception]:
        """A worker that dies takes its pool along. The rows that were at work are tried alone."""
        groups, lost = [list(tasks)], []
        while groups:
            keys = groups.pop()
            count = min(self._jobs, len(keys))
            tick()
            try:
                with worker_pool(count) as pool:
                    errors = self._spread(pool, {key: tasks[key] for key in keys}, store, tick)
            except (OSError, NotImplementedError) as error:
                raise Stopped(f"no worker could be started ({error}); try one job") from error
            if len(keys) > 1 and any(isinstance(error, BrokenExecutor) for error in errors):
                left = [key for key in keys if key not in store.rows]
                groups += filter(None, [*([key] for key in left[:count]), left[count:]])
            else:
                lost += errors
        return lost

    def _spread(
        self, executor: Executor, tasks: Mapping[str, Task], store: Store, tick: Callable[[], None]
    ) -> list[Exception]:
        """Returns an error for each row that was lost."""
        name, waiting = uuid.uuid4().hex, list(tasks)[::-1]
        running: dict[Future[Row | str], str] = {}
        finished: SimpleQueue[Future[Row | str]] = SimpleQueue()
        lost: list[Exception] = []

        def collect(future: Future[Row | str]) -> None:
            key = running.pop(future)
            try:
                outcome = future.result()
            except Exception as error:
                lost.append(error)
                return
            if isinstance(outcome, str):
                lost.append(Stopped(outcome))
            else:
                store.add(key, outcome)

        try:
            while waiting or running:
                tick()
                if waiting and len(running) < _MOST_IN_FLIGHT and finished.empty():
                    key = waiting.pop()
                    try:
                        future = executor.submit(_work, tasks[key], name)
                    except Exception as error:
                        lost.append(error)
                        waiting.clear()
                    else:
                        running[future] = key
                        future.add_done_callback(finished.put)
                else:
                    with suppress(Empty):
                        collect(finished.get(timeout=_POLL_SECONDS))
                    if lost and str(lost[-1]) == INTERRUPTED:
                        raise Stopped(INTERRUPTED)
        finally:
            if running:
                _abandoned.add(name)
            for future in list(running):
                # Our own pool is killed next, and loky fails at that if a future is cancelled.
                if not (executor is self._executor and future.cancel()) and future.done():
                    collect(future)
            while name in _at_work:  # until a thread of this process has restored the precision
                time.sleep(_POLL_SECONDS / 10)
        return lost


def unfinished(cause: str, done: int, total: int, store: Store, partial: Any) -> Undecided:
    reason = f"{cause}, with {done} of {total} rows finished"
    if store.folder is not None and done:
        reason += f". They are saved in {store.folder}: run the same again to resume"
    return Undecided(reason, steps=partial.steps, details={"finished": done}, partial=partial)


def _failure(error: Exception) -> str:
    if isinstance(error, Stopped):
        return str(error)
    detail = "its worker died" if isinstance(error, BrokenExecutor) else error
    return f"a row was lost ({type(error).__name__}: {detail})"


def _run_task(task: Callable[[Progress], T], tick: Progress, monitor: Monitor) -> T:
    """Raises Stopped if `tick` did so inside a driver, whatever the driver made of that."""
    stops: list[Stopped] = []

    def watch(text: str) -> None:
        try:
            tick(text)
        except Stopped as stop:
            stops.append(stop)
            raise

    try:
        with monitor.stoppable(), Turn():
            tick("")
            return task(watch)
    except Undecided as undecided:
        pass_on_interrupt(undecided.reason)
        raise
    finally:
        if stops:
            raise stops[0]


def _compute(task: Task, tick: Progress, monitor: Monitor) -> Row:
    try:
        return _run_task(task, tick, monitor)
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
    monitor = Monitor(is_abandoned=lambda: batch in _abandoned)
    _at_work.append(batch)
    try:
        return _compute(task, lambda _: monitor.tick(), monitor)
    except Stopped as stop:
        return str(stop)
    finally:
        _at_work.remove(batch)
