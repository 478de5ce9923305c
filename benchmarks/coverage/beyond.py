"""Every method on models that the paper leaves out, and two cures for its shortfalls."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from ..cases import CASES, ar1
from .table import METHODS, Study, run


def varied(option: str, value: str, *labels: str) -> dict[str, Any]:
    """Some methods, each also with an option."""
    plain = {k: m if isinstance(m := METHODS[k], dict) else {"method": m} for k in labels}
    return plain | {f"{k}, {value}": options | {option: value} for k, options in plain.items()}


def poisson() -> Study:
    """Two counts at each of 60 times, with a mean of about 1.5."""
    case = CASES["poisson_ar1"](60)
    psi = 0.2 + 0.7 * ar1(np.random.default_rng(1).normal(size=60), 0.8)
    truth = {"mean": 0.2, "logit_rho": 2.2, "log_sd": np.log(0.42), "psi": psi}
    return Study(case, "psi", truth, lambda rng: {"y": rng.poisson(np.exp(psi[case.data["time"]]))})


def binomial() -> Study:
    """60 sites crossed with 20 years, in 480 rows of 3 trials."""
    case, rng = CASES["crossed_binomial"](60), np.random.default_rng(2)
    data = case.data | {"trials": np.full(480, 3), "successes": np.ones(480)}
    sites, years, beta = rng.normal(0, 0.7, 60), rng.normal(0, 0.4, 20), [-0.3, 0.5, -0.4, 0.2, 0]
    sites, years = sites - sites.mean(), years - years.mean()  # the intercept holds their means
    p = special.expit(data["X"] @ beta + sites[data["site"]] + years[data["year"]])
    truth = {
        "beta": beta,
        "log_sd_site": -0.4,
        "log_sd_year": -0.9,
        "site_effect": sites,
        "year_effect": years,
    }
    return Study(
        replace(case, data=data),
        "site_effect",
        truth,
        lambda rng: {"successes": rng.binomial(3, p)},
    )


def ricker() -> Study:
    """100 years, with errors of 0.15 on the log index."""
    fit = (case := CASES["ricker"](100)).model().fit(bounds={"log_sd_obs": (-1.9, -1.9)})
    psi = fit.sample(1, seed=3)["psi"][0]
    return Study(
        case, "psi", fit.params | {"psi": psi}, lambda rng: {"log_index": rng.normal(psi, 0.15)}
    )


def assessment(name: str) -> Study:
    """Six ages over 30 years."""
    case = CASES["age_structured"](360)

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        return CASES["age_structured"](360, draw=int(rng.integers(2**32))).data

    return Study(case, name, case.truth, draw, replicates=500)


def volatility() -> Study:
    """300 returns."""
    path = Path(__file__).resolve().with_name("volatility.cpp")
    case, psi = CASES["volatility"](300), 0.9 * ar1(np.random.default_rng(4).normal(size=300), 0.95)
    psi -= psi.mean()
    truth = {"level": -1, "logit_rho": 2.9, "log_sd": -0.1, "psi": psi}
    methods = METHODS | varied(
        "information", "expected", "rank rule", "cutoff 0.1", "undersmoothed"
    )

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        return {"returns": rng.normal(0, np.exp((psi - 1) / 2))}

    return Study(replace(case, template=str(path)), "psi", truth, draw, methods, 300)


def short_walk() -> Study:
    """T = 50 and n = 2, where estimating sigma costs some coverage."""
    case, psi = CASES["random_walk"](50), np.random.default_rng(5).normal(size=50).cumsum()
    truth = {"log_sd_psi": 0, "log_sd_obs": np.log(0.5), "psi": psi}
    methods = varied("quantile", "t", "marginal", "rank rule")
    return Study(
        case,
        "psi",
        truth,
        lambda rng: {"y": rng.normal(psi[case.data["time"]], 0.5)},
        methods,
        4000,
    )


STUDIES: dict[str, Callable[[], Study]] = {
    "poisson": poisson,
    "binomial": binomial,
    "ricker": ricker,
    "log_N": lambda: assessment("log_N"),
    "log_F": lambda: assessment("log_F"),
    "volatility": volatility,
    "short_walk": short_walk,
}


def main(arguments: list[str] | None = None) -> None:
    run(__doc__, STUDIES, arguments)


if __name__ == "__main__":
    main()
