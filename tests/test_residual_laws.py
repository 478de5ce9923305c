"""Residuals of awkward laws, against SciPy's distribution functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tmbci
from models import TEMPLATES


def fitted(kind, y, mean, b=0.0, random=False):
    start = {"a": np.log(mean), "b": b, "u": np.zeros(len(y))}
    held = {"a": -1, "b": -1} | ({} if random else {"u": -1})
    data = {"kind": kind, "y": np.array(y, float)}
    return tmbci.Model(TEMPLATES / "laws.cpp", data, start, "u" if random else (), held).fit()


def quantiles(cdf, y, discrete):
    y = np.array(y, float)
    below, up_to = cdf(y - 1 if discrete else np.nextafter(y, -np.inf)), cdf(y)
    return stats.norm.ppf(up_to - (1 - np.random.default_rng(1).random(y.size)) * (up_to - below))


def mixture(law, other):
    return lambda y: (
        0.8 * law.cdf(y) + 0.2 * (other.cdf(y) if hasattr(other, "cdf") else y >= other)
    )


def tweedie(mean, phi):
    """With a power of 1.5, y is the sum of a Poisson number of exponentials."""
    rate, scale, n = 2 * mean**0.5 / phi, phi * mean**0.5 / 2, np.arange(1, 100)
    return lambda y: (
        (y >= 0) * np.exp(-rate)
        + stats.gamma.cdf(y[:, None], n, scale=scale) @ stats.poisson.pmf(n, rate)
    )


def inflated_beta(y):
    return 0.2 * (y >= 0) + 0.6 * stats.beta.cdf(y, 1.5, 1.5) + 0.2 * (y >= 1)


def censored(y):
    return np.where(y < 4, stats.norm.cdf(y, 3), 1)


COUNTS = [
    ("zero-inflated", [0, 55, 71, 0], 60, 0, mixture(stats.poisson(60), 0)),
    ("zero-inflated", [0, 999_000, 1_001_500], 1e6, 0, mixture(stats.poisson(1e6), 0)),
    ("poisson", [99_990_000, 100_020_000], 1e8, 0, stats.poisson(1e8).cdf),
    ("negative binomial", [0, 560, 24_150], 7e3, 0.8, stats.nbinom(0.8, 0.8 / 7000.8).cdf),
    ("negative binomial", [3, 4e6, 9e7], 1e7, 0.3, stats.nbinom(0.3, 0.3 / (1e7 + 0.3)).cdf),
    ("truncated", [1, 2, 5], 2, 0, lambda y: 1 - stats.poisson.sf(y, 2) / (1 - np.exp(-2))),
    ("binomial", [0, 1, 1, 0], 0.25, 1, stats.bernoulli(0.2).cdf),
    ("binomial", [0, 1, 1, 0], 4, 1, stats.bernoulli(0.8).cdf),
    ("binomial", [6, 10, 8], 4, 10, stats.binom(10, 0.8).cdf),
    ("two counts", [28, 35, 880, 930], 900, 30, mixture(stats.poisson(900), stats.poisson(30))),
    ("hurdle", [0, 4, 1, 0, 9], 3, 0, mixture(stats.poisson(3, loc=1), 0)),
    ("table", [0, 2, 1, 2], 1, 0, stats.rv_discrete(values=([0, 1, 2], [0.25, 0.25, 0.5])).cdf),
]
REALS = [
    ("delta", [0, 0.4, 7, 0], 3, 2, mixture(stats.gamma(2, scale=1.5), 0)),
    ("gamma", [0.01, 210, 9000], 510, 1.7, stats.gamma(1.7, scale=300).cdf),
    ("gamma", [1e-20, 0.2, 40], 2, 0.05, stats.gamma(0.05, scale=40).cdf),
    ("exponential", [1e-3, 0.3, 9], 2, 0, stats.expon(scale=2).cdf),
    ("beta", [1e-6, 0.4, 0.99999], 1, 0.4, stats.beta(0.2, 0.2).cdf),
    ("cauchy", [-300, 2.5, 40], 2, 0, stats.cauchy(2).cdf),
    ("tweedie", [0, 0.02, 3, 0, 11], 2, 2.5, tweedie(2, 2.5)),
    ("tweedie", [0.5, 3, 6], 2, 1, tweedie(2, 1)),
    ("two normals", [4, 6, 199, 201], 200, 5, mixture(stats.norm(200), stats.norm(5))),
    ("censored", [1.5, 4, 3.2, 4], 3, 4, censored),
    ("inflated beta", [0, 0.3, 1, 0.9], 1, 3, inflated_beta),
    ("spike", [1.5, 2.5, 2.5, 4], 3, 2.5, mixture(stats.norm(3), 2.5)),
]


@pytest.mark.parametrize(("kind", "y", "mean", "b", "cdf"), COUNTS)
def test_counts(kind, y, mean, b, cdf):
    found = fitted(kind, y, mean, b).residuals("y", discrete=True, seed=1)
    assert_allclose(found, quantiles(cdf, y, True), atol=1e-4)


@pytest.mark.parametrize(("kind", "y", "mean", "b", "cdf"), REALS)
def test_real_numbers(kind, y, mean, b, cdf):
    found = fitted(kind, y, mean, b).residuals("y", method="generic", seed=1)
    assert_allclose(found, quantiles(cdf, y, False), atol=1e-4)


@pytest.mark.parametrize(
    ("kind", "y", "mean", "b", "law"),
    [
        ("zero-inflated", [0, 55, 71, 0], 60, 0, lambda m: mixture(stats.poisson(m), 0)),
        ("binomial", [0, 1, 1, 0], 0.25, 1, lambda m: stats.bernoulli(m / (1 + m)).cdf),
        ("hurdle", [0, 4, 9], 3, 0, lambda m: mixture(stats.poisson(m, loc=1), 0)),
        ("tweedie", [0, 0.02, 3, 11], 2, 2.5, lambda m: tweedie(m, 2.5)),
    ],
)
def test_a_random_effect_is_integrated_out(kind, y, mean, b, law):
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)

    def cdf(y):
        return weights @ [law(mean * np.exp(0.1 * u))(y) for u in nodes] / weights.sum()

    discrete = kind != "tweedie"
    found = fitted(kind, y, mean, b, random=True).residuals("y", discrete=discrete, seed=1)
    assert_allclose(found, quantiles(cdf, y, discrete), atol=2e-3)


def test_a_mass_that_the_data_do_not_show_must_be_declared():
    y = [1.5, 2.7, 4]
    fit = fitted("spike", y, 3, 2.5)
    with pytest.warns(tmbci.TmbciWarning, match=r"should total 1 .* has 0\.8,.*masses="):
        fit.residuals("y", method="generic")
    expected = quantiles(mixture(stats.norm(3), 2.5), y, False)
    assert_allclose(fit.residuals("y", masses=2.5, seed=1), expected, atol=1e-4)


@pytest.mark.parametrize("random", [False, True])
def test_wrong_limits_draw_a_warning(random):
    with pytest.warns(tmbci.TmbciWarning, match="should total 1 from 0 to 6"):
        fitted("poisson", [1, 3], 2, random=random).residuals("y", discrete=True, limits=(0, 6))


def test_a_missing_constant_is_reported_but_does_no_harm():
    with pytest.warns(tmbci.TmbciWarning, match=r"has 2\.507"):
        found = fitted("kernel", [1, 3.5], 2).residuals("y", method="generic")
    assert_allclose(found, [-1, 1.5], atol=1e-5)


def test_a_gaussian_method_warns_of_a_mass():
    with pytest.warns(tmbci.TmbciWarning, match="point mass at 4"):
        fitted("censored", [1.5, 4], 3, 4).residuals("y", method="off_mode")
