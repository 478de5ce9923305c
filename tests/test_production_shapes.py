"""The models of production shapes agree with TMB's frozen answers."""

import copy

import numpy as np
import pytest

import tmbci
from benchmarks import production


@pytest.mark.parametrize("name", production.NAMES)
def test_a_model_agrees_with_tmb(name):
    fit = tmbci.Model(**production.load(name).arguments(), threads=1).fit()
    assert fit.converged
    assert production.differences(production.answer(fit), production.frozen(name)) == []


@pytest.mark.parametrize("factor", [1.5, np.nan])
def test_each_kind_of_difference_is_found(factor):
    theirs = production.frozen("tiny")
    assert production.differences(theirs, theirs) == []
    ours = copy.deepcopy(theirs)
    ours["objective"] += 1e-4 * factor
    ours["fixed"]["estimate"][2] -= 0.02 * factor * ours["fixed"]["se"][2]
    ours["derived"]["age_at_half"]["se"][0] *= 1 - 0.01 * factor
    objective, error, estimate = production.differences(ours, theirs)
    assert "objective is higher" in objective
    assert "age_at_half: a standard error" in error
    assert "fixed effects: an estimate" in estimate


def test_a_missing_quantity_is_a_difference():
    theirs = production.frozen("tiny")
    found = production.differences(theirs | {"derived": {}}, theirs)
    assert found == ["age_at_half: 0 values against 1"]
