"""What a model accepts and refuses."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import tmbci
from benchmarks.cases import CASES
from models import POISSON, Linear, oddity

WALK = CASES["random_walk"](30)


def walk(**changes):
    merged = {k: getattr(WALK, k) | v if isinstance(v, dict) else v for k, v in changes.items()}
    return replace(WALK, **merged).model()


def with_nan(values, index):
    return np.where(np.arange(len(values)) == index, np.nan, values)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"random": ["Psi"]}, "random names 'Psi'.*nearest name is 'psi'"),
        ({"random": [3]}, "random must be a name"),
        ({"map": {"log_sd": -1}}, "map names 'log_sd'.*nearest"),
        ({"map": {"psi": [0, 1]}}, r"map\['psi'\] has shape \(2,\).*shape \(30,\)"),
        ({"map": {"psi": np.arange(30) - 2}}, r"map\['psi'\]\[0\] is -2"),
        ({"map": {"log_sd_obs": 0.5}}, "is 0.5"),
        ({"data": {"time": WALK.data["time"] + 0.5}}, r"time\[0\] is 0.5"),
        ({"data": {"time": WALK.data["time"] + 2**40}}, r"time\[0\] is 1099511627776"),
        ({"data": {"y": ["1", "x"]}}, r"y\[0\] is the text '1', but DATA_VECTOR"),
        ({"data": {"time": "all"}}, "time is the text 'all'"),
        ({"data": {"y": np.ones((2, 30))}}, r"'y' is a matrix of shape \(2, 30\).*vector"),
        ({"data": {3: 1}}, "key 3"),
        ({"data": [1, 2]}, "data must be a dict"),
        ({"parameters": {"log_sd_obs": [0, 0]}}, "log_sd_obs.*one number"),
        ({"parameters": {"psi": "zero"}}, "psi is the text 'zero'"),
    ],
)
def test_wrong_inputs_are_named(changes, message):
    with pytest.raises(tmbci.InputError, match=message):
        walk(**changes)


def test_a_misspelt_item_is_offered():
    with pytest.raises(tmbci.InputError, match=r"no 'time' in data.*nearest name is 'Time'"):
        tmbci.Model(WALK.path, {"y": [1], "Time": [0]}, WALK.parameters)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.fn([1]), r"shape \(1,\).*2 free fixed effects: log_sd_psi, log_sd_obs"),
        (lambda m: m.joint([1]), "32 free"),
        (lambda m: m.with_data(Y=[1]), "nearest name is 'y'"),
        (lambda m: m.fit(start={"psi": [1, 2]}), r"start\['psi'\] has shape \(2,\)"),
        (lambda m: m.fit(start={"log_sd": 1}), "nearest name"),
        (lambda m: m.fit(bounds={"psi": (0, 1)}), "not a fixed effect"),
        (lambda m: m.fit(bounds={"log_sd_obs": (1, 0)}), "no room for log_sd_obs"),
        (lambda m: m.fit(bounds={"log_sd_obs": 1}), "must be a pair"),
        (lambda m: m.fit(bounds=[(0, 1)]), "2 free fixed"),
        (lambda m: m.simulate(seed=-1), "seed must be"),
        (lambda m: m.with_data(y=with_nan(WALK.data["y"], 7)).fit(), r"not finite. y\[7\] is NaN"),
        (lambda m: m.fit(start=[np.nan, 0]), "log_sd_psi is NaN"),
        (lambda m: WALK.model(threads=0), "threads must be"),
        (lambda m: oddity("root", [0, 0], y=[1, 2]).fit(), r"gradient is not finite.*for a\[0\]\."),
        (lambda m: oddity("tilting", [-1], [1]).fit(), "not positive definite"),
        (lambda m: oddity("normal", [0, 0], [0, 0], [1]), r"never uses.*u\[0\], u\[1\]"),
    ],
)
def test_wrong_calls_are_named_and_harmless(call, message):
    model = walk()
    before = model.fn()
    with pytest.raises(tmbci.InputError, match=message):
        call(model)
    assert model.fn() == before


def test_idle_parameters_warn():
    with pytest.warns(tmbci.TmbciWarning, match="never reads the parameters spare"):
        assert walk(parameters={"spare": 1}).par.size == 2
    with pytest.warns(tmbci.TmbciWarning, match=r"never uses a\[2\]"):
        model = oddity("normal", [0, 0, 5], y=[1, 2, 4])
    with pytest.warns(tmbci.TmbciWarning, match=r"identify.*a\[2\]"):
        assert_allclose(model.fit().par[[0, 2]], [7 / 3, 5])
    with pytest.warns(tmbci.TmbciWarning, match="log_sigma"):
        assert Linear(family=POISSON).model(map={"mean": 0}).fit().params["log_sigma"] == -0.5


def test_the_order_is_the_templates_and_levels_start_at_their_mean():
    case = CASES["multivariate_walk"](40)
    start = dict(reversed(case.parameters.items())) | {"log_sd_step": [1, 2, 3, 5]}
    for labels in [7, -1, 2, 7], [7, None, 2, 7], pd.Categorical(["b", None, "a", "b"]):
        model = replace(
            case, parameters=start, map={"correlation": -1, "log_sd_step": labels}
        ).model()
        assert model.par.tolist() == [3, 3, 0, 0, 0, 0]
        assert model.par_names[:3] == ["log_sd_step[2]", "log_sd_step[0]", "log_sd_obs[0]"]


def test_memory_order_does_not_matter():
    case = CASES["multivariate_walk"](120)
    other = case.model().with_data(y=np.asfortranarray(case.data["y"]))
    assert other.fn() == case.model().fn()


def test_nothing_depends_on_earlier_calls_or_on_the_callers_arrays():
    case = Linear(family=POISSON)
    model, fresh = case.model(), case.model()
    for par in [3, 1], [-2, -1], [0, -800]:
        model.gr(par)
    case.y[:] = 0
    model.par[:] = 9
    fit = model.fit()
    assert model.fn([1, 0]) == fresh.fn([1, 0])
    assert (model.gr([1, 0]) == fresh.gr([1, 0])).all()
    fit.intervals("psi", "undersmoothed")
    for array in fit.par, fit.cov, fit.params["psi"], *vars(fit.intervals("psi")).values():
        if isinstance(array, np.ndarray):
            array[:] = 0
    assert fit.intervals("psi").to_frame().equals(fresh.fit().intervals("psi").to_frame())


def test_with_data_notices_a_new_structure():
    case = Linear("crossed")
    model = case.model()
    for change in {"y": with_nan(case.y, 5)}, {"Z": scipy.sparse.csc_array(case.Z[:, ::-1])}:
        assert (
            model.with_data(**change).fit().objective
            == replace(case, changes=change).model().fit().objective
        )
    assert model.with_data(y=case.y + 1)._tapes.problem.structure is model._tapes.problem.structure


def test_simulate_is_seeded_and_follows_the_given_values():
    case = Linear(n=400)
    model, truth = case.model(), {"log_sigma": np.log(2), "psi": case.truth}
    y = model.simulate(truth, seed=1)["y"]
    assert (y == model.simulate(truth, seed=1)["y"]).all()
    assert (y != model.simulate(truth, seed=2)["y"]).all()
    assert_allclose(np.std(y - case.Z @ case.truth), 2, rtol=0.08)
    assert "y" not in model.report()
