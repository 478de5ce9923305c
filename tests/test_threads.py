"""The number of threads changes no bit of a fit."""

import pytest
from numpy.testing import assert_array_equal

import tmbci
from benchmarks import production
from benchmarks.cases import CASES


# Each is large enough for its steps, and for the columns of its Hessians, to be shared.
@pytest.mark.parametrize(
    "case",
    [
        lambda: CASES["random_walk_missing"](60_000),
        lambda: CASES["poisson_ar1"](30_000),
        lambda: CASES["space_time"](1_200),
        lambda: production.load("matern_matrix"),
        lambda: production.load("unnormalised_field"),
    ],
    ids=["quadratic", "chain", "field", "special functions", "normalised"],
)
def test_a_fit_is_the_same_on_any_number_of_threads(case):
    arguments = case().arguments()
    one, *others = (tmbci.Model(**arguments, threads=count).fit() for count in (1, 2, 3))
    name = arguments["random"][0]
    for other in others:
        assert other.objective == one.objective
        assert_array_equal(other.cov, one.cov)
        assert_array_equal(other.intervals(name, "marginal").se, one.intervals(name, "marginal").se)
