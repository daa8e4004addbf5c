"""The paper's weak forms solved by plain mpmath, in monomials, with none of the product's code."""

from fractions import Fraction
from functools import cache

import mpmath
from mpmath import mp

DIGITS = 40


def mpf(x):
    if isinstance(x, mpmath.mpf):
        return x
    x = Fraction(str(x))
    return mp.mpf(x.numerator) / x.denominator


@cache
def _gauss():
    with mp.workdps(DIGITS + 10):
        nodes, weights = mp.gauss_quadrature(24, "legendre")
        return [((x + 1) / 2, w / 2) for x, w in zip(nodes, weights)]


def weak_step(F, scheme, r, t0, k, u0, gram=None, basis=None, cuts=lambda U: []):
    """U as a function of s in [0, 1]. Call it inside mp.workdps(DIGITS).

    `basis` spans H_m, and `cuts(U)` lists the s at which F(U) has a kink.
    """
    t0, k, u0 = mpf(t0), mpf(k), mp.matrix([mpf(x) for x in u0])
    n = len(u0)
    G = mp.matrix([[mpf(x) for x in row] for row in gram]) if gram else mp.eye(n)
    V = mp.matrix([[mpf(x) for x in row] for row in basis]).T if basis else mp.eye(n)
    tests, d, terms = V.T * G, V.cols, r + (2 if scheme == "cG" else 1)
    mass = tests * V

    def polynomial(a):
        rows = [list(V * mp.matrix(a[j * d : (j + 1) * d])) for j in range(terms)]
        return lambda s: [sum(row[i] * s**j for j, row in enumerate(rows)) for i in range(n)]

    def residual(*a):
        U, a = polynomial(list(a)), [mp.matrix(a[j * d : (j + 1) * d]) for j in range(terms)]
        ends = [0, *cuts(U), 1]
        rule = [(p + (q - p) * s, (q - p) * w) for p, q in zip(ends, ends[1:]) for s, w in _gauss()]  # noqa: RUF007
        values = [F(t0 + k * s, U(s)) for s, _ in rule]
        jump = mass * a[0] - tests * u0
        equations = list(jump) if scheme == "cG" else []
        for m in range(r + 1):
            load = [sum(w * s**m * f[i] for (s, w), f in zip(rule, values)) for i in range(n)]
            side = -k * (tests * mp.matrix(load))
            for j in range(1, terms):
                side += mass * a[j] * j / (j + m)
            equations += list(side + jump if scheme == "dG" and m == 0 else side)
        return equations

    # Newton's method with the Jacobian of the constant polynomial.
    a = mp.matrix([*mp.lu_solve(mass, tests * u0), *[0] * (d * (terms - 1))])
    for turn in range(200):
        if turn in (0, 2):
            inverse = mp.jacobian(lambda *x: residual(*x), list(a)) ** -1
        change = inverse * mp.matrix(residual(*a))
        a -= change
        if mp.norm(change) <= mp.norm(a) * mp.mpf(10) ** (6 - DIGITS):
            return polynomial(list(a))
    raise AssertionError("the reference did not converge")


def paper(t, u):
    return [(abs(u[0]) + 1) * u[0] / (1 + mp.exp(-t))]


def cubic(t, u):
    x, y = u
    return [x * (x * x + y * y) + y, y * (x * x + y * y) + t * x * x]


PAPER = "u' = (abs(u) + 1)*u/(1 + exp(-t)); u(0) = 3"
CUBIC = "x' = x*(x^2 + y^2) + y; y' = y*(x^2 + y^2) + t*x^2; x(0) = 2; y(0) = 1"
