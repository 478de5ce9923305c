"""The default intervals, and what can be asked of any: against dense formulas and simulation."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy import optimize, stats

import tmbci
from benchmarks.cases import ar1
from models import TEMPLATES
from tmbci._intervals import information, totals

pytestmark = pytest.mark.xdist_group("survey")


def design(kind, n):
    eye = scipy.sparse.eye_array(n, format="csr")
    rows = {
        "each": eye,
        "gaps": eye[np.arange(n) % 5 > 1],
        "pairs": eye[::2] + eye[1::2],
        "chain": eye[1:] + eye[:-1] / 2,
    }[kind]
    return scipy.sparse.vstack([rows] * 3).tocsc()


def model(kind="each", n=60, unit=1.0, noise=0.7, df=0, seed=0, **options):
    rng, Z = np.random.default_rng(seed), design(kind, n)
    errors = rng.standard_t(df, Z.shape[0]) if df else rng.normal(size=Z.shape[0])
    y = Z @ ar1(np.random.default_rng(99).normal(size=n), 0.6) + noise * errors
    data = {"y": y, "Z": Z, "unit": np.resize([1, unit], n), "df": df}
    start = {"log_sd": 0, "log_noise": np.log(noise), "raw": np.zeros(n)}
    return tmbci.Model(TEMPLATES / "survey.cpp", data, start, "raw", observations="y", **options)


KNOWN = {"map": {"log_sd": -1, "log_noise": -1}}


@pytest.mark.parametrize("noise", [0.5, 2.2, 2.8, 3.2, 8])
@pytest.mark.parametrize("kind", ["each", "gaps", "pairs"])
@pytest.mark.filterwarnings("ignore:The data support")
def test_auto_follows_the_eigenvalues_of_b(kind, noise):
    fit = model(kind, noise=noise, **KNOWN).fit()
    values = np.linalg.eigvals(fit.shrinkage().B).real
    is_strong = kind != "pairs" and values[values > 1e-9].min() > 0.1
    method = "bias_corrected" if is_strong else "undersmoothed"
    assert fit.intervals("x").method == method
    assert_allclose(fit.intervals("x").to_frame(), fit.intervals("x", method).to_frame())


@pytest.mark.parametrize("small_block", [500, 1], ids=["diagonalised", "sparse"])
@pytest.mark.parametrize("df", [0, 2])
@pytest.mark.parametrize("kind", ["each", "gaps", "pairs", "chain"])
def test_auto_is_free_of_units(kind, df, small_block, monkeypatch):
    monkeypatch.setattr(information, "SMALL_BLOCK", small_block)
    first, other = (model(kind, unit=unit, df=df).fit() for unit in (1, 1e-5))
    for name in "x", "summaries":
        right, found = first.intervals(name), other.intervals(name)
        assert_allclose([found.lower, found.upper], [right.lower, right.upper], 1e-4, 1e-4)


def test_auto_needs_no_dense_matrix_for_negative_curvature(monkeypatch):
    monkeypatch.setattr(information, "SMALL_BLOCK", 1)
    monkeypatch.setattr(information, "DENSE_LIMIT", 5)
    fit = model("chain", 200, df=2).fit()
    with pytest.raises(tmbci.TmbciError, match=r"negative curvature.*'auto'"):
        fit.intervals("x", "undersmoothed")
    assert (fit.intervals("x").se > 0.8 * fit.intervals("x", "marginal").se).all()
    assert "of the prior is kept" in str(fit.intervals("x"))


@pytest.mark.parametrize("kind", ["each", "gaps"])
def test_the_rank_rule_is_free_of_units_and_a_cutoff_warns(kind):
    first, other = (model(kind, unit=unit).fit() for unit in (1, 1e-7))
    right, found = (fit.intervals("x", "bias_corrected") for fit in (first, other))
    assert_allclose([found.lower, found.upper], [right.lower, right.upper], 1e-4, 1e-4)
    with pytest.warns(tmbci.TmbciWarning, match="units of the random effects"):
        other.intervals("x", rank=10)


def test_effects_that_share_precise_data_are_well_supported():
    Z = scipy.sparse.csc_array(np.kron(np.eye(5), np.ones((1, 12))))
    precise = model(noise=0.1, **KNOWN).with_data(Z=Z, y=np.arange(5.0))
    assert precise.fit().intervals("raw").support.max() < 0.11
    with pytest.warns(tmbci.TmbciWarning, match="support"):
        model(noise=50, **KNOWN).with_data(Z=Z, y=np.arange(5.0)).fit().intervals("raw")


@pytest.mark.parametrize("unit", [1, 1e-5])
def test_what_the_data_determine_alone_gets_the_rank_rule(unit):
    fit = model("pairs", unit=unit, **KNOWN).fit()
    found, y = fit.intervals("fitted"), fit._inputs.data["y"].to_python()
    assert (found.method, fit.intervals("x").method) == ("bias_corrected", "undersmoothed")
    assert_allclose(found.estimate[:30], y.reshape(3, 30).mean(axis=0), atol=1e-6)
    assert_allclose(found.se, 0.7 / 3**0.5, rtol=1e-6)


def test_a_total_is_centred_on_its_mean_given_the_data():
    fit = model().fit()
    found, mean = fit.intervals("summaries"), fit.intervals("summaries", "marginal", epsilon=True)
    assert list(found.totals) == list(found.to_frame().total) == [True, False, False]
    assert "1 of 3 are totals" in str(found)
    assert found.estimate[0] == pytest.approx(mean.estimate[0])
    with pytest.warns(tmbci.TmbciWarning, match=r"summaries\[0\] are biased"):
        named = fit.intervals("summaries", "bias_corrected")
    assert_allclose(found.estimate[1:], named.estimate[1:])
    assert_allclose(np.sqrt(found.cov().diagonal()), found.se)
    with_epsilon = fit.intervals("summaries", "bias_corrected", epsilon=True)
    assert with_epsilon.estimate[0] == pytest.approx(mean.estimate[0])


def test_a_wide_total_has_the_same_mean_by_simulation(monkeypatch):
    fit = model(n=200, df=8).fit()
    exact = fit.intervals("summaries")
    monkeypatch.setattr(totals, "_EXACT_PAIRS", 0)
    assert abs(fit.intervals("summaries").estimate[0] - exact.estimate[0]) < 0.05 * exact.se[0]
    skew = fit.intervals("x", "marginal", epsilon=True).estimate - fit.params["raw"]
    assert_allclose(fit._inference.mode.skew, skew, atol=1e-9)


def test_a_total_is_covered():
    truth = np.exp(ar1(np.random.default_rng(99).normal(size=120), 0.6)).sum()
    found = [model(n=120, noise=1, seed=seed).fit().intervals("summaries") for seed in range(150)]
    assert 0.9 < np.mean([ci.lower[0] < truth < ci.upper[0] for ci in found]) < 0.995


def test_the_shortest_shape_solves_pratts_equation():
    fit = model("gaps").fit()
    plain, marginal = fit.intervals("x", level=0.9), fit.intervals("x", "marginal")
    found = fit.intervals("x", level=0.9, shape="shortest")
    for k, (z, sigma) in enumerate(zip(plain.estimate, plain.se, strict=True)):
        m, s = marginal.estimate[k], marginal.se[k]
        tau, h = (s**-2 - sigma**-2, m / s**2 - z / sigma**2) if s < sigma else (0, 0)

        def excess(g, z=z, sigma=sigma, tau=tau, h=h):
            Z, b = (z - g) / sigma, 2 * sigma * (h - tau * g)
            return abs(stats.norm.cdf(Z + b) - stats.norm.cdf(-Z)) - 0.9

        ends = [optimize.brentq(excess, m if tau else z, far) for far in (-50, 50)]
        assert_allclose([found.lower[k], found.upper[k]], ends, atol=1e-9)
    assert np.mean(found.upper - found.lower) < np.mean(plain.upper - plain.lower)
    with pytest.raises(tmbci.InputError, match="does not apply"):
        fit.intervals("x", "marginal", shape="shortest")


@pytest.mark.parametrize("kind", ["gaps", "pairs"])
@pytest.mark.parametrize("method", ["marginal", "conditional", "bias_corrected", "undersmoothed"])
def test_a_simultaneous_band_holds_all_elements(method, kind):
    fit = model(kind).fit()
    band = fit.intervals("x", method, level=0.8, simultaneous=True)
    errors = np.random.default_rng(5).multivariate_normal(np.zeros(60), band.cov(), 20_000)
    held = (np.abs(errors) < band.upper - band.estimate).all(axis=1)
    assert held.mean() == pytest.approx(0.8, abs=0.015)
    assert (band.upper == fit.intervals("x", method, level=0.8, simultaneous=True).upper).all()
    assert "80% simultaneous" in str(band)


def test_reported_names():
    fit = model().fit()
    pairs, x = fit.intervals("pairs"), fit.intervals("x")
    assert_allclose(pairs.upper, x.upper.reshape((2, 30), order="F"))
    for name in "on_doubles", "count":
        with pytest.raises(tmbci.InputError, match=f"{name}.* runs on doubles"):
            fit.intervals(name)


def test_transforms():
    ci = model().fit().intervals("raw", shape="shortest")
    rising, falling = ci.transform(np.exp), ci.transform(lambda x: 1 - 2 * x)
    assert_allclose([rising.lower, rising.upper], np.exp([ci.lower, ci.upper]))
    assert_allclose([falling.lower, falling.upper], [1 - 2 * ci.upper, 1 - 2 * ci.lower])
    assert_allclose(rising.se, np.exp(ci.estimate) * ci.se)
    assert_allclose(falling.cov(), 4 * ci.cov())
    assert pickle.loads(pickle.dumps(rising)).to_frame().equals(rising.to_frame())
    assert "intervals for exp(raw)" in str(rising)
    with pytest.raises(tmbci.InputError, match="both rises and falls"):
        ci.transform(np.square)
    with pytest.warns(tmbci.TmbciWarning, match="NaN at an end"):
        ci.transform(np.log)


def test_few_degrees_of_freedom_bring_students_quantiles():
    short = model(n=6, noise=0.3).fit()
    found = short.intervals("x")
    assert_allclose(found.df, 12, rtol=0.05)  # 18 observations of 6 effects
    assert_allclose(found.upper - found.estimate, stats.t.ppf(0.975, found.df) * found.se)
    assert short.intervals("x", quantile="normal").df is None
    assert short.intervals("x", "bias_corrected").df is None
    assert model().fit().intervals("x").df is None
