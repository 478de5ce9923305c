"""One bad element of an ADREPORT spoils no other, and every ADREPORT can be reached."""

import io
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmbci
from models import TEMPLATES
from tmbci._display.tables import Table

Y = np.array([1.0, 0, 3, 0.5, -2.5, 2])
VARIANCE = np.mean(Y**2) - 1  # of an observation given its effect
OTHERS = np.arange(6) != 1


def fitted(area=2.0):
    data = {"kind": "reports", "x": np.where(OTHERS, 2, area), "y": Y}
    start = {"sigma": 0, "u": np.zeros(6)}
    return tmbci.Model(TEMPLATES / "labels.cpp", data, start, "u", observations="y").fit()


@pytest.mark.parametrize(
    ("name", "area", "scale"), [("index", np.nan, 2), ("index", np.inf, 2), ("odd", 2, 1)]
)
def test_epsilon_leaves_out_a_bad_element(name, area, scale):
    with pytest.warns(tmbci.TmbciWarning, match=rf"intervals of {name}\[1\] are NaN"):
        found = fitted(area).intervals(name, "marginal", epsilon=True)
    means = np.exp(Y / (1 + VARIANCE)) * (1 + VARIANCE / (1 + VARIANCE) / 2)
    assert_allclose(found.estimate[OTHERS], scale * means[OTHERS], rtol=1e-5)


@pytest.mark.filterwarnings("ignore::tmbci.TmbciWarning")
@pytest.mark.parametrize("method", ["marginal", "conditional", "bias_corrected", "undersmoothed"])
@pytest.mark.parametrize("area", [np.nan, np.inf])
def test_intervals_ignore_a_bad_element(method, area):
    found, clean = (fitted(a).intervals("index", method, quantile="t") for a in (area, 2))
    assert_allclose(found.upper[OTHERS], clean.upper[OTHERS])
    assert_allclose(found.cov()[OTHERS][:, OTHERS], clean.cov()[OTHERS][:, OTHERS])


def test_coverage_ignores_a_bad_element():
    with ThreadPoolExecutor(1) as pool:
        found, clean = (
            fitted(a).coverage("index", "marginal", 8, seed=1, executor=pool) for a in (np.nan, 2)
        )
    assert found.scored == clean.scored and found.scored["marginal"] > 0
    assert_allclose(found.width["marginal"], np.where(OTHERS, clean.width["marginal"], np.nan))
    assert "nan" not in str(found)


def test_an_adreport_with_a_parameters_name_can_be_reached():
    fit = fitted()
    assert fit.model.derived_names == ["index", "odd", "none", "ADREPORT(sigma)", "u"]
    with pytest.warns(tmbci.TmbciWarning, match=r"ask for 'ADREPORT\(sigma\)'"):
        logged = fit.intervals("sigma")
    natural = fit.intervals("ADREPORT(sigma)")
    assert_allclose([np.exp(logged.estimate), natural.estimate], VARIANCE**0.5, rtol=1e-5)
    assert_allclose(natural.se, logged.se * natural.estimate)
    assert_allclose(fit.intervals("ADREPORT(u)", "marginal").se, fit.intervals("u", "marginal").se)
    assert fit.intervals("none", epsilon=True).estimate.size == 0


def test_a_summary_prints_on_an_ascii_terminal(monkeypatch):
    monkeypatch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    print(Table(["σ"], [["", "se"], ["μ", "1"]]), flush=True)
    assert terminal.buffer.getvalue() == b"\\u03c3\n\n        se\n\\u03bc   1\n"
