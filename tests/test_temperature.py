"""The temperature example. Berkeley Earth's file is not part of the project."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize

from tmbci import cubic_spline
from tmbci.examples.temperature import fit_trend, main, read_anomalies

YEARS = np.arange(1950, 2011)
ANOMALIES = np.round(np.sin(YEARS / 7) / 3 + np.random.default_rng(1).normal(0, 0.1, 61), 3)
TEXT = "% Year, Anomaly in °C, Unc.\n \n" + "".join(
    f"  {year}  {anomaly:8.3f}  NaN\n" for year, anomaly in zip(YEARS, ANOMALIES, strict=True)
)


@pytest.mark.skipif(
    "TMBCI_BERKELEY" not in os.environ,
    reason="set TMBCI_BERKELEY to Berkeley Earth's Land_and_Ocean_summary.txt of September 2020",
)
def test_the_fit_is_mgcvs():
    years, anomalies = read_anomalies(os.environ["TMBCI_BERKELEY"])
    fit = fit_trend(years[years <= 2010], anomalies[years <= 2010])
    np.testing.assert_allclose(fit.par, [-2.2530, 10.9932], atol=1e-4)


def test_the_fit_maximises_the_restricted_likelihood():
    basis, penalty = cubic_spline(YEARS, 12)
    design, penalty = np.column_stack([np.ones(61), basis]), np.pad(penalty, (1, 0))

    def solve(log_sigma, log_lambda):
        precision, prior = np.exp(-2 * log_sigma), np.exp(log_lambda) * penalty
        hessian = precision * design.T @ design + prior
        beta = np.linalg.solve(hessian, precision * design.T @ ANOMALIES)
        misfit = precision * np.sum((ANOMALIES - design @ beta) ** 2) + beta @ prior @ beta
        deviance = misfit + np.linalg.slogdet(hessian)[1] + 122 * log_sigma - 10 * log_lambda
        return deviance, design @ beta

    best = optimize.fmin(lambda par: solve(*par)[0], [-2, 4], xtol=1e-7, disp=False)
    fit = fit_trend(YEARS, ANOMALIES, 12)
    np.testing.assert_allclose(fit.par, best, atol=1e-3)
    np.testing.assert_allclose(
        fit.intervals("trend", "marginal").estimate, solve(*best)[1], atol=1e-4
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_reading(tmp_path, encoding):
    path = tmp_path / "summary.txt"
    path.write_text(TEXT + "  2011  NaN  NaN", encoding, newline="\r\n")
    np.testing.assert_array_equal(read_anomalies(path), [YEARS, ANOMALIES])


def test_the_command_prints_and_plots(tmp_path):
    (tmp_path / "summary.txt").write_text(TEXT, "utf-8")
    command = [sys.executable, "-m", "tmbci.examples.temperature", "summary.txt"]
    terminal = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output(command, cwd=tmp_path, env=terminal, encoding="ascii")
    assert "61 years, from 1950 to 2010\nConverged" in printed and "bias_corrected" in printed
    assert (tmp_path / "temperature.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "cannot be read: No such file"),
        ("% only a comment", "holds no data"),
        ("<html>", "line 1 is '<html>'"),
        (TEXT.replace(".", ","), "line 3 .* decimal points"),
        (TEXT[:-8], "line 63 has 2 columns"),
        (TEXT.replace("  NaN", "", 1), "line 3 has 2 columns, but most lines have 3"),
        ("1850 1 -0.8\n1850 2 -0.3", "line 2 repeats 1850"),
    ],
    ids=["absent", "empty", "page", "commas", "cut short", "short first", "monthly"],
)
def test_a_wrong_file_is_named(tmp_path, text, message):
    if text is not None:
        (tmp_path / "summary.txt").write_text(text, "utf-8")
    with pytest.raises(SystemExit, match=message):
        main([str(tmp_path / "summary.txt")])
