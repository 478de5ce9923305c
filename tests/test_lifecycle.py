"""A model stays sound in threads, forks and long loops, after Ctrl-C, and at its limits."""

import gc
import itertools
import multiprocessing
import os
import pickle
import resource
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmbci
from benchmarks.cases import CASES
from engine.test_derivatives import Formulas
from models import POISSON, Linear


def refit(model):
    return model.fit().intervals("psi").se


def test_threads_may_share_a_model_and_a_fit():
    model = Linear("sums", POISSON).model()
    fit, pars = model.fit(), np.random.default_rng(0).normal(size=(40, 2))
    with ThreadPoolExecutor(4) as pool:
        gradients = list(pool.map(model.gr, pars))
        errors = [
            *pool.map(refit, [model] * 8),
            *pool.map(lambda _: fit.intervals("psi").se, range(8)),
        ]
    assert_allclose(gradients, [model.gr(par) for par in pars], rtol=0)
    assert_allclose(errors, [refit(model)] * 16, rtol=0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_models_and_fits_cross_to_other_processes(start):
    model = CASES["poisson_ar1"](20_000).model(threads=2)
    fit = model.fit()
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert (pool.apply(refit, [model]) == fit.intervals("psi").se).all()
        assert pool.apply(tmbci.Fit.caic, [fit]) == fit.caic()
    assert pickle.loads(pickle.dumps(model)).fn() == model.fn()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_is_safe_while_another_thread_builds_models():
    def build(seed):
        return Formulas(seed, ["groups"]).model().fn()  # each seed has kernels of its own to derive

    def keep_building():
        for seed in itertools.takewhile(lambda _: not done.is_set(), itertools.count(100)):
            build(seed)

    expected, done = build(0), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        busy = pool.submit(keep_building)
        try:
            for seed in range(1, 30):
                child = multiprocessing.get_context("fork").Process(
                    target=build, args=[seed], daemon=True
                )
                child.start()
                child.join(60)
                assert child.exitcode == 0
        finally:
            done.set()
        busy.result()
    assert build(0) == expected


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs /proc")
def test_a_thousand_models_do_not_grow_memory():
    def resident_after(count):
        for _ in range(count):
            tmbci.Model(
                template, case.data, case.parameters, "psi", prior="nll_prior"
            ).fit().intervals("psi")
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()

    case = CASES["random_walk"](300)
    template = tmbci.compile(case.path)
    gc.disable()  # so that a reference cycle would show too
    try:
        before = resident_after(50)
        assert resident_after(1000) - before < 3e6
    finally:
        gc.enable()


def test_an_interrupt_stops_a_fit_and_leaves_the_model_usable(monkeypatch):
    model, calls = CASES["random_walk"](30).model(), []
    value = tmbci._optimiser.Landscape.value

    def interrupted(landscape, x):
        calls.append(x)
        if len(calls) == 5:
            os.kill(os.getpid(), signal.SIGINT)
        return value(landscape, x)

    monkeypatch.setattr(tmbci._optimiser.Landscape, "value", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        model.fit()
    signal.signal(signal.SIGINT, previous)
    assert len(calls) == 5
    assert model.fit().objective == CASES["random_walk"](30).model().fit().objective


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("CASES['random_walk'](30_000).model().fit().cov_joint()", "limit of 200000000 entries"),
        ("CASES['volatility'](5000).model().fit().intervals('psi', cutoff=0.1)", "limit is 4000"),
        ("CASES['cumulative_walk'](60_000).model()", "limit of 500000000 entries"),
        ("CASES['random_walk'](12_000_000).model()", "more memory than is available"),
        ("import test_template_errors as t; t.model('endless_tape')", "the limit is 400000000"),
    ],
)
def test_what_is_too_large_is_refused_under_a_memory_cap(call, message):
    script = (
        "import resource, sys; sys.path.append('tests'); from benchmarks.cases import CASES\n"
        f"resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))\n{call}"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        env=environment,
        timeout=300,
        cwd=Path(__file__).parents[1],
    )
    assert message in done.stderr.splitlines()[-1]
    assert done.stderr.splitlines()[-1].startswith("tmbci.")
