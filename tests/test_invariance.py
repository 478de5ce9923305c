"""A fit and its intervals do not depend on units, on order, or on how the sum is written."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmbci
from models import TEMPLATES

N = 16
METHODS = {
    "marginal": {"method": "marginal"},
    "undersmoothed": {"method": "undersmoothed"},
    "rank rule": {"method": "bias_corrected"},
    "auto": {},
}
pytestmark = pytest.mark.parametrize("seed", range(3))
both_families = pytest.mark.parametrize("poisson", [0, 1], ids=["normal", "poisson"])


def answers(poisson, seed, **changes):
    """What a fit gives, in the first units and order."""
    rng, k = np.random.default_rng(seed), 3 - poisson
    time = np.repeat(np.delete(np.arange(N), 5), 12)  # one effect has no data
    eta = (2 + np.sin(np.arange(N) / 2) + rng.normal(0, 0.4, N))[time]
    y = rng.poisson(np.exp(eta)) if poisson else rng.normal(eta, 0.8)
    data = {"form": "plain", "poisson": poisson, "y_unit": 1.0, "rows": np.arange(y.size)}
    data |= {"place": np.arange(N), "theta_place": np.arange(k)}
    data |= {"theta_units": np.ones(k), "psi_units": np.ones(N)} | changes
    rows, place, theta_place = data.pop("rows"), data["place"], data["theta_place"]
    data |= {"y": y[rows] / data["y_unit"], "time": time[rows]}
    start = {"theta": np.zeros(k), "psi": np.zeros(N)}
    start["theta"][theta_place] = np.array([1.5, -0.5, -0.5])[:k] / data["theta_units"]
    start["psi"][place] = 1.5 / data["psi_units"]
    fit = tmbci.Model(TEMPLATES / "invariance.cpp", data, start, "psi", prior="prior").fit()
    assert fit.converged

    def ends(name, order=slice(None), units=1, **options):
        intervals = fit.intervals(name, **options)
        return np.array([intervals.lower, intervals.upper])[:, order] * units

    found = {"objective": fit.objective, "theta": ends("theta", theta_place, data["theta_units"])}
    for method, options in METHODS.items():
        found[f"psi, {method}"] = ends("psi", place, data["psi_units"], **options)
        found[f"growth, {method}"] = np.log(np.abs(ends("growth", **options)) + 1)
    return found


@functools.cache
def first_answers(poisson, seed):
    return answers(poisson, seed)


def assert_same(poisson, seed, **changes):
    for name, found in answers(poisson, seed, **changes).items():
        # The optimiser stops within 0.0003 standard errors, which here are up to 0.3.
        tolerance = 1e-8 if name == "objective" else 1e-4
        assert_allclose(
            found, first_answers(poisson, seed)[name], rtol=0, atol=tolerance, err_msg=name
        )


@pytest.mark.parametrize("form", ["AR1", "MVNORM", "long sums", "product", "mean"])
@both_families
def test_another_form_of_the_sum(poisson, seed, form):
    assert_same(poisson, seed, form=form)


@both_families
def test_another_order(poisson, seed):
    shuffled = np.random.default_rng(seed).permutation
    rows, place, theta_place = shuffled(12 * (N - 1)), shuffled(N), shuffled(3 - poisson)
    assert_same(poisson, seed, rows=rows, place=place, theta_place=theta_place)


@pytest.mark.parametrize("unit", [1e-100, 1e-6, 1e6, 1e100])
def test_other_units_of_normal_data(seed, unit):
    assert_same(0, seed, y_unit=unit)


@pytest.mark.parametrize("decades", [3, 8, 12])
@both_families
def test_other_units_of_the_parameters(poisson, seed, decades):
    units = 10 ** np.random.default_rng(seed).uniform(-decades, decades, 3 - poisson)
    assert_same(poisson, seed, theta_units=units)


@pytest.mark.parametrize("unit", [1e-100, 1e-6, 1e6, 1e100])
@both_families
def test_another_unit_of_all_effects(poisson, seed, unit):
    assert_same(poisson, seed, psi_units=np.full(N, unit))


@pytest.mark.parametrize("decades", [1, 8, 100])
@both_families
def test_a_unit_for_each_effect(poisson, seed, decades):
    units = 10 ** np.random.default_rng(seed).uniform(-decades, decades, N)
    assert_same(poisson, seed, psi_units=units)
