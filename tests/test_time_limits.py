"""A time limit ends work that never ticks. Each run here would take minutes, or for ever."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import flint
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin import monitor, watchdog
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.monitor import Monitor, Stopped, within

METHOD = {"scheme": "dG", "degree": 1}
CALLS = {
    "blowup": lambda **limit: rg.blowup_time("square", **limit),
    "solve": lambda **limit: rg.solve("square", until="1/2", **limit),
    "discrete": lambda **limit: rg.discrete_blowup_time("paper", scale=1, **METHOD, **limit),
    "constants": lambda **limit: rg.growth_constants("paper", **limit),
    "step": lambda **limit: rg.check_step("paper", **METHOD, **limit),
    "march": lambda **limit: rg.march("paper", scheme="cG", steps=[0.1], degrees=0, **limit),
    "study": lambda **limit: rg.study("paper", **limit),
    "sweep": lambda **limit: rg.sweep("square", "u(0)", [1, 2], **limit),
}


@pytest.fixture(autouse=True)
def prompt(monkeypatch):
    monkeypatch.setattr(monitor, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(watchdog, "_POLL_SECONDS", 0.002)


def spin(seconds=60):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        with suppress(Exception), precision(99):
            flint.arb(2).sqrt()
    assert seconds < 60, "the time limit did not hold"


@contextmanager
def another_thread_computing():
    started, done = threading.Event(), threading.Event()

    def hold():
        with precision(77):
            started.set()
            assert done.wait(60), "the time limit did not hold"

    with ThreadPoolExecutor(1) as executor:
        future = executor.submit(hold)
        started.wait()
        try:
            yield
        finally:
            done.set()
            future.result()


def test_it_holds_in_any_thread_and_leaves_nothing_behind():
    def run():
        for _ in range(20):
            with pytest.raises(Stopped, match=r"0\.001 s"), Monitor(0.001).stoppable():
                spin()

    before = flint.ctx.prec
    run()
    with ThreadPoolExecutor(2) as executor:
        for future in [executor.submit(run) for _ in range(2)]:
            future.result()
    assert flint.ctx.prec == before


def test_nothing_arrives_after_the_block():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        for i in range(150):
            with suppress(Stopped), Monitor(1e-6).stoppable():
                spin(0.0018 + i * 5e-6)
            spin(0.0005)
    finally:
        sys.setswitchinterval(interval)


def test_a_stop_that_is_swallowed_comes_again():
    with pytest.raises(Stopped), Monitor(0.001).stoppable():
        with suppress(BaseException):
            spin()
        spin()


def test_saving_a_proof_is_not_interrupted():
    limit, saved = Monitor(0.001), []
    with pytest.raises(Stopped), limit.stoppable():
        try:
            with limit.stoppable():
                spin()
        except Stopped:
            spin(0.05)
            saved.append(True)
            raise
    assert saved


def test_the_handler_of_an_earlier_stop_shields_nothing():
    try:
        raise Stopped("earlier")
    except Stopped:
        with pytest.raises(Stopped, match="time limit"), Monitor(0.001).stoppable():
            spin()


def test_an_inner_run_does_not_take_the_stop_for_its_own():
    with pytest.raises(Stopped, match=r"0\.01 s"), Monitor(0.01).stoppable():
        with suppress(Stopped), Monitor(100).stoppable():
            spin()
        pytest.fail("the inner run went on")


def test_an_import_is_finished_first(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import time\nfor _ in range(9): time.sleep(0.01)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(Stopped), Monitor(0.03).stoppable():
        __import__("slow_module")
        spin()
    assert sys.modules.pop("slow_module")


def test_a_run_takes_over_the_clock_and_may_finish_its_result():
    def run():
        spin(0.01)
        with suppress(Stopped), Monitor(0.2).stoppable():
            spin()
        spin(0.05)
        return "result"

    assert within(0.2, run) == "result"


@pytest.mark.parametrize("name", CALLS)
def test_it_covers_reading_the_problem(name, monkeypatch):
    monkeypatch.setattr(rg.Problem, "parse", lambda _: spin())
    with pytest.raises(rg.Undecided, match="time limit"):
        CALLS[name](time_limit=0.01)


@pytest.mark.parametrize("name", CALLS)
def test_it_covers_waiting_for_another_thread(name):
    with another_thread_computing(), pytest.raises(rg.Undecided, match="time limit"):
        CALLS[name](time_limit=0.01)


def test_it_covers_a_black_box():
    box = rg.BlackBox(lambda t, u: spin(), 1)
    with pytest.raises(rg.Undecided, match=r"step 1.*time limit"):
        rg.march(box, scheme="cG", steps=[1], degrees=0, arithmetic="numpy", time_limit=0.3)


@pytest.mark.parametrize("on_threads", [False, True])
def test_a_row_that_is_cut_short_is_not_kept(on_threads, monkeypatch):
    def lifespan(problem, **options):
        return spin() if "= 2" in problem.text else finished

    finished = rg.lifespan("square")
    monkeypatch.setattr("rigorous_galerkin.studies.sweep.lifespan", lifespan)
    with ThreadPoolExecutor(1) as executor, pytest.raises(rg.Undecided, match=r"limit.*1 of 2"):
        where = {"executor": executor} if on_threads else {"jobs": 1}
        rg.sweep("square", "u(0)", [1, 2], time_limit=0.3, **where)


def test_many_digits_give_the_proof_so_far(tmp_path):
    rg.blowup_time("painleve", digits=3)  # the imports
    started = time.monotonic()
    result = rg.blowup_time("painleve", digits=2000, time_limit=2.5)
    assert time.monotonic() - started < 30
    assert "time limit" in result.reason and result.digits < 2000
    result.write_certificate(tmp_path / "proof.json")
    assert result.time.midpoint in rg.verify(tmp_path / "proof.json").time
