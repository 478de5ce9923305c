"""Whatever is passed for an argument of a public call, the only errors are tmbci's own."""

import inspect
import warnings
from concurrent.futures import Executor, Future

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import tmbci
from tmbci.examples import random_walk

DATA, START, TRUTH = random_walk.simulate(times=8)
MODEL = {
    "template": random_walk.TEMPLATE,
    "data": DATA,
    "parameters": START,
    "random": "psi",
    "prior": "nll_prior",
}
ODD = [
    *(None, -1, 0, 2.5, np.nan, np.inf, True, 1j, object()),
    *("", "x", "\ud800", "a\0b", b"psi"),
    *([], [None], [[1, 2], [3]], ["psi", 3], (1, 2), {1, 2}),
    *({}, {1: 2}, {"psi": None}, {"psi": "x"}, {"psi": [0, 1]}, {"nll_prior": [[1], [1, 2]]}),
    *(np.array(3), np.array([1.0, 2]), np.array([[1, 2, 3]]), np.array(["psi", "psi"])),
    *(pd.Series([1, 2]), pd.DataFrame({"a": [1]}), scipy.sparse.eye_array(2)),
]


class InPlace(Executor):
    def submit(self, function, *arguments):
        (future := Future()).set_result(function(*arguments))
        return future


POOL = InPlace()
REQUIRED = {"name": "psi", "replicates": 2, "n": 2, "path": "saved"}
SPECIAL = {
    "retrospective": {"peel": lambda k: {"y": DATA["y"]}, "peels": 1, "executor": POOL},
    "jitter": {"executor": POOL},
    "check_laplace": {"draws": 100},
    "mcmc": {"draws": 4, "tune": 20, "chains": 1},
    "profile": {"name": "log_sd_obs"},
    "residuals": {"name": "y", "method": "full_gaussian"},
}

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def functions():
    model = tmbci.Model(**MODEL)
    yield tmbci.Model, MODEL
    yield tmbci.compile, {"path": random_walk.TEMPLATE}
    yield tmbci.compare, {}
    yield tmbci.load, {"path": "absent"}
    yield tmbci.cubic_spline, {"x": np.arange(20)}
    yield tmbci.plot_residuals, {"residuals": np.arange(9)}
    yield tmbci.coverage, {"model": model, "truth": {"psi": TRUTH}, "replicates": 2}


def parts_of_arguments():
    yield lambda y: tmbci.Model(**MODEL).with_data(y=y).fit(), {}
    yield lambda time: tmbci.Model(**MODEL).with_data(time=time).fit(), {}
    yield lambda unread: tmbci.Model(**MODEL | {"data": DATA | {"z": unread}}).fit().save("z"), {}
    yield lambda psi: tmbci.Model(**MODEL | {"parameters": START | {"psi": psi}}).fit(), {}
    yield lambda labels: tmbci.Model(**MODEL, map={"log_sd_obs": labels}).fit(), {}
    yield lambda axis: tmbci.Model(**MODEL, coords={"psi": axis}).fit().intervals("psi"), {}
    yield lambda low: tmbci.Model(**MODEL).fit(bounds={"log_sd_obs": (low, None)}), {}


def methods():
    fit = tmbci.Model(**MODEL).fit()
    results = (
        fit.intervals("psi"),
        fit.profile("log_sd_obs"),
        fit.shrinkage(),
        fit.coverage("psi", replicates=2),
    )
    for owner in fit.model, fit, *results:
        for name, _ in inspect.getmembers(type(owner), inspect.isfunction):
            if name[0] != "_" and name != "with_data":
                method = getattr(owner, name)
                wanted = inspect.signature(method).parameters
                yield (
                    method,
                    {k: v for k, v in REQUIRED.items() if k in wanted} | SPECIAL.get(name, {}),
                )


@pytest.mark.parametrize("calls", [functions, parts_of_arguments, methods])
def test_odd_arguments(calls, tmp_path, monkeypatch, pyplot):
    monkeypatch.chdir(tmp_path)
    refused, escaped = 0, []
    with warnings.catch_warnings(action="ignore", category=tmbci.TmbciWarning):
        for call, usual in calls():
            for argument in inspect.signature(call).parameters:
                for odd in ODD:
                    try:
                        call(**usual | {argument: odd})
                    except tmbci.TmbciError:
                        refused += 1
                    except Exception as error:
                        escaped.append(f"{call.__qualname__}({argument}={odd!a}): {error!a}")
                    pyplot.close("all")
    assert escaped == []
    assert refused > 100
