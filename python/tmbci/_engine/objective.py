"""The Laplace objective as a pure function, which any thread may call in any order."""

import threading

import numpy as np

from .._optimiser import Box, Landscape, hessian
from .._support.lazy import lazy
from .._support.types import Floats
from .bad_start import zero_if_idle
from .blas import serial_blas
from .normaliser import TIGHT, Solver
from .tapes import Tapes
from .threads import default_threads


class LaplaceObjective:
    def __init__(self, tapes: Tapes, threads: int | None) -> None:
        self._tapes, self._chosen_threads = tapes, threads
        self._local = threading.local()  # a solver, with the theta and the value that it is at

    @property
    def threads(self) -> int:
        return self._chosen_threads or default_threads()

    @lazy
    def _anchor(self) -> Floats:
        """Every call searches for the mode from here, so that none depends on an earlier one."""
        theta, psi = self._tapes.layout.fixed.initial(), self._tapes.layout.random.initial()
        solver = self._tapes.solver(psi, self.threads)
        return solver.mode() if psi.size and np.isfinite(solver.value(theta)) else psi

    def solver_at(self, theta: Floats) -> Solver:
        """The calling thread's solver."""
        local, start = self._local, self._tapes.layout.random.initial
        if not hasattr(local, "solver"):
            local.solver, local.theta = self._tapes.solver(start(), self.threads, TIGHT), None
        solver: Solver = local.solver
        if local.theta != theta.tobytes():
            local.theta = None  # in case the search is interrupted
            with serial_blas:
                solver.restart(self._anchor)
                local.value = solver.value(theta)
                if solver.failure:
                    solver.restart(start())
                    local.value = solver.value(theta)
            local.theta = theta.tobytes()
        return solver

    def value(self, theta: Floats) -> float:
        self.solver_at(theta)
        return float(self._local.value)

    def gradient(self, theta: Floats) -> Floats:
        with serial_blas:
            return self.solver_at(theta).gradient()

    def hessian(self, theta: Floats) -> Floats:
        with serial_blas:
            solver = self._tapes.solver(self._anchor, self.threads, TIGHT)
            return hessian(
                Landscape(solver, Box.unbounded(theta.size)), zero_if_idle(self._tapes, theta)
            )
