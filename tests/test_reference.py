"""The reference cases, against TMB's fits and against intervals from dense formulas in R."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmbci
from benchmarks.cases import CASES, TEMPLATES

ANSWERS = {path.stem: path for path in sorted(Path(__file__).parent.glob("reference/answers/*"))}
TOLERANCE = 2e-3  # in standard errors
OBSERVATIONS = {
    "ricker": "log_index",
    "volatility": "returns",
    "age_structured": ["log_catch", "log_survey"],
    "crossed_binomial": "successes",
}

pytestmark = pytest.mark.filterwarnings("ignore:The data support the correction")


def load(name, request):
    if name == "spline":
        request.getfixturevalue("berkeley")
    answer = json.loads(ANSWERS[name].read_text())
    return CASES[name](answer["size"]), answer


def assert_within(found, expected, allowed):
    assert (np.abs(np.ravel(found, order="F") - np.ravel(expected)) <= np.ravel(allowed)).all()


def check_intervals(fit, answer):
    for entry in answer["intervals"]:
        for name, expected in entry["values"].items():
            found = fit.intervals(name, **entry["options"])
            allowed = TOLERANCE * np.array(expected["se"]) + 1e-9
            assert_within(found.estimate, expected["estimate"], allowed)
            assert_within(found.se, expected["se"], allowed)


@pytest.mark.parametrize("name", ANSWERS)
def test_fit_and_intervals(name, request):
    case, answer = load(name, request)
    model, start, se = case.model(), answer["start"], np.sqrt(np.diag(answer["cov"]))
    assert_within(model.par, start["par"], 1e-9)
    assert_within(model.fn(model.par), start["objective"], 1e-8 * (1 + abs(start["objective"])))
    assert_within(model.gr(model.par), start["gradient"], 1e-6 * np.linalg.norm(start["gradient"]))
    fit = model.fit()
    assert fit.converged
    assert_within(fit.objective, answer["objective"], 1e-5)
    assert_within(fit.par, answer["par"], TOLERANCE * se)
    assert_within(fit.cov, answer["cov"], TOLERANCE * np.outer(se, se))
    check_intervals(fit, answer)


@pytest.mark.parametrize("name", sorted(ANSWERS.keys() - {"spline", "hidden_markov"}))
def test_observations_finds_the_same_prior(name, request):
    case, answer = load(name, request)
    check_intervals(case.model(observations=OBSERVATIONS.get(name, "y")).fit(), answer)


def test_observations_finds_a_hand_written_penalty():
    case = CASES["long_spline"](200)
    found, right = (case.model(**s).fit().intervals("psi") for s in ({"observations": "y"}, {}))
    assert_allclose(found.upper, right.upper, rtol=1e-6)


def test_a_walk_of_cumulative_sums_is_the_same_walk():
    case = CASES["cumulative_walk"](150)
    data = case.data | {"time": np.arange(150)}
    start = {"log_sd_psi": 0.5, "log_sd_obs": 0, "psi": np.zeros(150)}
    plain = tmbci.Model(TEMPLATES / "random_walk.cpp", data, start, "psi").fit()
    fit = case.model().fit()
    assert_allclose(fit.objective, plain.objective, rtol=1e-12)
    assert_allclose(fit.cov, plain.cov, rtol=1e-5)
    assert_allclose(fit.params["step"].cumsum(), plain.params["psi"], atol=1e-7)


@pytest.mark.parametrize("name", ["poisson_ar1", "crossed_binomial"])
def test_results_do_not_depend_on_the_number_of_threads(name):
    case = CASES[name](30_000 if name == "poisson_ar1" else 3000)
    one, three = (case.model(threads=threads).fit() for threads in (1, 3))
    assert one.objective == three.objective
    assert (one.cov == three.cov).all()
    assert (one.intervals(case.random[0]).se == three.intervals(case.random[0]).se).all()


def test_a_million_states_give_the_sample_means():
    case = CASES["random_walk_missing"](1_000_000)
    fit = case.model().fit()
    corrected, marginal = fit.intervals("psi"), fit.intervals("psi", "marginal")
    assert corrected.method == "bias_corrected"
    assert_allclose(
        corrected.estimate[:-3], case.data["y"].reshape(-1, 2).mean(axis=1), atol=1e-9, rtol=0
    )
    assert_allclose(corrected.se[:-3], np.exp(fit.params["log_sd_obs"]) / np.sqrt(2), rtol=1e-9)
    assert_allclose(corrected.estimate[-3:], marginal.estimate[-3:], rtol=1e-12)
    assert_allclose(corrected.se[-3:], marginal.se[-3:], rtol=1e-9)


@pytest.mark.parametrize("name", ["poisson_ar1", "age_structured"])
def test_epsilon_equals_tmbs_bias_correction(name):
    fit = CASES[name](300).model().fit()
    frozen = json.loads((Path(__file__).parent / "reference" / "epsilon.json").read_text())
    for quantity, expected in frozen[name].items():
        assert_allclose(
            fit.intervals(quantity, "marginal", epsilon=True).estimate,
            np.squeeze(expected),
            rtol=1e-7,
        )
