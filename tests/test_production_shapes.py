"""The models of production shapes agree with TMB's frozen answers."""

import copy

import numpy as np
import pytest

import tmbci
from benchmarks import production
from models import differences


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


def test_a_far_start_reaches_the_optimum_without_a_long_detour():
    case = production.load("inner_crawl")
    moved = {name: case.parameters[name] + 1 for name in ("log_capacity", "log_biomass")}
    model = tmbci.Model(**case.arguments())
    for start in None, moved:
        fit = model.fit(start)
        assert fit.converged and fit._optimum.evaluations < 200
        assert fit.objective == pytest.approx(
            production.frozen("inner_crawl")["objective"], abs=1e-4
        )


@pytest.mark.parametrize("name", ["dense_filter", "lattice_factor"])
def test_matrix_steps_keep_no_result_of_another_point(name):
    model = tmbci.Model(**production.load(name).arguments())
    assert model._tapes.objective.census()["coefficient_nodes"] < 500_000
    slopes = differences(model.fn, model.par)
    for par in model.par + 0.1, model.par + np.eye(4)[0], model.par:
        gradient = model.gr(par)
    np.testing.assert_allclose(gradient, slopes, rtol=1e-5)
