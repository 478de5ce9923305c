"""Random objectives, against plain CppAD and against finite differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmbci
from models import differences

from .fuzz import check
from .objectives import FIXED, HERE, Formulas, build_plain_cppad, laplace_at


@pytest.fixture(scope="module")
def plain_cppad(tmp_path_factory):
    return build_plain_cppad(tmp_path_factory.mktemp("cppad"))


MIXES = [
    ["groups"],
    ["rows"],
    ["recursion"],
    ["rare"],
    ["groups", "fixed_only", "rows", "recursion", "rare"],
]


@pytest.mark.xdist_group("plain_cppad")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_derivatives_to_third_order_equal_plain_cppad(plain_cppad, kinds, seed):
    formulas = Formulas(seed, kinds)
    model, theta = formulas.model(), np.linspace(0.8, -0.4, FIXED)
    census = model._tapes.objective.census()
    assert bool(census["rows"]) == ("rows" in kinds)
    assert census["general"] or not {"recursion", "rare"} & set(kinds)
    assert census["reduced"] == ("recursion" in kinds)

    joint = model.joint()
    value, gradient, hessian, _ = plain_cppad(formulas, joint.x)
    assert_allclose(joint.value, value, rtol=1e-13)
    assert_allclose(joint.gradient, gradient, atol=1e-12)
    assert_allclose(joint.hessian.toarray(), hessian, atol=1e-12)

    x = np.r_[theta, model._objective.solver_at(theta).mode()]
    inner_slope, value, gradient = laplace_at(plain_cppad, formulas, x)
    assert_allclose(inner_slope, 0, atol=1e-9)
    assert_allclose(model.fn(theta), value, rtol=1e-12)
    assert_allclose(model.gr(theta), gradient, atol=1e-11)
    assert model._objective.solver_at(theta).wide_steps == 0


@pytest.mark.xdist_group("plain_cppad")
@pytest.mark.parametrize(
    "seed", [*range(40), 179, 187, 282, 3116, 3316, 3359, 4042, 10044, 10766, 20544]
)
def test_branches_atomics_and_magnitudes_equal_plain_cppad(plain_cppad, seed):
    check(plain_cppad, seed)


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_derivatives_equal_finite_differences(kinds):
    model = Formulas(9, kinds).model()
    x, par = model.joint().x, model.par
    assert_allclose(
        model.joint().gradient, differences(lambda x: model.joint(x).value, x), atol=1e-8
    )
    hessian = differences(lambda x: model.joint(x).gradient, x)
    assert_allclose(model.joint().hessian.toarray(), hessian, atol=1e-8)
    assert_allclose(model.gr(par), differences(model.fn, par), atol=1e-8)
    assert_allclose(model.he(par), differences(model.gr, par), atol=1e-5)


def test_vector_exp_and_log_are_right_over_the_whole_range():
    path = HERE.parent / "templates" / "oddities.cpp"
    limits = [0, 5e-324, 1e-310, 1e-300, 1 - 1e-16, 1, 1 + 3e-16, 1e308]
    x = np.r_[
        limits, np.exp(np.random.default_rng(0).uniform(-40, 6.5, 4000)), 709.7, 710, 745, 800
    ]
    with np.errstate(all="ignore"):
        slopes = {
            "exp": (np.r_[x, -x], np.exp),
            "x log x": (x[1:], lambda x: np.log(x) + 1 * (x > 0)),
            "log1p exp": (np.r_[x, -x], lambda x: 1 / (1 + np.exp(-x))),
        }
        for kind, (at, slope) in slopes.items():
            if kind == "x log x":
                at = at[at > 1e-308]
            model = tmbci.Model(
                path, {"kind": kind, "y": []}, {"a": np.ones(at.size), "u": []}, "a"
            )
            assert_allclose(
                model.joint(at).gradient,
                slope(at),
                rtol=1e-15,
                atol=3e-16 * ("x log" in kind) + 1e-307,
            )
