"""An effect that runs off is named, and rounding error is never followed downhill."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import tmbci
from models import R_FILES, TEMPLATES
from tmbci._cli import main

SITES = np.repeat(np.eye(5), 12, axis=0)
CONTRASTS = np.c_[np.ones(60), SITES[:, 1:]]


def model(kind, y=(), X=None, a=0.0, b=0.0, u=None, **options):
    X = np.zeros((len(y), 0)) if X is None else X
    start = {"a": a, "b": b, "u": np.zeros(X.shape[1]) if u is None else u}
    data = {"kind": kind, "y": np.array(y, float), "X": X}
    return tmbci.Model(TEMPLATES / "no_optimum.cpp", data, start, **options)


def diagnosed(model):
    with pytest.warns(tmbci.TmbciWarning):
        fit = model.fit()
    return fit, str(fit.diagnose())


@pytest.mark.parametrize("kind", ["line", "logarithm", "slow", "ridge", "exponential", "normal"])
def test_an_objective_with_no_floor_does_not_converge(kind):
    fit, findings = diagnosed(model(kind, [1, 1, 1], a=1, b=1))
    assert not fit.converged and "no minimum" in findings and "b heading to infinity" in findings


def test_the_command_fails_on_an_objective_with_no_floor(capsys):
    assert main(["fit", str(TEMPLATES / "from_r.cpp"), str(R_FILES / "gzip.rds")]) == 3
    assert "log_sd heading to infinity" in capsys.readouterr().out


@pytest.mark.parametrize("kind", ["poisson", "logit"])
@pytest.mark.parametrize("role", ["random", "profile"])
@pytest.mark.parametrize(
    ("X", "site", "names"), [(SITES, 2, "u[2], which"), (CONTRASTS, 0, "u[0], u[1], u[2]")]
)
def test_an_effect_with_no_mode_is_named(kind, role, X, site, names):
    rng, options = np.random.default_rng(1), {role: "u", "map": {"b": -1}}
    y = rng.poisson(2, 60) if kind == "poisson" else rng.integers(2, size=60)
    assert model(kind, y, X, **options).fit().converged
    y[SITES[:, site] == 1] = kind == "logit"
    fit, findings = diagnosed(model(kind, y, X, **options))
    assert not fit.converged and f"no mode for {names}" in findings


def test_an_effect_with_no_curvature_is_named():
    with pytest.raises(tmbci.InputError, match=r"Nothing seems to hold u\[1\]\."):
        model("inner line", X=np.zeros((0, 2)), random="u").fit()


def without_overdispersion(kind, rng):
    """Data, the estimate of `a` and the objective as b goes to infinity; or None."""
    if kind == "student":
        y = rng.uniform(-1.6, 1.6, 40)
        return y, y.mean(), -stats.norm.logpdf(y, y.mean()).sum()
    y = rng.binomial(20, 0.3, 40)
    mean = y.mean()
    law, a = stats.binom(20, mean / 20), special.logit(mean / 20)
    if kind == "negative binomial":
        law, a = stats.poisson(mean), np.log(mean)
    return (y, a, -law.logpmf(y).sum()) if y.var() < law.var() else None


@pytest.mark.parametrize("kind", ["beta-binomial", "paired", "negative binomial", "student"])
@pytest.mark.parametrize("start", [0, 6])
def test_a_fit_stops_at_the_limit_that_rounding_would_pass(kind, start):
    cases = (without_overdispersion(kind, np.random.default_rng(seed)) for seed in range(12))
    for y, a, objective in filter(None, cases):
        fit, findings = diagnosed(model(kind, y, b=start))
        assert_allclose([fit.par[0], fit.objective], [a, objective], atol=1e-3)
        assert fit.converged and "b heading to infinity" in findings


def test_a_start_within_the_rounding_does_not_converge():
    y = np.random.default_rng(2).binomial(20, 0.3, 40)
    fit, findings = diagnosed(model("beta-binomial", y, b=29))
    assert not fit.converged and "rounding errors" in findings


@pytest.mark.parametrize("spare", [np.nan, -np.inf])
def test_an_unused_start_value_need_not_be_finite(spare):
    y = np.random.default_rng(8).normal(5, 2, 30)
    with pytest.warns(tmbci.TmbciWarning, match=r"never uses u\[0\]"):
        idle = model("normal", y, np.ones((30, 1)), u=[spare])
    fit, _ = diagnosed(idle)
    assert_allclose(fit.par[:2], [y.mean(), np.log(y.std())], atol=1e-5)
    assert_allclose(idle.he()[0], [30, 2 * y.sum(), 0], rtol=1e-6)
