"""The distributions where TMB's frozen answers end: far tails, newer functions and draws."""

import functools

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

from conformance.cases.distributions import case
from tmbci import Model


def model(name, points, moved=(), give_log=0, draws=0):
    inputs = case(name, name, points, moved, give_log)
    return Model(inputs.path, inputs.data | {"draws": draws}, inputs.parameters, inputs.random)


def run(name, points, give_log=0, draws=0, seed=None):
    reports = model(name, points, give_log=give_log, draws=draws).simulate(seed=seed)
    return reports["sample" if draws else "values"]


def log_choose(n, k):
    return mp.log(mp.binomial(n, k))


def log_nbinom(x, size, p):
    return log_choose(x + size - 1, x) + size * mp.log(p) + x * mp.log1p(-p)


def log_binom(k, n, p):
    return log_choose(n, k) + k * mp.log(p) + (n - k) * mp.log1p(-p)


def log_tweedie(y, mu, phi, p):
    """The definition: a Poisson mixture of gamma densities."""
    rate, shape = mu ** (2 - p) / (phi * (2 - p)), (2 - p) / (p - 1)
    z = y / (phi * (p - 1) * mu ** (p - 1))
    terms = (
        rate**j / mp.factorial(j) * z ** (j * shape) / mp.gamma(j * shape) for j in range(1, 900)
    )
    return mp.log(mp.fsum(terms) / y) - rate - z


def log_combinom(y, n, eta, nu):
    weights = [mp.binomial(n, k) ** nu * mp.exp(k * eta) for k in range(int(n) + 1)]
    return mp.log(weights[int(y)] / mp.fsum(weights))


def log_combinom_with_mean(y, n, mean, nu):
    def miss(eta):
        return mp.fsum(k * mp.exp(log_combinom(k, n, eta, nu)) for k in range(int(n) + 1)) - mean

    return log_combinom(
        y, n, optimize.brentq(lambda eta: float(miss(eta)), -20, 20, xtol=1e-15), nu
    )


# name: (its value or log density, points)
EXACT = {
    "dsn": (lambda x, a: mp.log(2 * mp.npdf(x) * mp.ncdf(a * x)), [(-30, 50), (3, 9)]),
    "dlogis": (
        lambda x, m, s: -2 * mp.log(2 * mp.cosh((x - m) / s / 2)) - mp.log(s),
        [(900, 0, 1), (-900, 1, 0.5)],
    ),
    "dt": (
        lambda x, n: -mp.log(mp.sqrt(n) * mp.beta(n / 2, 0.5)) - (n + 1) / 2 * mp.log1p(x * x / n),
        [(1.5, 1e14), (1e90, 0.1)],
    ),
    "dbeta": (
        lambda x, a, b: mp.log(x ** (a - 1) * (1 - x) ** (b - 1) / mp.beta(a, b)),
        [(1e-12, 2.5, 1e12), (0, 1, 3), (1, 2, 1), (0, 2, 3)],
    ),
    "dbinom_robust": (
        lambda k, n, x: log_binom(k, n, mp.sigmoid(x)),
        [(1, 1, 60), (0, 1, -60), (4, 4, 45), (1, 4, 90), (2, 4, -800)],
    ),
    "dbinom": (
        lambda k, n, p: mp.log(mp.binomial(n, k) * p**k * (1 - p) ** (n - k)),
        [(0, 9, 1e-30), (2, 9, 1e-200), (4, 4, 1), (0, 4, 0), (3, 4, 1)],
    ),
    "dnbinom_logit": (
        lambda x, n, eta: log_nbinom(x, n, mp.sigmoid(eta)),
        [(7, 0.4, -2), (0, 2, 0.3), (3, 2, 70), (2, 3, -900)],
    ),
    "dnbinom_robust": (
        lambda x, a, b: log_nbinom(x, mp.exp(2 * a - b), mp.sigmoid(a - b)),
        [(3, 1, -40), (40, 3.5, -25), (3, 1, 60)],
    ),
    "dnbinom2": (
        lambda x, mu, var: log_nbinom(x, mu * mu / (var - mu), mu / var),
        [(3, 2, 2 + 2**-45), (0, 2, 2 + 2**-45), (5, 1e-8, 1e8)],
    ),
    "dzipois": (lambda x, mu, z: mp.log(z + (1 - z) * mp.exp(-mu)), [(0, 900, 0), (0, 900, 0.2)]),
    "dtweedie": (log_tweedie, [(1e-9, 2, 1, 1.3), (900, 1, 0.5, 1.6), (3, 2, 1, 1.01)]),
    "dcombinom": (log_combinom, [(3, 10, 0.4, 1.5), (0, 6, -2, 0.3), (6, 6, 1, -0.4)]),
    "dcombinom2": (log_combinom_with_mean, [(3, 10, 4.2, 1.5), (0, 6, 0.4, 0.3)]),
    "lbeta": (lambda a, b: mp.log(mp.beta(a, b)), [(0.3, 2), (1e15, 2.5), (0.1, 1e9), (40, 50)]),
    "lfactorial": (lambda n: mp.loggamma(n + 1), [(5,), (510,), (511,), (1e6,)]),
    "pnorm": (mp.ncdf, [(-37, 0, 1), (9, 1, 2), (-np.inf, 0, 1), (np.inf, 0, 1)]),
    "pexp": (lambda q, rate: -mp.expm1(-q * rate), [(1e-30, 2), (np.inf, 2)]),
    "qexp": (lambda p, rate: -mp.log1p(-p) / rate, [(1e-30, 2)]),
    "pweibull": (lambda q, k, s: -mp.expm1(-((q / s) ** k)), [(1e-9, 3, 2), (0, 0.5, 2)]),
    "qweibull": (lambda p, k, s: s * (-mp.log1p(-p)) ** (1 / k), [(1e-30, 3, 2), (0, 3, 2)]),
    "ppois": (lambda q, mu: mp.gammainc(q + 1, mu, regularized=True), [(2, 600), (0, 0)]),
    "matern": (
        lambda u, phi, k: 2 * (u / phi / 2) ** k * mp.besselk(k, u / phi) / mp.gamma(k),
        [(u, 2, k) for u in (1e-9, 3, 1200) for k in (0.5, 1, 1.5, 2.5, 40)],
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_values_in_the_tails(name):
    exact, points = EXACT[name]
    with mp.workdps(100):
        expected = [float(exact(*map(mp.mpf, point))) for point in points]
    np.testing.assert_allclose(run(name, points, give_log=1), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("name", "moved"),
    [
        ("dnbinom_logit", [0, 1, 2]),
        ("dcombinom", [2, 3]),
        ("dcombinom2", [2, 3]),
        ("lbeta", [0, 1]),
    ],
)
def test_laplace_gradients_of_the_newer_functions(name, moved):
    chosen = model(name, EXACT[name][1][:1], moved, give_log=1)
    steps = 1e-4 * np.eye(len(moved))
    expected = [(chosen.fn(chosen.par + h) - chosen.fn(chosen.par - h)) / 2e-4 for h in steps]
    np.testing.assert_allclose(chosen.gr(), expected, rtol=1e-7, atol=1e-10)


def test_log_pnorm_holds_where_pnorm_underflows():
    joint = model("log_pnorm", [(-500,)], [0]).joint({"theta": [0]})
    assert joint.value == pytest.approx(-float(mp.log(mp.ncdf(-500))), rel=1e-14)
    slope = 25 * float(mp.npdf(500) / mp.ncdf(-500))
    np.testing.assert_allclose(joint.gradient, [slope, slope], rtol=1e-13)


DATA_DEPENDENT = """
#include <TMB.hpp>
template <class Type>
Type lbeta(Type a, Type b) { return 7; }
VECTORIZE2_tt(lbeta)
template <class Type>
Type dnbinom_logit(Type x, Type size, Type eta, int give_log = 0) { return 8; }

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  PARAMETER(a);
  PARAMETER_VECTOR(u);
  Type own = lbeta(a, a) + dnbinom_logit(a, a, a, true);
  REPORT(own);
  Type nll_prior = -dlogis(u, Type(0), Type(1), true).sum() - dt(u, Type(5), true).sum();
  REPORT(nll_prior);
  vector<Type> mu = exp(u), p = invlogit(u), var = mu + mu * mu / a, share = (y + 1) / 5;
  vector<Type> terms = dpois(y, mu, true) + dbinom(y, Type(3), p, true) +
      dbinom_robust(y, Type(3), u, true) + dnbinom2(y, mu, var, true) +
      dzinbinom2(y, mu, var, a / 9, true) + dzipois(y, mu, Type(0.2), true) +
      dtweedie(y, mu, a, Type(1.5), true) + dcompois2(y, mu, a, true) + dexp(y, mu, true) +
      dbeta(share, mu, a, true) + dweibull(share, a, mu, true) + dcombinom(y, Type(3), u, a, true);
  return nll_prior - terms.sum();
}
"""


@pytest.fixture(scope="module")
def counts(tmp_path_factory):
    path = tmp_path_factory.mktemp("counts") / "counts.cpp"
    path.write_text(DATA_DEPENDENT)
    return functools.partial(Model, path, {"y": [0, 1, 3, 2]}, {"a": 2, "u": np.zeros(4)}, "u")


def test_observations_finds_the_prior_among_densities_that_branch_on_their_data(counts):
    named, traced = counts(prior="nll_prior").fit(), counts(observations="y").fit()
    assert "48 data terms and 8 prior terms" in traced.summary()
    expected, got = (fit.intervals("u", "bias_corrected") for fit in (named, traced))
    np.testing.assert_allclose([got.estimate, got.se], [expected.estimate, expected.se], rtol=1e-9)


def test_a_template_may_define_what_older_tmb_lacked(counts):
    assert counts().report()["own"] == 7 + 8


def probabilities(density, *arguments, size=2000):
    """The distribution function of a count, from its own density."""

    @functools.cache
    def table():
        return np.cumsum(run(density, [(k, *arguments) for k in range(size)]))

    return lambda x: np.where(x < 0, 0, table()[np.clip(x, 0, size - 1).astype(int)])


def integral(density, *arguments, low, high):
    """The distribution function by the midpoint rule, in log x if x is positive."""

    def cdf(x):
        t = np.linspace(-1, 1, 20_001)
        if low > 0:
            grid = np.sqrt(low * high) * (high / low) ** (t / 2)
        else:
            grid = (low + high + (high - low) * t) / 2
        middles = (grid[1:] + grid[:-1]) / 2
        masses = run(density, [(m, *arguments) for m in middles]) * np.diff(grid)
        at_zero = run(density, [(0, *arguments)])[0] if density == "dtweedie" else 0
        return np.where(x < low - 1e-3, 0, at_zero + np.interp(x, grid[1:], np.cumsum(masses)))

    return cdf


CONTINUOUS = [
    ("rnorm", (1, 2), integral("dnorm", 1, 2, low=-15, high=15)),
    ("runif", (-1, 3), stats.uniform(-1, 4).cdf),
    ("rlogis", (1, 0.5), integral("dlogis", 1, 0.5, low=-12, high=12)),
    ("rgamma", (0.3, 2), integral("dgamma", 0.3, 2, low=1e-25, high=99)),
    ("rgamma", (7, 0.5), integral("dgamma", 7, 0.5, low=1e-2, high=99)),
    ("rexp", (4,), integral("dexp", 1 / 4, low=1e-8, high=99)),  # a mean, against a rate
    ("rweibull", (1.7, 2), integral("dweibull", 1.7, 2, low=1e-6, high=99)),
    ("rbeta", (0.4, 3), integral("dbeta", 0.4, 3, low=1e-20, high=1)),
    ("rt", (4.5,), integral("dt", 4.5, low=-90, high=90)),
    ("rf", (3, 9), integral("df", 3, 9, low=1e-7, high=1e3)),
]
COUNTS = [
    ("rpois", (2.5,), probabilities("dpois", 2.5)),
    ("rpois", (13,), probabilities("dpois", 13)),
    ("rpois", (900,), probabilities("dpois", 900)),
    ("rpois", (1e14,), stats.norm(1e14, 1e7).cdf),
    ("rbinom", (6, 0.8), probabilities("dbinom", 6, 0.8, size=7)),
    ("rbinom", (30, 0.4), probabilities("dbinom", 30, 0.4, size=31)),
    ("rbinom", (900, 0.3), probabilities("dbinom", 900, 0.3, size=901)),
    ("rbinom", (1e12, 3e-12), probabilities("dpois", 3)),
    ("rnbinom", (1.5, 0.2), probabilities("dnbinom", 1.5, 0.2)),
    ("rnbinom2", (4, 11), probabilities("dnbinom2", 4, 11)),
    ("rcompois", (0.4, 0.2), probabilities("dcompois", 0.4, 0.2)),
    ("rcompois", (6.5, 9), probabilities("dcompois", 6.5, 9)),
    ("rcompois", (300, 0.6), probabilities("dcompois", 300, 0.6)),
    ("rcompois2", (3, 0.01), probabilities("dcompois2", 3, 0.01)),
    ("rcompois2", (2.2, 1.7), probabilities("dcompois2", 2.2, 1.7)),
]
TWEEDIE = ("rtweedie", (1.5, 2, 1.4), integral("dtweedie", 1.5, 2, 1.4, low=1e-9, high=200))
LAWS = [*CONTINUOUS, *COUNTS, TWEEDIE]


@pytest.mark.parametrize("law", LAWS, ids=[f"{name}{at}" for name, at, _ in LAWS])
def test_draws_follow_their_density(law):
    """F(x), spread evenly over each jump of F, is uniform. The test sees an error of 0.7% in F."""
    name, arguments, cdf = law
    x = run(name, [arguments], draws=100_000, seed=1)
    upper = cdf(x)
    lower = cdf(x - 1) if law in COUNTS else np.where(x == 0, 0, upper)
    uniform = np.random.default_rng(2).uniform(lower, upper)
    assert stats.kstest(uniform, "uniform").pvalue > 1e-4
    assert stats.chisquare(np.histogram(uniform, 50, (0, 1 + 1e-9))[0]).pvalue > 1e-4


def test_a_seed_fixes_the_draws():
    first, again, other = (run("rgamma", [(2, 1)], draws=5, seed=seed) for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


@pytest.mark.parametrize(
    ("name", "arguments", "always"),
    [
        *[("rpois", (bad,), np.nan) for bad in (-1, np.nan, np.inf)],
        *[("rbinom", bad, np.nan) for bad in [(2.5, 0.5), (3, 1.1), (np.nan, 0.5)]],
        *[("rgamma", bad, np.nan) for bad in [(-1, 1), (np.nan, 1), (1, -1)]],
        *[("rcompois", bad, np.nan) for bad in [(2, -1), (np.nan, 1), (2, 0), (2, 1e-300)]],
        *[("rnorm", (0, -1), np.nan), ("rnbinom2", (3, 2), np.nan), ("rbeta", (-1, 1), np.nan)],
        *[("rtweedie", (1, 1, 2.5), np.nan), ("rcompois2", (2, np.nan), np.nan)],
        *[("rpois", (0,), 0), ("rbinom", (0, 0.5), 0), ("rbinom", (40, 1), 40)],
        *[("rbinom", (40, 0), 0), ("rnorm", (3, 0), 3), ("rnbinom", (2, 1), 0)],
        *[("rcompois2", (0, 2), 0), ("rtweedie", (0, 1, 1.5), 0), ("rnbinom2", (0, 0), 0)],
    ],
    ids=str,
)
def test_draws_at_and_beyond_the_edge(name, arguments, always):
    np.testing.assert_equal(run(name, [arguments], draws=5, seed=1), np.full(5, always))
