"""Each sparse path against the paper's literal dense formulas, and the limits of the methods."""

import pickle

import numpy as np
import pytest
import scipy.special
import scipy.stats
from numpy.testing import assert_allclose

import tmbci
from benchmarks.cases import CASES
from models import NORMAL, POISSON, STUDENT, TEMPLATES, Linear, differences
from tmbci._intervals import information

KINDS = ["each", "unobserved", "sums", "crossed", "weak"]
OPTIONS = [
    {"method": "marginal"},
    {"method": "conditional"},
    {"method": "bias_corrected"},
    {"method": "bias_corrected", "variance": "paper"},
    {"method": "bias_corrected", "cutoff": 0.1},
    {"method": "bias_corrected", "cutoff": 0.6, "variance": "paper", "known": ["log_sd"]},
    {"method": "bias_corrected", "rank": 7},
    {"method": "undersmoothed", "keep": 0.3},
]


def clip(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0)) @ vectors.T


def literal(case, fit, method, cutoff=None, rank=None, variance="total", known=(), keep=0.1):
    """The shift, and the joint mean squared error of (psi, theta)."""
    theta, psi, C, inv = fit.par, fit.params["psi"], fit.cov, np.linalg.inv
    (raw, Q, s), ones = case.state(theta, psi), np.ones(case.n)

    def prior_gradient(theta, psi):
        Q = case.state(theta, psi)[1]
        slope = Q @ (psi - theta[0])
        return np.r_[slope, -slope.sum(), case.n - slope @ (psi - theta[0]), 0][
            : case.n + theta.size
        ]

    def along(function):
        return differences(lambda t: function(t, psi + J @ (t - theta)), theta)

    J = -inv(raw + Q) @ differences(
        lambda t: prior_gradient(t, psi)[: case.n] - case.state(t, psi)[2], theta
    )
    if known:
        rest = np.ix_(*[np.arange(theta.size) != 1] * 2)
        C, hessian = np.zeros_like(C), inv(C)
        C[rest] = inv(hessian[rest])
    D = raw if method in ("marginal", "conditional") else clip(raw)
    H_inverse, shift, G = inv(D + Q), 0 * psi, J
    M = H_inverse
    if method == "conditional":
        I_r = np.r_[J, np.eye(theta.size)].T @ along(prior_gradient)
        M, C = H_inverse @ D @ H_inverse, clip(C - clip(C @ I_r @ C))
    if method == "undersmoothed":
        K = inv(D + keep * Q)
        shift, M = (1 - keep) * K @ s, K @ (D + keep**2 * Q) @ K
    if method == "bias_corrected":
        U, values, Vt = np.linalg.svd(np.eye(case.n) - H_inverse @ Q)
        count = rank or (
            (values > cutoff).sum() if cutoff else np.linalg.matrix_rank(D, 1e-10 * D.max())
        )
        B_plus, P = (Vt[:count].T / values[:count]) @ U[:, :count].T, Vt[count:].T @ Vt[count:]
        K, keep = B_plus @ H_inverse, 0
        shift, X = K @ s, K @ D @ H_inverse @ P
        M = K @ D @ K.T + X + X.T + P @ H_inverse @ P
    if variance == "paper":
        G = B_plus @ (J - H_inverse @ Q @ np.outer(ones, np.eye(theta.size)[0])) + P @ J
    elif method in ("bias_corrected", "undersmoothed"):

        def residual(theta, psi):
            D, Q, s = case.state(theta, psi)
            return (1 - keep) * s - (D + keep * Q) @ shift

        G = J + K @ along(residual)
    return shift, np.block([[M + G @ C @ G.T, G @ C], [C @ G.T, C]])


@pytest.mark.parametrize("small_block", [500, 1], ids=["diagonalised", "factorised"])
@pytest.mark.parametrize(("family", "seed"), [(NORMAL, 0), (NORMAL, 1), (POISSON, 2), (STUDENT, 3)])
@pytest.mark.parametrize("kind", KINDS)
def test_methods_equal_the_dense_formulas(kind, family, seed, small_block, monkeypatch):
    monkeypatch.setattr(information, "SMALL_BLOCK", small_block)
    case = Linear(kind, family, seed)
    fit, n = case.model().fit(), case.n
    for options in OPTIONS:
        shift, joint = literal(case, fit, **options)
        se, psi = np.sqrt(joint.diagonal()) + 1e-6, fit.params["psi"] + shift
        assert_allclose(
            fit.cov_joint(**options) / se / se[:, None], joint / se / se[:, None], atol=1e-5
        )
        growth = np.exp(case.W @ psi + fit.par[1])
        by_theta = np.outer(growth, np.eye(fit.par.size)[1])
        targets = {
            "psi": (psi, np.eye(n, len(joint))),
            "sums": (case.W @ psi, np.c_[case.W, 0 * by_theta]),
            "growth": (growth, np.c_[growth[:, None] * case.W, by_theta]),
        }
        for name, (estimate, jacobian) in targets.items():
            found, cov = fit.intervals(name, **options), jacobian @ joint @ jacobian.T
            assert_allclose(found.estimate, estimate, rtol=1e-7, atol=1e-8)
            assert_allclose(found.se, np.sqrt(cov.diagonal()), rtol=1e-5)
            assert_allclose(found.cov(), cov, atol=1e-5 * cov.max())


def test_negative_curvature_is_clipped_and_counted():
    case = Linear("weak", STUDENT, 3)
    case.y[:3] += [4, -4, 0.9]
    case.y[6:9] += [-1.5, 1.5, 1.4]
    case.y[3:6] += [-1.3, 1.3, 30]
    fit = case.model().fit()
    D = case.state(fit.par, fit.params["psi"])[0]
    negative = (np.linalg.eigvalsh(D) < 0).sum()
    found = fit.intervals("psi", "bias_corrected")
    shift, joint = literal(case, fit, "bias_corrected")
    assert found.negative_directions == negative > 0
    assert_allclose(found.estimate, fit.params["psi"] + shift, atol=1e-7)
    assert_allclose(found.se, np.sqrt(joint.diagonal()[: case.n]), rtol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_limits_of_the_methods(kind):
    case = Linear(kind, POISSON if kind == "crossed" else NORMAL)
    fit = case.model().fit()
    pairs = [
        ({"method": "bias_corrected", "cutoff": 1e6}, {"method": "marginal"}),
        ({"method": "bias_corrected", "rank": 0}, {"method": "marginal"}),
        ({"method": "undersmoothed", "keep": 1}, {"method": "marginal"}),
        ({"method": "bias_corrected", "cutoff": 1e-30}, {"method": "bias_corrected"}),
        ({}, {"method": "bias_corrected" if kind in ("each", "unobserved") else "undersmoothed"}),
    ]
    for one, other in pairs:
        assert_allclose(
            fit.intervals("psi", **one).lower, fit.intervals("psi", **other).lower, atol=1e-9
        )
    if kind in ("each", "weak"):  # Psi_BC = inverse(B) (mode - inverse(H) Q mu)
        parts = fit.shrinkage()
        pull = np.linalg.solve(parts.H.toarray(), parts.Q @ np.full(case.n, fit.par[0]))
        expected = np.linalg.solve(parts.B, fit.params["psi"] - pull)
        assert_allclose(fit.intervals("psi", cutoff=1e-9).estimate, expected, atol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_lanczos_finds_the_least_singular_value(kind, monkeypatch):
    fit = Linear(kind).model().fit()
    values = fit.shrinkage().singular_values
    least = values[values > 1e-9].min()
    monkeypatch.setattr(information, "DENSE_LIMIT", 5)
    fit.intervals("psi", cutoff=0.99 * least)
    with pytest.raises(tmbci.TmbciError, match=r"dense SVD.*limit is 5.*undersmoothed"):
        fit.intervals("psi", cutoff=1.01 * least)


def test_shrinkage_and_support(pyplot):
    case = Linear("unobserved", POISSON)
    fit = case.model().fit()
    parts, (D, Q, _) = fit.shrinkage(), case.state(fit.par, fit.params["psi"])
    B = np.linalg.solve(D + Q, D)
    assert_allclose(parts.H.toarray(), D + Q, atol=1e-10)
    assert_allclose(parts.Q.toarray(), Q, atol=1e-10)
    assert_allclose(parts.B, B, atol=1e-10)
    assert_allclose(parts.singular_values, np.linalg.svd(B)[1], atol=1e-10)
    assert_allclose(parts.plot().lines[0].get_ydata(), parts.singular_values)
    frame = fit.intervals("psi").to_frame()
    assert list(frame) == ["estimate", "se", "lower", "upper", "support"]
    assert_allclose(frame["support"], B.diagonal(), atol=1e-10)
    assert fit.intervals("sums").support is None


def test_poor_support_warns_for_volatility_alone():
    with pytest.warns(tmbci.TmbciWarning, match=r"support.*psi\[\d+\].*marginal"):
        CASES["volatility"](300).model().fit().intervals("psi")
    for name in "random_walk", "random_walk_missing", "poisson_ar1":
        CASES[name](50).model().fit().intervals("psi")


def test_epsilon_gives_the_lognormal_mean():
    case = Linear("sums")
    fit = case.model().fit()
    D, Q, _ = case.state(fit.par, fit.params["psi"])
    plain = fit.intervals("growth", "marginal")
    shift = plain.estimate * np.diag(case.W @ np.linalg.solve(D + Q, case.W.T)) / 2
    for method in "marginal", "bias_corrected":
        found, without = (fit.intervals("growth", method, epsilon=e) for e in (True, False))
        assert_allclose(found.estimate, without.estimate + shift, rtol=1e-9)
        assert_allclose(found.se, without.se)


def test_student_quantiles_have_the_degrees_of_freedom_of_sigma():
    fit = CASES["random_walk"](50).model().fit()
    found = fit.intervals("psi", "bias_corrected", quantile="t")
    assert_allclose(found.df, 1 / (2 * fit.cov[1, 1]), rtol=1e-5)  # the variance is sigma^2 / 2
    assert_allclose(found.upper - found.estimate, scipy.stats.t.ppf(0.975, found.df) * found.se)


def test_expected_information_is_the_observed_for_a_canonical_link():
    fit = Linear("sums", POISSON).model().fit()
    assert_allclose(
        fit.intervals("psi", information="expected").lower, fit.intervals("psi").lower, atol=1e-7
    )


@pytest.mark.parametrize(
    "split",
    [
        {"prior": ["first", "rest"]},
        {"prior": {"parts": [0, 2]}},
        {"prior": {"parts": 0, "rest": None}},
        {"observations": "y"},
    ],
    ids=str,
)
def test_every_way_to_name_the_prior_agrees(split):
    case = Linear("crossed", POISSON)
    fit, expected = case.model(**split).fit(), case.model().fit()
    for method in "conditional", "bias_corrected":
        assert_allclose(fit.intervals("psi", method).upper, expected.intervals("psi", method).upper)
    assert_allclose(fit.caic(), expected.caic())
    assert ("80 data terms and 24 prior terms" in fit.summary()) == ("observations" in split)


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ({"prior": None}, r"observations='y'.*prior='nll_prior'"),
        ({"prior": "nll_prio"}, "nearest name is 'nll_prior'"),
        ({"prior": {"parts": [3]}}, "index 3, but parts has 3"),
        ({"prior": {"parts": [0.5]}}, "list of indices"),
        ({"prior": "log_prior"}, "curves downwards"),
        ({"prior": "nll"}, "whole objective"),
        ({"observations": "yy"}, "nearest name is 'y'"),
        ({"observations": "family"}, "reaches no term"),
        ({"observations": "y", "prior": "rest"}, "Give one"),
    ],
    ids=str,
)
def test_a_wrong_split_is_refused(split, message):
    with pytest.raises(tmbci.InputError, match=message):
        Linear().model(**split).fit().intervals("psi")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "Psi"}, "nearest name is 'psi'"),
        ({"method": "corrected"}, "bias_corrected"),
        ({"level": 95}, "level must be"),
        ({"method": "marginal", "cutoff": 0.1}, "cutoff= does not apply"),
        ({"method": "conditional", "variance": "paper"}, "variance= does not apply"),
        ({"method": "undersmoothed", "rank": 3}, "rank= does not apply"),
        ({"method": "bias_corrected", "keep": 0.5}, "keep= does not apply"),
        ({"method": "marginal", "information": "expected"}, "information= does not apply"),
        ({"cutoff": 0.1, "rank": 3}, "Give one"),
        ({"rank": 25}, "only 24"),
        ({"cutoff": np.nan}, "cutoff must be"),
        ({"keep": 0}, "keep must be"),
        ({"known": "psi"}, "not a fixed effect"),
        ({"epsilon": True}, "ADREPORT"),
    ],
    ids=str,
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(tmbci.InputError, match=message):
        Linear().model().fit().intervals(**{"name": "psi"} | options)


def test_the_papers_variance_refuses_a_nonlinear_prior():
    with pytest.raises(tmbci.InputError, match="Gaussian prior"):
        CASES["ricker"](60).model().fit().intervals("psi", variance="paper")


def test_fixed_effects_need_no_prior():
    fit = Linear().model(prior=None).fit()
    found, se = fit.intervals("sd", level=0.9), np.sqrt(fit.cov[1, 1])
    assert (found.method, found.estimate.shape) == ("marginal", ())
    assert_allclose(found.upper, np.exp(fit.par[1]) * (1 + scipy.stats.norm.ppf(0.95) * se))
    assert_allclose(fit.intervals("log_sd").se, se)


def test_mapped_effects_share_their_intervals():
    labels = np.r_[-1, 0, 0, np.arange(1, 22)]
    found = Linear().model(map={"psi": labels}).fit().intervals("psi")
    assert (found.estimate[0], found.se[0]) == (0, 0)
    assert found.lower[1] == found.lower[2] < found.estimate[1]
    assert_allclose(found.cov()[1:3, 1:3], found.se[1] ** 2)


def test_many_derived_values_cost_no_solves(monkeypatch):
    case = CASES["random_walk"](20_000)
    n = 20_000
    data = {"y": case.data["y"], "family": NORMAL, "redraw": 0, "rho": 1}
    data["Z"] = scipy.sparse.csc_array((np.ones(2 * n), (np.arange(2 * n), case.data["time"])))
    data["W"] = scipy.sparse.eye_array(n - 3, n, k=3) - scipy.sparse.eye_array(n - 3, n)
    start = {"mean": 0, "psi": np.zeros(n), "log_sd": 0, "log_sigma": 0}
    fit = tmbci.Model(TEMPLATES / "linear.cpp", data, start, "psi", prior="nll_prior").fit()
    monkeypatch.delattr("tmbci._engine.spread._variances_by_products")
    for method in "marginal", "conditional", "undersmoothed":
        assert (fit.intervals("sums", method).se < np.exp(fit.par[2])).all()
    found = fit.intervals("sums")
    assert_allclose(found.se, np.exp(fit.par[2]), rtol=1e-7)
    with pytest.raises(tmbci.TmbciError, match="limit of"):
        found.cov()


def test_plots_show_the_intervals(pyplot):
    fit = CASES["multivariate_walk"](240).model().fit()
    axes = fit.plot("psi", methods=["marginal", "undersmoothed"])
    corrected = fit.intervals("psi", "undersmoothed")
    assert len(axes) == 4
    for ax, estimate, upper in zip(axes, corrected.estimate, corrected.upper, strict=True):
        assert_allclose(ax.lines[1].get_ydata(), estimate)
        assert_allclose(ax.collections[1].get_paths()[0].vertices[:, 1].max(), upper.max())
    ax = fit.intervals("sd_step").plot(x=[4, 3, 2, 1])
    assert_allclose(ax.lines[0].get_ydata(), np.exp(fit.params["log_sd_step"])[::-1])
    with pytest.raises(tmbci.InputError, match="x has 2 values"):
        corrected.plot(x=[1, 2])


def test_intervals_pickle_and_print():
    found = Linear().model().fit().intervals("psi")
    copy = pickle.loads(pickle.dumps(found))
    assert copy.to_frame().equals(found.to_frame())
    assert "95% bias_corrected intervals for psi" in str(copy)
    assert f"{found.lower[23]:.6g}" in copy._repr_html_()


def test_the_bias_of_second_order_for_one_poisson_count():
    """The correction is one Newton step on the data alone, from the mode: u + u exp(-u)."""
    source = """#include <TMB.hpp>
    template <class Type> Type objective_function<Type>::operator()() {
      DATA_VECTOR(y); PARAMETER_VECTOR(u);
      return -dnorm(u, Type(0), Type(1), true).sum() - dpois(y, exp(u), true).sum();
    }"""
    y = np.arange(15.0)
    model = tmbci.Model(tmbci.compile(source=source), {"y": y}, {"u": 0 * y}, "u", observations="y")
    estimates = model.fit().intervals("u", "bias_corrected").estimate
    mode = y - scipy.special.lambertw(np.exp(y)).real
    assert_allclose(estimates, mode + mode * np.exp(-mode), atol=1e-9)
    assert estimates @ scipy.stats.poisson.pmf(y, 1) == pytest.approx(-0.34, abs=0.005)
