"""Calls from threads change neither the caller's settings nor each other's results."""

import os
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import matplotlib
import mpmath
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.core.expressions.expression import number, symbol
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.plots.canvas import sheet
from tests.test_time_limits import another_thread_computing


@pytest.fixture
def threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as executor:
        yield executor
    sys.setswitchinterval(interval)


def font_sizes():
    with sheet(1):
        return {matplotlib.rcParams["font.size"] for _ in range(2000)}


def test_results_and_settings_are_those_of_one_thread(threads):
    solution = rg.solve("riccati", until="1/2", digits=20)
    third, mesh = rg.Enclosure(Fraction(1, 3), Fraction(1, 3)), {"steps": [0.1], "degrees": 2}
    calls = [
        lambda: rg.blowup_time("paper", digits=30).to_json(),
        lambda: rg.solve("riccati", until="1/4", digits=5).to_json(),
        lambda: solution("1/3"),
        lambda: {third.to_mpf() for _ in range(300)},
        lambda: rg.march("riccati", scheme="dG", arithmetic="mpmath", digits=40, **mesh)("0.05"),
        lambda: pickle.loads(pickle.dumps(solution))("pi/10"),
        lambda: rg.Problem.parse("u' = sqrt(2)*u; u(0) = [1, pi]"),
        font_sizes,
    ]
    settings = flint.ctx.prec, mpmath.mp.prec, matplotlib.rcParams["font.size"]
    twice = [call for call in calls for _ in range(2)]
    alone = [call() for call in twice]
    assert list(threads.map(lambda call: call(), twice)) == alone
    assert (flint.ctx.prec, mpmath.mp.prec, matplotlib.rcParams["font.size"]) == settings


def test_equal_expressions_are_one_object(threads):
    def build(_):
        return [symbol("x") * number(i) for i in range(10**6, 10**6 + 2000)]

    first, *others = threads.map(build, range(4))
    assert all(nodes == first for nodes in others)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_does_not_wait_for_a_thread_that_it_lacks():
    with another_thread_computing():
        if (child := os.fork()) == 0:
            signal.alarm(30)
            with precision(64):
                os._exit(0)
        assert os.waitpid(child, 0)[1] == 0
