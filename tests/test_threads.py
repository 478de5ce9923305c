"""The number of threads changes no bit of a fit, and its default suits the machine."""

import functools
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import threadpoolctl
from numpy.testing import assert_array_equal

import tmbci
from benchmarks import production
from benchmarks.cases import CASES
from tmbci._engine import blas, threads
from tmbci._system import linux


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


@pytest.mark.parametrize(
    ("asked", "files", "count"),
    [
        ("", {"cpu.max": "max 100"}, 16),
        ("3,2", {"cpu.max": "max 100"}, 3),
        ("x", {"cpu.max": "250 100"}, 3),
        ("0", {}, 16),
        ("", {"cpu/cpu.cfs_quota_us": "150", "cpu/cpu.cfs_period_us": "100"}, 2),
        ("", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 16),
    ],
)
def test_the_default_honours_omp_and_a_containers_quota(asked, files, count, tmp_path, monkeypatch):
    monkeypatch.setattr(threads.system, "cores", lambda: 16)
    monkeypatch.setattr(linux, "_CGROUP", tmp_path)
    monkeypatch.setattr(threads, "_quota", linux.Linux().core_quota)
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert threads.default_threads() == count


class Library:
    """A BLAS whose count is the process's, or each thread's own."""

    def __init__(self, is_per_thread):
        self.state = threading.local() if is_per_thread else SimpleNamespace()

    def get_num_threads(self):
        return getattr(self.state, "count", 8)

    def set_num_threads(self, count):
        self.state.count = count


def test_overlapping_callers_each_limit_blas_and_leave_it_as_it_was(monkeypatch):
    libraries, limit = [Library(False), Library(True)], blas._SerialBlas()
    monkeypatch.setattr(blas, "_libraries", lambda: libraries)

    def counts(thread, action=None):
        if action:
            thread.submit(action).result()
        return thread.submit(lambda: [library.get_num_threads() for library in libraries]).result()

    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        assert counts(first, limit.__enter__) == counts(second, limit.__enter__) == [1, 1]
        assert counts(first, limit.__exit__) == [1, 8]
        assert counts(second) == [1, 1]
        assert counts(second, limit.__exit__) == counts(first) == [8, 8]


def test_a_blas_that_is_loaded_later_is_limited_too(monkeypatch):
    loaded = [Library(False)]
    found = SimpleNamespace(lib_controllers=loaded, select=lambda user_api: found)
    monkeypatch.setattr(threadpoolctl, "ThreadpoolController", lambda: found)
    monkeypatch.setattr(blas, "_linked", lambda: [None])
    monkeypatch.setattr(blas, "_loaded", functools.lru_cache(1)(blas._loaded.__wrapped__))
    for name in "one_package", "another_package":
        monkeypatch.setitem(sys.modules, name, SimpleNamespace())
        loaded.append(Library(False))
        with blas._SerialBlas():
            assert {library.get_num_threads() for library in loaded} == {1}
