"""Coverage studies: exact answers, executors, checkpoints and failures."""

import os
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import distributed
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

import tmbci
from models import POISSON, Linear, oddity
from tmbci._engine.simulation import Simulator
from tmbci.examples import random_walk

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def same(one, other):
    return one.to_frame().equals(other.to_frame())


def test_coverage_bias_and_width_equal_their_closed_forms(pyplot):
    """With unit variances the mode is y / 2, and its marginal error is sqrt(1/2)."""
    u = np.array([0.0, 1, 2, 3])
    model = oddity("no fixed", u=u, y=u)
    study = tmbci.coverage(
        model, {"u": u}, replicates=2000, draw=lambda rng: {"y": rng.normal(u)}, seed=0, level=0.9
    )
    half = scipy.stats.norm.ppf(0.95) * 0.5**0.5
    exact = scipy.stats.norm.cdf(half, -u / 2, 0.5) - scipy.stats.norm.cdf(-half, -u / 2, 0.5)
    assert (np.abs(study.coverage["marginal"] - exact) < 3.5 * study.error["marginal"]).all()
    assert_allclose(study.error["marginal"], np.sqrt(exact * (1 - exact) / 2000), rtol=0.15)
    assert_allclose(study.bias["marginal"], -u / 2, atol=0.04)
    assert_allclose(study.width["marginal"], 2 * half)
    assert_allclose(study.to_frame()["coverage"], study.plot().lines[-1].get_ydata())
    assert "2000 replicates, of which 0 failed" in study.summary()


def test_corrected_intervals_lose_the_bias():
    fit = Linear(family=POISSON, n=30).model().fit()
    methods = {"plain": "marginal", "corrected": {"method": "bias_corrected", "cutoff": 0.1}}
    study = fit.coverage("sums", methods, replicates=300, seed=1)
    assert_allclose(study.truth, fit.intervals("sums", "marginal").estimate)
    assert np.std(study.bias["corrected"]) < 0.6 * np.std(study.bias["plain"])


def test_one_seed_gives_one_result_on_any_executor(tmp_path):
    data, start, _ = random_walk.simulate()
    template = tmbci.compile(random_walk.TEMPLATE, defines="FOR_DASK")
    fit = tmbci.Model(template, data, start, "psi", observations="y").fit()
    expected = fit.coverage("psi", replicates=70, seed=3)
    assert not same(fit.coverage("psi", replicates=70, seed=4), expected)
    with ThreadPoolExecutor(3) as pool:
        assert same(fit.coverage("psi", replicates=70, seed=3, executor=pool), expected)
    template._library.unlink()  # or the workers would borrow it
    options = {"env": {"TMBCI_CACHE": str(tmp_path / "empty")}, "local_directory": tmp_path}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None, **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert same(
            fit.coverage("psi", replicates=70, seed=3, executor=client.get_executor()), expected
        )
    assert list((tmp_path / "empty").rglob("*.so"))


@pytest.mark.parametrize("redraw", [1, 2], ids=["reported", "unreported"])
@pytest.mark.parametrize("family", [0, POISSON])
def test_a_simulation_that_redraws_the_effects_is_refused(family, redraw):
    with pytest.raises(tmbci.InputError, match=r"redraw the random effects psi.*draw="):
        Linear(family=family, changes={"redraw": redraw}).model().fit().coverage("psi")


def test_what_was_missing_stays_missing():
    data, start, _ = random_walk.simulate()
    data["y"][3] = np.nan
    model = tmbci.Model(random_walk.TEMPLATE, data, start, "psi")
    drawn = Simulator(model._tapes, model.par, start["psi"])(np.random.default_rng(0))["y"]
    assert np.flatnonzero(np.isnan(drawn)).tolist() == [3]


def test_failed_fits_are_counted_and_reported():
    case = Linear()

    def draw(rng):
        return {"y": rng.normal(case.y) * (np.inf if rng.random() < 0.3 else 1)}

    with pytest.warns(tmbci.TmbciWarning, match=r"\d+ of 60 replicates failed.*not finite"):
        study = case.model().fit().coverage("psi", replicates=60, draw=draw, seed=0)
    assert 8 < study.failed < 30
    assert study.scored == {"marginal": 60 - study.failed, "auto": 60 - study.failed}
    assert "failed: The objective is" in str(study)
    with pytest.raises(tmbci.TmbciError, match="All 3 replicates failed"):
        case.model().fit().coverage("psi", replicates=3, draw=lambda _: {"y": case.y * np.inf})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "Psi"}, "nearest name"),
        ({"methods": ["best"]}, "not a method"),
        ({"methods": [{"cutof": 1}]}, "nearest name is 'cutoff'"),
        ({"replicates": 0}, "replicates must be"),
        ({"draw": lambda rng: rng.random(3)}, "must return a dict"),
        ({"draw": lambda rng: {"z": 1}}, "nearest name is 'Z'"),
        ({"executor": 4}, "concurrent.futures"),
        ({"truth": {"mean": 1}}, "no value for psi"),
    ],
)
def test_wrong_studies_are_refused(options, message):
    case = Linear()
    with pytest.raises(tmbci.InputError, match=message):
        tmbci.coverage(case.model(), **{"truth": {"psi": case.truth}} | options)


def test_a_killed_study_resumes_with_nothing_lost_or_repeated(tmp_path):
    path, fit, drawn = tmp_path / "study", Linear().model().fit(), []

    def draw(rng):
        drawn.append(1)
        return {"y": rng.normal(y)}

    y = Linear().y
    script = (
        "import sys, time; from models import Linear; case = Linear()\n"
        "draw = lambda rng: time.sleep(0.05) or {'y': rng.normal(case.y)}\n"
        "case.model().fit().coverage('psi', replicates=320, draw=draw, seed=7, "
        "checkpoint=sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", script, path], cwd=Path(__file__).parent) as child:
        while child.poll() is None and not (
            path.exists() and b'"replicates": 0' not in path.read_bytes()
        ):
            time.sleep(0.05)
        os.kill(child.pid, signal.SIGKILL)
    resumed = fit.coverage("psi", replicates=320, draw=draw, seed=7, checkpoint=path)
    assert 1 < len(drawn) < 320
    assert same(resumed, fit.coverage("psi", replicates=320, draw=draw, seed=7))
    assert same(resumed, fit.coverage("psi", replicates=320, draw=draw, checkpoint=path))
    saved = path.read_bytes()
    with pytest.raises(tmbci.InputError, match="belongs to a study with another"):
        fit.coverage("psi", replicates=320, draw=draw, seed=8, checkpoint=path)
    assert path.read_bytes() == saved


def test_memory_does_not_grow_with_the_replicates(capsys):
    u, peaks = np.zeros(3000), []
    fit = oddity("no fixed", u=u, y=u).fit()
    for replicates in 512, 2048:
        tracemalloc.start()
        fit.coverage(
            "u", replicates=replicates, draw=lambda rng: {"y": rng.normal(u)}, progress=True
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
    assert "2048/2048" in capsys.readouterr().err
