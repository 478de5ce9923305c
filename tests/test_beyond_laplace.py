"""Quadrature and importance sampling, against brute-force integrals and lme4."""

import json
import pickle

import numpy as np
import pytest
import scipy.optimize
from scipy import stats

import tmbci
from models import POISSON, TEMPLATES, Groups, Linear, Series, differences
from tmbci import InputError, TmbciWarning
from tmbci._diagnostics.weights import pareto_shape

PAIRS = Groups()


@pytest.fixture(scope="module")
def exact():
    return PAIRS.model(quadrature=40).fit()


@pytest.mark.parametrize(("effects", "nodes", "points"), [(1, 60, 161), (2, 25, 61), (3, 14, 31)])
def test_quadrature_gives_the_integral(effects, nodes, points):
    groups = Groups(groups=6, each=4, effects=effects)
    model = groups.model(quadrature=nodes)
    theta = np.linspace(-0.2, 0.4, model.par.size) * (-1) ** np.arange(model.par.size) - 0.1
    assert model.fn(theta) == pytest.approx(groups.nll(theta, points), abs=2e-6)
    assert abs(groups.model().fn(theta) - model.fn(theta)) > 1e-3


@pytest.mark.parametrize("nodes", [2, 3])
@pytest.mark.parametrize("effects", [1, 2, 4])
def test_gradients_are_exact_with_few_nodes_and_blocks_of_mixed_sizes(effects, nodes):
    labels = np.arange(effects * 7).reshape(effects, 7)
    labels[1:, 0] = -1
    map = {"u": labels} | ({"link": -1} if effects == 1 else {})
    model = Groups(groups=7, each=5, effects=effects).model(quadrature=nodes, map=map)
    theta = np.linspace(0.2, 0.7, model.par.size)
    np.testing.assert_allclose(model.gr(theta), differences(model.fn, theta), rtol=1e-7, atol=1e-9)


def test_one_node_is_laplace_and_threads_change_nothing():
    assert PAIRS.model(quadrature=1).fn() == PAIRS.model().fn()
    one, two = (Groups(groups=4000).model(quadrature=5, threads=n).fit() for n in (1, 2))
    np.testing.assert_array_equal(one.cov, two.cov)


@pytest.mark.parametrize("nodes", [3, 9, 25])
def test_against_lme4(nodes):
    answer = json.loads((TEMPLATES.parent / "answers" / "glmer.json").read_text())[str(nodes)]
    fit = PAIRS.model(quadrature=nodes).fit()
    assert fit.objective == pytest.approx(answer["objective"], abs=1e-5)
    np.testing.assert_allclose(fit.par, answer["par"], atol=1e-3)
    np.testing.assert_allclose(np.sqrt(fit.cov.diagonal()[:2]), answer["se"], rtol=2e-3)


def test_a_fit_by_quadrature_saves_refits_and_gives_intervals(exact, tmp_path):
    best = scipy.optimize.minimize(PAIRS.nll, exact.par, jac="3-point", tol=1e-6)
    np.testing.assert_allclose(exact.par, best.x, atol=1e-4)
    exact.save(tmp_path / "fit.tmbci")
    for copy in tmbci.load(tmp_path / "fit.tmbci"), pickle.loads(pickle.dumps(exact)):
        assert copy.model.fn(exact.par) == pytest.approx(exact.objective, abs=1e-8)
        np.testing.assert_array_equal(
            copy.intervals("chance", "marginal").se, exact.intervals("chance", "marginal").se
        )
    assert "quadrature with 40 nodes" in str(exact)
    flipped = exact.model.with_data(y=1 - PAIRS.y).fit()
    np.testing.assert_allclose(flipped.par, exact.par * [-1, -1, 1], atol=1e-5)
    assert exact.intervals("sd").se == pytest.approx(
        np.exp(exact.par[2]) * np.sqrt(exact.cov[2, 2])
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quadrature": 3}, r"at most 4, but the objective links 25 of them: x\[2000\], x\[2001\]"),
        ({"quadrature": 0}, "at least 1"),
        ({"quadrature": 1000}, "limit is 150"),
        ({"quadrature": 3, "profile": "mean"}, "Leave out profile"),
    ],
)
def test_what_quadrature_refuses(options, message):
    with pytest.raises(InputError, match=message):
        Series().model(coords={"x": range(2000, 2020)}, **options)


def test_the_check_finds_laplaces_error_for_binary_pairs(exact):
    fit = PAIRS.model().fit()
    check = fit.check_laplace(4000, seed=1)
    assert check.objective == pytest.approx(PAIRS.nll(fit.par), abs=3 * check.error)
    assert check.error < 0.15 and check.difference < -3
    assert check.reliable and check.pareto_k < 0.7 and check.blocks == 300
    step = -fit.cov @ differences(PAIRS.nll, fit.par) / np.sqrt(fit.cov.diagonal())
    assert (np.abs(check.shift - step) < 4 * check.shift_error).all() and check.shift[2] > 1
    assert check.shift_error.max() < 0.1 and "log_sd" in str(check)
    cured = exact.check_laplace(seed=1)
    assert abs(cured.difference) < 3 * cured.error and np.abs(cured.shift).max() < 0.15


def test_the_error_is_the_spread_between_seeds():
    groups = Groups(groups=20, each=4, effects=2, trials=3, sd=1)
    fit = groups.model().fit()
    checks = [fit.check_laplace(200, seed) for seed in range(40)]
    scores = [(c.objective - groups.nll(fit.par, 61)) / c.error for c in checks]
    assert abs(np.mean(scores)) < 0.5 and 0.7 < np.std(scores) < 1.4


@pytest.mark.parametrize("options", [{}, {"profile": "mean"}])
def test_the_check_is_exact_for_a_normal_model(options):
    fit = Series().model(**options).fit()
    check = fit.check_laplace(seed=1)
    assert abs(check.difference) < 1e-5 and check.error < 1e-5 and not check.shift.any()


def test_the_check_says_when_its_weights_are_poor():
    groups = Groups(groups=1500)
    start = {"beta": np.zeros(2), "log_sd": 0.7, "link": 0, "u": np.zeros((1, 1500))}
    options = {"random": ["u", "beta"], "map": {"link": -1}}  # so that all effects are one block
    fit = tmbci.Model(TEMPLATES / "groups.cpp", groups.model().data, start, **options).fit()
    with pytest.warns(TmbciWarning, match="cannot be trusted in 1 of 1 blocks"):
        check = fit.check_laplace(400, seed=1)
    assert not check.reliable and check.pareto_k > 0.7
    assert Linear(family=POISSON).model().fit().check_laplace(seed=1).reliable


@pytest.mark.parametrize("shape", [-0.2, 0.3, 0.9])
def test_paretos_k(shape):
    weights = stats.genpareto(shape).rvs((10_000, 30), random_state=1)
    assert pareto_shape(weights).mean() == pytest.approx(shape, abs=0.05)
