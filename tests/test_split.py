"""The split by statement, against the prior that the template itself reports."""

import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tmbci

PATH = Path(__file__).parent / "templates" / "sides.cpp"
LINES = PATH.read_text().split("\n")
PRIORS = ["call", "backwards", "normal", "helper", "student", "log_gamma", "jacobian", "mixture"]
LIKELIHOODS = [
    *("call", "integer", "integer_residual", "integer_kernel", "kernel", "halves", "no_intercept"),
    *("expanded", "exponential", "beta", "helper", "delta", "presence", "kept"),
]
pytestmark = [
    pytest.mark.xdist_group("sides"),
    pytest.mark.filterwarnings("ignore:The objective never uses"),
]


def model(law, likelihood, **split):
    rng = np.random.default_rng(1)
    y = rng.poisson(np.exp(0.5 + np.tile(rng.normal(0, 0.8, 10), 6)))
    data = {"prior": law, "likelihood": likelihood, "y": y, "k": y, "other": rng.permutation(y)}
    if not split:
        split = {"observations": "k" if "integer" in likelihood else "y"}
    return tmbci.Model(PATH, data, {"mean": 0.1, "log_sd": -0.2, "u": np.zeros(10)}, "u", **split)


def parts(built):
    """The gradient and Hessian of each side, away from any mode."""
    point, tapes = (built.par, np.linspace(-1, 1, 10)), built._tapes
    for objective in tapes.prior_objective, tapes.data_objective:
        yield from tmbci._core.Evaluator(objective, 1).evaluate(*point, True)


def assert_splits_as_reported(built, law, likelihood):
    right = model(law, likelihood, prior="nll_prior")
    for ours, theirs in zip(parts(built), parts(right), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10, atol=1e-12)


def line_of(text):
    return next(number for number, line in enumerate(LINES, 1) if text in line)


@pytest.mark.parametrize("likelihood", LIKELIHOODS)
@pytest.mark.parametrize("law", PRIORS)
def test_observations_find_the_split(law, likelihood):
    assert_splits_as_reported(model(law, likelihood), law, likelihood)


def test_the_table():
    terms = model("normal", "kernel").terms()
    frame = terms.to_frame()
    assert list(frame.columns) == ["file", "line", "side", "count", "text"]
    assert frame.values.tolist() == [
        [str(PATH), line, side, count, LINES[line - 1].strip()]
        for line, side, count in [
            (line_of("PRIOR(normal)"), "prior", 10),
            (line_of("DATA(kernel)"), "data", 120),
        ]
    ]
    assert re.search(r"sides.cpp +\d+ +prior +10 +PRIOR\(normal\)", str(terms))


def test_a_helper_of_both_sides_is_listed_by_its_callers():
    frame = model("helper", "helper").terms().to_frame()
    assert list(frame.line) == [line_of("PRIOR(helper)"), line_of("DATA(helper)")]
    line = int(frame.line[0])
    rows = frame[frame.side == "prior"]
    for prior in line, [f"sides.cpp:{line}"], (str(PATH), line), rows, rows.line, rows.itertuples():
        assert_splits_as_reported(model("helper", "helper", prior=prior), "helper", "helper")


@pytest.mark.parametrize(
    ("law", "likelihood", "unsure", "side"),
    [("apart", "call", "// unsure", "prior"), ("call", "two", "// unnamed", "data")],
)
def test_a_refusal_gives_the_argument_that_settles_it(law, likelihood, unsure, side, tmp_path):
    built = model(law, likelihood)
    assert list(built.terms().to_frame().query("side == 'unsure'").line) == [line_of(unsure)]
    with pytest.raises(tmbci.InputError, match=rf"sides.cpp:{line_of(unsure)} \|") as caught:
        list(parts(built))
    lines = ast.literal_eval(re.search(rf"the {side}, add prior=(\[.*?\])", str(caught.value))[1])
    assert_splits_as_reported(model(law, likelihood, prior=lines), law, likelihood)


def test_two_sides_by_hand_in_one_statement_are_not_guessed():
    assert set(model("call", "one_line").terms().to_frame().side) == {"prior", "data", "unsure"}
    lines = [line_of("PRIOR(call)"), line_of("DATA(one_line)")]
    frame = model("call", "one_line", prior=lines, observations="y").terms().to_frame()
    assert frame[["side", "count"]].values.tolist() == [["prior", 10], ["data", 60], ["prior", 60]]


def test_lines_are_saved(tmp_path):
    fit = model("normal", "call", prior=line_of("PRIOR(normal)")).fit()
    fit.save(tmp_path / "fit")
    right = model("normal", "call", prior="nll_prior").fit().intervals("u")
    np.testing.assert_allclose(tmbci.load(tmp_path / "fit").intervals("u").upper, right.upper)


@pytest.mark.parametrize(
    ("prior", "message"),
    [(2, "line 2, which adds no term"), ("x.hpp:26", "x.hpp:26"), ([26, "nll_prior"], "either")],
)
def test_wrong_lines(prior, message):
    with pytest.raises(tmbci.InputError, match=message):
        model("call", "call", prior=prior)


def test_a_categorical_response():
    built = model("normal", "integer_kernel")
    labelled = built._tapes.inputs.data["k"].to_python().astype(int)
    data = {name: item.to_python() for name, item in built._tapes.inputs.data.items()}
    data["k"] = pd.Categorical.from_codes(
        labelled, [f"class {k}" for k in range(labelled.max() + 1)]
    )
    start = {"mean": 0.1, "log_sd": -0.2, "u": np.zeros(10)}
    found = tmbci.Model(PATH, data, start, "u", observations="k")
    assert_splits_as_reported(found, "normal", "integer_kernel")


SCALED = """#include <TMB.hpp>
template <class T> T standard(T z) {
  return dnorm(z, T(0), T(1), true);
}
template <class T> T scaled(T x, T log_sd) {
  return -standard(x / exp(log_sd)) + 1.0001 * log_sd;
}
template <class Type> Type objective_function<Type>::operator()() {
  DATA_VECTOR(y); PARAMETER(a); PARAMETER_VECTOR(u);
  Type prior = 0, nll = 0;
  for (int i = 0; i < y.size(); i++) {
    prior += scaled(u(i), a);
    nll -= dnorm(y(i), u(i), Type(0.5), true);
  }
  REPORT(prior);
  return nll + prior;
}"""


@pytest.mark.parametrize("jacobian", ["1.0001 * log_sd", "log_sd"])
def test_a_priors_constant_stays_out_of_the_conditional_aic(jacobian):
    template = tmbci.compile(source=SCALED.replace("1.0001 * log_sd", jacobian))
    inputs = template, {"y": [3, -2, 5, 0.5]}, {"a": 0, "u": np.zeros(4)}, "u"
    found, told = (
        tmbci.Model(*inputs, **how).fit() for how in ({"observations": "y"}, {"prior": "prior"})
    )
    assert found.caic() == pytest.approx(told.caic(), abs=1e-9)
