"""The beta-binomial, the multinomial and the Dirichlet-multinomial; and residuals in any order."""

import numpy as np
import pytest
from scipy import stats

import tmbci
from models import TEMPLATES, Series, differences
from tmbci import InputError

SHARES = np.array([2.0, 3, 0, 1, 4])


def counts(years=6):
    return np.random.default_rng(1).multinomial(25, SHARES / 10, years).astype(float)


def model(y, overdispersed=0, random=False):
    data = {"y": y, "shares": SHARES, "overdispersed": overdispersed}
    options = {"random": "u"} if random else {"map": {"u": -1}}
    return tmbci.Model(
        TEMPLATES / "compositions.cpp", data, {"a": 0, "u": np.zeros(len(y))}, **options
    )


@pytest.mark.parametrize("overdispersed", [0, 1])
def test_an_empty_class_of_probability_zero(overdispersed):
    y = counts()

    def nll(a):
        alpha, kept = np.delete(SHARES * np.r_[np.exp(a), 1, 1, 1, 1], 2), np.delete(y, 2, axis=1)
        law = (
            stats.dirichlet_multinomial(alpha, 25)
            if overdispersed
            else stats.multinomial(25, alpha / alpha.sum())
        )
        return -law.logpmf(kept).sum() - 6 * stats.norm(0, 0.3).logpdf(0)

    ours, a = model(y, overdispersed), np.array([0.3])
    assert ours.fn(a) == pytest.approx(nll(a), rel=1e-12)
    assert ours.gr(a) == pytest.approx(differences(nll, a), rel=1e-8)


@pytest.mark.filterwarnings("ignore:.*never uses")
def test_the_beta_binomial_and_its_binomial_limit():
    source = """#include <TMB.hpp>
    template <class Type> Type objective_function<Type>::operator()() {
      DATA_VECTOR(y); PARAMETER(p); PARAMETER(log_size);
      return -dbetabinom(y, p * exp(log_size), (1 - p) * exp(log_size), 12, true).sum();
    }"""
    y = np.array([0, 3, 7, 12])
    ours = tmbci.Model(tmbci.compile(source=source), {"y": y}, {"p": 0.3, "log_size": 0})
    assert ours.fn([0.3, np.log(5)]) == pytest.approx(
        -stats.betabinom(12, 1.5, 3.5).logpmf(y).sum(), rel=1e-13
    )
    for log_size in 35, 100, 300:
        assert ours.fn([0.3, log_size]) == pytest.approx(
            -stats.binom(12, 0.3).logpmf(y).sum(), rel=1e-11
        )
        assert ours.gr([0.3, log_size]) == pytest.approx([26 / 0.7 - 22 / 0.3, 0], abs=1e-9)


def test_a_templates_own_functions_of_those_names_win():
    source = """#include <TMB.hpp>
    template <class T> T dbetabinom(T y, T n, T a, T b, bool give_log = false) { return y; }
    template <class T> T dmultinom(vector<T> x, vector<T> p, bool give_log) { return 10 * p(0); }
    template <class T> T ddirmultinom(vector<T> x, vector<T> p, int give_log) { return 100 * p(0); }
    template <class Type> Type objective_function<Type>::operator()() {
      PARAMETER_VECTOR(p);
      return dbetabinom<Type>(p(0), 3, 1, 1) + dmultinom(p, p, 1) + ddirmultinom(p, p, true);
    }"""
    assert tmbci.Model(tmbci.compile(source=source), {}, {"p": [1.0]}).fn() == 111


def exact_residuals(y, alpha, order, overdispersed, seed):
    uniforms = (1 - np.random.default_rng(seed).random(y.size)).reshape(y.shape, order="F")
    found = np.full(y.shape, np.nan)
    for t, row in enumerate(y):
        for place, k in enumerate(order):
            n, rest = int(row[order[place:]].sum()), alpha[order[place + 1 :]].sum()
            if alpha[k] and rest:
                law = (
                    stats.betabinom(n, alpha[k], rest)
                    if overdispersed
                    else stats.binom(n, alpha[k] / (alpha[k] + rest))
                )
                found[t, k] = stats.norm.ppf(law.cdf(row[k]) - uniforms[t, k] * law.pmf(row[k]))
    return found


@pytest.mark.parametrize("overdispersed", [0, 1])
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [4, 0, 3, 1, 2]])
def test_residuals_are_those_of_successive_conditionals(overdispersed, order):
    y = counts()
    y[0] = [25, 0, 0, 0, 0]
    fit = model(y, overdispersed).fit()
    flat = np.arange(y.size).reshape(y.shape, order="F")[:, order].ravel()
    alpha = SHARES * np.r_[np.exp(fit.par), 1, 1, 1, 1]
    np.testing.assert_allclose(
        fit.residuals("y", seed=3, order=flat),
        exact_residuals(y, alpha, order, overdispersed, 3),
        atol=1e-4,
    )


def test_compositions_beside_other_data_and_random_effects():
    """The index comes first, so the first class is binomial over a normal effect given that."""
    y = np.c_[counts(), np.linspace(-0.5, 0.5, 6)]
    fit, flat = model(y, random=True).fit(), np.arange(y.size)
    found = fit.residuals("y", seed=3, order=np.roll(flat, 6))
    np.testing.assert_allclose(found[:, 5], y[:, 5] / np.sqrt(0.34), atol=1e-6)
    z, weights = np.polynomial.hermite_e.hermegauss(40)
    odds = 2 / 8 * np.exp(fit.par[0] + y[:, 5:] * 0.09 / 0.34 + z * np.sqrt(0.09 * 0.25 / 0.34))
    law, uniforms = (
        stats.binom(25, odds / (1 + odds)),
        1 - np.random.default_rng(3).random(36)[:6, None],
    )
    exact = stats.norm.ppf(
        (law.cdf(y[:, :1]) - uniforms * law.pmf(y[:, :1])) @ weights / weights.sum()
    )
    np.testing.assert_allclose(found[:, 0], exact, atol=2e-3)
    assert np.isnan(found[:, [2, 4]]).all() and np.isfinite(found[:, [1, 3]]).all()

    part = fit.residuals("y", seed=3, order=np.roll(flat, 6), subset=[7, 31])
    np.testing.assert_allclose(
        part.ravel(order="F")[[7, 31]], found.ravel(order="F")[[7, 31]], atol=1e-6
    )
    assert np.isfinite(part).sum() == 2
    by_rows = fit.residuals("y", seed=3, order="C", subset=y == y[1, 5])
    assert np.isfinite(by_rows[1, 5]) and np.isfinite(by_rows).sum() == 1


def test_normal_residuals_in_any_order():
    series = Series(times=6)
    fit, order = series.model().fit(), np.random.default_rng(0).permutation(30)
    Z = series.design(series.time, series.code, 6, 5)[order]
    root = np.linalg.cholesky(
        Z @ series.prior(fit.par, 6, 5) @ Z.T + np.exp(2 * fit.par[3]) * np.eye(30)
    )
    found = fit.residuals("y", method="full_gaussian", order=order)
    np.testing.assert_allclose(
        found[order], np.linalg.solve(root, series.y[order] - fit.par[0]), atol=1e-6
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": [0] * 30}, "holds 0 30 times"),
        ({"order": range(5)}, "use subset="),
        ({"order": "rows"}, "order must be"),
        ({"subset": [30]}, "subset holds 30"),
        ({"subset": [0.5]}, "subset must be"),
        ({"subset": [True, False]}, "subset has shape"),
        ({"method": "off_mode"}, "not for discrete data"),
    ],
)
def test_bad_orders_and_subsets(arguments, message):
    with pytest.raises(InputError, match=message):
        model(counts()).fit().residuals("y", **arguments)


def test_residuals_of_a_composition_need_whole_counts():
    with pytest.raises(InputError, match=r"y\[0, \d\] is .*whole counts"):
        model(counts() / 7).fit().residuals("y")
