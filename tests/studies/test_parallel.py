"""The same rows wherever they are computed."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import flint
import mpmath
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.studies.batch import Batch
from rigorous_galerkin.studies.store import Store

PROBLEM = "u' = t^2 + u^2/a; u(0) = 1; a = 1"


def tables(**where):
    return (
        rg.sweep(PROBLEM, "a", [1, 0, "1/3", "pi", 2, 100], digits=30, horizon=3, **where),
        rg.study(PROBLEM, schemes="cG", degrees=[0, 3], scale=["1/6", 2], **where),
    )


@pytest.fixture(scope="module")
def serial():
    sweep, study = tables(jobs=1)
    assert {row.status for row in sweep.rows} == {"proved", "undecided"}
    assert {row.status for row in study.rows} == {"proved", "approximate", "undecided"}
    return sweep, study


def assert_same(results, serial):
    assert results == serial
    assert [table.to_json() for table in results] == [table.to_json() for table in serial]


def test_worker_processes(serial):
    assert_same(tables(jobs=2), serial)


def test_a_process_pool(serial):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_same(tables(executor=executor), serial)


def test_threads_share_no_precision(serial, monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 20)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as executor, mpmath.workprec(30):
            assert_same(tables(executor=executor), serial)
            assert (flint.ctx.prec, mpmath.mp.prec) == (20, 30)
    finally:
        sys.setswitchinterval(interval)


def test_a_dask_cluster_with_threaded_workers(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    # Without a dashboard, Dask still opens a health page. Keep that on loopback too.
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    scheduler = {"cls": distributed.Scheduler, "options": {**local, "port": 0}}
    options = {**local, "nthreads": 2, "local_directory": str(tmp_path)}
    workers = {name: {"cls": distributed.Nanny, "options": options} for name in "ab"}
    with (
        distributed.SpecCluster(workers, scheduler) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.wait_for_workers(2)
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        assert_same(tables(executor=client.get_executor()), serial)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import rigorous_galerkin as rg\n"
        "print('started')\n"
        "print(rg.sweep('square', 'u(0)', [1, 2], jobs=2).status)\n"
    )
    folder = tmp_path / "current"
    folder.mkdir()
    (folder / "signal.py").write_text("print('imported')")
    command = [sys.executable, script]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("started\nproved\n", "")


def complete(tasks):
    store = Store()
    cause = Batch(2, None, None, None).complete(tasks, store)
    return store.rows, cause


def test_a_worker_that_dies_loses_only_its_row():
    tasks = {str(i): lambda _: {"pid": os.getpid()} for i in range(6)}
    rows, cause = complete({**tasks, "1": lambda _: os._exit(7)})
    assert sorted(rows) == ["0", "2", "3", "4", "5"] and "worker died" in cause
    assert os.getpid() not in [row["pid"] for row in rows.values()]


@pytest.mark.parametrize("size", [0, 200_000], ids=["small tasks", "tasks that fill a pipe"])
def test_a_stop_with_rows_still_queued_is_quiet_and_leaves_no_worker(size, caplog, capfd):
    def task(_, ballast=b"x" * size):
        time.sleep(600)

    threads = set(threading.enumerate())
    cause = Batch(2, None, 0.5, None).complete(dict.fromkeys(map(str, range(20)), task), Store())
    assert cause == "the time limit of 0.5 s was reached" and not multiprocessing.active_children()
    assert (caplog.text, capfd.readouterr().err) == ("", "")
    assert all(thread.daemon for thread in set(threading.enumerate()) - threads)  # exit is free


def test_a_worker_has_one_thread_and_leaves_ctrl_c_to_the_parent(monkeypatch):
    def task(_):
        os.kill(os.getpid(), signal.SIGINT)
        return {"threads": os.environ["OPENBLAS_NUM_THREADS"]}

    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    before = dict(os.environ)
    assert complete({"a": task, "b": task}) == ({key: {"threads": "1"} for key in "ab"}, None)
    assert dict(os.environ) == before and not multiprocessing.active_children()


def test_a_daemon_computes_the_rows_itself(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    rows, _ = complete(dict.fromkeys("ab", lambda _: {"pid": os.getpid()}))
    assert rows["a"] == rows["b"] == {"pid": os.getpid()}


def test_a_lost_row_is_not_finished_and_the_others_go_on():
    class Losing(ThreadPoolExecutor):
        has_lost = False

        def submit(self, *call):
            if self.has_lost:
                return super().submit(*call)
            self.has_lost, future = True, Future()
            future.set_exception(ConnectionError("gone"))
            return future

    with Losing(1) as executor, pytest.raises(rg.Undecided, match=r"gone.*2 of 3") as stopped:
        rg.sweep("square", "u(0)", [1, 2, 3], executor=executor)
    assert [row.exact for row in stopped.value.partial.rows] == ["2", "3"]
    assert stopped.value.partial.status == "undecided"


def test_problems_and_results_pickle(serial, tmp_path):
    method, blowup = {"scheme": "dG", "degree": 1}, rg.blowup_time("riccati")
    blowup.write_certificate(tmp_path / "proof.json")
    for result in [
        *serial,
        blowup,
        rg.verify(tmp_path / "proof.json"),
        rg.solve("riccati", until="1/2"),
        rg.discrete_blowup_time("paper", scale="1/4", digits=4, **method),
        rg.march("riccati", scheme="cG", steps=["1/10"], degrees=1),
        rg.check_step("riccati", **method),
        rg.growth_constants("paper"),
    ]:
        copy = pickle.loads(pickle.dumps(result))
        assert (repr(copy), copy.to_json()) == (repr(result), result.to_json())
    problem = rg.Problem.from_function(lambda t, u: [t + u[0] ** 2], [(1, 2)])
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_undecided_pickles_with_what_was_proved():
    for attempt in (
        lambda: rg.blowup_time("u' = -u; u(0) = 1", horizon=1),
        lambda: rg.march("square", scheme="cG", steps=["1/10", 1], degrees=0),
    ):
        with pytest.raises(rg.Undecided) as raised:
            attempt()
        copy = pickle.loads(pickle.dumps(raised.value))
        # A Solution is equal only to itself, so it is compared by what it says.
        first, second = (
            (str(x), {**vars(x), "partial": x.partial.to_json()}) for x in (copy, raised.value)
        )
        assert first == second
        assert copy.steps > 0
