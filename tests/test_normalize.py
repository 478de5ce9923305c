"""normalize=, against the same model with its log-determinant; and the warning without it."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
import scipy.stats
from numpy.testing import assert_allclose

import tmbci
from models import TEMPLATES, differences

N = 30
W = (np.eye(N, k=1) + np.eye(N, k=-1)) / 2
_rng = np.random.default_rng(3)
_field = _rng.multivariate_normal(np.ones(N), np.linalg.inv(np.eye(N) - 0.8 * W))
Y = np.tile(_field, 3) + np.resize(_rng.normal(0, 0.5, 4), 3 * N) + _rng.normal(0, 0.4, 3 * N)


def field(form="gmrf", complete=0, data=None, start=None, random=("u", "v"), **options):
    items = {"flag": 1, "form": form, "complete": complete, "redraw": 0, "belief": 0, "y": Y}
    items |= {"I": scipy.sparse.csc_array(np.eye(N)), "W": scipy.sparse.csc_array(W)}
    values = {"log_sd": 0, "mean": 0, "link": 0, "log_sd_obs": 0}
    values |= {"u": np.zeros(N), "v": np.zeros(4)} | (start or {})
    return tmbci.Model(TEMPLATES / "field.cpp", items | (data or {}), values, random, **options)


def pair(**options):
    return field(normalize="flag", **options), field(complete=1, **options)


@pytest.fixture(scope="module")
def fits():
    return [model.fit() for model in pair(prior="prior")]


@pytest.mark.parametrize("form", ["gmrf", "added", "written"])
def test_the_objective_is_the_marginal_likelihood(form):
    def exact(par):
        log_sd, mean, link, log_sd_obs = par
        Z, V = np.resize(np.eye(N), (Y.size, N)), np.resize(np.eye(4), (Y.size, 4))
        cov = np.exp(2 * log_sd) * Z @ np.linalg.inv(np.eye(N) - np.tanh(link) * W) @ Z.T
        cov += V @ V.T / 4 + np.exp(2 * log_sd_obs) * np.eye(Y.size)
        return -scipy.stats.multivariate_normal.logpdf(Y, np.full(Y.size, mean), cov)

    model, par = field(form, normalize="flag"), np.array([0.3, 0.7, 0.5, -0.6])
    for each in model, pickle.loads(pickle.dumps(model)):
        assert_allclose(each.fn(par), exact(par), rtol=1e-12)
    assert_allclose(model.gr(par), differences(exact, par), rtol=1e-7)
    assert_allclose(model.he(par), differences(model.gr, par), rtol=1e-5, atol=1e-6)


def test_a_prior_that_is_not_gaussian_gets_laplaces_constant():
    model = field("log gamma", normalize="flag", map={"link": -1})
    plain, par = field("log gamma", 1, map={"link": -1}), [0.4, 0.5, -0.5]
    assert_allclose(model.fn(par) - plain.fn(par), N * (np.log(2 * np.pi) / 2 - 1))
    assert_allclose(model.gr(par), plain.gr(par))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"profile": "mean"},
        {"map": {"link": -1, "u": np.arange(N)[::-1], "v": [0, 0, -1, 1]}},
        {"data": {"belief": 4, "flag": 2}},
    ],
)
def test_fits_agree(options):
    fit, plain = (model.fit() for model in pair(**options))
    assert_allclose(fit.objective, plain.objective, rtol=1e-11)
    assert_allclose(fit.to_frame(), plain.to_frame(), rtol=1e-4)


def test_effects_that_the_prior_leaves_out_are_not_integrated():
    """Its last effect has no neighbour and no precision."""
    short = np.diag(np.r_[np.ones(N - 1), 0])
    data = {"I": scipy.sparse.csc_array(short), "W": scipy.sparse.csc_array(short @ W @ short)}
    with pytest.warns(tmbci.TmbciWarning, match="unnormalised"):
        bare = field("written", data=data)
    par, Q = [0.3, 0.7, 0.5, -0.6], np.exp(-0.6) * (np.eye(N) - np.tanh(0.5) * W)[:-1, :-1]
    found = field("written", data=data, normalize="flag").fn(par) - bare.fn(par)
    assert_allclose(found, -np.linalg.slogdet(Q / (2 * np.pi))[1] / 2)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "marginal", "epsilon": True},
        {"method": "conditional"},
        {"method": "bias_corrected", "quantile": "t"},
        {"method": "bias_corrected", "variance": "paper"},
        {"method": "undersmoothed", "information": "expected"},
    ],
)
def test_intervals_agree(fits, options):
    for name in ["total"] if "epsilon" in options else ["u", "total", "log_sd"]:
        ours, plain = (fit.intervals(name, **options) for fit in fits)
        assert_allclose([ours.lower, ours.upper], [plain.lower, plain.upper], rtol=1e-4, atol=1e-5)


def test_what_follows_a_fit_agrees(fits):
    def study(fit):
        with ThreadPoolExecutor(1) as pool:
            return fit.coverage("u", replicates=3, seed=1, executor=pool).to_frame()

    for ask in (
        lambda fit: fit.joint_precision().toarray(),
        lambda fit: fit.sample(4000, seed=1)["log_sd"].std().round(2),
        lambda fit: fit.profile("log_sd").interval(),
        lambda fit: fit.residuals("y"),
        lambda fit: fit.residuals("y", method="full_gaussian"),
        lambda fit: fit.caic(),
        lambda fit: fit.model.with_data(W=scipy.sparse.csc_array(W / 2)).fn(fit.par),
        lambda fit: pickle.loads(pickle.dumps(fit)).model.fn(fit.par),
        lambda fit: study(fit).select_dtypes("number"),
    ):
        assert_allclose(*map(ask, fits), rtol=1e-4, atol=1e-4)


def test_the_consistency_test_agrees():
    ours, plain = (m.fit().check_consistency(20, seed=1) for m in pair(data={"redraw": 1}))
    assert_allclose([ours.p_value, ours.joint_p_value], [plain.p_value, plain.joint_p_value], 1e-3)


def test_the_joint_objective_holds_the_constant(fits):
    ours, plain = (fit.model.joint(fits[0].params | {"link": 0.3}) for fit in fits)
    assert_allclose(ours.value, plain.value)
    assert_allclose(ours.gradient, plain.gradient, atol=1e-9)
    assert_allclose(ours.hessian.toarray(), plain.hessian.toarray(), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: field(normalize="Flag"), "normalize names 'Flag'.*nearest name is 'flag'"),
        (lambda: field(normalize=True), "normalize names True"),
        (lambda: field(normalize="y"), "must be one number"),
        (lambda: field(normalize="form"), "must be one number"),
        (lambda: field(normalize="flag").with_data(flag=0), "other than 0"),
        (lambda: field(normalize="redraw", data={"redraw": 1}), "does not change the objective"),
        (lambda: field("nothing", normalize="flag"), "uses no random effect"),
        (lambda: field("rate", normalize="flag", profile="mean"), "mean.*cannot be in profile"),
        (lambda: field("walk", normalize="flag", start={"link": 0.4}), "prior alone.*improper"),
        (lambda: field(normalize="flag", random=["u", "v", "mean"]), "prior alone.*improper"),
    ],
)
@pytest.mark.filterwarnings("ignore:The objective never uses")
def test_mistakes_are_named(call, message):
    with pytest.raises(tmbci.InputError, match=message):
        call()


STARTS = [{}, {"mean": 2, "link": 0.7, "log_sd": -1}, {"link": -1, "log_sd": 1, "u": Y[:N]}]


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(
    ("form", "names"),
    [
        ("gmrf", "log_sd, link"),
        ("scaled", "link"),
        ("range", "link"),
        ("added", "log_sd, link"),
        ("written", "log_sd"),
        ("walk", "log_sd"),
    ],
)
def test_only_an_unnormalised_prior_draws_a_warning(form, names, start, recwarn):
    field(form, 1, start=start)
    field(form, 1, start=start, data={"belief": 5})
    assert not recwarn.list
    with pytest.warns(tmbci.TmbciWarning, match=f"depends on {names}, but.*normalize='flag'"):
        field(form, start=start)


@pytest.mark.parametrize("form", ["gmrf", "written"])
def test_a_weak_prior_on_the_parameter_does_not_hide_it(form):
    with pytest.warns(tmbci.TmbciWarning, match="depends on log_sd"):
        field(form, data={"belief": 0.2}, start={"log_sd": -0.5})


def test_a_constant_precision_needs_no_determinant(recwarn):
    field(map={"log_sd": -1, "link": -1})
    assert not recwarn.list
