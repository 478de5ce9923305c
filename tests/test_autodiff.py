"""Gradients, Jacobians and Hessians of functors with more inputs than outputs, against mpmath."""

from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

import tmbci

PATH = Path(__file__).parent / "templates" / "wide_functor.cpp"
START = np.array([0.4, 0.7, 0.5, 0.9, 0.3])

pytestmark = pytest.mark.xdist_group("autodiff")


def branches(a, b, c, d, e):
    if a > 0:
        return e * (mp.sqrt(a * b) * c if b > 0 else mp.log(-b))
    return e * (mp.sqrt(a * b) ** 3 if b < 0 else d * a)


def special(a, b, c, d, e):
    r, nu = 2 + e, 2 + a
    matern = r**nu * mp.besselk(nu, r) / (2 ** (nu - 1) * mp.gamma(nu))
    return mp.loggamma(2 + a * b) * (2 + c) ** d + matern


FUNCTORS = {
    "dense": lambda *x: mp.log(
        mp.fsum(mp.exp(x[i] * x[j] / (1 + i)) for i in range(len(x)) for j in range(i))
    ),
    "branches": branches,
    "special": special,
    "block": lambda a, b, c, d, e: (mp.log(a) + b * c * d * e) * a * e if a > 0 else a * b * c,
}


def model(kind, start=START):
    return tmbci.Model(PATH, {"kind": kind}, {"scale": 1.0, "u": start}, random="u")


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)], ids=str)
@pytest.mark.parametrize("kind", FUNCTORS)
def test_derivatives_hold_in_every_branch_of_one_recording(kind, signs):
    built, x, units = model(kind), START * [*signs, 1.1, 0.8, 1.3], np.eye(5, dtype=int)

    def exact(orders):
        return float(mp.diff(FUNCTORS[kind], x.tolist(), orders.tolist()))

    gradient = np.array([exact(a) for a in units])
    expected = {
        "gradient": gradient,
        "hessian": np.array([[exact(a + b) for a in units] for b in units]),
        "jacobian": np.array([gradient, [0, x[2], x[1], 0, 0]]),
    }
    for name, values in expected.items():
        got = built._tapes.function(name).evaluate(np.ones(1), x)
        np.testing.assert_allclose(got, values.ravel("F"), rtol=1e-11, atol=1e-13)

    # The engine's own derivatives of these stay out of the unused branches too.
    def joint(u):
        return built.joint({"u": u})

    slopes = [(joint(x + h).gradient - joint(x - h).gradient)[1:] / 2e-6 for h in 1e-6 * units]
    assert np.isfinite(slopes).all()
    np.testing.assert_allclose(joint(x).hessian.toarray()[1:, 1:], slopes, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("kind", FUNCTORS)
def test_the_laplace_gradient_is_the_slope(kind):
    built = model(kind)
    slope = (built.fn([1.2 + 1e-5]) - built.fn([1.2 - 1e-5])) / 2e-5
    assert built.gr([1.2])[0] == pytest.approx(slope, rel=1e-6)


def test_a_hessian_records_about_a_sweep_for_each_input():
    inputs, template = 30, model("dense")._tapes.recorder
    steps = 4 * inputs * (inputs - 1) // 2
    nodes = template.at({"u": np.linspace(0.1, 1, inputs)}).record().nodes
    assert nodes < 5 * inputs * steps
