"""The gamma law's quantiles against SciPy, and against closed forms in sixty digits."""

import decimal
from decimal import Decimal

import numpy as np
import pytest
from numba import njit
from scipy import special

from colonysim.engine.biology.gamma import gamma_quantile
from colonysim.setup.parameters import QUANTITIES

WIDEST = max(QUANTITIES[name].bounds[1] for name in ("increment_cv", "growth_rate_cv"))
TAILS = np.geomspace(1e-16, 0.5, 60)
SHARES = np.unique([*TAILS, *(1 - TAILS), *np.linspace(0.01, 0.99, 99), np.nextafter(0.9, 0), 2.0**-53])
CVS = [*np.geomspace(1e-6, WIDEST, 150), *np.linspace(0.05, WIDEST, 96), 0.007, np.nextafter(0.007, 0)]


@njit
def quantiles(shares, cv):
    return np.array([gamma_quantile(share, cv) for share in shares])


def test_it_is_scipys_for_every_spread_and_share():
    for cv in CVS:
        # For narrow laws, SciPy cuts its series short beyond 4.5 standard deviations below the mean.
        shares = SHARES if cv > 0.003 else SHARES[SHARES > 1e-5]
        expected = special.gammaincinv(cv**-2, shares) * cv**2
        np.testing.assert_allclose(quantiles(shares, cv), expected, rtol=2e-14, err_msg=f"CV {cv}")


def test_a_larger_share_never_has_a_smaller_quantile():
    shares = SHARES[np.diff(SHARES, append=2) > 1e-12 * SHARES]
    assert all((np.diff(quantiles(shares, cv)) > 0).all() for cv in CVS)


def error_by_poissons_law(shape, share, value):
    """For a whole shape, the lower tail at x is the chance of at least that many events, where x are expected."""
    with decimal.localcontext(prec=60):
        x = shape * Decimal(value)
        term, below, above, count = Decimal(1), Decimal(0), Decimal(0), shape
        while term > Decimal("1e-45"):  # each chance is relative to that of exactly `shape` events
            above, count = above + term, count + 1
            term *= x / count
        term, count = Decimal(1), shape
        while count and term > Decimal("1e-45"):
            term *= count / x
            below, count = below + term, count - 1
        return float(abs(above - Decimal(share) * (above + below)) / shape)


@pytest.mark.parametrize("root", [1, 2, 4, 8, 16, 64, 128, 256, 1024])
def test_it_is_within_a_few_bits_of_the_closed_form(root):
    shares = SHARES[:: 1 if root < 100 else 12]
    for share, value in zip(shares, quantiles(shares, 1 / root), strict=True):
        assert error_by_poissons_law(root**2, share, value) < (2e-15 if value > 0.02 else 1e-14), share


@pytest.mark.parametrize("cv", [1e-6, 1e-5, 1e-4])
def test_a_narrow_law_is_the_cube_of_a_normal_one(cv):
    """Wilson and Hilferty's form, whose error goes as the cube of the CV."""
    cubes = (1 - cv**2 / 9 + cv * special.ndtri(SHARES) / 3) ** 3
    np.testing.assert_allclose(quantiles(SHARES, cv), cubes, rtol=1e-15 + 6 * cv**3)
