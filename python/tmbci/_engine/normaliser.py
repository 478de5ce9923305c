"""TMB's `normalize`: the Laplace objective of the prior alone is subtracted from the model's."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._inputs.definition import Inputs
from .._inputs.parameters import Layout, Parameter
from .._optimiser import Box, Landscape, hessian
from .._support.types import Bools, Floats, Ints

TIGHT = 1e-20  # a tolerance of the inner problem, for results that may be differenced


def prior_inputs(inputs: Inputs) -> Inputs:
    """With the flag at 0. Profiled effects are fixed ones, since no prior is a density of them."""
    assert inputs.normalize is not None
    flag = _core.Value.numeric(np.zeros_like(inputs.data[inputs.normalize].to_python(), float))
    profiled = {name: replace(inputs.parameters[name], random=False) for name in inputs.profile}
    return replace(
        inputs,
        data=inputs.data | {inputs.normalize: flag},
        parameters=inputs.parameters | profiled,
        prior={},
        prior_lines=(),
        observations=[],
        profile=[],
        normalize=None,
        quadrature=None,
    )


def holding(inputs: Inputs, layout: Layout, effects: list[int]) -> Inputs:
    """With these random effects fixed at their start values."""
    is_held = np.zeros(layout.random.size, dtype=bool)
    is_held[effects] = True
    held = {
        n: _hold(inputs.parameters[n], is_held[place]) for n, place in layout.random.slices.items()
    }
    return replace(inputs, parameters=inputs.parameters | held)


def _hold(parameter: Parameter, is_held: Bools) -> Parameter:
    renumbered = np.r_[np.where(is_held, -1, np.cumsum(~is_held) - 1), -1].astype(np.int32)
    levels = np.arange(parameter.size) if parameter.levels is None else parameter.levels
    return replace(parameter, levels=renumbered[levels])


@dataclass(frozen=True)
class Normaliser:
    """The prior alone, which may read fewer parameters than the model, or in another order."""

    problem: _core.Problem
    objective: _core.Objective
    layout: Layout
    here: Ints  # the fixed effects that it shares with the model; the others keep their start
    there: Ints  # their places in the model's theta

    @staticmethod
    def of(
        problem: _core.Problem, objective: _core.Objective, layout: Layout, model: Layout
    ) -> "Normaliser":
        shared = [name for name in layout.fixed.parameters if name in model.fixed.parameters]
        here, there = (side.fixed.indices(shared, "normalize") for side in (layout, model))
        return Normaliser(problem, objective, layout, here, there)


class PriorLaplace:
    """Minus the log of the prior's integral, as a function of the model's fixed effects."""

    def __init__(self, normaliser: Normaliser, threads: int) -> None:
        self._normaliser, self._own = normaliser, normaliser.layout.fixed.initial()
        self.solver = _core.Laplace(normaliser.problem, threads, TIGHT)
        self.restart()

    def restart(self) -> None:
        self.solver.restart(self._normaliser.layout.random.initial())

    def value(self, theta: Floats) -> float:
        self._own[self._normaliser.here], self._size = theta[self._normaliser.there], theta.size
        self.solver.forget_best()  # nothing minimises it, so the last mode is the best start
        return self.solver.value(self._own)

    def gradient(self) -> Floats:
        own = self.solver.gradient()
        result = np.full(self._size, np.nan if self.solver.failure else 0.0)
        result[self._normaliser.there] = own[self._normaliser.here]
        return result

    def nearby(self, thetas: Floats, joint: bool) -> tuple[Floats, Floats]:
        here, there = self._normaliser.here, self._normaliser.there
        own, gradients = np.tile(self._own, (len(thetas), 1)), np.zeros(thetas.shape)
        own[:, here] = thetas[:, there]
        # A point that moves only what the prior does not read needs no search of its own.
        distinct, places = np.unique(own, axis=0, return_inverse=True)
        values, found = self.solver.visit_nearby(distinct, joint)
        gradients[:, there] = found[places.ravel()][:, here]
        return values[places.ravel()], gradients

    def gradient_at(self, theta: Floats) -> Floats:
        self.value(theta)
        return self.gradient()

    def hessian(self, theta: Floats) -> Floats:
        """By central differences. Fixed effects that the prior does not read stay still."""
        box = Box(theta.copy(), theta.copy())
        box.lower[self._normaliser.there], box.upper[self._normaliser.there] = -np.inf, np.inf
        return hessian(Landscape(self, box), theta)


class NormalisedLaplace:
    """Stands in for the core's solver. `mode` and `joint` are the template's own."""

    def __init__(self, whole: _core.Laplace, prior: PriorLaplace) -> None:
        self._whole, self._prior = whole, prior
        self.mode, self.forget_best = whole.mode, whole.forget_best
        self.next_step, self.set_impatient = whole.next_step, whole.set_impatient
        self.effects = whole.effects

    @property
    def decrement(self) -> float:
        return self._whole.decrement

    @property
    def joint(self) -> float:
        return self._whole.joint

    @property
    def awkward(self) -> bool:
        return self._whole.awkward

    @property
    def on_kinks(self) -> bool:
        return self._whole.on_kinks

    @property
    def failure(self) -> str | None:
        if reason := self._prior.solver.failure:
            return f"in the prior alone, which normalize= integrates, {reason}"
        return self._whole.failure

    def restart(self, psi: Floats) -> None:
        self._whole.restart(psi)
        self._prior.restart()

    def value(self, theta: Floats) -> float:
        constant = self._prior.value(theta)
        return self._whole.value(theta, -constant) if math.isfinite(constant) else math.inf

    def gradient(self) -> Floats:
        prior = self._prior.gradient()
        return prior if self._prior.solver.failure else self._whole.gradient() - prior

    def visit_nearby(self, thetas: Floats, joint: bool) -> tuple[Floats, Floats]:
        constants, slopes = self._prior.nearby(thetas, joint)
        values, gradients = self._whole.visit_nearby(thetas, joint)
        return np.where(constants < math.inf, values - constants, math.inf), gradients - slopes


Solver = _core.Laplace | NormalisedLaplace
