"""The optimiser, the inner solver, and what a fit says about itself."""

import numpy as np
import pytest
import scipy.optimize
import scipy.special
from numpy.testing import assert_allclose
from statsmodels.datasets import nile

import tmbci
from benchmarks.cases import CASES
from models import POISSON, TEMPLATES, Linear, differences, oddity

Y = np.random.default_rng(0).normal(-3, 2, 50)


def test_a_linear_mixed_model_has_its_exact_likelihood():
    case = Linear("crossed")
    model = case.model()
    assert_allclose(model.fn(model.par), case.nll(model.par), rtol=1e-12)
    fit = model.fit()
    assert_allclose(differences(case.nll, fit.par), 0, atol=1e-6)
    hessian = differences(lambda theta: differences(case.nll, theta), fit.par)
    se = np.sqrt(fit.cov.diagonal())
    assert_allclose((fit.cov - np.linalg.inv(hessian)) / np.outer(se, se), 0, atol=1e-4)
    assert fit.aic == 2 * fit.objective + 6
    assert_allclose(fit.report()["nll"], model.joint(fit).value)
    found = scipy.optimize.minimize(
        model.fn, model.par, jac=model.gr, hess=model.he, method="trust-exact"
    )
    assert_allclose(found.x, fit.par, atol=1e-4)


@pytest.mark.parametrize("scale", [1e-9, 1e-4, 1, 1e5, 1e10])
@pytest.mark.parametrize("kind", ["normal", "raw sd"])
def test_the_optimum_is_reached_at_any_scale(kind, scale):
    y, link = scale * Y, np.log if kind == "normal" else np.array
    fit = oddity(kind, [0, link(1.0)], y=y).fit()
    se = y.std() / np.sqrt(50) * np.array([1, 0.5**0.5 / (y.std() if kind == "normal" else 1)])
    assert fit.converged
    assert (np.abs(fit.par - [y.mean(), link(y.std())]) < 1e-3 * se).all()
    assert_allclose(np.sqrt(fit.cov.diagonal()), se, rtol=1e-4)


@pytest.mark.parametrize("degree", [1, 2])
def test_a_badly_scaled_regression_raises_no_alarm(degree):
    year = np.arange(1975.0, 2025)
    X = np.vander(year, degree + 1, increasing=True)
    inverse = np.linalg.pinv(X / X.max(axis=0)) / X.max(axis=0)[:, None]
    fit = oddity("polynomial", np.zeros(degree + 1), y=np.r_[Y, year]).fit()
    se = np.linalg.norm(inverse, axis=1)
    assert not fit.diagnose()
    assert (np.abs(fit.par - inverse @ Y) < 1e-3 * se).all()
    assert_allclose(np.sqrt(fit.cov.diagonal()), se, rtol=1e-4)


@pytest.mark.parametrize("name", ["random_walk", "poisson_ar1", "ricker", "volatility"])
def test_far_starts_reach_the_same_optimum(name):
    model = CASES[name](300).model()
    best = model.fit()
    for seed in range(5):
        start = best.par + np.random.default_rng(seed).uniform(-2, 2, best.par.size)
        assert_allclose(model.fit(start).objective, best.objective, atol=1e-6)


@pytest.mark.parametrize("log_sd", [-6, -10, -14])
def test_a_start_on_the_plateau_of_a_tiny_variance_is_left(log_sd):
    model = Linear(family=POISSON).model()
    assert_allclose(model.fit(start={"log_sd": log_sd}).par, model.fit().par, atol=1e-4)


def test_valleys_and_saddles():
    assert_allclose(oddity("banana", [-1.2, 1]).fit().par, 1, atol=1e-5)
    assert_allclose(np.abs(oddity("saddle", [0, 1]).fit().par), [1, 0], atol=1e-5)


def test_an_objective_without_a_minimum_does_not_converge():
    with pytest.warns(tmbci.TmbciWarning) as caught:
        fit = oddity("slope", [0]).fit()
    assert not fit.converged
    assert "did not converge" in str(caught[0].message)
    assert str(fit).startswith("Did not converge")


@pytest.mark.parametrize(
    "bounds",
    [{"a": ([-2, -np.inf], None)}, [(-2, None), (None, None)], scipy.optimize.Bounds([-2, -9], 9)],
    ids=["dict", "pairs", "scipy"],
)
def test_bounds_hold_and_are_reported(bounds):
    with pytest.warns(tmbci.TmbciWarning, match=r"on a bound for a\[0\],"):
        fit = oddity("normal", [-5, 0], y=Y).fit(bounds=bounds)
    assert fit.converged
    assert_allclose(fit.par, [-2, np.log(np.mean((Y + 2) ** 2)) / 2], atol=1e-6)
    assert np.isfinite(fit.cov).all()


def test_idle_bounds_change_nothing():
    model = Linear().model()
    assert_allclose(model.fit(bounds={"log_sd": (-3, 3)}).par, model.fit().par, atol=1e-6)


@pytest.mark.parametrize("kind", ["sum", "product"])
def test_confounded_parameters_are_named(kind):
    with pytest.warns(
        tmbci.TmbciWarning, match=r"not positive definite.*tell apart a\[0\], a\[1\], so"
    ):
        fit = oddity(kind, [0.5, -2, 0], y=Y).fit()
    assert fit.converged
    assert np.isnan(fit.cov[:2]).all()
    assert_allclose(fit.cov[2, 2], 1 / 100, rtol=1e-4)
    with pytest.warns(tmbci.TmbciWarning, match=r"a\[0\], a\[1\] are NaN, because"):
        assert np.isnan(fit.intervals("a").se).tolist() == [True, True, False]


def test_two_variances_that_only_add_up_are_named_from_any_start():
    for seed in range(40):
        y = np.random.default_rng(seed).normal(3, 2, 30)
        start = np.random.default_rng(seed).normal()
        with pytest.warns(tmbci.TmbciWarning, match=r"tell apart a\[1\], a\[2\]"):
            oddity("groups", [0, start, 0], np.zeros(30), y).fit()


def test_a_variance_heading_to_zero_is_named():
    y = Y.reshape(5, 10) - Y.reshape(5, 10).mean(axis=0) * 0.8
    with pytest.warns(tmbci.TmbciWarning, match=r"a\[1\] heading to minus infinity.*zero"):
        fit = oddity("groups", [0, 0, 0], np.zeros(10), y.ravel()).fit()
    assert fit.converged
    assert_allclose(fit.par[[0, 2]], [y.mean(), np.log(y.std())], atol=1e-4)
    assert np.isfinite(fit.intervals("u", "marginal").se).all()


def test_a_frozen_branch_warns_only_if_it_flips():
    oddity("branch", [-1, 0], y=Y).fit()
    oddity("zero weight", [1, 0], y=Y).fit()
    for kind in "branch", "asDouble", "wall":
        with pytest.warns(tmbci.TmbciWarning, match=r"frozen.*CondExp.*asDouble"):
            oddity(kind, [1, 0], y=Y).fit()


def test_a_frozen_branch_that_only_an_adreport_reads_warns_too():
    right = oddity("reported branch", [-1, 0], y=Y).fit().intervals("size")
    assert_allclose(right.estimate, -Y.mean(), rtol=1e-6)
    fit = oddity("reported branch", [1, 0], y=Y).fit()
    with pytest.warns(tmbci.TmbciWarning, match=rf"frozen.*size = {-Y.mean():.3}.*CondExp"):
        fit.intervals("size")


def test_no_fixed_effects_and_nothing_at_all():
    fit = oddity("no fixed", u=np.zeros(50), y=Y).fit()
    assert fit.converged
    assert_allclose(fit.objective, np.sum(Y**2 / 4 + np.log(4 * np.pi) / 2))
    assert_allclose(fit.intervals("u", "marginal").se, 0.5**0.5)
    empty = oddity("no fixed").fit()
    assert (empty.objective, empty.cov.shape, empty.intervals("u").se.shape) == (0, (0, 0), (0,))
    assert "0 fixed, 0 random" in str(empty)


@pytest.mark.parametrize("start", [0, 0.1, 30])
def test_the_inner_solver_leaves_negative_curvature(start):
    model = oddity("two wells", [1], [start] * 3)
    assert_allclose(model.fn([1]), 1.5 * np.log(8 * np.e / (2 * np.pi)))
    assert_allclose(model.gr([1]), 1.5)


def test_the_inner_solver_backs_away_from_nan():
    model, mode = oddity("barrier", [2], [50]), 3 / np.exp(2)
    assert_allclose(model.fn([2]), 3 - 3 * np.log(mode) + np.log(3 / mode**2 / (2 * np.pi)) / 2)


def test_a_failed_inner_problem_leaves_no_trace():
    model = oddity("tilting", [1], [0.3])
    before = model.fn([2])
    assert model.fn([-1]) == np.inf
    assert np.isnan(model.gr([-1])).all()
    assert "not positive definite" in model.why_infinite([-1])
    assert (model.fn([2]), model.why_infinite([2])) == (before, None)
    counts = Linear(family=POISSON).model()
    assert counts.fn([0, -800]) == counts.fn([np.nan, 0]) == np.inf
    assert counts.gr([0, -800]).shape == (2,)
    assert counts.fit().converged


@pytest.mark.parametrize(("x", "p"), [(0, 2), (0, 3), (0, 20), (0, 2.5), (-1.5, 3), (-1.5, 20)])
def test_powers_have_derivatives_at_zero_and_below(x, p):
    joint = oddity("power", [0], [x], [p]).joint()
    assert_allclose(joint.gradient[1], p * x ** (p - 1) + 2 * x)
    assert_allclose(joint.hessian[1, 1], p * (p - 1) * x ** (p - 2) + 2)


@pytest.mark.parametrize("count", [1, 40])
def test_nan_in_an_unused_branch_does_no_harm(count):
    model = oddity("dead branch", [1], [-2.0] * count)
    assert_allclose(model.joint().gradient, [6 * count] + [-6] * count)
    model = oddity("dead branch", [-3], [-2.0] * count)
    assert_allclose(model.fn([-3]), -count * np.log(np.pi) / 2)
    assert_allclose(model.gr([-3]), 0, atol=1e-12)


@pytest.mark.parametrize("count", [1, 40])
@pytest.mark.parametrize("kind", ["dead coefficient", "dead sum", "dead inverse"])
def test_nor_does_it_where_a_fixed_effect_chooses_the_branch(kind, count):
    model = oddity(kind, [-3], [-2.0] * count)
    assert_allclose(model.joint().gradient, [-2 * count] + [2] * count)
    assert_allclose(model.fn([-3]), -count * np.log(np.pi) / 2)
    assert_allclose(model.gr([-3]), 0, atol=1e-12)


def test_profile_and_reml_agree_with_dense_formulas():
    case = Linear("crossed")
    plain, profiled = case.model().fit(), case.model(profile="mean").fit()
    assert_allclose([profiled.objective, profiled.aic], [plain.objective, plain.aic], rtol=1e-10)
    assert_allclose(profiled.to_frame().loc[plain.to_frame().index], plain.to_frame(), rtol=1e-4)

    def restricted(theta):  # the objective is quadratic in the mean
        low, middle, high = (case.nll(np.r_[mean, theta]) for mean in (-1, 0, 1))
        curvature = low + high - 2 * middle
        return middle - (high - low) ** 2 / (8 * curvature) + np.log(curvature / (2 * np.pi)) / 2

    reml = case.model(random=["mean", "psi"])
    assert_allclose(reml.fn(reml.par), restricted(reml.par), rtol=1e-10)
    counts = Linear(family=POISSON).model(profile="mean")
    assert_allclose(counts.gr(counts.par), differences(counts.fn, counts.par), rtol=1e-7)


def test_a_fit_warm_starts_another_by_name():
    case = Linear()
    fit = case.model().fit()
    again = case.model(map={"log_sd": -1}).fit(start=fit)
    assert again.params["log_sd"] == 0
    assert case.model().fit(start=fit)._optimum.evaluations < fit._optimum.evaluations
    assert_allclose(
        Linear(n=30).model().fit(start=fit).par, Linear(n=30).model().fit().par, atol=1e-6
    )


def test_the_summary_names_each_element(capsys):
    fit = CASES["multivariate_walk"](240).model().fit(progress=True)
    assert "evaluations" in capsys.readouterr().err
    text, frame = fit.summary(), fit.to_frame()
    assert text == str(fit)
    assert frame.index[-3:].tolist() == ["log_sd_step[3]", "log_sd_obs[0]", "log_sd_obs[2]"]
    assert_allclose(frame["se"], np.sqrt(fit.cov.diagonal()))
    for part in "Converged", "largest gradient", f"AIC {fit.aic:.10g}", f"{fit.par[-1]:.6g}":
        assert part in text
        assert part in fit._repr_html_()


def test_the_nile_flows_give_the_textbook_variances():
    """The annual flow at Aswan, 1871-1970, as statsmodels ships it."""

    flows = nile.load().data["volume"]
    start = {"log_sd_level": 0, "log_sd_obs": 0, "level": np.zeros(100)}
    fit = tmbci.Model(TEMPLATES / "local_level.cpp", {"y": flows}, start, "level").fit()
    assert_allclose(np.exp(2 * fit.par), [1469.1, 15099], rtol=1e-4)


def test_rounding_in_the_gradient_does_not_spoil_standard_errors():
    """The model ignores an offset, but at 1e11 most digits cancel."""
    y = np.random.default_rng(0).normal(size=400).cumsum() + np.random.default_rng(1).normal(
        size=400
    )
    plain, shifted = (
        tmbci.Model(
            TEMPLATES / "local_level.cpp",
            {"y": y + offset},
            {"log_sd_level": 1, "log_sd_obs": 1, "level": y + offset},
            "level",
        ).fit()
        for offset in (0, 1e11)
    )
    assert_allclose(shifted.to_frame(), plain.to_frame(), rtol=0.02)


def test_a_singular_matrix_has_its_cofactors_as_the_slope_of_its_determinant():
    singular = np.diag([2.0, 3, 0, 5, 1, 1])
    gradient = oddity("determinant", singular.ravel()).gr()
    assert_allclose(gradient, np.diag([0, 0, 30, 0, 0, 0]).ravel(), atol=1e-7)
