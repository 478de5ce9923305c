"""Template functions against NumPy and SciPy, where TMB cannot supply the answer."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, linalg, sparse, special

import tmbci

pytestmark = pytest.mark.filterwarnings("ignore:The objective never uses")
PATH = Path(__file__).parent / "templates" / "beyond_tmb.cpp"
START = np.array([0.9, 1.2, 0.7])
FAR = np.array([-0.02, 0.3, 1.6])  # other pivots, orders and intervals than at the start


def chain(n):
    return sparse.diags_array([-1, 2.5, -1], offsets=[-1, 0, 1], shape=(n, n), format="csc")


def base_of(n):
    return np.random.RandomState(n).normal(size=(n, n))


def model(check, n, random=(), **more):
    data = {"check": check, "base": base_of(n), **more}
    labels = {} if random else {"u": [-1] * 3}
    return tmbci.Model(PATH, data, {"theta": START, "u": np.zeros(3)}, random, labels)


def expected(check, n, a):
    X = base_of(n) * np.resize(a, n * n).reshape((n, n), order="F")
    S, column, knots = X + X.T, X[:, 0], np.arange(n) + 0.2 * np.arange(n) ** 2
    z, closed = (X + 1j * S).ravel("F"), np.r_[column[:-1], column[0]]
    natural = interpolate.CubicSpline(knots, column, bc_type="natural")
    inside = np.clip(np.exp(a), 0, knots[-1])
    answers = {
        "sqrtm": linalg.sqrtm(S @ S),
        "absm": linalg.sqrtm(S @ S),
        "expm": linalg.expm(X),
        "logdet": [np.linalg.slogdet(X)[1], np.linalg.det(X)],
        "inverse": np.linalg.inv(X),
        "log1p": [a[0], a[1], special.erf(a[2])],
        "sort": np.sort(column),
        "order": np.argsort(column) + knots[np.argsort(column)],
        "interval": X.ravel("F")[np.searchsorted(knots, np.exp(a), "right")],
        "periodic": interpolate.CubicSpline(knots, closed, bc_type="periodic")(1.7 * knots - 1),
        "spline": natural(inside) + natural(inside, 1) * (np.exp(a) - inside),
        "fft": np.fft.fft(z).real + 2 * z.size * np.fft.ifft(z).imag,
    }
    return np.ravel(answers[check], "F")


def differences(f, x, step=1e-6):
    return np.array([(f(x + h) - f(x - h)) / (2 * step) for h in step * np.eye(x.size)])


CHECKS = "sqrtm absm expm logdet inverse log1p sort order interval periodic spline fft"


@pytest.mark.parametrize("random", [(), "u"])
@pytest.mark.parametrize("n", [3, 6])
@pytest.mark.parametrize("check", CHECKS.split())
def test_values_and_gradients_hold_far_from_the_recorded_point(check, n, random):
    def objective(a):
        out = expected(check, n, a)
        return np.cos(1 + np.arange(out.size)) @ out

    built = model(check, n, random)
    for a in (START, FAR):
        at = {"theta": a, "u": np.zeros(3)}
        np.testing.assert_allclose(built.report(at)["out"], expected(check, n, a), 1e-9, 1e-9)
        joint = built.joint(at)
        np.testing.assert_allclose(joint.value, objective(a), 1e-9, 1e-9)
        np.testing.assert_allclose(joint.gradient[:3], differences(objective, a), 1e-6, 1e-6)
    np.testing.assert_allclose(built.gr(START), differences(built.fn, START, 1e-5), 1e-6, 1e-6)


def test_loose_calls_and_internals():
    constant = special.log_ndtr(-19.5) + np.log(24) + special.polygamma(1, 2)
    normal = special.ndtr(0.9), special.ndtri(0.9)
    answer = [0.7, 1.4, special.expit(1) + np.log(2), *normal, constant]
    np.testing.assert_allclose(model("loose", 3).report()["out"], answer, 1e-12)


def test_a_density_built_in_a_loop_is_inverted_once():
    once, repeated = (model(check, 8) for check in ("dense", "repeated"))
    extra = repeated._tapes._recording().nodes - once._tapes._recording().nodes
    assert extra < 9 * 8**2  # the outputs alone of nine more inverses
    assert repeated.fn(FAR) == pytest.approx(once.fn(FAR), 1e-12)


def test_theta_and_levels():
    np.testing.assert_array_equal(model("theta", 3).report()["out"], [*START, 0, 0, 0])
    group = pd.Categorical(["a", "b"], categories=["a", "b", "c"])
    assert model("levels", 3, group=group).report()["out"] == [3]
    assert model("levels", 3, group=[0, 4, 1]).report()["out"] == [5]


def test_products_and_log_determinants_are_single_operations():
    """Their scalar code would take n^3 operations for the dense ones, and over 200 a row here."""
    n, side = 150, 40
    assert model("dense", n)._tapes._recording().nodes < 12 * n**2
    grid = sparse.kronsum(chain(side), chain(side))
    assert model("sparse", 3, G=grid)._tapes._recording().nodes < 20 * side**2


def test_draws_have_their_densities_covariance():
    G, S, (phi, second) = chain(6), base_of(3) @ base_of(3).T, START[:2] / 3
    lags = [1, phi / (1 - second)]
    while len(lags) < 6:
        lags.append(phi * lags[-1] + second * lags[-2])
    L = np.eye(3)
    L[np.tril_indices(3, -1)] = START
    scale = START / np.linalg.norm(L, axis=1)
    covariances = {
        "mvnorm": S,
        "ar1": START[1] ** 2 * linalg.toeplitz(phi ** np.arange(6)),
        "ark": linalg.toeplitz(lags),
        "gmrf": np.linalg.inv((G @ G).toarray()),
        "unstructured": L @ L.T * np.outer(scale, scale),
        "nested": np.kron(linalg.toeplitz([1, phi]), S),
        "separable": np.kron(S, np.linalg.inv(G.toarray())),
    }
    built = model("none", 3, G=G)
    drawn = built.simulate(seed=1)
    for name, covariance in covariances.items():
        x = drawn[name].reshape((len(covariance), -1), order="F")
        white = np.linalg.solve(np.linalg.cholesky(covariance), x)
        n = x.shape[1]
        np.testing.assert_allclose(white @ white.T / n, np.eye(len(x)), 0, 5.5 / np.sqrt(n), name)
    np.testing.assert_array_equal(built.simulate(seed=1)["gmrf"], drawn["gmrf"])
    assert "gmrf" not in built.report()
