"""The sampler, against exact Gaussian posteriors and skewed ones known by quadrature."""

import numpy as np
import pytest
import scipy.special
from scipy import stats

import tmbci
from models import Groups, Series, differences, from_r, needs_sampler
from tmbci import InputError, TmbciWarning
from tmbci._sampling.coordinates import posterior_of
from tmbci._sampling.prior import LogPrior

pytestmark = needs_sampler
SERIES = Series()
FEW = Groups(groups=12, each=3, trials=4, sd=1)


def draws_of(result, name):
    values = result.posterior[name].to_numpy()
    return values.reshape(-1, *values.shape[2:])


def test_an_exact_gaussian_posterior():
    """With known variances and a flat prior on the mean, all is jointly normal."""
    coords = {"x": SERIES.years, "u": "site", "level": ("site", SERIES.years)}
    fit = SERIES.model(map={"log_sd": -1}, coords=coords).fit()
    result = fit.mcmc(1500, 300, 2, seed=1)
    Z = np.c_[np.ones(100), SERIES.design(SERIES.time, SERIES.code, 20, 5)]
    precision = Z.T @ Z
    precision[1:, 1:] += np.linalg.inv(SERIES.prior(np.zeros(4), 20, 5))
    found = np.c_[tuple(draws_of(result, name) for name in ("mean", "x", "u"))]
    white = (found - np.linalg.solve(precision, Z.T @ SERIES.y)) @ np.linalg.cholesky(precision)
    assert np.abs(white.mean(axis=0)).max() < 0.07
    np.testing.assert_allclose(np.cov(white.T), np.eye(26), atol=0.15)
    assert result.sample_stats["n_steps"].mean() < 10  # since it is white

    level = result.posterior["level"]
    assert level.shape == (2, 1500, 5, 20) and not draws_of(result, "log_sd").any()
    np.testing.assert_allclose(
        level.sel(site="north", level_dim_1=2003),
        result.posterior["mean"]
        + result.posterior["u"].sel(site="north")
        + result.posterior["x"].sel(x_dim_0=2003),
    )
    again = fit.mcmc(1500, 300, 2, seed=1)
    np.testing.assert_array_equal(draws_of(again, "x"), draws_of(result, "x"))


def grid_cdf(log_density, grid):
    weights = scipy.special.softmax(log_density)
    return lambda x: np.interp(x, grid, np.cumsum(weights) - weights / 2)


def assert_follows(values, cdf):
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    np.testing.assert_allclose(cdf(np.quantile(values, levels)), levels, atol=0.035)


@pytest.mark.filterwarnings("ignore:.*on a bound")
@pytest.mark.parametrize("laplace", [False, True])
@pytest.mark.parametrize("bounds", [(-0.5, None), (-0.5, 0.4)])
def test_a_skewed_posterior_within_bounds(bounds, laplace):
    model = FEW.model(map={"beta": -1, "link": -1}, quadrature=15 if laplace else None)
    result = model.fit(bounds={"log_sd": bounds}).mcmc(3000, 500, 2, 1, laplace, target_accept=0.95)
    upper = bounds[1] or 2
    grid = -0.5 + (np.arange(120) + 0.5) * (upper + 0.5) / 120
    logs = np.array([-FEW.nll(np.array([0, 0, x])) for x in grid])
    values = draws_of(result, "log_sd")
    assert_follows(values, grid_cdf(logs, grid))
    assert values.min() >= -0.5 and values.max() <= upper
    np.testing.assert_allclose(draws_of(result, "sd"), np.exp(values))
    assert ("u" in result.posterior) == ("chance" in result.posterior) == (not laplace)
    if not laplace:
        means = [
            scipy.special.softmax(own[0]) @ u[:, 0]
            for u, own in (FEW.grid(np.array([0, 0, x])) for x in grid)
        ]
        assert draws_of(result, "u")[:, 0, 0].mean() == pytest.approx(
            scipy.special.softmax(logs) @ means, abs=0.04
        )


def test_a_log_prior():
    def log_prior(given):
        return -(((given["log_sd"] + 0.3) / 0.25) ** 2) / 2

    fit = FEW.model(map={"beta": -1, "link": -1}).fit()
    result, grid = fit.mcmc(3000, 200, 1, 1, log_prior=log_prior), np.linspace(-1.5, 1, 120)
    logs = [log_prior({"log_sd": x}) - FEW.nll(np.array([0, 0, x])) for x in grid]
    assert_follows(draws_of(result, "log_sd"), grid_cdf(logs, grid))


RATE = """#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  PARAMETER(a); PARAMETER(b);
  return 2 * exp(a) - 3 * a + b * b / 2;
}"""


@pytest.mark.filterwarnings("ignore:.*on a bound")
def test_no_random_effects_and_an_estimate_on_its_upper_bound():
    fit = tmbci.Model(tmbci.compile(source=RATE), {}, {"a": 0, "b": -2}).fit(
        bounds={"b": (None, -1)}
    )
    result = fit.mcmc(4000, 500, 1, seed=1, target_accept=0.95)
    assert_follows(np.exp(draws_of(result, "a")), stats.gamma(3, scale=0.5).cdf)
    assert_follows(draws_of(result, "b"), stats.truncnorm(-np.inf, -1).cdf)


@pytest.mark.parametrize("laplace", [False, True])
@pytest.mark.parametrize("make", [SERIES.model, FEW.model, lambda: from_r("gzip.rds")])
def test_the_gradient_in_white_coordinates(make, laplace):
    model = make()
    fit = model.fit(
        bounds=[[(-50, 50), (None, 50), (-50, None)][k % 3] for k in range(model.par.size)]
    )
    prior = LogPrior(lambda given: -sum(np.sum(x**2) for x in given.values()), fit._estimates)
    posterior = posterior_of(fit._inference.mode, fit._estimates, laplace, prior, True)
    z = np.random.default_rng(0).normal(0, 0.5, posterior.dimension)
    slopes = differences(lambda x: posterior.log_density(x)[0], z)
    np.testing.assert_allclose(posterior.log_density(z)[1], slopes, atol=1e-5)


def test_it_warns_of_an_improper_posterior():
    with pytest.warns(TmbciWarning):
        fit = Groups(groups=8, sd=0.01, seed=2).model().fit()
    with pytest.warns(TmbciWarning) as caught:
        fit.mcmc(100, 100, 2, seed=1)
    assert "R-hat" in " ".join(str(one.message) for one in caught)


def test_it_warns_of_divergences():
    fit = tmbci.Model(tmbci.compile(source=RATE), {}, {"a": 0, "b": 0}).fit()
    with pytest.warns(TmbciWarning, match="divergent"):
        fit.mcmc(1000, 200, 2, 1, log_prior=lambda given: 0 if given["b"] < 1 else -np.inf)


def test_bad_arguments_and_failing_priors():
    fit, calls = FEW.model().fit(), [0.0] * 2000
    for arguments, message in [
        ({"draws": 0}, "draws"),
        ({"log_prior": 1}, "must be a function"),
        ({"log_prior": lambda given: None}, "must return a number"),
        ({"log_prior": lambda given: given["u"]}, "only the fixed effects"),
        ({"log_prior": lambda given: -np.inf}, "not finite"),
    ]:
        with pytest.raises(InputError, match=message):
            fit.mcmc(**arguments)
    with pytest.raises(IndexError):  # in the sampler's own threads, once the list is empty
        fit.mcmc(log_prior=lambda given: calls.pop())
