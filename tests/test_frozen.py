"""A value that leaves the tape draws a warning with its line if it matters, and only then."""

from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special

import tmbci

PATH = Path(__file__).parent / "templates" / "frozen.cpp"
LINES = PATH.read_text().split("\n")
Y = np.random.default_rng(6).normal(3.0 * (np.arange(20) >= 3), 0.5) + 1
pytestmark = pytest.mark.xdist_group("frozen")


def model(kind, start=2.5):
    return tmbci.Model(PATH, {"kind": kind, "y": Y}, {"a": start, "u": np.zeros(2)}, "u")


def assert_blames(text, kind):
    line = next(number for number, line in enumerate(LINES, 1) if f"KIND({kind})" in line)
    assert text.count("frozen.cpp:") == 1
    assert f"frozen.cpp:{line} | KIND({kind})" in text


@pytest.mark.parametrize("kind", ["integer", "cast", "jump", "slope", "effect", "huber"])
def test_names_the_one_line_that_matters(kind, tmp_path):
    with pytest.warns(tmbci.TmbciWarning, match="frozen"):
        fit = model(kind).fit()
    (finding,) = fit.diagnose()
    assert_blames(finding, kind)
    assert ("retape=True" in finding) == (kind == "huber")
    fit.save(tmp_path / "fit")
    assert tmbci.load(tmp_path / "fit").diagnose() == (finding,)


@pytest.mark.parametrize("kind", ["none", "same", "missing"])
def test_is_quiet_if_the_function_is_the_same(kind):
    fit = model(kind).fit()
    assert fit.par[0] == pytest.approx((2.5 / 4 + 4 * Y.sum()) / (1 / 4 + 4 * Y.size))
    assert fit.intervals("twice").se == pytest.approx(2 * fit.cov[0, 0] ** 0.5)


def test_an_adreport_that_lacks_a_slope():
    fit = model("reported_slope", start=model("none").fit().par[0]).fit()
    with pytest.warns(tmbci.TmbciWarning, match="standard error of twice") as caught:
        fit.intervals("twice")
    assert_blames(str(caught[0].message), "reported_slope")


def test_retaping_reaches_the_optimum_of_the_template(tmp_path):
    right = optimize.minimize_scalar(lambda a: special.huber(1, Y - a).sum() + (a - 2.5) ** 2 / 8)
    fit = model("huber").fit(retape=True)
    assert fit.par[0] == pytest.approx(right.x, abs=1e-5)
    fit.save(tmp_path / "fit")
    assert tmbci.load(tmp_path / "fit").model.fn(fit.par) == pytest.approx(fit.objective)


def test_a_jump_beyond_the_bounds_does_not_matter():
    with pytest.warns(tmbci.TmbciWarning, match="on a bound"):
        fit = model("jump").fit(bounds={"a": (2.5, 2.9)})
    assert "frozen" not in str(fit.diagnose())
