"""WHAM's shape: 10 ages by 40 years of random numbers, random selectivity and 65 fixed effects.
Totals and multinomial or logistic-normal compositions each touch a whole year's effects."""

import numpy as np
from scipy.special import expit

from ..cases import Case, ar1
from . import template


def case() -> Case:
    rng, ages, years, M = np.random.default_rng(109), 10, 40, 0.2
    age, times = np.arange(1.0, ages + 1)[:, None], np.array([0.25, 0.75])
    weight, maturity = 3 * (1 - np.exp(-0.3 * age[:, 0])) ** 3, expit(1.5 * (age[:, 0] - 3.5))
    half, slope = np.array([[3.5], [1.4]]) * np.exp(0.15 * ar1(rng.normal(size=(2, years)), 0.6))
    effort = 0.12 + 0.4 * np.sin(np.linspace(0.2, 2.9, years)) ** 2 * rng.lognormal(0, 0.15, years)
    F = effort * expit(slope * (age - half))
    Z, N = F + M, np.empty((ages, years))
    N[:, 0] = np.exp(10 - 0.25 * np.arange(ages) + rng.normal(0, 0.3, ages))
    for y in range(1, years):
        left = N[:, y - 1] * np.exp(-Z[:, y - 1])
        older = np.r_[left[:-2], left[-2:].sum()] * rng.lognormal(0, 0.2, ages - 1)
        N[:, y] = np.r_[rng.lognormal(10, 0.6), older]
    caught = N * F / Z * -np.expm1(-Z)
    curves = expit(np.array([1.5, 1.1]) * (age - [2.0, 3.0]))
    seen = N[..., None] * np.exp(-Z[..., None] * times) * curves[:, None]
    noisy = seen * rng.lognormal(0, [0.3, 0.4], seen.shape)
    data = {
        "log_landings": rng.normal(np.log(weight @ caught), 0.05),
        "aged_catch": rng.multinomial(200, (caught / caught.sum(axis=0)).T).T * 1.0,
        "log_index": rng.normal(np.log(seen.sum(axis=0)) - [5, 5.5], 0.2),
        "survey_shares": noisy / noisy.sum(axis=0),
        "survey_time": times,
        "weight": weight,
        "maturity": maturity,
        "M": M,
        "sd_landings": 0.05,
        "sd_index": 0.2,
    }
    start = {
        "log_F": np.full(years, -1.5),
        "log_first_N": 10 - 0.4 * np.arange(ages),
        "mean_log_recruits": 10.0,
        "log_sd_N": np.array([0.0, -1.0]),
        "fleet_curve": np.array([1.0, 0.0]),
        "log_sd_curve": -1.5,
        "logit_rho_curve": 0.0,
        "survey_curve": np.array([[1.0, 0.0]] * 2),
        "log_q": np.full(2, -5.0),
        "log_sd_shares": np.zeros(2),
    }
    effects = {"log_N": np.full((ages, years - 1), 9.0), "curve_shift": np.zeros((years, 2))}
    return Case(template("wide_terms"), data, start | effects, list(effects))
