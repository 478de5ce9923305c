"""Simulation from the densities of a template with no SIMULATE block."""

import numpy as np
import pytest
import scipy.special
from scipy import stats

import tmbci
from models import TEMPLATES, Groups, Series
from tmbci import InputError, TmbciWarning

A, B = 0.7, 0.4
MEAN, P = np.exp(A), scipy.special.expit(B)
COUNTS = np.arange(60)
S = np.array([[2, P, 0], [P, 1, -0.3], [0, -0.3, MEAN]])
pytestmark = pytest.mark.filterwarnings("ignore:.*(never uses|fork)")


def model(kind, y, effects=0, **options):
    data = {"kind": kind, "y": y, "counts": np.arange(len(y)) % 3}
    start = {"a": A, "b": B, "u": np.zeros(effects)}
    options = {"observations": "counts" if kind == 30 else "y"} | options
    return tmbci.Model(TEMPLATES / "drawn.cpp", data, start, "u", **options)


def drawn(kind, y):
    return model(kind, y).simulate(seed=1)["counts" if kind == 30 else "y"]


CONTINUOUS = {
    0: stats.norm(A, P).cdf,
    1: stats.norm(A, P).cdf,
    2: stats.lognorm(P, scale=MEAN).cdf,
    3: stats.t(5, A, P).cdf,
    4: stats.gamma(MEAN, scale=P).cdf,
    5: stats.loggamma(MEAN, np.log(P)).cdf,
    6: stats.expon(scale=1 / MEAN).cdf,
    7: stats.weibull_min(MEAN, scale=P).cdf,
    8: stats.beta(MEAN, P).cdf,
    9: stats.f(MEAN, 12).cdf,
    10: stats.logistic(A, P).cdf,
    11: stats.skewnorm(MEAN).cdf,
    12: lambda x: stats.norm.cdf(np.sinh(MEAN * np.arcsinh((x - A) / P) - B)),
    13: lambda x: stats.norm(A, P).cdf(scipy.special.logit(x)),
}


@pytest.mark.parametrize("kind", CONTINUOUS)
def test_continuous_laws(kind):
    assert stats.kstest(drawn(kind, np.full(6000, 0.3)), CONTINUOUS[kind]).pvalue > 1e-3


def inflated(law):
    return P * (COUNTS == 0) + (1 - P) * law.pmf(COUNTS)


DISCRETE = {
    20: stats.poisson(MEAN).pmf(COUNTS),
    21: stats.binom(12, P).pmf(COUNTS),
    22: stats.binom(12, P).pmf(COUNTS),
    23: stats.betabinom(12, MEAN, P).pmf(COUNTS),
    24: stats.nbinom(MEAN * P / (1 - P), P).pmf(COUNTS),
    25: inflated(stats.poisson(MEAN)),
    26: inflated(stats.nbinom(MEAN, 0.4)),
    27: inflated(stats.nbinom(MEAN / 2, 1 / 3)),
    28: (MEAN**COUNTS / scipy.special.factorial(COUNTS)) ** P,
    29: scipy.special.comb(12, COUNTS) ** P * MEAN**COUNTS,
    30: stats.poisson(MEAN).pmf(COUNTS),
}


def assert_follows(counts, weights):
    expected, found = (
        counts.size * weights / weights.sum(),
        np.bincount(counts.astype(int), minlength=60),
    )
    common = expected > 5
    pooled = [
        np.r_[x[:60][common][1:], x.sum() - x[:60][common][1:].sum()] for x in (found, expected)
    ]
    assert (counts == np.round(counts)).all() and stats.chisquare(*pooled).pvalue > 1e-3


@pytest.mark.parametrize("kind", DISCRETE)
def test_laws_of_counts(kind):
    assert_follows(drawn(kind, np.ones(6000)), DISCRETE[kind])


def test_tweedie():
    y = drawn(14, np.tile([0, 1.0], 5000))
    assert np.mean(y == 0) == pytest.approx(np.exp(-2 / np.sqrt(MEAN)), abs=0.015)
    assert (y.mean(), y.var()) == pytest.approx((MEAN, MEAN**2.5), rel=0.06)


@pytest.mark.parametrize(
    ("kind", "law"), [(61, stats.binom(9, P)), (62, stats.betabinom(9, MEAN * P, MEAN * (1 - P)))]
)
def test_compositions_keep_their_totals(kind, law):
    y = drawn(kind, np.tile([4, 0, 5], 3000)).reshape(-1, 3)
    assert (y.sum(axis=1) == 9).all() and not y[:, 1].any()
    assert_follows(y[:, 0], law.pmf(COUNTS))


def assert_white(rows):
    np.testing.assert_allclose(
        rows.T @ rows / len(rows), np.eye(rows.shape[1]), atol=4.5 / np.sqrt(len(rows))
    )


def test_gaussian_densities():
    root = np.linalg.cholesky(S)
    assert_white(np.linalg.solve(root, (drawn(60, np.ones(9000)).reshape(-1, 3) - A).T).T)
    field = drawn(63, np.ones(9000)).reshape(-1, 3) @ root
    steps = (field[1:] - P * field[:-1]) / np.sqrt(1 - P**2)
    assert_white(np.c_[steps[1:], steps[:-1]])


def test_an_observation_is_drawn_given_those_drawn_before_it():
    y = drawn(31, np.ones(5000))
    steps = (y[1:] - P * y[:-1]) / MEAN
    assert_white(np.c_[steps[1:], steps[:-1]])


@pytest.mark.parametrize("effects", [0, 4])
@pytest.mark.parametrize(
    ("kind", "line"),
    [
        (40, "kernel"),
        (41, "mixture"),
        (42, "weighted"),
        (43, "truncated"),
        (44, "hurdle"),
        (45, "circle"),
    ],
)
def test_a_term_that_cannot_be_drawn_is_refused_with_its_line(kind, line, effects):
    refused = model(kind, np.arange(12.0) % 4 + (kind == 43), effects)
    truth = {"a": A, "u": np.zeros(effects)}
    with pytest.raises(
        InputError, match=rf"(?s)drawn.cpp:\d+ cannot be drawn.*// (a )?{line}.*draw="
    ):
        tmbci.coverage(refused, truth, "a", "marginal", 2)
    with pytest.warns(TmbciWarning, match="cannot be drawn"):
        assert refused.simulate() == {}


def test_coverage_and_missing_values_without_observations_named():
    series = Series()
    series.y[3] = np.nan
    fit = series.model(observations=None, coords={"u": "site"}).fit()
    Z, seen = series.design(series.time, series.code, 20, 5), np.isfinite(series.y)
    mean = fit.par[0] + Z @ np.r_[fit.params["x"], fit.params["u"]]

    def draw(rng):
        return {"y": np.where(seen, rng.normal(mean, np.exp(fit.par[3])), np.nan)}

    ours, theirs = (fit.coverage("u", replicates=150, draw=how, seed=1) for how in (None, draw))
    np.testing.assert_allclose(ours.width["marginal"], theirs.width["marginal"], rtol=0.02)
    np.testing.assert_allclose(ours.bias["marginal"], theirs.bias["marginal"], atol=0.04)
    assert ours.to_frame().index[0] == "bay"


def test_expected_information_is_the_observed_under_a_canonical_link():
    fit = Groups(groups=15, each=4, trials=10, sd=1).model().fit()
    expected = fit.intervals("u", "bias_corrected", information="expected")
    np.testing.assert_allclose(expected.se, fit.intervals("u", "bias_corrected").se, rtol=1e-8)


def test_the_consistency_test_draws_the_prior_too():
    exact = Series().model().fit().check_consistency(300, seed=1)
    assert exact.p_value > 0.01 and exact.joint_p_value > 0.01
    binary = Groups().model(observations=None).fit().check_consistency(100, seed=1)
    assert binary.p_value < 1e-4 and binary.joint_p_value > 0.01


@pytest.mark.parametrize("kind", [30, 51])
def test_consistency_of_integer_data_and_of_a_walk_from_a_flat_start(kind):
    y = np.tile(np.sin(np.arange(30) / 2) * 2, 3) + np.random.default_rng(0).normal(0, 0.5, 90)
    map = {"a": -1} if kind == 51 else {"b": -1}
    result = model(kind, y, 30, observations=None, map=map).fit().check_consistency(200, seed=1)
    assert result.joint_p_value > 0.01


def test_a_prior_by_hand_stops_only_the_consistency_test():
    fit = model(50, np.tile([-0.5, 0, 1, 0.4], 5), 4).fit()
    assert fit.coverage("u", "marginal", 2, seed=1).replicates == 2
    with pytest.raises(InputError, match="a prior by hand"):
        fit.check_consistency()
