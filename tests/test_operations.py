"""Atomic functions, autodiff, Newton and their kin, inside a Laplace fit."""

from pathlib import Path

import numpy as np
import pytest

import tmbci

PATH = Path(__file__).parent / "templates" / "operations.cpp"
WITH_TWINS = [
    *("rule", "branching_rule", "bound", "bound_gradient", "series", "tiny_ad", "rmath"),
    *("rounding", "newton", "nested_newton", "laplace", "expm"),
    *("pgamma", "pgamma_hessian", "pbeta", "qgamma", "qbeta", "besselK", "besselI"),
]
ALONE = ["interpol", "compois", "compois_hessian", "tweedie"]
FAR = np.array([0.8, -0.7])  # from the start, so that branches change

pytestmark = pytest.mark.xdist_group("operations")


def model(kind, twin=False, n=12):
    data = {"kind": kind, "twin": twin, "y": np.random.default_rng(1).normal(0.2, 0.6, n)}
    start = {"theta": 0.3, "log_sd": -1, "u": np.zeros(n)}
    return tmbci.Model(PATH, data, start, random="u", observations="y")


@pytest.mark.parametrize("kind", WITH_TWINS)
def test_fits_as_its_twin_does(kind):
    ours, twin = model(kind), model(kind, twin=True)
    assert ours.fn(FAR) == pytest.approx(twin.fn(FAR), rel=1e-8)
    np.testing.assert_allclose(ours.gr(FAR), twin.gr(FAR), rtol=1e-6)
    fit, expected = ours.fit(), twin.fit()
    assert fit.converged
    np.testing.assert_allclose(fit.par, expected.par, atol=1e-5)
    ci, right = (f.intervals("mean", method="undersmoothed") for f in (fit, expected))
    np.testing.assert_allclose([ci.lower, ci.upper], [right.lower, right.upper], atol=1e-4)


@pytest.mark.parametrize("kind", ["rule", "bound", "newton", "pgamma"])
def test_many_terms(kind):
    ours, twin = model(kind, n=300), model(kind, twin=True, n=300)
    np.testing.assert_allclose(ours.gr(FAR), twin.gr(FAR), rtol=1e-6)


@pytest.mark.parametrize("kind", ALONE)
def test_the_laplace_gradient_is_the_slope(kind):
    built = model(kind)
    slopes = [(built.fn(FAR + step) - built.fn(FAR - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(built.gr(FAR), slopes, rtol=1e-5)
    assert built.fit().converged
