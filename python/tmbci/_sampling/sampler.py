"""Runs nutpie on the core's posterior. Its threads call C functions, and never Python."""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import _core
from .._engine.blas import serial_blas
from .._engine.estimation import Estimates
from .._engine.tapes import Tapes
from .._errors import InputError, TmbciError
from .._intervals import Mode
from .._support.checks import (
    dense_fits,
    flag,
    generator,
    number_between,
    optional_module,
    whole_number,
)
from .._support.types import Floats
from .coordinates import posterior_of
from .prior import LogPrior, with_prior
from .trace import inference_data, warn_of_trouble


@dataclass(frozen=True)
class Settings:
    draws: int
    tune: int
    chains: int
    seed: int
    laplace: bool
    target_accept: float
    progress: bool
    whitens: bool = True  # only a benchmark turns it off

    @staticmethod
    def read(
        draws: object,
        tune: object,
        chains: object,
        seed: Any,
        laplace: object,
        target_accept: object,
        progress: object,
    ) -> "Settings":
        is_watched = bool(sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules
        return Settings(
            whole_number(draws, "draws"),
            whole_number(tune, "tune"),
            whole_number(chains, "chains"),
            int(generator(seed).integers(2**63)),
            flag(laplace, "laplace"),
            number_between(target_accept, "target_accept", 0, 1),
            is_watched if progress is None else flag(progress, "progress"),
        )


def _as_nutpie_model(posterior: _core.Posterior) -> Any:
    """Its class for PyMC's models needs no more than the addresses of two C functions."""
    log_density, expand, itself = posterior.addresses
    return optional_module("nutpie.compile_pymc", "mcmc").CompiledPyMCModel(
        dims={},
        compiled_logp_func=SimpleNamespace(address=log_density),
        compiled_expand_func=SimpleNamespace(address=expand),
        initial_point_func=lambda seed: np.random.default_rng(seed).normal(
            size=posterior.dimension
        ),
        shared_data={},
        user_data=SimpleNamespace(ctypes=SimpleNamespace(data=itself), owner=posterior),
        n_expanded=posterior.outputs,
        shape_info=(["x"], None, [(posterior.outputs,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=posterior.dimension,
        _shapes={"x": (posterior.outputs,)},
        _coords={},
    )


def _run(nutpie: Any, posterior: _core.Posterior, settings: Settings, threads: int) -> Any:
    sampler = nutpie.sample(
        _as_nutpie_model(posterior),
        draws=settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        cores=min(settings.chains, threads),
        seed=settings.seed,
        target_accept=settings.target_accept,
        progress_bar=settings.progress,
        save_warmup=False,
        blocking=False,
    )
    try:
        return sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    except RuntimeError as error:
        posterior.raise_failure()
        raise TmbciError(
            f"The sampler failed, perhaps for lack of a finite start: {error}"
        ) from None


def sample(
    tapes: Tapes,
    estimates: Estimates,
    settings: Settings,
    log_prior: Callable[[dict[str, Floats]], Any] | None,
    threads: int,
) -> Any:
    if settings.laplace and estimates.layout.profiled.size:
        raise InputError("laplace=True cannot sample the effects of profile=. Fit without it.")
    prior = None if log_prior is None else LogPrior(log_prior, estimates)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next release
        nutpie = optional_module("nutpie", "mcmc")
    with serial_blas:
        if prior and estimates.optimum.x.size:
            estimates = with_prior(tapes, estimates, prior, threads)
        mode = Mode(tapes, estimates, threads)
        posterior = posterior_of(mode, estimates, settings.laplace, prior, settings.whitens)
        if not posterior.dimension:
            raise InputError("There is no free parameter to sample.")
        rows = settings.chains * (settings.draws + settings.tune)
        dense_fits(rows, posterior.outputs, "The draws", "Take fewer, or use laplace=True.")
        trace = _run(nutpie, posterior, settings, threads)
    draws = trace.posterior["x"].to_numpy()
    warn_of_trouble(tapes.layout, draws, trace.sample_stats)
    return inference_data(tapes, draws, trace.sample_stats)
