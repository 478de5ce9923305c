"""Small models that several test files share, with their answers from dense algebra."""

import sys
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.special

import tmbci

TEMPLATES = Path(__file__).parent / "templates"
R_FILES = Path(__file__).parent / "answers" / "r"
NORMAL, POISSON, STUDENT = range(3)
needs_sampler = pytest.mark.skipif(
    sys.version_info >= (3, 15) and not find_spec("nutpie"), reason="nutpie has no wheel here"
)


def differences(function, x, step=1e-3):
    """The Jacobian by a five-point rule, with a column for each element of x."""
    weights = {-2: 1, -1: -8, 1: 8, 2: -1}
    columns = [
        sum(w * np.asarray(function(x + k * step * e)) for k, w in weights.items())
        for e in np.eye(x.size)
    ]
    return np.stack(columns, axis=-1) / (12 * step)


def oddity(kind, a=(), u=(), y=(), **options):
    data, start = {"kind": kind, "y": np.array(y)}, {"a": np.array(a), "u": np.array(u)}
    return tmbci.Model(TEMPLATES / "oddities.cpp", data, start, "u", **options)


def from_r(file, **options):
    options = {"normalize": "flag", "prior": "prior"} | options
    return tmbci.Model.from_r(TEMPLATES / "from_r.cpp", R_FILES / file, **options)


@dataclass
class Series:
    """Inputs for templates/series.cpp."""

    times: int = 20
    seed: int = 0
    sites = ("west", "east", "north", "south", "bay")
    codes = (4, 1, 2, 3, 0)

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.time = np.repeat(np.arange(self.times), 5)
        self.site, self.code = np.tile(self.sites, self.times), np.tile(self.codes, self.times)
        root = np.linalg.cholesky(self.prior(np.log([1, 1, 0.8]), self.times, 5))
        noise = rng.normal(0, 0.5, self.time.size)
        Z = self.design(self.time, self.code, self.times, 5)
        self.y = 5 + Z @ root @ rng.normal(size=len(root)) + noise
        self.years = np.arange(2000, 2000 + self.times)

    def data(self):
        return {"y": self.y, "time": self.time, "site": self.site}

    def start(self):
        return {"mean": 4, "log_sd": np.zeros(3), "x": np.zeros(self.times), "u": np.zeros(5)}

    def model(self, data=None, start=None, **options):
        data = self.data() if data is None else data
        options = {"random": ["x", "u"], "observations": "y"} | options
        return tmbci.Model(TEMPLATES / "series.cpp", data, self.start() | (start or {}), **options)

    @staticmethod
    def prior(theta, times, sites):
        lags = np.abs(np.subtract.outer(np.arange(times), np.arange(times)))
        return scipy.linalg.block_diag(
            np.exp(2 * theta[1]) * 0.8**lags, np.exp(2 * theta[2]) * np.eye(sites)
        )

    @staticmethod
    def design(time, code, times, sites):
        return np.c_[np.eye(times)[time], np.eye(sites)[code]]

    def given_data(self, theta, times=None, sites=5):
        """The mean and the covariance of x and then u."""
        times = times or self.times
        S, Z = self.prior(theta, times, sites), self.design(self.time, self.code, times, sites)
        gain = np.linalg.solve(Z @ S @ Z.T + np.exp(2 * theta[3]) * np.eye(len(Z)), Z @ S).T
        return gain @ (self.y - theta[0]), S - gain @ Z @ S


@dataclass
class Groups:
    """Inputs for templates/groups.cpp."""

    groups: int = 300
    each: int = 2
    effects: int = 1
    trials: int = 1
    sd: float = 2
    seed: int = 1

    def __post_init__(self):
        rng, n = np.random.default_rng(self.seed), self.groups * self.each
        self.group = np.repeat(np.arange(self.groups), self.each)
        self.Z = np.c_[np.ones(n), rng.normal(size=(n, max(1, self.effects - 1))).round(3)]
        u = self.sd * rng.normal(size=(self.groups, self.effects))
        eta = 0.5 * self.Z.sum(axis=1) + (self.Z[:, : self.effects] * u[self.group]).sum(axis=1)
        self.y = rng.binomial(self.trials, scipy.special.expit(eta))

    def model(self, **options):
        data = {"y": self.y, "trials": self.trials, "Z": self.Z, "group": self.group}
        start = {"beta": np.zeros(self.Z.shape[1]), "log_sd": 0, "link": 0}
        start["u"] = np.zeros((self.effects, self.groups))
        options = {"observations": "y", "map": {"link": -1} if self.effects == 1 else {}} | options
        return tmbci.Model(TEMPLATES / "groups.cpp", data, start, "u", **options)

    def grid(self, theta, points=161):
        """Values of a group's effects, and each group's log integrand there, times the step."""
        d, width = self.effects, self.Z.shape[1]
        axis = np.linspace(-7, 7, points)
        z = np.stack(np.meshgrid(*[axis] * d), axis=-1).reshape(-1, d)
        u = np.exp(theta[width]) * z
        for k in range(1, d):
            u[:, k] += theta[-1] * u[:, k - 1]
        eta = (self.Z @ theta[:width])[:, None] + self.Z[:, :d] @ u.T
        ways = np.log(scipy.special.comb(self.trials, self.y))[:, None]
        logs = ways + self.y[:, None] * eta - self.trials * np.logaddexp(0, eta)
        prior = d * np.log((axis[1] - axis[0]) / np.sqrt(2 * np.pi)) - (z**2).sum(axis=1) / 2
        return u, logs.reshape(self.groups, self.each, -1).sum(axis=1) + prior

    def nll(self, theta, points=161):
        """By the trapezoidal rule, which converges fast for such smooth integrands."""
        return -scipy.special.logsumexp(self.grid(theta, points)[1], axis=1).sum()


def design(kind, n, rng):
    """Which sums of effects the data see."""
    each = np.repeat(np.eye(n), 3, axis=0)
    if kind == "unobserved":
        return each[np.repeat(rng.random(n) < 0.7, 3)]
    if kind == "sums":
        return np.r_[
            each[: 3 * (n - 10)], np.repeat(np.eye(n)[-10::2] + 0.6 * np.eye(n)[-9::2], 3, axis=0)
        ]
    if kind == "crossed":
        return (
            np.repeat(np.eye(n)[: n - 4], 4, axis=0)
            + np.eye(n)[n - 1 - rng.integers(4, size=4 * n - 16)]
        )
    if kind == "weak":
        return each * np.repeat(np.where(np.arange(n) % 5, 1, 0.07), 3)[:, None]
    return each


@dataclass
class Linear:
    """Inputs for templates/linear.cpp."""

    kind: str = "each"
    family: int = NORMAL
    seed: int = 0
    n: int = 24
    rho: float = 0.6
    changes: dict = field(default_factory=dict)

    def __post_init__(self):
        rng, n = np.random.default_rng(self.seed), self.n
        self.L = np.eye(n) - self.rho * np.eye(n, k=-1)
        self.truth = 1 + np.linalg.solve(self.L, 0.8 * rng.normal(size=n))
        self.Z = design(self.kind, n, rng)
        self.W = rng.normal(0, 0.3, (12, n)) * (rng.random((12, n)) < 0.12) + np.eye(12, n)
        eta = self.Z @ self.truth
        noises = (
            rng.normal(0, 0.5, eta.size),
            rng.poisson(np.exp(eta)) - eta,
            0.4 * rng.standard_t(3, eta.size),
        )
        self.y = np.round(eta + noises[self.family], 6)

    def data(self):
        sparse = {"Z": scipy.sparse.csc_array(self.Z), "W": scipy.sparse.csc_array(self.W)}
        return (
            {"y": self.y, "family": self.family, "redraw": 0, "rho": self.rho}
            | sparse
            | self.changes
        )

    def model(self, **options):
        start = {"mean": 0.5, "psi": np.zeros(self.n), "log_sd": 0.0, "log_sigma": -0.5}
        defaults = {"random": "psi", "map": {"log_sigma": -1} if self.family == POISSON else {}}
        defaults |= {} if "observations" in options else {"prior": "nll_prior"}
        return tmbci.Model(TEMPLATES / "linear.cpp", self.data(), start, **defaults | options)

    def state(self, theta, psi):
        """D, Q and s, by hand."""
        Q, eta = self.L.T @ self.L * np.exp(-2 * theta[1]), self.Z @ psi
        r, variance = self.y - eta, np.exp(2 * theta[-1])
        slope, curvature = [
            (r / variance, np.ones(r.size) / variance),
            (self.y - np.exp(eta), np.exp(eta)),
            (4 * r / (3 * variance + r**2), 4 * (3 * variance - r**2) / (3 * variance + r**2) ** 2),
        ][self.family]
        return (self.Z.T * curvature) @ self.Z, Q, self.Z.T @ slope

    def marginal(self, theta):
        """The mean and the covariance of normal observations."""
        root = self.Z @ np.linalg.inv(self.L) * np.exp(theta[1])
        return theta[0] * self.Z.sum(axis=1), root @ root.T + np.exp(2 * theta[2]) * np.eye(
            self.y.size
        )

    def nll(self, theta):
        mean, covariance = self.marginal(theta)
        quadratic = (self.y - mean) @ np.linalg.solve(covariance, self.y - mean)
        return (quadratic + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2
