import functools

import numpy as np
import pytest
from scipy import sparse

from tmbci import _core
from tmbci._compile import compile
from tmbci._inputs import to_value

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


def as_list(items):
    return _core.Value.list(list(items), [to_value(*item) for item in items.items()])


@pytest.mark.parametrize(("module", "case"), CASES, ids=[f"{m}-{c.name}" for m, c in CASES])
def test_agrees_with_tmb(module, case):
    answer = frozen(module)[case.name]
    library = _core.Library(str(compile(case.path)._library))
    inputs = as_list(case.data), as_list(case.parameters)
    joint, reports, _ = library.evaluate(*inputs, None)
    reports = reports.to_python() or {}
    assert set(reports) == set(answer["reports"])
    for name, expected in dict(answer["reports"]).items():
        assert_report(reports[name], expected, case.tolerance, name)
    assert_close(joint, answer["joint"], case.tolerance, "plain run")
    recorded = library.record(*inputs, case.random, {}, [], []).value
    assert_close(recorded, answer["joint"], case.tolerance, "recording")
