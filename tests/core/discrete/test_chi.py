import pytest
from flint import fmpq, fmpq_poly

from rigorous_galerkin.core.discrete import chi
from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.core.numerics.legendre import step_basis


@pytest.mark.parametrize("r", [0, 1, 2, 3, 8, 30])
@pytest.mark.parametrize("scheme", ["cG", "dG"])
def test_the_constant_is_one_and_no_less(scheme, r):
    chi.check_sharp_constant(scheme, r)
    chi.check_paper_constant(r)
    kernel = chi.kernel(scheme, r)
    assert kernel(1) == 1
    assert all(kernel(fmpq(i, 50)) <= 1 for i in range(51))


def test_a_narrow_dip_below_zero_is_seen():
    square = fmpq_poly([-1, 3]) ** 2
    assert chi.is_nonnegative(square + fmpq(1, 10**9))
    assert not chi.is_nonnegative(square - fmpq(1, 10**9))
    assert not chi.is_nonnegative(fmpq_poly([-1]))
    assert chi.is_nonnegative(fmpq_poly([0, 1, -1]))


@pytest.mark.parametrize(("scheme", "other"), [("cG", "dG"), ("dG", "cG")])
def test_the_basis_of_the_other_scheme_is_refused(monkeypatch, scheme, other):
    monkeypatch.setattr(chi, "step_basis", lambda _, r: step_basis(other, r))
    with pytest.raises(Rejected):
        chi.check_sharp_constant.__wrapped__(scheme, 2)
