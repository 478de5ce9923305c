"""The engine differentiates whatever the template can compute, and fails well on any thread."""

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

import tmbci
from models import TEMPLATES, differences

THETA = np.array([0.9, -0.7])
KINDS = [
    "factors",
    "quotient",
    "constants",
    "power",
    "root",
    "gamma",
    "bound",
    "rule",
    "short product",
    "long product",
]


def counts(kind, y, far=1.0, **options):
    start = {"a": 1.0, "log_sd": 0.0, "u": np.zeros(y.size)}
    data = {"kind": kind, "y": y, "far": far}
    return tmbci.Model(TEMPLATES / "range.cpp", data, start, "u", **options)


def laplace(theta, y):
    u, sd = np.zeros(y.size), np.exp(theta[1])
    for _ in range(30):
        mean = np.exp(theta[0] + u)
        u -= (mean - y + u / sd**2) / (curvature := mean + sd**-2)
    joint = scipy.stats.poisson.logpmf(y, mean) + scipy.stats.norm.logpdf(u, 0, sd)
    return np.sum(np.log(curvature / (2 * np.pi)) / 2 - joint)


@pytest.mark.parametrize("far", [1e-250, 1e-120, 1e120, 1e250])
@pytest.mark.parametrize("n", [3, 250])
@pytest.mark.parametrize("kind", KINDS)
def test_a_number_that_cancels_changes_nothing(kind, n, far):
    y = np.random.default_rng(1).poisson(2.5, n)
    model = counts(kind, y, far)
    assert_allclose(model.fn(THETA), laplace(THETA, y), rtol=1e-10)
    assert_allclose(model.gr(THETA), differences(lambda t: laplace(t, y), THETA), rtol=1e-7)


@pytest.mark.parametrize("far", [1e-250, 1e250])
def test_it_changes_no_interval(far):
    y = np.random.default_rng(1).poisson(np.geomspace(1, 30, 40))
    found, right = (counts("factors", y, x).fit().intervals("tilt", "marginal") for x in (far, 1.0))
    assert_allclose([found.lower, found.upper], [right.lower, right.upper], rtol=1e-6)


def test_the_slow_path_is_left_to_models_that_need_it():
    """Newton's first step from a = 0 is to about exp(5000), which overflows in any order."""
    y = np.random.default_rng(1).poisson(np.geomspace(1, 10_000, 300))
    ordinary, extreme = counts("plain", y), counts("factors", y, 1e200)
    assert ordinary._objective.solver_at(np.zeros(2)).wide_steps == 0
    assert extreme._objective.solver_at(np.zeros(2)).wide_steps > 0
    assert_allclose(extreme.fn([0, 0]), ordinary.fn([0, 0]), rtol=1e-10)


@pytest.mark.parametrize(("a", "cause"), [(-5, "recursion"), (-500, "far too low")])
def test_a_failure_on_any_thread_is_a_template_error(a, cause):
    n = 40_000  # enough terms for the engine to start its threads
    model, u = counts("recursion", np.zeros(n), threads=4), np.linspace(0, 1, n)
    for _ in range(10):  # the thread that meets the mistake varies
        with pytest.raises(tmbci.TemplateError, match=cause):
            float(model.joint(np.r_[a, 0, u]))
    right = np.sum((2 + u) ** 2 - scipy.stats.norm.logpdf(u))
    assert_allclose(model.joint(np.r_[2, 0, u]).value, right, rtol=1e-12)
