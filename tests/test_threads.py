"""The number of threads changes no bit of a fit, and its default suits the machine."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import pytest
from numpy.testing import assert_array_equal

import tmbci
from benchmarks import production
from benchmarks.cases import CASES
from tmbci._engine import threads
from tmbci._studies import pool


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


def test_the_default_honours_omp_and_a_containers_quota(tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "available_cores", lambda: 16)
    monkeypatch.setattr(threads, "_CPU_MAX", tmp_path / "cpu.max")
    monkeypatch.setattr(threads, "_quota", threads._quota.__wrapped__)
    for asked, quota, count in (
        ("", "max 100", 16),
        ("3,2", "max 100", 3),
        ("x", "250 100", 3),
        ("0", "", 16),
    ):
        monkeypatch.setenv("OMP_NUM_THREADS", asked)
        (tmp_path / "cpu.max").write_text(quota)
        assert threads.default_threads() == count


def test_workers_live_under_a_forkserver():
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver"), pool._serve) as workers:
        assert workers.submit(time.sleep, 0.2).result() is None
