"""Symmetric functions of asymmetric matrices have TMB's value, and that value's slope."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmbci
from models import TEMPLATES, differences

TMB = json.loads((Path(__file__).parent / "answers" / "triangles" / "tmb.json").read_text())
POINT = np.array([0.1, -0.2, 0.05, 0.15, -0.1])


def shapes(n):
    i, j = np.indices((n, n))
    whole = 2 * 0.4 ** np.abs(i - j) * np.where(i < j, -0.5, 1)
    indefinite = (whole + whole.T) * np.where((i == j) & (i % 2 == 0), -1, 1)
    return {
        "lower": np.tril(whole),
        "upper": np.triu(whole),
        "whole": whole,
        "indefinite": indefinite,
    }


def model_of(kind, shape, random):
    data = {"kind": kind, "shape": shape}
    return tmbci.Model(TEMPLATES / "triangles.cpp", data, {"a": np.zeros(5)}, random)


@pytest.mark.parametrize("random", [(), "a"], ids=["fixed", "random"])
@pytest.mark.parametrize("n", [3, 6])
@pytest.mark.parametrize("kind", TMB)
def test_value_is_tmbs_and_gradient_is_its_slope(kind, n, random):
    for name, shape in shapes(n).items():
        right = TMB[kind][str(n)][name]
        if right == "NaN" or (kind, name) == ("llt", "indefinite"):  # no factor exists
            continue
        model = model_of(kind, shape, random)
        joint = model.joint(POINT)
        assert_allclose(joint.value, right, rtol=1e-11, err_msg=name)
        assert_allclose(model.report({"a": POINT})["value"], right, rtol=1e-11, err_msg=name)
        slope = differences(lambda a, model=model: model.joint(a).value, POINT)
        assert_allclose(joint.gradient, slope, atol=1e-8, err_msg=name)
        hessian = differences(lambda a, model=model: model.joint(a).gradient, POINT)
        assert_allclose(joint.hessian.toarray(), hessian, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("random", [(), "a"], ids=["fixed", "random"])
@pytest.mark.parametrize("n", [3, 6])
@pytest.mark.parametrize("size", [2.0**-500, 2.0**500])
@pytest.mark.parametrize(
    ("kind", "degree"),
    [
        ("matinv", -1),
        ("matinvpd", -1),
        ("sqrtm", 0.5),
        ("absm", 1),
        ("llt", 0.5),
        ("logdet", 0),
        ("matinvpd logdet", 0),
    ],
)
def test_matrices_of_any_size_have_the_same_slopes(kind, degree, size, n, random):
    plain, far = (model_of(kind, s * shapes(n)["whole"], random).joint(POINT) for s in (1, size))
    shift = n * np.log(size) if degree == 0 else 0
    assert_allclose(far.value / size**degree, plain.value + shift)
    assert_allclose(far.gradient / size**degree, plain.gradient + shift, atol=1e-10)
    assert_allclose(far.hessian.toarray() / size**degree, plain.hessian.toarray(), atol=1e-9)
