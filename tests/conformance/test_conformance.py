import contextlib
import functools

import numpy as np
import pytest
from scipy import sparse

import tmbci

from .case import answers_of, cases_of, modules

CASES = [(module, case) for module in modules() for case in cases_of(module)]
frozen = functools.cache(answers_of)


def numbers(values):
    return np.array([np.nan if x == "NA" else float(x) for x in values])


def assert_close(actual, expected, tolerance, name):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance, err_msg=name)


def assert_report(actual, expected, tolerance, name):
    if "items" in expected:
        for i, pair in enumerate(zip(actual, expected["items"], strict=True)):
            assert_report(*pair, tolerance, f"{name}[{i}]")
        return
    actual = np.atleast_1d(actual.toarray() if sparse.issparse(actual) else actual)
    assert list(actual.shape) == expected["dim"], name
    assert_close(actual.ravel("F"), numbers(expected["values"]), tolerance, name)


def assert_fit(fit, expected):
    """To a hundredth of a standard error. TMB's own errors come from finite differences."""
    assert fit.converged
    np.testing.assert_allclose(fit.objective, expected["objective"], rtol=0, atol=1e-5)
    np.testing.assert_array_less(abs(fit.par - expected["par"]), 0.01 * np.array(expected["se"]))
    np.testing.assert_allclose(np.sqrt(np.diag(fit.cov)), expected["se"], rtol=2e-3)
    for name, derived in dict(expected["adreports"]).items():
        actual, se = fit.intervals(name, method="marginal"), np.array(derived["se"])
        error = abs(np.ravel(actual.estimate, "F") - derived["estimate"])
        np.testing.assert_array_less(error, 0.01 * se + 1e-10, name)
        np.testing.assert_allclose(np.ravel(actual.se, "F"), se, 2e-3, 1e-10, err_msg=name)


# One template holds many checks, and each leaves some of its parameters idle.
@pytest.mark.filterwarnings("ignore:The objective never uses")
@pytest.mark.parametrize(("module", "case"), CASES, ids=[f"{m}-{c.name}" for m, c in CASES])
def test_agrees_with_tmb(module, case):
    answer = frozen(module)[case.name]
    lacks_jacobian = case.name == "mvnorm"  # it takes the density of a scaled x
    with pytest.warns(match="unnormalised") if lacks_jacobian else contextlib.nullcontext():
        model = tmbci.Model(case.path, case.data, case.parameters, case.random, case.map)
    reports = model.report({name: case.parameters[name] for name in case.random})
    assert set(reports) == set(answer["reports"])
    for name, expected in dict(answer["reports"]).items():
        assert_report(reports[name], expected, case.tolerance, name)
    assert_close(model.joint().value, answer["joint"], case.tolerance, "joint")
    assert_close(model.par, answer["points"][0]["par"], 1e-12, "par")
    for point in answer["points"]:
        assert_close(model.fn(point["par"]), point["objective"], case.tolerance, "objective")
        assert_close(model.gr(point["par"]), point["gradient"], case.tolerance, "gradient")
    if case.fit:
        assert_fit(model.fit(), answer["fit"])
