"""The default intervals on the shapes of model that users have."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from ..cases import CASES, Case, ar1
from .beyond import assessment, binomial
from .table import Study, run

METHODS = {"marginal": "marginal", "auto": "auto"}
SHORTEST = {"auto, shortest": {"shape": "shortest"}}
FAMILIES = ("normal", "poisson", "binomial", "negative binomial", "gamma", "tweedie", "delta")
PHI = 0.6


def observe(family: str, eta: Any, rng: np.random.Generator) -> Any:
    mu = np.exp(eta)
    match family:
        case "normal":
            return rng.normal(eta, PHI)
        case "poisson":
            return rng.poisson(mu)
        case "binomial":
            return rng.binomial(3, special.expit(eta - 2))
        case "negative binomial":
            return rng.poisson(rng.gamma(1 / PHI, mu * PHI))
        case "gamma":
            return rng.gamma(1 / PHI, mu * PHI)
        case "tweedie":  # of power 1.5, a Poisson number of exponentials
            return rng.gamma(rng.poisson(np.sqrt(mu) / PHI), PHI * np.sqrt(mu))
    found = -np.expm1(-mu)
    return rng.binomial(1, found) * rng.gamma(1 / PHI, mu / found * PHI)


def index(family: str, name: str, fall: float = 0, seed: int = 1) -> Study:
    """Totals over 60 sites in each of 6 years. The fifth may fall by `fall` on the log scale."""
    noise = np.random.default_rng(seed).normal(size=(60, 6))
    x = 0.8 * ar1(ar1(noise.T, 0.7).T, 0.5)
    x[:, 4] -= fall
    truth = {"mean": 0.5, "log_sd": -0.2, "logit_rho": [0.8, 0], "log_phi": np.log(PHI), "x": x}

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        return {"y": observe(family, 0.5 + np.tile(x.ravel("F"), 2), rng)}

    held = {"log_phi": -1} if family in ("poisson", "binomial") else {}
    case = Case(
        template=str(Path(__file__).resolve().with_name("index.cpp")),
        data={"family": family, **draw(np.random.default_rng(0))},
        parameters=truth | {"x": 0 * x},
        random=["x"],
        map=held,
    )
    methods = METHODS | {"undersmoothed": "undersmoothed"} if name == "log_index" else METHODS
    return Study(case, name, truth, draw, methods, 300, {"observations": "y"})


def walk(psi: Any, repeats: int, sd: float, methods: dict[str, Any]) -> Study:
    case, time = CASES["random_walk"](psi.size), np.repeat(np.arange(psi.size), repeats)
    case = replace(case, data=case.data | {"time": time, "y": psi[time]})
    truth = {"log_sd_psi": np.log(np.diff(psi).std()), "log_sd_obs": np.log(sd), "psi": psi}
    return Study(
        case, "psi", truth, lambda rng: {"y": rng.normal(psi[time], sd)}, METHODS | methods
    )


def collapse() -> Study:
    """50 steps of 0.1, but for one fall of 1.5. Each time is seen twice, with errors of 0.4."""
    steps = np.random.default_rng(2).normal(0, 0.1, 50)
    steps[30] = -1.5
    return walk(steps.cumsum(), 2, 0.4, SHORTEST | {"rank rule": "bias_corrected"})


def short_series(sd: float) -> Study:
    """30 standard steps, each seen once with errors of that size."""
    psi = np.random.default_rng(3).normal(size=30).cumsum()
    return walk(psi, 1, sd, {"auto, normal": {"quantile": "normal"}})


STUDIES = {
    **{f"log index, {f}": partial(index, f, "log_index") for f in FAMILIES},
    **{f"index, {f}": partial(index, f, "index", seed=2) for f in FAMILIES},
    "log index with a fall": partial(index, "gamma", "log_index", fall=1.5),
    "biomass": lambda: replace(assessment("log_ssb"), methods=METHODS | SHORTEST),
    "fishing mortality": lambda: replace(assessment("log_F"), methods=METHODS | SHORTEST),
    "group effects": lambda: replace(binomial(), methods=METHODS | SHORTEST),
    "collapse": collapse,
    "short series": partial(short_series, 1),
    "short, precise series": partial(short_series, 0.5),
}


def main(arguments: list[str] | None = None) -> None:
    run(__doc__, STUDIES, arguments)


if __name__ == "__main__":
    main()
