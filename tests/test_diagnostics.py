"""Profiles, residuals and joint laws, against a dense Gaussian model and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose

import tmbci
from models import NORMAL, POISSON, STUDENT, TEMPLATES, Linear, differences, oddity

CASE = Linear("sums", n=16)


@pytest.mark.parametrize(("name", "k"), [("mean", 0), ("log_sd", 1), ("log_sigma", 2)])
def test_profile_intervals_lie_on_the_dense_likelihood(name, k, pyplot):
    fit = CASE.model().fit()
    profile = fit.profile(name)
    for level in 0.5, 0.95:
        lower, upper = profile.interval(level)
        assert lower < fit.par[k] < upper
        for end in lower, upper:
            best = scipy.optimize.minimize(
                lambda x, end=end: CASE.nll(np.insert(x, k, end)), np.delete(fit.par, k)
            )
            assert_allclose(best.fun - fit.objective, scipy.stats.chi2.ppf(level, 1) / 2, atol=1e-3)
    assert_allclose(profile.plot().lines[1].get_xdata(), profile.values)


def test_a_profile_that_levels_off_has_no_limit_there():
    y = np.random.default_rng(0).normal(size=(5, 10))
    with pytest.warns(tmbci.TmbciWarning, match="minus infinity"):
        fit = oddity("groups", [0, 0, 0], np.zeros(10), (y - 0.6 * y.mean(axis=0)).ravel()).fit()
    with pytest.warns(tmbci.TmbciWarning, match=r"a\[1\] gives no lower limit"):
        lower, upper = fit.profile("a", index=1).interval()
    pinned = fit.model.fit(
        start={"a": [0, upper, 0]}, bounds=[(None, None), (upper, upper), (None, None)]
    )
    assert lower == -np.inf
    assert_allclose(pinned.objective - fit.objective, 1.9207, atol=2e-3)
    for index in None, 3, "x":
        with pytest.raises(tmbci.InputError, match=r"one element of a, which has shape \(3,\)"):
            fit.profile("a", index)


@pytest.mark.parametrize("method", [None, "fullGaussian", "one_step_gaussian", "generic"])
def test_gaussian_residuals_are_the_whitened_data(method):
    y = np.where(np.arange(CASE.y.size) % 9 == 4, np.nan, CASE.y)
    fit, seen = replace(CASE, changes={"y": y}).model().fit(), ~np.isnan(y)
    mean, covariance = CASE.marginal(fit.par)
    expected = np.linalg.solve(np.linalg.cholesky(covariance[seen][:, seen]), (y - mean)[seen])
    found = fit.residuals("y", method=method)
    assert (np.isnan(found) == ~seen).all()
    assert_allclose(found[seen], expected, atol=1e-6)


def test_the_cdf_method_is_laplaces_approximation_to_each_tail():
    def tail(sign, r):
        """The log of the mean of Phi(sign (r - e) / sigma), for e ~ N(0, spread^2)."""

        def nll(e):
            return (e / spread) ** 2 / 2 - scipy.stats.norm.logcdf(sign * (r - e) / sigma)

        e = scipy.optimize.minimize_scalar(nll).x
        curvature = (nll(e + 1e-3) - 2 * nll(e) + nll(e - 1e-3)) / 1e-6
        return -nll(e) - np.log(curvature) / 2

    fit = CASE.model().fit()
    (mean, covariance), sigma = CASE.marginal(fit.par), np.exp(fit.par[2])
    root, found = np.linalg.cholesky(covariance), fit.residuals("y", method="cdf")
    for sd, z, residual in zip(
        root.diagonal(), np.linalg.solve(root, CASE.y - mean), found, strict=True
    ):
        spread = np.sqrt(sd**2 - sigma**2)
        log_odds = scipy.stats.norm.logcdf(residual) - scipy.stats.norm.logsf(residual)
        assert_allclose(log_odds, tail(1, sd * z) - tail(-1, sd * z), atol=1e-5)


@pytest.mark.parametrize("method", ["generic", "cdf"])
def test_residuals_of_counts_are_randomised_quantiles(method):
    case = Linear(family=POISSON, n=12)
    start = {"mean": 0, "psi": case.truth, "log_sd": 0, "log_sigma": 0}
    held = {"psi": -1, "log_sigma": -1}
    fit = tmbci.Model(TEMPLATES / "linear.cpp", case.data(), start, map=held).fit()
    law = scipy.stats.poisson(np.exp(case.Z @ case.truth))
    uniform = 1 - np.random.default_rng(5).random(36)
    expected = scipy.stats.norm.ppf(law.cdf(case.y) - uniform * law.pmf(case.y))
    assert_allclose(fit.residuals("y", method=method, discrete=True, seed=5), expected, atol=1e-7)


def test_residuals_of_a_right_count_model_are_standard_normal(pyplot):
    found = Linear(family=POISSON, n=60).model().fit().residuals("y", discrete=True, seed=0)
    assert scipy.stats.kstest(found, "norm").pvalue > 0.05
    quantiles, lags = tmbci.plot_residuals(found)
    assert_allclose(quantiles.lines[-1].get_ydata(), np.sort(found))
    assert_allclose(
        lags.containers[0][0].get_height(), np.corrcoef(found[1:], found[:-1])[0, 1], atol=0.01
    )


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        (NORMAL, {"name": "Y"}, "nearest name is 'y'"),
        (NORMAL, {"indicator": "kept"}, "no indicator named 'kept'"),
        (NORMAL, {"indicator": "mean"}, "already one of the parameters"),
        (NORMAL, {"limits": 3}, "must be a pair"),
        (NORMAL, {"limits": (50, None)}, "outside the limits"),
        (NORMAL, {"method": "pearson"}, "off_mode"),
        (NORMAL, {"discrete": True}, "whole numbers"),
        (POISSON, {"discrete": True, "method": "off_mode"}, "not for discrete"),
        (NORMAL, {"masses": 0, "method": "off_mode"}, "not for a law with masses="),
        (NORMAL, {"masses": [0, np.nan]}, "masses holds nan"),
        (POISSON, {"masses": -1, "discrete": True}, "within the limits"),
        (STUDENT, {}, "never uses keep"),
    ],
)
def test_residuals_refuse_what_they_cannot_do(family, options, message):
    with pytest.raises(tmbci.InputError, match=message):
        Linear(family=family).model().fit().residuals(**{"name": "y"} | options)


def test_consistency_passes_a_right_simulator_and_fails_a_wrong_one():
    fit = Linear(changes={"redraw": 1}).model().fit()
    right = fit.check_consistency(seed=0)
    assert min(right.p_value, right.joint_p_value) > 0.01
    assert (np.abs(right.bias) < 3.5 * right.bias_se).all()
    assert_allclose(right.bias_se * np.sqrt(200), np.sqrt(fit.cov.diagonal()), rtol=0.25)
    wrong = Linear(changes={"redraw": 3}).model().fit().check_consistency(seed=0)
    assert max(wrong.p_value, wrong.joint_p_value) < 1e-10
    assert wrong.bias[1] > 0
    assert "log_sigma" in str(wrong)
    assert (
        Linear(changes={"redraw": 2}).model().fit().check_consistency(20, 0).joint_p_value is None
    )
    with pytest.raises(tmbci.InputError, match="redraw the random effects, but it keeps psi"):
        Linear().model().fit().check_consistency()


def test_joint_precision_and_samples_are_in_the_templates_order():
    fit, n = CASE.model().fit(), CASE.n

    def mode(theta):
        D, Q, s = CASE.state(theta, np.zeros(n))
        return np.linalg.solve(D + Q, s + Q @ np.full(n, theta[0]))

    D, Q, _ = CASE.state(fit.par, fit.params["psi"])
    slopes = np.insert(
        np.eye(3), 1, differences(mode, fit.par), axis=0
    )  # mean, psi, log_sd, log_sigma
    covariance = slopes @ fit.cov @ slopes.T
    covariance[1:-2, 1:-2] += np.linalg.inv(D + Q)
    assert_allclose(np.linalg.inv(fit.joint_precision().toarray()), covariance, atol=1e-7)

    draws = fit.sample(20_000, seed=0)
    assert draws["psi"].shape == (20_000, n)
    errors = np.column_stack(list(draws.values())) - fit.model.joint(fit).x
    white = np.linalg.solve(np.linalg.cholesky(covariance), errors.T)
    assert_allclose(white @ white.T / 20_000, np.eye(n + 3), atol=0.04)
    assert (fit.sample(3, 1)["psi"] == fit.sample(3, 1)["psi"]).all()


def test_a_held_effect_has_no_joint_precision():
    fit = CASE.model().fit(bounds={"mean": (1, 1)})
    assert (fit.sample(5)["mean"] == 1).all()
    with pytest.raises(tmbci.TmbciError, match="Bounds hold mean"):
        fit.joint_precision()


def test_conditional_aic():
    fit = CASE.model().fit()
    D, Q, _ = CASE.state(fit.par, fit.params["psi"])
    nll_data = -scipy.stats.norm.logpdf(
        CASE.y, CASE.Z @ fit.params["psi"], np.exp(fit.par[2])
    ).sum()
    assert_allclose(fit.caic(), 2 * nll_data + 2 * (np.trace(np.linalg.solve(D + Q, D)) + 3))
