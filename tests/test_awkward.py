"""Inner problems that are rough or not convex, at the start or on the way to the optimum."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmbci
from models import TEMPLATES
from tmbci._optimiser import Box, Landscape, minimise

NAMES = "a", "b", "log_sd_process", "log_sd_error"
TRUTHS = {  # a, b, the two standard deviations, and the first state
    "hockey": (1.2, 5, 0.15, 0.1, 5),
    "vee": (0, 0.3, 0.3, 0.3, 2),
    "student": (4, 0.8, 0.5, 0.3, 20),
    "ramp": (1, 0.8, 0.4, 0.3, 5),
}


def simulate(kind, seed):
    (a, b, process, error, first), rng = TRUTHS[kind], np.random.default_rng(seed)
    x, z = np.full((40, 5), float(first)), np.zeros((40, 5))
    for t in range(1, 40):
        mean = a + b * x[t - 1]
        if kind == "hockey":
            z[t] = rng.choice([-3.0, 0], 5, p=[0.3, 0.7])
            mean = np.minimum(a + x[t - 1] + z[t], b)
        if kind == "vee":
            z[t] = rng.choice([-3.0, 3], 5)
            mean = a + b * abs(x[t - 1]) + z[t]
        x[t] = mean + process * rng.normal(size=5)
    noise = rng.standard_t(3, x.shape) if kind == "student" else rng.normal(size=x.shape)
    truth = dict(zip(NAMES, (a, b, np.log(process), np.log(error)), strict=True)) | {"x": x}
    return {"kind": kind, "y": x + error * noise, "z": z}, truth


@pytest.mark.parametrize(
    ("kind", "seed", "par", "state", "objective"),
    [  # with the objective at which TMB 1.9.23 and nlminb end from the same start
        ("hockey", 0, (0, 4, 0, 0), 0, -37.296),
        ("hockey", 1, (0, 4.5, -2, -2), 0, -33.359),
        ("vee", 2, (0.5, 1, -1, -1), 8, 134.589),
        ("student", 3, (0, 0.5, 1, -3), -5, 236.832),
        ("ramp", 4, (1, 0, -3, 1), 40, 170.440),
    ],
)
def test_an_awkward_start_leads_to_the_optimum(kind, seed, par, state, objective):
    data, truth = simulate(kind, seed)
    start = dict(zip(NAMES, par, strict=True)) | {"x": np.full((40, 5), state)}
    model = tmbci.Model(TEMPLATES / "awkward.cpp", data, start, "x")
    fit = model.fit()
    assert_allclose(fit.objective, objective, atol=1e-3)
    assert_allclose(fit.to_frame(), model.fit(start=truth).to_frame(), rtol=1e-3, atol=1e-5)


def separate(kind, y, fixed):
    start = dict.fromkeys(NAMES, 0) | {"x": np.ones(y.shape)}
    data, held = {"kind": kind, "y": y, "z": y}, dict.fromkeys(set(NAMES) - {fixed}, -1)
    return tmbci.Model(TEMPLATES / "awkward.cpp", data, start, "x", held)


@pytest.mark.parametrize("count", [1, 500])
def test_a_mode_on_kinks_is_the_soft_threshold(count):
    y = np.random.default_rng(0).normal(0, 2, (count, 1))
    mode = np.sign(y) * np.maximum(np.abs(y) - 1, 0)
    assert (mode == 0).any()
    assert_allclose(
        separate("lasso", y, "a").fn([0]), np.sum(np.abs(mode) + (y - mode) ** 2 / 2), atol=1e-6
    )


def test_a_fit_that_ends_on_kinks_says_so():
    model = separate("lasso", np.random.default_rng(0).normal(0, 2, (50, 1)), "log_sd_error")
    with pytest.warns(tmbci.TmbciWarning) as caught:
        assert not model.fit(bounds={"log_sd_error": (0, 1)}).converged
    assert "lies on a kink" in str(caught[0].message)


def test_a_long_search_is_given_up_only_at_a_trial_point():
    """Newton's method needs a step for each unit that the mode moves down."""
    model, exact = separate("steep", np.zeros((1, 1)), "a"), 1 - np.log(2 * np.pi) / 2
    solver = model._tapes.solver(np.zeros(1), 1)
    values = [solver.value(np.array([a])) for a in (0.0, -200.0, -20.0)]
    assert_allclose(values, [exact, np.inf, exact], rtol=1e-6)
    assert_allclose(model.fn([-200]), exact)


class Fold:
    """One branch falls without limit as x nears 1, and ends there. The other is least at 3."""

    is_lost = False

    def forget(self):
        self.is_lost = True

    def value(self, x):
        x = float(x[0])
        if x < 1 and not self.is_lost:
            self.slope = -1 - 0.25 / (1 - x)
            return math.log(1 - x) / 4 - x
        self.slope = 2 * (x - 3)
        return (x - 3) ** 2 + 5

    def gradient(self):
        return np.array([self.slope])


def test_the_search_passes_the_end_of_a_branch():
    landscape = Landscape(fold := Fold(), Box.unbounded(1), forget=fold.forget)
    optimum = minimise(landscape, landscape.visit(np.zeros(1)))
    assert not optimum.failure
    assert_allclose([optimum.x[0], optimum.value], [3, 5])
