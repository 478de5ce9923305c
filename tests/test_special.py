"""Every special function of the core, against finite differences of mpmath's values."""

import functools
import itertools
import math

import mpmath as mp
import numpy as np
import pytest

from tmbci import _core

STENCILS = [
    {0: 1},
    {-1: -0.5, 1: 0.5},
    {-1: 1, 0: -2, 1: 1},
    {-2: -0.5, -1: 1, 1: -1, 2: 0.5},
]


def orders_up_to(order, variables):
    return [o for o in itertools.product(range(4), repeat=variables) if sum(o) <= order]


def partials(name, at, order=3, variables=None):
    variables = variables or len(at)
    table = _core.differentiate_special(name, at, order)
    return {o: table[(*o, 0, 0)[:3]] for o in orders_up_to(order, variables)}


def finite_differences(function, at, variables):
    """Central differences with relative steps of 1e-15, in arithmetic that makes them exact."""
    with mp.workdps(90):
        steps = [mp.mpf(abs(x) or 1) / 2**50 for x in at[:variables]]

        @functools.cache
        def value(shifts):
            moved = [x + k * step for x, k, step in zip(at, shifts, steps, strict=False)]
            return function(*moved, *at[variables:])

        return {
            orders: float(
                mp.fsum(
                    math.prod(STENCILS[o][k] for o, k in zip(orders, shifts, strict=True))
                    * value(shifts)
                    for shifts in itertools.product(*(STENCILS[o] for o in orders))
                )
                / mp.fprod(step**o for step, o in zip(steps, orders, strict=True))
            )
            for orders in orders_up_to(3, variables)
        }


def gamma_cdf(x, a):
    return mp.gammainc(a, 0, x, regularized=True)


def gamma_tail(x, a):
    return mp.gammainc(a, x, mp.inf, regularized=True)


def beta_cdf(x, a, b):
    return mp.betainc(a, b, 0, x, regularized=True)


def inverse(name, function):
    """Solve function(x, ...) = y. The core's answer is only the first guess."""

    def solve(y, *others):
        guess = _core.differentiate_special(name, [float(v) for v in (y, *others)], 0)[0, 0, 0]
        scale = mp.findroot(
            lambda s: function(guess * s, *others) / y - 1, (1, 1 + mp.mpf("1e-14")), tol=1e-150
        )
        return guess * scale

    return solve


def log_sum(log_term, counts):
    return mp.log(mp.fsum(mp.exp(log_term(k)) for k in counts))


@functools.cache
def log_factorial(k):
    return mp.loggamma(k + 1)


def tweedie_log_w(log_z, a):
    peak = math.exp((log_z - a * math.log(a)) / (1 + a))
    reach = 40 + 16 * math.sqrt(peak / (1 + a))
    counts = range(max(1, int(peak - reach)), int(peak + reach))
    return log_sum(lambda j: j * log_z - log_factorial(j) - mp.loggamma(a * j), counts)


def compois_log_z(eta, nu, power=0):
    counts = range(power, int(2 * math.exp(eta / nu) + 60 / min(nu, 1)))
    return log_sum(lambda k: k * eta - nu * log_factorial(k) + (mp.log(k) if power else 0), counts)


def combinom_weights(eta, nu, n):
    return [
        mp.exp(k * eta + nu * (log_factorial(n) - log_factorial(k) - log_factorial(n - k)))
        for k in range(int(n) + 1)
    ]


def combinom_link(eta, nu, n):
    weights = combinom_weights(eta, nu, n)
    mean = mp.fdot(range(len(weights)), weights) / mp.fsum(weights)
    return mp.log(mean / (n - mean))


BESSEL_POINTS = [
    *[(1e-5, 0), (1e-3, 1), (0.3, 0.5), (1.7, 2.3), (2.5, 0), (3.1, 7.6), (12, 3), (45, 1.2)],
    *[(0.9, -0.4), (5.5, -2.7), (20, 60.5), (300.5, 0.25)],
]
SCALED_POINTS = [(0.3, 0.5), (3.1, 7.6), (5.5, -2.7), (900, 1.2)]

# name: (reference, points). Points cover each branch, whole arguments and both tails.
CASES = {
    "power": (mp.power, [(0.3, 2.5), (7, -1.2), (2, 3), (1e-8, 0.5)]),
    "angle": (mp.atan2, [(0.3, 2.5), (-1, -0.2), (1e5, 3)]),
    "log_gamma": (
        lambda x: mp.log(abs(mp.gamma(x))),
        [(1e-9,), (0.4,), (3,), (11.9,), (12,), (1e7,), (-2.3,)],
    ),
    "log_gamma_derivative": (
        lambda x, n: mp.polygamma(n - 1, x),
        [(0.4, 1), (3, 2), (25.5, 3), (1.5, 9), (1e4, 4)],
    ),
    "log_rising": (
        lambda x, n: mp.loggamma(x + n) - mp.loggamma(x),
        [(0.3, 4), (5, 0), (11, 2.5), (12, 1), (40, 1e4), (1e15, 3), (1e9, -7), (30, -25)],
    ),
    "log_rising_count": (
        lambda x, n: mp.loggamma(x + n) - mp.loggamma(x),
        [(0.3, 4), (5, 0), (1e11, 24), (1e-9, 25), (40, 1e4), (1e15, 3), (3, 0.5)],
    ),
    "log_normal_cdf": (
        lambda x: mp.log(mp.ncdf(x)),
        [(-1e4,), (-38,), (-4.01,), (-3.99,), (0,), (2,), (9,)],
    ),
    "normal_quantile": (
        inverse("normal_quantile", mp.ncdf),
        [(1e-90,), (1e-6,), (0.3,), (0.999999,)],
    ),
    "normal_quantile_of_log": (
        inverse("normal_quantile_of_log", lambda x: mp.log(mp.ncdf(x))),
        [(-2000,), (-3,), (-0.2,), (-1e-9,)],
    ),
    "log_gamma_cdf": (
        lambda x, a: mp.log(gamma_cdf(x, a)),
        [(0.5, 0.1), (1e-9, 50), (2.9, 2), (7, 3), (20, 900)],
    ),
    "log_gamma_tail": (
        lambda x, a: mp.log(gamma_tail(x, a)),
        [(0.5, 3), (5, 1), (2000, 4), (990, 1000)],
    ),
    "gamma_quantile_of_log": (
        inverse(
            "gamma_quantile_of_log",
            lambda x, a, upper: mp.log(gamma_tail(x, a) if upper else gamma_cdf(x, a)),
        ),
        [(-1, 2, 0), (-900, 5.5, 0), (-0.3, 0.7, 1), (-2000, 3, 1)],
    ),
    "log_beta_cdf": (
        lambda x, a, b: mp.log(beta_cdf(x, a, b)),
        [(0.3, 2, 3), (0.8, 2, 3), (1e-8, 200, 2)],
    ),
    "log_beta_tail": (
        lambda x, a, b: mp.log(beta_cdf(1 - x, b, a)),
        [(0.3, 2, 3), (0.8, 2, 3), (0.9, 1.5, 900)],
    ),
    "gamma_cdf": (
        gamma_cdf,
        [(0.5, 0.1), (1e-9, 2.5), (2.9, 2), (3.1, 2), (7, 3), (60, 1.5), (20, 150), (2050, 2000)],
    ),
    "gamma_tail": (gamma_tail, [(0.5, 3), (5, 1), (400, 4), (990, 1000), (1.2, 0.01)]),
    "gamma_quantile": (
        inverse("gamma_quantile", gamma_cdf),
        [(0.3, 2), (1e-30, 5.5), (0.999999, 0.7), (1e-3, 0.02), (0.6, 300)],
    ),
    "beta_cdf": (
        beta_cdf,
        [
            *[(0.3, 2, 3), (0.8, 2, 3), (0.4, 0.2, 0.5), (1e-8, 4.5, 2), (0.3, 1.5, 40)],
            *[(0.52, 400, 350), (1e-6, 2.5, 1e6)],
        ],
    ),
    "beta_quantile": (
        inverse("beta_quantile", beta_cdf),
        [(0.3, 2, 3), (0.9999, 4.5, 0.8), (1e-20, 3, 7.5), (0.4, 0.1, 0.3), (0.7, 120, 80)],
    ),
    "bessel_i": (lambda x, nu: mp.besseli(nu, x), BESSEL_POINTS),
    "bessel_j": (lambda x, nu: mp.besselj(nu, x), BESSEL_POINTS),
    "bessel_k": (lambda x, nu: mp.besselk(nu, x), BESSEL_POINTS),
    "bessel_y": (lambda x, nu: mp.bessely(nu, x), BESSEL_POINTS),
    "scaled_bessel_i": (lambda x, nu: mp.besseli(nu, x) / mp.exp(x), SCALED_POINTS),
    "scaled_bessel_k": (lambda x, nu: mp.besselk(nu, x) * mp.exp(x), SCALED_POINTS),
    "matern": (
        lambda r, nu: r**nu * mp.besselk(nu, r) / (2 ** (nu - 1) * mp.gamma(nu)),
        [(0.05, 0.5), (1.3, 1), (0.7, 2.5), (400, 1.5), (3, 200.5)],
    ),
    "tweedie_log_w": (tweedie_log_w, [(0.5, 1), (-6, 0.1), (3, 0.02), (20, 9), (11, 0.6)]),
    "compois_log_z": (compois_log_z, [(0.7, 1), (-30, 2), (0.1, 0.15), (9, 6), (3, 0.5)]),
    "compois_eta": (
        inverse("compois_eta", lambda eta, nu: compois_log_z(eta, nu, 1) - compois_log_z(eta, nu)),
        [(1, 0.6), (-3, 2), (2.5, 9)],
    ),
    "combinom_log_z": (
        lambda eta, nu, n: mp.log(mp.fsum(combinom_weights(eta, nu, n))),
        [(0.4, 1, 10), (-2, 0.3, 1), (0.2, -0.5, 12), (9, 2, 7), (-0.3, 1.5, 400), (0.5, 0, 6)],
    ),
    "combinom_eta": (
        inverse("combinom_eta", combinom_link),
        [(0.4, 1.3, 10), (-5, 0.3, 4), (1, -0.5, 12), (2, 6, 30)],
    ),
}
COUNT_LAST = {
    "log_gamma_derivative",
    "log_rising_count",
    "combinom_log_z",
    "combinom_eta",
    "gamma_quantile_of_log",
}

# Here a higher derivative in the shape is the small difference of large cumulants, and so keeps
# fewer digits of its own.
CANCELLING = {
    ("gamma_quantile", (0.6, 300)),
    ("matern", (3, 200.5)),
    ("compois_eta", (2.5, 9)),
}


def test_every_function_has_cases():
    assert set(CASES) == set(_core.special_names())


@pytest.mark.parametrize(("name", "at"), [(n, at) for n in CASES for at in CASES[n][1]], ids=str)
def test_derivatives_to_third_order(name, at):
    """Each is right to 1e-10 of itself. One that nearly vanishes is judged against the others of
    its order, in units of the arguments."""
    variables = len(at) - (name in COUNT_LAST)
    expected = finite_differences(CASES[name][0], at, variables)
    units = {
        o: math.prod((abs(x) or 1) ** k for x, k in zip(at, o, strict=False)) for o in expected
    }
    for order in range(4):
        for orders, got in partials(name, at, order, variables).items():
            peers = [abs(expected[o]) * units[o] for o in expected if 0 < sum(o) <= sum(orders)]
            floor = 1e-13 * max(peers, default=0) / units[orders]
            digits = {2: 9, 3: 7}.get(sum(orders), 10) if (name, at) in CANCELLING else 10
            assert got == pytest.approx(expected[orders], rel=10**-digits, abs=floor), orders


@pytest.mark.parametrize("name", CASES)
def test_each_higher_order_is_the_slope_of_the_one_below(name):
    """At a point where no derivative vanishes, and none is a small difference."""
    at = {"log_gamma": [0.4], "log_normal_cdf": [-1.3], "normal_quantile": [0.3]}.get(name)
    place = 3 if "bessel" in name else {"beta_cdf": 2, "matern": 1}.get(name, 0)
    at = np.array(at or CASES[name][1][place], dtype=float)
    table, variables = _core.differentiate_special(name, at, 7), len(at) - (name in COUNT_LAST)
    for k in range(variables):
        step = 1e-3 * abs(at[k]) * np.eye(len(at))[k]
        near = [_core.differentiate_special(name, at + j * step, 6) for j in (-2, -1, 1, 2)]
        slopes = np.tensordot([1, -8, 8, -1], near, 1) / (12 * step[k])
        for orders in itertools.product(range(7), repeat=variables):
            if 3 <= sum(orders) <= 6:
                lower = (*orders, 0, 0)[:3]
                higher = tuple(np.add(lower, np.eye(3, dtype=int)[k]))
                floor = 1e-6 * abs(table[lower] / at[k]) + 1e-9
                assert table[higher] == pytest.approx(slopes[lower], rel=1e-5, abs=floor), higher


def test_the_far_normal_tail_is_right_to_its_last_digit():
    """A hazard is the small difference between this and a log density."""
    with mp.workdps(40):
        for x in np.linspace(-300, -20, 57):
            got = _core.differentiate_special("log_normal_cdf", [x], 0)[0, 0, 0]
            assert abs(got - mp.log(mp.ncdf(x))) < 0.55 * math.ulp(got)


@pytest.mark.parametrize(
    ("name", "at", "along_first"),
    [
        ("power", (0, 2), [0, 0, 2, 0]),
        ("power", (-2, 3), [-8, 12, -12, 6]),
        ("power", (0, 0), [1, 0, 0, 0]),
        ("bessel_i", (0, 0), [1, 0, 0.5, 0]),
        ("bessel_j", (0, 1), [0, 0.5, 0, -0.375]),
        ("matern", (0, 1.5), [1, 0, 0, 0]),
        ("gamma_cdf", (-1, 2), [0, 0, 0, 0]),
        ("gamma_cdf", (np.inf, 2), [1, 0, 0, 0]),
        ("gamma_tail", (0, 2), [1, 0, 0, 0]),
        ("beta_cdf", (1, 2, 3), [1, 0, 0, 0]),
        ("compois_log_z", (np.log(0.5), 0), [np.log(2), 1, 2, 6]),  # geometric
        ("compois_log_z", (np.log(1e12), 1), [1e12] * 4),  # Poisson
    ],
    ids=str,
)
def test_limits_and_closed_forms(name, at, along_first):
    got = _core.differentiate_special(name, at, 3)[:, 0, 0]
    np.testing.assert_allclose(got[:3], along_first[:3], rtol=1e-8, atol=1e-15)
    if along_first[3] < 1e6:  # the third cumulant of a huge count is a millionth of its terms
        assert got[3] == pytest.approx(along_first[3], rel=1e-8, abs=1e-15)


@pytest.mark.parametrize(
    ("name", "at"),
    [
        ("normal_quantile", (1.5,)),
        ("gamma_cdf", (1, -1)),
        ("gamma_tail", (-1, 1)),
        ("gamma_quantile", (-0.1, 2)),
        ("beta_cdf", (0.5, 1, -1)),
        ("beta_quantile", (2, 1, 1)),
        ("bessel_k", (-1, 1)),
        ("matern", (1, 0)),
        ("tweedie_log_w", (0, -0.5)),
        ("compois_log_z", (1, 0)),
        ("compois_eta", (1, -1)),
        ("combinom_log_z", (0, 1, 2.5)),
        ("log_gamma_derivative", (1, -1)),
    ],
    ids=str,
)
def test_outside_the_domain_is_nan(name, at):
    assert np.isnan(_core.differentiate_special(name, at, 1)[:2, 0, 0]).all()


@pytest.mark.parametrize("name", CASES)
def test_extreme_arguments_return_and_every_order_gives_one_value(name):
    extremes = [np.nan, -np.inf, -1e300, -3, 0, 5e-324, 1e-200, 0.5, 1, 1e5, 1e18, 1e300, np.inf]
    points = list(itertools.product(extremes, repeat=len(CASES[name][1][0])))
    for k in np.random.default_rng(1).permutation(len(points))[:200]:
        values = [_core.differentiate_special(name, points[k], order)[0, 0, 0] for order in (0, 1)]
        assert values[0] == pytest.approx(values[1], rel=1e-12, nan_ok=True), points[k]
