"""A wide atomic function keeps its branches live, and its constants only while needed."""

import gc

import numpy as np
import pytest

import tmbci
from models import TEMPLATES
from tmbci import _core


def model(y, varying):
    data, start = {"y": y, "varying": varying}, {"a": [-1, 2, 5], "u": 0}
    fixed = {} if varying > 2 else {"a": [0, -1, -1]}
    return tmbci.Model(TEMPLATES / "bound_branch.cpp", data, start, "u", fixed)


@pytest.mark.parametrize("varying", [1, 3])
@pytest.mark.parametrize(("a", "steepness"), [(-2, 1), (2, 3)])
def test_a_bound_formula_follows_its_branch(varying, a, steepness):
    y = np.arange(1.0, 20)
    built, w = model(y, varying), steepness * y.sum()
    laplace = w * a * a / (1 + w) + 10 * y.size + np.log((1 + w) / np.pi) / 2
    assert built.fn([a, *built.par[1:]]) == pytest.approx(laplace, rel=1e-12)


def test_tables_last_as_long_as_their_model():
    gc.collect()
    before, kept = _core.count_tables(), model(np.arange(1.0, 20), 1)
    value = kept.fn([1])
    assert _core.count_tables() == before + 19
    for shift in range(3):
        model(np.arange(20.0, 50) + shift / 3, 1).fn()
    assert _core.count_tables() == before + 19
    assert kept.fn([2]) > kept.fn([1]) == value
    del kept
    assert _core.count_tables() == before
