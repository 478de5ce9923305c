"""Predictions, retrospectives, comparisons and scattered starts."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import tmbci
from models import Series, differences
from tmbci import InputError, TmbciWarning

SERIES = Series()
COORDS = {"x": SERIES.years, "u": "site", "level": ("site", SERIES.years)}
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture(scope="module")
def fit():
    return SERIES.model(coords=COORDS).fit()


def test_a_forecast_and_a_new_group_are_those_of_dense_formulas(fit):
    data = {
        "y": np.r_[SERIES.y, np.nan],
        "time": np.r_[SERIES.time, 22],
        "site": [*SERIES.site, "cape"],
    }
    grown = SERIES.start() | {"x": np.zeros(23), "u": np.zeros(6)}
    ci = fit.predict("level", data, grown, method="marginal", level=0.9)
    rows = SERIES.design(np.repeat(range(23), 6), np.tile(range(6), 23), 23, 6)

    def level(theta):
        return theta[0] + rows @ SERIES.given_data(theta, 23, 6)[0]

    J = differences(level, fit.par)
    cov = rows @ SERIES.given_data(fit.par, 23, 6)[1] @ rows.T + J @ fit.cov @ J.T
    np.testing.assert_allclose(ci.estimate.ravel(order="F"), level(fit.par), rtol=1e-8)
    np.testing.assert_allclose(ci.cov(), cov, rtol=1e-5, atol=1e-8)
    assert ci.level == 0.9 and ci.to_frame().index[-1] == ("cape", 2022)
    assert fit.model.levels["site"][-1] == "west"


def test_a_prediction_on_the_same_data_is_the_fit_itself(fit):
    for options in {}, {"method": "conditional"}, {"keep": 0.3}:
        ours, theirs = fit.predict("x", **options), fit.intervals("x", **options)
        np.testing.assert_allclose(ours.to_frame(), theirs.to_frame(), rtol=1e-6)


def test_a_map_must_grow_with_its_parameter():
    fit = SERIES.model(map={"x": np.r_[-1, np.arange(19)]}).fit()
    with pytest.raises(InputError, match=r"x has a map.*from \(20,\) to \(21,\)"):
        fit.predict("x", parameters={"x": np.zeros(21)})
    ci = fit.predict(
        "x", None, {"x": np.zeros(21)}, {"x": np.r_[-1, np.arange(20)]}, method="marginal"
    )
    assert ci.se[0] == 0 and ci.estimate[20] == pytest.approx(0.8 * ci.estimate[19])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": {"log_sd": np.zeros(4)}}, "4 free values in place of 3"),
        ({"parameters": {"z": 1}}, "not a parameter"),
        ({"data": {"Y": 1}}, "nearest name is 'y'"),
        ({"levels": 0.9}, "not an option"),
        ({"coords": {"x": range(3)}}, "3 labels"),
    ],
)
def test_bad_predictions(fit, arguments, message):
    with pytest.raises(InputError, match=message):
        fit.predict("x", **arguments)


def peel(k):
    kept = SERIES.time < 20 - k
    return {name: x[kept] for name, x in SERIES.data().items()} | {"x": np.zeros(20 - k)}


def dense_level(k):
    """At the maximum of the normal likelihood without the last k times."""
    short = Series()
    short.times, kept = 20 - k, SERIES.time < 20 - k
    short.y, short.time, short.code = SERIES.y[kept], SERIES.time[kept], SERIES.code[kept]
    Z = short.design(short.time, short.code, short.times, 5)

    def nll(theta):
        S = Z @ short.prior(theta, short.times, 5) @ Z.T + np.exp(2 * theta[3]) * np.eye(len(Z))
        r = short.y - theta[0]
        return (r @ np.linalg.solve(S, r) + np.linalg.slogdet(S)[1]) / 2

    theta = scipy.optimize.minimize(nll, [5, 0, 0, -0.5], jac="3-point", tol=1e-7).x
    mean = short.given_data(theta)[0]
    return theta[0] + np.add.outer(mean[-5:], mean[:-5])


def test_mohns_rho_is_that_of_dense_fits(fit, pyplot):
    retro = fit.retrospective("level", peel, 3, np.exp)
    full, *peels = (np.exp(dense_level(k)) for k in range(4))
    rho = np.mean([short[:, -1] / full[:, short.shape[1] - 1] - 1 for short in peels], axis=0)
    np.testing.assert_allclose(retro.rho, rho, atol=1e-5)
    assert [refit.params["x"].size for refit in retro.fits] == [19, 18, 17]
    assert retro.fits[1].intervals("level").to_frame().index[-1] == ("west", 2017)
    frame = retro.to_frame()
    assert frame[frame.peel == 3].loc[("bay", 2016), "estimate"] == pytest.approx(
        peels[2][0, -1], 1e-4
    )
    axes = retro.plot()
    assert [line.get_xdata()[-1] for line in axes[4].lines] == [2019, 2018, 2017, 2016]
    assert "exp(level)[north]" in str(retro)


def test_a_peel_may_blank_its_data_on_any_executor(fit, capsys):
    def blank(k):
        return {"y": np.where(SERIES.time < 20 - k, SERIES.y, np.nan)}

    def total(level):
        return level.sum(axis=0)

    with ThreadPoolExecutor(2) as pool:
        blanked = fit.retrospective("level", blank, 2, total, executor=pool, progress=True)
    assert "2/2" in capsys.readouterr().err
    assert blanked.rho == pytest.approx(fit.retrospective("level", peel, 2, total).rho, abs=1e-6)
    assert isinstance(blanked.rho, float) and blanked.to_frame().index[-1] == 2017


def test_a_peel_may_pass_on_columns_that_the_model_lacks(fit):
    frame = pd.DataFrame(SERIES.data()).assign(day=pd.date_range("2020", periods=100), depth=1)
    ours = fit.retrospective(
        "x", lambda k: {**frame[frame.time < 20 - k], "x": np.zeros(20 - k)}, 1
    )
    assert ours.rho == fit.retrospective("x", peel, 1).rho


def test_peels_keep_maps_and_bounds():
    model = SERIES.model(map={"x": np.r_[0, 0, np.arange(1, 19)]})
    with pytest.warns(TmbciWarning, match="on a bound"):
        fit = model.fit(bounds={"mean": (8, None)})
    (refit,) = fit.retrospective("x", peel, 1).fits
    assert refit.params["mean"] == 8 and refit.params["x"][0] == refit.params["x"][1]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("x", lambda k: {"z": 1}), InputError, r"peel\(1\) names 'z'"),
        (("x", lambda k: None), InputError, "must return a dict"),
        (("x", {}), InputError, "must be a function"),
        (("mean", peel), InputError, "times on its last axis"),
        (("x", lambda k: {"x": np.zeros(5)}), tmbci.TemplateError, "Peel 1 cannot be fitted"),
    ],
)
def test_bad_retrospectives(fit, arguments, error, message):
    with pytest.raises(error, match=message):
        fit.retrospective(*arguments)


def test_a_comparison(fit):
    tied = SERIES.model(map={"log_sd": [0, 0, 1]}, observations=None).fit()
    result = tmbci.compare({"free": fit, "tied": tied})
    frame, odds = result.to_frame(), np.exp((fit.aic - tied.aic) / 2)
    assert frame.parameters.to_dict() == {"free": 4, "tied": 3}
    assert frame.aic["tied"] == 2 * tied.objective + 6 and frame.delta_aic.min() == 0
    assert frame.weight["tied"] == pytest.approx(odds / (1 + odds))
    assert frame.caic["free"] == fit.caic() and np.isnan(frame.caic["tied"])
    assert str(result).split()[:3] == ["objective", "parameters", "aic"]


@pytest.mark.parametrize("observations", ["y", None])
def test_a_comparison_warns_of_other_observations(observations):
    model = SERIES.model(observations=observations)
    fits = {"all": model.fit(), "moved": model.with_data(time=SERIES.time // 2).fit()}
    tmbci.compare(fits)
    fits["fewer"] = model.with_data(y=np.r_[np.nan, SERIES.y[1:]]).fit()
    with pytest.warns(TmbciWarning, match="^'fewer' saw different observations from 'all'"):
        tmbci.compare(fits)


@pytest.mark.parametrize("fits", [{}, [1], {"a": 1}])
def test_bad_comparisons(fits):
    with pytest.raises(InputError, match="compare"):
        tmbci.compare(fits)


WELLS = """#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  DATA_SCALAR(tilt); PARAMETER(a);
  return 10 * pow(a * a - 1, 2) + tilt * a;
}"""


@pytest.mark.parametrize("tilt", [0, 1])
def test_scattered_starts_find_both_wells(tilt, recwarn):
    fit = tmbci.Model(tmbci.compile(source=WELLS), {"tilt": tilt}, {"a": 0.9}).fit()
    found, roots = fit.jitter(30, seed=1), np.sort(np.roots([40, 0, -40, tilt]))[[0, 2]]
    np.testing.assert_allclose(np.sort(found.to_frame()["a"]), roots, atol=1e-5)
    assert found.counts.sum() == 30 and "reached 2 optima" in str(found)
    assert found.best.par[0] == pytest.approx(roots[1 - tilt], abs=1e-5)
    assert any("lower by 2" in str(w.message) for w in recwarn) == bool(tilt)
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(fit.jitter(30, 1, executor=pool).objectives, found.objectives)


def test_scattered_starts_stay_within_bounds():
    fit = SERIES.model().fit(bounds={"log_sd": (-3, 1)})
    found = fit.jitter(6, seed=0)
    assert ((found.starts[:, 1:] >= -3) & (found.starts[:, 1:] <= 1)).all()
    np.testing.assert_allclose(found.objectives, fit.objective, atol=1e-6)
